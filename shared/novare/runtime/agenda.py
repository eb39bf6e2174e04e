"""What a shard will handle later: reminders, and inputs that wait behind a cut-off."""

from bisect import bisect
from collections import deque
from datetime import datetime
from itertools import islice

from pydantic import ConfigDict

from novare.conventions.values import Value
from novare.runtime.state import State, Table

_LOOK_AHEAD = 200


class Position(Value):
    topic: str
    partition: int
    offset: int


class Entry(Value):
    """A reminder has no position."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")
    time: datetime
    number: int
    position: Position | None
    content: bytes

    @property
    def order(self) -> tuple[datetime, int, int]:
        return self.time, int(self.position is not None), self.number


AGENDA = Table("runtime-agenda", Entry, ordered=True)


class Agenda:
    """By time, reminders before inputs, then in the order of adding. The first are in memory."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._first: deque[Entry] = deque()
        self._holds_all = False

    def add(self, entry: Entry) -> None:
        self._state.put(AGENDA, entry.order, entry)
        place = bisect(self._first, entry.order, key=lambda other: other.order)
        if place < len(self._first) or self._holds_all:
            self._first.insert(place, entry)
        if len(self._first) > _LOOK_AHEAD:
            self._first.pop()
            self._holds_all = False

    def first(self) -> Entry | None:
        if not self._first and not self._holds_all:
            self._first.extend(islice(self._state.scan(AGENDA), _LOOK_AHEAD))
            self._holds_all = len(self._first) < _LOOK_AHEAD
        return self._first[0] if self._first else None

    def remove_first(self) -> None:
        entry = self._first.popleft()
        self._state.delete(AGENDA, entry.order)
