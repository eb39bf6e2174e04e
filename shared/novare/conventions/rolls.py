"""Roll conventions: the endless grid of unadjusted dates on which regular periods end."""

from datetime import date, timedelta
from functools import cache, lru_cache
from typing import NamedTuple

from novare.conventions.calendars import FIRST_DAY, LAST_DAY, UnresolvableError
from novare.conventions.tenors import day_in_month, month_number

_FIRST_MONTH = month_number(FIRST_DAY)
_WEDNESDAY, _FRIDAY = 2, 4
# The first such weekday from this day of the month, and then so many days on.
FUTURES_ROLLS = {
    "IMM": (_WEDNESDAY, 15, 0),
    "IMMCAD": (_WEDNESDAY, 15, -2),
    "IMMAUD": (_FRIDAY, 8, -1),
    "IMMNZD": (_WEDNESDAY, 9, 0),
    "SFE": (_FRIDAY, 8, 0),
}
WEEKDAYS = {name: day for day, name in enumerate(("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"))}
_DAY_ROLLS = {str(day): day for day in range(1, 32)} | {"EOM": 31}


class Grid(NamedTuple):
    """A date every `months` on the roll, or every `days`. Step 0 is at `origin`.

    `origin` is a month number or a day's ordinal, to match.
    """

    origin: int
    months: int
    days: int
    roll: str

    def at(self, step: int) -> date:
        if self.days:
            return date.fromordinal(self.origin + step * self.days)
        return roll_date(self.origin + step * self.months, self.roll)

    def step_until(self, day: date) -> int:
        """The last step that falls on or before `day`."""
        if self.days:
            return (day.toordinal() - self.origin) // self.days
        step = (month_number(day) - self.origin) // self.months
        return step if self.at(step) <= day else step - 1

    def between(self, first: int, last: int) -> tuple[date, ...]:
        """The dates of these steps, both included."""
        if self.days or last < first:
            return tuple(map(self.at, range(first, last + 1)))
        start = self.origin - _FIRST_MONTH + first * self.months
        stop = start + (last - first) * self.months + 1
        return _every_month(self.roll)[start : stop : self.months]


@lru_cache(maxsize=32_768)
def roll_date(month: int, roll: str) -> date:
    if roll in _DAY_ROLLS:
        return day_in_month(month, _DAY_ROLLS[roll])
    if roll not in FUTURES_ROLLS:
        raise UnresolvableError(f"The roll convention {roll} does not give a day of the month.")
    weekday, earliest, shift = FUTURES_ROLLS[roll]
    day = day_in_month(month, earliest)
    return day + timedelta((weekday - day.weekday()) % 7 + shift)


@cache
def _every_month(roll: str) -> tuple[date, ...]:
    months = range(_FIRST_MONTH, month_number(LAST_DAY))
    day = _DAY_ROLLS.get(roll, 31)
    if day <= 28:
        return tuple([date(month // 12, month % 12 + 1, day) for month in months])
    return tuple(roll_date(month, roll) for month in months)
