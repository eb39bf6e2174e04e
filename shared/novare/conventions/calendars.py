"""Business days and the conventions that move a date onto one."""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from novare.conventions.values import BadInputError

FIRST_DAY = date(1930, 1, 1)
LAST_DAY = date(2199, 12, 30)
CONVENTIONS = ("NONE", "FOLLOWING", "MODFOLLOWING", "PRECEDING", "MODPRECEDING", "NEAREST")
_FIRST = FIRST_DAY.toordinal()
_LENGTH = LAST_DAY.toordinal() - _FIRST + 1
_MAX_REMEMBERED = 25_000


class UnresolvableError(BadInputError):
    """Terms from which no dates or amounts follow. The text names the cause."""


class UnknownCodeError(UnresolvableError):
    """The terms are whole, but name a centre, convention or day count that is not built in."""


class Calendar:
    """The business days of one or more centres, as one byte a day.

    After `covered_until` the holidays are projected, and a caller should warn (VIII 5.1.10).
    """

    __slots__ = ("_open", "centres", "covered_until")

    def __init__(self, centres: tuple[str, ...], open_days: bytes, covered_until: date) -> None:
        self.centres = centres
        self.covered_until = covered_until
        self._open = open_days

    @classmethod
    def of(
        cls, centre: str, holidays: Iterable[date], open_days: Iterable[date], covered_until: date
    ) -> "Calendar":
        """Monday to Friday less `holidays`, and then `open_days` whatever their weekday."""
        week = bytes((FIRST_DAY.weekday() + step) % 7 < 5 for step in range(7))
        days = bytearray((week * (_LENGTH // 7 + 1))[:_LENGTH])
        for day in holidays:
            days[_place(day)] = 0
        for day in open_days:
            days[_place(day)] = 1
        return cls((centre,), bytes(days), covered_until)

    @classmethod
    def joint(cls, calendars: "list[Calendar]") -> "Calendar":
        """Open when all are. Of no calendars, every day is open."""
        days = int.from_bytes(b"\1" * _LENGTH)
        for each in calendars:
            days &= int.from_bytes(each._open)
        centres = tuple(centre for each in calendars for centre in each.centres)
        covered_until = min((each.covered_until for each in calendars), default=LAST_DAY)
        return cls(centres, days.to_bytes(_LENGTH), covered_until)

    @property
    def open_flags(self) -> bytes:
        """One byte for each day from `FIRST_DAY`: 1 on a business day."""
        return self._open

    def is_business_day(self, day: date) -> bool:
        return self._open[_place(day)] == 1

    def adjust(self, day: date, convention: str) -> date:
        """Move a date by one of FpML's business day conventions."""
        if convention not in CONVENTIONS:
            raise UnknownCodeError(f"The business day convention {convention} is not known.")
        if convention == "NONE" or self.is_business_day(day):
            return day
        after, before = self.advance(day, 1), self.advance(day, -1)
        if convention == "MODFOLLOWING":
            return after if after.month == day.month else before
        if convention == "MODPRECEDING":
            return before if before.month == day.month else after
        if convention == "NEAREST":
            return after if day.weekday() in (6, 0) else before
        return after if convention == "FOLLOWING" else before

    def advance(self, day: date, business_days: int) -> date:
        """The nth business day after `day`, or before it if negative. Zero leaves it as it is."""
        place = _place(day)
        for _ in range(abs(business_days)):
            if business_days > 0:
                place = self._open.find(1, place + 1)
            else:
                place = self._open.rfind(1, 0, place)
            if place < 0:
                raise _beyond_calendars(day)
        return date.fromordinal(place + _FIRST)

    def count(self, start: date, end: date) -> int:
        """The number of business days from `start`, included, to `end`, excluded."""
        return self._open.count(1, _place(start), _place(end))

    def business_days(self, start: date, end: date) -> list[date]:
        """The business days from `start`, included, to `end`, excluded."""
        places = range(_place(start), _place(end))
        return [date.fromordinal(place + _FIRST) for place in places if self._open[place]]


class DateRule:
    """An offset and then an adjustment. Answers are remembered, for schedules share their dates."""

    def __init__(self, calendar: Calendar, convention: str, days: int, business: bool) -> None:
        self.calendar = calendar
        self.convention = convention
        self.days = days
        self._business = business
        self._known: dict[date, date] = {}

    def move(self, day: date) -> date:
        if day in self._known:
            return self._known[day]
        if self._business:
            moved = self.calendar.advance(day, self.days)
        else:
            moved = date.fromordinal(day.toordinal() + self.days)
        moved = self.calendar.adjust(moved, self.convention)
        if len(self._known) >= _MAX_REMEMBERED:
            self._known = {}
        self._known[day] = moved
        return moved

    def move_all(self, days: tuple[date, ...]) -> tuple[date, ...]:
        try:
            return tuple(map(self._known.__getitem__, days))
        except KeyError:
            return tuple(map(self.move, days))


@lru_cache(maxsize=256)
def date_rule(
    calendar: Calendar, convention: str, days: int = 0, business: bool = True
) -> DateRule:
    """The shared rule for these terms: schedules are cached by its identity."""
    return DateRule(calendar, convention, days, business)


def _place(day: date) -> int:
    place = day.toordinal() - _FIRST
    if not 0 <= place < _LENGTH:
        raise _beyond_calendars(day)
    return place


def _beyond_calendars(day: date) -> UnresolvableError:
    return UnresolvableError(f"Calendars run from {FIRST_DAY} to {LAST_DAY}: {day} is too far out.")
