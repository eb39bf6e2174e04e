"""Day count fractions (VIII 2.2.6), kept as exact ratios so that amounts round correctly."""

from calendar import isleap
from collections.abc import Callable
from datetime import date, timedelta
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from math import lcm
from operator import sub
from typing import NamedTuple

from novare.conventions.calendars import Calendar, UnknownCodeError, UnresolvableError
from novare.conventions.schedules import Periods, reference_dates

_SYNONYMS = {
    "30E*/360": "30E/360",
    "ACT/365.ISDA": "ACT/ACT.ISDA",
    "ACT/ACT.ISMA": "ACT/ACT.ICMA",
    "ACT/365F": "ACT/365.FIXED",
}


class YearFractions(NamedTuple):
    """Period `i` is `numerators[i] / denominator` years long."""

    numerators: tuple[int, ...]
    denominator: int

    @classmethod
    def of(cls, fractions: list[Fraction]) -> "YearFractions":
        denominator = lcm(*(each.denominator for each in fractions))
        return cls(tuple(int(each * denominator) for each in fractions), denominator)

    def exact(self, period: int) -> Fraction:
        return Fraction(self.numerators[period], self.denominator)


def standard_day_count(code: str) -> str:
    """FpML's code for a day count, however it is spelt."""
    spelt = code.upper().replace("ACTUAL", "ACT").replace(" ", "")
    spelt = spelt.replace("(", ".").replace(")", "")
    return _SYNONYMS.get(spelt, spelt)


def year_fractions(day_count: str, periods: Periods, calendar: Calendar) -> YearFractions:
    """The fraction of each period, between its adjusted dates. Only BUS/252 uses `calendar`."""
    code, dates = standard_day_count(day_count), periods.dates
    if code in _SERIALS:
        serial, denominator = _SERIALS[code]
        serials = list(map(serial, dates))
        if code == "30E/360.ISDA" and dates[-1].month == 2:
            serials[-1] = _thirty_e(dates[-1])
        return YearFractions(tuple(map(sub, serials[1:], serials)), denominator)
    if code == "30/360":
        return YearFractions(_bond_basis(dates), 360)
    if code == "1/1":
        return YearFractions((1,) * (len(dates) - 1), 1)
    if code == "BUS/252":
        return YearFractions(tuple(map(calendar.count, dates, dates[1:])), 252)
    if code == "ACT/ACT.ICMA":
        return _icma(periods)
    raise UnknownCodeError(f"The day count {day_count} is not known.")


@lru_cache(maxsize=32_768)
def _thirty_e(day: date) -> int:
    return day.year * 360 + day.month * 30 + (30 if day.day == 31 else day.day)


def _thirty_e_isda(day: date) -> int:
    at_month_end = (day + timedelta(1)).day == 1
    return day.year * 360 + day.month * 30 + (30 if at_month_end else day.day)


def _actual_actual(day: date) -> int:
    elapsed = day.toordinal() - date(day.year, 1, 1).toordinal()
    return day.year * 365 * 366 + elapsed * (365 if isleap(day.year) else 366)


def _bond_basis(dates: tuple[date, ...]) -> tuple[int, ...]:
    """As 30E/360, but a period that starts before the 30th counts the 31st on which it ends."""
    serials = list(map(_thirty_e, dates))
    days = list(map(sub, serials[1:], serials))
    for place, end in enumerate(dates[1:]):
        if end.day == 31 and dates[place].day < 30:
            days[place] += 1
    return tuple(days)


# Most day counts are a difference of two serial numbers over a fixed denominator.
_SERIALS: dict[str, tuple[Callable[[date], int], int]] = {
    "ACT/360": (date.toordinal, 360),
    "ACT/365.FIXED": (date.toordinal, 365),
    "30E/360": (_thirty_e, 360),
    "30E/360.ISDA": (_thirty_e_isda, 360),
    "ACT/ACT.ISDA": (_actual_actual, 365 * 366),
}


def _icma(periods: Periods) -> YearFractions:
    months = periods.grid.months
    if not months:
        raise UnresolvableError("ACT/ACT.ICMA needs periods of whole months.")
    regular = Fraction(months, 12)
    fractions = [regular] * (len(periods.dates) - 1)
    for place in periods.irregular:
        start, end = periods.dates[place : place + 2]
        fractions[place] = regular * sum(
            Fraction(max(0, (min(end, until) - max(start, since)).days), (until - since).days)
            for since, until in pairwise(reference_dates(periods, place))
        )
    return YearFractions.of(fractions)
