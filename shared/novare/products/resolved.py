"""A trade's terms resolved into adjusted dates and figures for each period. Nothing here changes.

Per-period values are parallel tuples: period `i` of a leg runs from `schedule.dates[i]` to
`schedule.dates[i + 1]`. Names of curves and fixings are the index table's short names.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from novare.conventions.day_counts import YearFractions
from novare.conventions.schedules import Periods
from novare.rulebook.indices import Index


@dataclass(frozen=True, slots=True, eq=False)
class Schedule:
    """A leg's dates, whatever its notional and rate. Shared between legs, and hashed by identity.

    `payments` groups the periods that are paid together; they repeat their payment date.
    `fixing_dates` is empty for a fixed or inflation leg. For an overnight rate it has the day on
    which each period's last fixing is published.
    """

    periods: Periods
    dates: tuple[date, ...]
    year_fractions: YearFractions
    payment_dates: tuple[date, ...]
    payments: tuple[range, ...]
    fixing_dates: tuple[date, ...]
    # The longer schedule that this one was cut from, and the place of its first period there.
    # Only `cut` sets it, so a copy with other dates never has it.
    cut_from: "tuple[Schedule, int] | None" = field(default=None, init=False)

    def cut(self, periods: Periods, first: int) -> "Schedule":
        """Its part that has these periods, from the place `first` on. Each is paid by itself."""
        last = first + len(periods.dates) - 1
        numerators, denominator = self.year_fractions
        part = Schedule(
            periods,
            periods.dates,
            YearFractions(numerators[first:last], denominator),
            self.payment_dates[first:last],
            self.payments[: last - first],
            self.fixing_dates[first:last],
        )
        object.__setattr__(part, "cut_from", (self, first))
        return part


class WeightedTenor(NamedTuple):
    """One term rate of a period, such as EUR-EURIBOR-3M. The weights of a period add up to 1."""

    name: str
    tenor: str
    weight: Fraction


class FixedRates(NamedTuple):
    """With a `term`, in years, the one period pays (1 + rate) ^ term - 1 (VIII 2.2.3(1)(b))."""

    rates: tuple[Decimal, ...]
    term: Fraction | None = None


@dataclass(frozen=True, slots=True)
class FloatingRates:
    """A term or an overnight rate, as `index.kind` says. The spread is added to every rate.

    A period takes its rate from `agreed_rates`, else from `stub_tenors`, else from `name`.
    """

    index: Index
    name: str
    tenor: str | None
    spreads: tuple[Decimal, ...]
    agreed_rates: Mapping[int, Decimal]
    stub_tenors: Mapping[int, tuple[WeightedTenor, ...]]
    cap: Decimal | None = None
    floor: Decimal | None = None


class WeightedMonth(NamedTuple):
    """A reference month, dated its first day."""

    month: date
    weight: Fraction


class InflationRates(NamedTuple):
    """Period `i` pays notional x (level[i + 1] / level[i] - 1 + spread x year fraction).

    `levels` has the one or two months that make each level. `initial_level` replaces the first.
    A period in `agreed_rates` pays notional x (that rate + spread) x year fraction instead.
    """

    name: str
    levels: tuple[tuple[WeightedMonth, ...], ...]
    initial_level: Decimal | None
    spreads: tuple[Decimal, ...]
    agreed_rates: Mapping[int, Decimal]
    cap: Decimal | None = None
    floor: Decimal | None = None


class ResolvedLeg(NamedTuple):
    """`number` counts from 1. A period in `agreed_amounts` pays that, whatever the rate."""

    number: int
    payer: str
    receiver: str
    currency: str
    schedule: Schedule
    notionals: tuple[Decimal, ...]
    rates: FixedRates | FloatingRates | InflationRates
    compounding: Literal["none", "straight", "flat"]
    agreed_amounts: Mapping[int, Decimal]


class ResolvedFee(NamedTuple):
    payer: str
    receiver: str
    currency: str
    amount: Decimal
    payment_date: date


class ResolvedSwap(NamedTuple):
    legs: tuple[ResolvedLeg, ...]
    fees: tuple[ResolvedFee, ...]


@dataclass(frozen=True, slots=True)
class ResolvedFra:
    """The seller pays notional x (rate - fixed rate) x year fraction, discounted as stated.

    ISDA discounting divides it by 1 + rate x year fraction. AFMA discounts each side at its own.
    """

    buyer: str
    seller: str
    currency: str
    notional: Decimal
    fixed_rate: Decimal
    index: Index
    tenors: tuple[WeightedTenor, ...]
    start: date
    end: date
    year_fraction: Fraction
    fixing_date: date
    payment_date: date
    discounting: Literal["ISDA", "AFMA", "NONE"]
    fees: tuple[ResolvedFee, ...]


class ResolvedNdf(NamedTuple):
    """The reference currency buyer pays notional x (1 - forward rate / the fixing of `pair`)."""

    buyer: str
    seller: str
    currency: str
    pair: str
    notional: Decimal
    forward_rate: Decimal
    valuation_date: date
    payment_date: date


Resolved = ResolvedSwap | ResolvedFra | ResolvedNdf
