"""What every check has: the messages that it reads, and what it finds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from novare_audit.events import Event
from novare_audit.horizon import Horizon
from novare_audit.source import Place

Routes = Mapping[str, Callable[[Event], None]]


@dataclass(frozen=True)
class Finding:
    check: str
    topic: str
    partition: int
    offset: int
    clause: str | None
    message: str


Report = Callable[[Finding], None]


class Check:
    """`in_flight` counts what cannot be judged yet, which is no fault."""

    name: ClassVar[str]

    def __init__(self, horizon: Horizon, report: Report) -> None:
        self.horizon = horizon
        self._report = report
        self.examined = self.in_flight = self.findings = 0

    def judged(self) -> Routes:
        """By type. They get the messages within the horizon."""
        return {}

    def evidence(self) -> Routes:
        """They get every message, since another worker may already have acted on it."""
        return {}

    def finish(self) -> None:
        """After the last record."""

    def find(self, place: Place, message: str, clause: str | None = None) -> None:
        self.findings += 1
        self._report(Finding(self.name, *place, clause, message))
