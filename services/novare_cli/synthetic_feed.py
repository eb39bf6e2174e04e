"""Feeds the synthetic market to a system as its days pass."""

from collections.abc import Collection, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

from novare.conventions.values import BadInputError
from novare.messages.envelope import Command
from novare.messages.market import market_commands
from novare.risk.market import Market, Quote
from novare.risk.synthetic import synthetic_day, synthetic_market
from novare.rulebook.timetable import Timetable

# Past this, the whole market is less than the days one by one.
LONGEST_GAP = timedelta(days=30)
_RATE_MOVES = Decimal("-0.05"), Decimal("0.1")
_FX_MOVES = Decimal("-0.9"), Decimal(5)


class SyntheticFeed:
    def __init__(self, table: Timetable, currencies: Collection[str] | None = None) -> None:
        self._table = table
        self._currencies = currencies
        self._fed: date | None = None
        self._shocks: dict[str, Decimal] = {}

    def due(self, now: datetime) -> list[Command]:
        """What is not yet loaded. A day's market is known from the opening of novation."""
        day, fed = self._table.last_day("novation-opens", now), self._fed
        if fed is not None and day <= fed:
            return []
        self._fed = day
        if fed is None or day - fed > LONGEST_GAP:
            return market_commands(self._shocked(synthetic_market(day, self._currencies)))
        commands = []
        while (fed := fed + timedelta(days=1)) <= day:
            if fed.weekday() < 5:
                market = self._shocked(synthetic_day(fed, self._currencies))
                quotes = market.quotes if self._table.calendar.is_business_day(fed) else ()
                commands += market_commands(market.model_copy(update={"quotes": quotes}))
        return commands

    def shock(self, moves: Mapping[str, Decimal], run: str) -> list[Command]:
        """Moves the latest day's quotes, and those of every day after it."""
        assert self._fed is not None
        quotes = synthetic_day(self._fed, self._currencies).quotes
        known = {_factor(quote) for quote in quotes}
        if unknown := sorted(moves.keys() - known):
            raise BadInputError(
                f"The synthetic market has no {unknown[0]}. It has {', '.join(sorted(known))}."
            )
        for factor, move in moves.items():
            whole = self._shocks.get(factor, 0) + move
            low, high = _FX_MOVES if "/" in factor else _RATE_MOVES
            if not low <= whole <= high:
                raise BadInputError(f"{factor} can move from {low:.0%} to {high:.0%} in all.")
            self._shocks[factor] = whole
        market = Market(as_of=self._fed, synthetic=True, quotes=quotes)
        return market_commands(self._shocked(market), run=run)

    def _shocked(self, market: Market) -> Market:
        quotes = []
        for quote in market.quotes:
            if (move := self._shocks.get(_factor(quote))) and quote.instrument != "basis":
                value = quote.value * (1 + move) if "/" in quote.curve else quote.value + move
                quote = quote.model_copy(update={"value": round(value, 8)})
            quotes.append(quote)
        return market.model_copy(update={"quotes": tuple(quotes)})


def _factor(quote: Quote) -> str:
    """A currency for all its interest rate curves, or else the FX pair or inflation index."""
    currency = quote.curve.partition("-")[0]
    return currency if len(currency) == 3 else quote.curve
