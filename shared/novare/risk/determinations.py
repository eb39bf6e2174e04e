"""What the clearing house has determined beyond market data, as a snapshot carries it."""

from functools import cached_property

from pydantic import Field

from novare.conventions.values import Currency, Day, Number, Value
from novare.products.settlement_rates import SettlementRate, SettlementRates


class Correction(Value):
    """A rate that a snapshot once had as `was` (VIII 1.8.1(2)). Numbers rise with time."""

    number: int
    name: str
    day: Day
    was: Number


class Determinations(Value):
    """`discount_curves` has the currencies whose discounting was switched (VIII 2.1.6(2)).

    `switched_on` is set in a snapshot's `before_switch`: the day of each switch that it leaves out.
    """

    settlement_rates: tuple[SettlementRate, ...] = ()
    discount_curves: dict[Currency, str] = Field(default_factory=dict)
    corrections: tuple[Correction, ...] = ()
    switched_on: dict[Currency, Day] = Field(default_factory=dict)

    @property
    def last_correction(self) -> int:
        return self.corrections[-1].number if self.corrections else 0

    @cached_property
    def by_valuation(self) -> SettlementRates:
        return {(each.pair, each.scheduled): each for each in self.settlement_rates}


NONE = Determinations()
