"""What a figure measures, which decides what is impossible for it and what counts as a jump."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from novare.rulebook.indices import find_index
from novare.rulebook.loader import Rulebook
from novare.rulebook.market_data import MarketDataRules

# Whatever is worked out from a price or a level within these still fits a message.
_LEVELS = (Decimal("0.000001"), Decimal(10**9))


@dataclass(frozen=True)
class Measure:
    kind: Literal["rate", "fx", "inflation level", "index level"]
    max_rate: Decimal
    max_move: Decimal

    def is_impossible(self, figure: Decimal) -> bool:
        if self.kind == "rate":
            return abs(figure) > self.max_rate
        return not _LEVELS[0] <= figure <= _LEVELS[1]

    def move(self, before: Decimal, after: Decimal) -> Decimal:
        return abs(after - before if self.kind == "rate" else after / before - 1)

    def shown(self, figure: Decimal | None) -> str:
        if figure is None:
            return "no value"
        return f"{figure.scaleb(2).normalize():f}%" if self.kind == "rate" else f"{figure:f}"


def measure_of(rulebook: Rulebook, data: str, name: str) -> Measure:
    """An inflation index has levels as its fixings, and rates as its quotes and history."""
    rules = rulebook.table(MarketDataRules)
    if "/" in name:
        return Measure("fx", rules.max_rate, rules.jumps.fx)
    index = find_index(rulebook, name)
    if data == "fixings" and index is not None and index.kind == "inflation":
        return Measure("inflation level", rules.max_rate, rules.jumps.inflation_level)
    if data == "fixings" and name.endswith("-INDEX"):
        return Measure("index level", rules.max_rate, rules.jumps.rate)
    return Measure("rate", rules.max_rate, rules.jumps.rate)
