"""The Relevant Rate of a period, from published fixings (VIII 2.2.5)."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from novare.conventions.money import EXACT, decimals, round_rate
from novare.products.resolved import WeightedMonth, WeightedTenor
from novare.rulebook.calendars import calendar
from novare.rulebook.indices import Index
from novare.rulebook.loader import Rulebook

# By short name and then by date. Rates are fractions; a month's inflation level is dated its first.
FixingsByName = Mapping[str, Mapping[date, Decimal]]
_LEAST_INTERPOLATED_DECIMALS = 3


class MissingFixing(NamedTuple):
    name: str
    day: date

    def __str__(self) -> str:
        return f"{self.name} of {self.day}"


def times(number: Decimal, fraction: Fraction) -> Decimal:
    """Divides last, so that a result that ends in a half is exact."""
    return EXACT.divide(EXACT.multiply(number, fraction.numerator), fraction.denominator)


def fixing(fixings: FixingsByName, name: str, day: date) -> Decimal | MissingFixing:
    value = fixings.get(name, {}).get(day)
    return MissingFixing(name, day) if value is None else value


def term_rate(
    index: Index, tenors: tuple[WeightedTenor, ...], day: date, fixings: FixingsByName
) -> Decimal | MissingFixing:
    """VIII 2.2.5(3), and between two tenors VIII 2.2.5(7), rounded by VIII 1.10.1(bb)."""
    rates = []
    for tenor in tenors:
        rate = fixing(fixings, tenor.name, day)
        if isinstance(rate, MissingFixing):
            return rate
        rates.append(rate)
    if len(rates) == 1:
        return rates[0]
    short, long = rates
    accuracy = max(index.percent_decimals, decimals(short) - 2, decimals(long) - 2)
    between = EXACT.add(short, times(long - short, tenors[1].weight))
    return round_rate(between, max(accuracy, _LEAST_INTERPOLATED_DECIMALS))


def overnight_growth(
    index: Index, start: date, end: date, fixings: FixingsByName, rulebook: Rulebook
) -> Decimal | MissingFixing:
    """The product in VIII 2.2.5(4), unrounded: what 1 grows to from `start` to `end`."""
    if start >= end:
        return Decimal(1)
    days = calendar(rulebook, (index.centre,))
    # A period that starts on a holiday takes the rate of the business day before.
    observed = days.business_days(days.adjust(start, "PRECEDING"), end)
    name, basis, growth = index.short_name(), index.day_count_basis, Decimal(1)
    published = fixings.get(name, {})
    with localcontext(EXACT):
        for day, following in pairwise((*observed, end)):
            if day not in published:
                return MissingFixing(name, day)
            growth *= 1 + published[day] * (following - max(day, start)).days / basis
    return growth


def overnight_rate(
    index: Index, start: date, end: date, fixings: FixingsByName, rulebook: Rulebook
) -> Decimal | MissingFixing:
    """VIII 2.2.5(4) and VIII 2.2.7, rounded as the Floating Rate Matrix says for the index."""
    growth = overnight_growth(index, start, end, fixings, rulebook)
    if isinstance(growth, MissingFixing):
        return growth
    rate = times(EXACT.subtract(growth, 1), Fraction(index.day_count_basis, (end - start).days))
    # Dividing by the basis and multiplying again can leave an exact half a hair short.
    return round_rate(round_rate(rate, 60), index.percent_decimals)


def inflation_level(
    name: str, months: tuple[WeightedMonth, ...], fixings: FixingsByName
) -> Decimal | MissingFixing:
    """VIII 2.2.4(4) and VIII 2.2.5(6). A level is no rate or amount, so it is not rounded."""
    level = Fraction(0)
    for month, weight in months:
        published = fixing(fixings, name, month)
        if isinstance(published, MissingFixing) or published <= 0:
            return MissingFixing(name, month)
        level += Fraction(published) * weight
    return times(Decimal(1), level)
