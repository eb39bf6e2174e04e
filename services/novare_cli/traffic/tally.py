"""Matches answers to the trades that were sent, and sums them up."""

from collections import Counter
from math import ceil

from pydantic import BaseModel

from novare.messages.codec import digest
from novare.rulebook.reasons import Reason

_DECISIONS = ("TradeNovated", "TradeAlreadyNovated", "TradeRejected")
_PERCENTILES = {"p50": 0.5, "p90": 0.9, "p99": 0.99, "max": 1.0}


class _Answer(BaseModel):
    """Only what is counted: reading the terms too would take the CPU that is being measured."""

    type: str
    causation_id: str | None = None
    reasons: tuple[Reason, ...] = ()


class Summary(BaseModel):
    """`outcomes` has each trade's last answer, and `rejections` the first reason of each clause."""

    sent: int
    outcomes: dict[str, int]
    rejections: list[Reason]
    unanswered: int
    answered_twice: int
    seconds: float
    per_second: float
    latency_ms: dict[str, float]


class Tally:
    """Times are seconds on any one clock."""

    def __init__(self) -> None:
        self._waiting: dict[str, float] = {}
        self._outcomes: dict[str, str] = {}
        self._twice: set[str] = set()
        self._rejections: dict[str, Reason] = {}
        self._latencies: list[float] = []
        self._began: float | None = None
        self._seconds = 0.0

    @property
    def unanswered(self) -> int:
        return len(self._waiting)

    def sent(self, record: bytes, time: float) -> None:
        self._waiting[digest(record)] = time
        if self._began is None:
            self._began = time

    def received(self, content: bytes, time: float) -> None:
        answer = _Answer.model_validate_json(content)
        record = answer.causation_id or ""
        if record in self._waiting:
            assert self._began is not None
            self._latencies.append(time - self._waiting.pop(record))
            self._seconds = time - self._began
        elif record not in self._outcomes:
            return
        elif self._outcomes[record] in _DECISIONS and answer.type in (*_DECISIONS, "TradePending"):
            self._twice.add(record)
            return
        self._outcomes[record] = answer.type
        if answer.type == "TradeRejected":
            for reason in answer.reasons:
                self._rejections.setdefault(reason.clause, reason)

    def summary(self) -> Summary:
        ranked = sorted(self._latencies)
        return Summary(
            sent=len(self._outcomes) + self.unanswered,
            outcomes=dict(Counter(self._outcomes.values()).most_common()),
            rejections=list(self._rejections.values()),
            unanswered=self.unanswered,
            answered_twice=len(self._twice),
            seconds=round(self._seconds, 3),
            per_second=round(len(ranked) / self._seconds, 1) if self._seconds else 0,
            latency_ms={
                name: round(1000 * ranked[ceil(share * len(ranked)) - 1], 1)
                for name, share in _PERCENTILES.items()
                if ranked
            },
        )
