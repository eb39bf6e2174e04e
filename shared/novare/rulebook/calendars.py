"""The calendar of each business centre (VIII 1.7(10), 5.1.10), built on first use."""

import warnings
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Any

from pydantic import Field

from novare.conventions.calendars import FIRST_DAY, LAST_DAY, Calendar, UnknownCodeError
from novare.conventions.values import BadInputError, Day, Value
from novare.rulebook.loader import Rulebook, RuleTable

TARGET = ("EUTA",)
_QUANTLIB_EPOCH = date(1899, 12, 30).toordinal()
_SATURDAY = 5
_COUNTRY_YEARS = range(1990, 2101)


class Centre(Value):
    quantlib: str | None = None
    country: str | None = None
    country_from: int = Field(_COUNTRY_YEARS.start, ge=FIRST_DAY.year, lt=_COUNTRY_YEARS.stop)
    categories: tuple[str, ...] = ("public", "bank")
    substitutes: bool = False
    covered_until: Day
    listed_from: Day | None = None
    holidays: tuple[Day, ...] = ()
    business_days: tuple[Day, ...] = ()


class Calendars(RuleTable):
    file = "calendars"
    clause: str
    centres: dict[str, Centre]


@lru_cache(maxsize=512)
def calendar(rulebook: Rulebook, centres: tuple[str, ...]) -> Calendar:
    """The days that are business days in all these centres. With no centre, every day is one."""
    ordered = tuple(sorted(set(centres)))
    if ordered != centres:
        return calendar(rulebook, ordered)
    known = rulebook.table(Calendars).centres
    if unknown := [code for code in centres if code not in known]:
        raise UnknownCodeError(f"No calendar is known for the centre {', '.join(unknown)}.")
    return Calendar.joint([_centre_calendar(code, known[code]) for code in centres])


@cache
def _centre_calendar(code: str, centre: Centre) -> Calendar:
    closed: list[date] = []
    try:
        if centre.quantlib:
            closed += _quantlib_holidays(centre.quantlib)
        if centre.country:
            closed += _country_holidays(centre.country, centre)
    except (AttributeError, NotImplementedError, RuntimeError, TypeError) as error:
        raise BadInputError(f"calendars.toml: centres.{code}: {error}") from None
    if centre.listed_from:
        closed = [day for day in closed if not centre.listed_from <= day <= centre.covered_until]
    return Calendar.of(
        code, [*closed, *centre.holidays], centre.business_days, centre.covered_until
    )


def _quantlib_holidays(name: str) -> list[date]:
    import QuantLib  # Half a second, which a command that needs no calendar should not pay.

    def converted(day: date) -> Any:
        return QuantLib.Date(day.day, day.month, day.year)

    country, _, market = name.partition(".")
    kind = getattr(QuantLib, country)
    source = kind(getattr(kind, market)) if market else kind()
    listed = source.holidayList(converted(FIRST_DAY), converted(LAST_DAY))
    return [date.fromordinal(day.serialNumber() + _QUANTLIB_EPOCH) for day in listed]


def _country_holidays(name: str, centre: Centre) -> list[date]:
    import holidays

    country, _, region = name.partition("-")
    kinds = set(centre.categories) & set(holidays.country_holidays(country).supported_categories)
    years = range(centre.country_from, _COUNTRY_YEARS.stop)
    with warnings.catch_warnings():
        # It warns of years whose lunar dates it lacks, which `covered_until` already says.
        warnings.simplefilter("ignore")
        listed = set(holidays.country_holidays(country, region or None, years, categories=kinds))
    # The package ends with the century. Later years repeat the dates of its last.
    last = [day for day in listed if day.year == years[-1]]
    listed |= {day.replace(year=year) for year in range(years.stop, LAST_DAY.year) for day in last}
    for day in sorted(listed) if centre.substitutes else ():
        if day.weekday() >= _SATURDAY:
            while day.weekday() >= _SATURDAY or day in listed:
                day += timedelta(1)
            listed.add(day)
    return list(listed)
