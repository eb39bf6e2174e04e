"""Lengths of time written as FpML writes them: 1W, 6M, 30Y, and 1T for a whole term."""

from calendar import monthrange
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from novare.conventions.calendars import UnresolvableError

WHOLE_TERM = "1T"
_MAX_YEARS = 150


class Length(NamedTuple):
    """Months or days, never both. Both are zero for a whole term."""

    months: int
    days: int


@lru_cache(maxsize=512)
def length(tenor: str) -> Length:
    count, unit = int(tenor[:-1]), tenor[-1]
    months = count * {"M": 1, "Y": 12}.get(unit, 0)
    days = count * {"D": 1, "W": 7}.get(unit, 0)
    if months > 12 * _MAX_YEARS or days > 365 * _MAX_YEARS:
        raise UnresolvableError(f"A period of {tenor} is longer than {_MAX_YEARS} years.")
    return Length(months, days)


@lru_cache(maxsize=512)
def standard_tenor(tenor: str) -> str:
    """One spelling for each length: 12M is 1Y, and 7D is 1W."""
    count, unit = int(tenor[:-1]), tenor[-1]
    if unit == "M" and count % 12 == 0:
        return f"{count // 12}Y"
    return f"{count // 7}W" if unit == "D" and count % 7 == 0 else tenor


def month_number(day: date) -> int:
    return day.year * 12 + day.month - 1


def day_in_month(number: int, day: int) -> date:
    """That day of the month with this `month_number`, or its last if it is shorter."""
    year, month = divmod(number, 12)
    return date(year, month + 1, day if day <= 28 else min(day, monthrange(year, month + 1)[1]))


def add_months(day: date, months: int) -> date:
    return day_in_month(month_number(day) + months, day.day)


def add_tenor(day: date, tenor: str) -> date:
    """Unadjusted."""
    months, days = length(tenor)
    return add_months(day, months) + timedelta(days)
