"""The clearing house's business days and the cut-offs of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from novare.conventions.values import Value
from novare.rulebook.calendars import calendar
from novare.rulebook.loader import Rulebook, RuleTable


class Entry(Value):
    at: time
    clause: str


class TimetableRules(RuleTable):
    file = "timetable"
    zone: ZoneInfo
    centres: tuple[str, ...]
    cut_offs: dict[str, Entry]


@dataclass(frozen=True)
class CutOff:
    """An instant of a business day, with every entry of the timetable that falls on it."""

    time: datetime
    day: date
    names: tuple[str, ...]


class _Between(NamedTuple):
    """Two successive times of one cut-off, and their business days."""

    last: datetime
    next: datetime
    last_day: date
    next_day: date


class Timetable:
    def __init__(self, rulebook: Rulebook) -> None:
        rules = rulebook.table(TimetableRules)
        self.zone = rules.zone
        self.calendar = calendar(rulebook, rules.centres)
        self._entries = rules.cut_offs
        self._latest: dict[str, _Between] = {}
        self._names_at: dict[time, tuple[str, ...]] = {}
        for name, entry in sorted(self._entries.items(), key=lambda item: item[1].at):
            self._names_at[entry.at] = (*self._names_at.get(entry.at, ()), name)

    def day_of(self, instant: datetime) -> date:
        """The local calendar day, whether or not it is a business day."""
        return instant.astimezone(self.zone).date()

    def local(self, day: date, at: time) -> datetime:
        return datetime.combine(day, at, self.zone).astimezone(UTC)

    def at(self, name: str, day: date) -> datetime:
        return self.local(day, self._entries[name].at)

    def next_day(self, name: str, instant: datetime) -> date:
        """The business day on which the named cut-off next falls, strictly after `instant`."""
        return self._between(name, instant).next_day

    def last_day(self, name: str, instant: datetime) -> date:
        """The business day on which the named cut-off last fell, at or before `instant`."""
        return self._between(name, instant).last_day

    def _between(self, name: str, instant: datetime) -> _Between:
        """Remembered, since every trade asks several times."""
        known = self._latest.get(name)
        if known is None or not known.last <= instant < known.next:
            day = self.day_of(instant)
            if not self.calendar.is_business_day(day) or instant >= self.at(name, day):
                day = self.calendar.advance(day, 1)
            before = self.calendar.advance(day, -1)
            known = _Between(self.at(name, before), self.at(name, day), before, day)
            self._latest[name] = known
        return known

    def after(self, instant: datetime) -> Iterator[CutOff]:
        """Every cut-off strictly after `instant`, in order and without end."""
        day = self.day_of(instant)
        while True:
            if self.calendar.is_business_day(day):
                for at, names in self._names_at.items():
                    if (due := self.local(day, at)) > instant:
                        yield CutOff(due, day, names)
            day = self.calendar.advance(day, 1)


@lru_cache(maxsize=16)
def timetable(rulebook: Rulebook) -> Timetable:
    return Timetable(rulebook)
