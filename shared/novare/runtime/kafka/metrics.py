"""Prometheus metrics. Label values come from the code and the timetable, never from a message."""

import time
from collections.abc import Callable, Sequence
from datetime import datetime

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)

from novare.runtime.records import Record
from novare.runtime.shard import Decisions, Standing
from novare.runtime.worker import Unreadable, Worker

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
MISSED_AFTER_SECONDS = 60
_COMMIT_BUCKETS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)


class Metrics:
    """Those of one process."""

    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        registry = self._registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(name, meaning, ("worker", *labels), registry=registry)

        def of_shard(name: str, meaning: str) -> Gauge:
            return Gauge(name, meaning, ("worker", "shard"), registry=registry)

        self._ready = Gauge("novare_ready", "1 if /ready gives 200.", registry=registry)
        self.owned = of_shard("novare_shard_owned", "1 if the shard is assigned to this process.")
        self.running = of_shard("novare_shard_running", "1 if it is restored and deciding here.")
        self.lag = of_shard("novare_lag_seconds", "Age of the oldest unfinished input.")
        self.overdue = of_shard("novare_cut_off_overdue_seconds", "Since the next cut-off was due.")
        self.restore = of_shard("novare_restore_seconds", "Length of the last restore here.")
        self.decisions = counter("novare_decisions", "Committed outcomes, by type.", "outcome")
        self.dead_letters = counter("novare_dead_letters", "Records that could not be read.")
        self.recoveries = counter("novare_recoveries", "Failures after which a shard began anew.")
        self.missed_cut_offs = counter(
            "novare_missed_cut_offs",
            f"Live cut-offs that ran over {MISSED_AFTER_SECONDS} s late.",
            "cut_off",
        )
        self.commit = Histogram(
            "novare_commit_seconds",
            "From a batch's first send to the end of its transaction.",
            ("worker",),
            buckets=_COMMIT_BUCKETS,
            registry=registry,
        )

    def exposition(self, ready: bool) -> bytes:
        self._ready.set(ready)
        return generate_latest(self._registry)


class Gauges:
    """What a scrape reads of a running shard. It asks then, so a stuck shard's figures grow."""

    def __init__(self, oldest_unread: Callable[[], datetime | None], standing: Standing) -> None:
        self._oldest_unread = oldest_unread
        self._in_hand_since: datetime | None = None
        self._standing = standing

    def begin(self, records: Sequence[Record]) -> None:
        if records:
            self._in_hand_since = records[0].logged

    def end(self, decisions: Decisions, standing: Standing) -> None:
        """An input stays in hand for as long as the work that it began, such as end of day."""
        self._standing = standing
        if not decisions.unfinished:
            self._in_hand_since = None

    def lag(self) -> float:
        oldest = self._in_hand_since or self._oldest_unread()
        return 0 if oldest is None else max(0, time.time() - oldest.timestamp())

    def overdue(self) -> float:
        due, simulated = self._standing.next_cut_off, self._standing.simulated_time
        now = time.time() if simulated is None else simulated.timestamp()
        return 0 if due is None else max(0, now - due.timestamp())


class ShardMetrics:
    """Every series that an alert reads starts at 0, so that its first rise is seen."""

    def __init__(self, metrics: Metrics, worker: Worker, number: int) -> None:
        self._worker = worker.name
        self._decisions = metrics.decisions
        self._commit = metrics.commit.labels(worker.name)
        self._dead_letters = metrics.dead_letters.labels(worker.name)
        self._missed = {
            name: metrics.missed_cut_offs.labels(worker.name, name) for name in worker.cut_offs
        }
        self.recoveries = metrics.recoveries.labels(worker.name)
        self.restore = metrics.restore.labels(worker.name, number)
        self.owned = metrics.owned.labels(worker.name, number)
        self.running = metrics.running.labels(worker.name, number)
        self.gauges: Gauges | None = None
        metrics.lag.labels(worker.name, number).set_function(
            lambda: self.gauges.lag() if self.gauges else 0
        )
        metrics.overdue.labels(worker.name, number).set_function(
            lambda: self.gauges.overdue() if self.gauges else 0
        )

    def committed(self, decisions: Decisions, seconds: float) -> None:
        self._commit.observe(seconds)
        for outcome, count in decisions.outcomes.items():
            self._decisions.labels(self._worker, outcome).inc(count)
        if unreadable := decisions.outcomes.get(Unreadable.__name__):
            self._dead_letters.inc(unreadable)
        for name, due in decisions.live_cut_offs:
            if time.time() - due.timestamp() > MISSED_AFTER_SECONDS:
                self._missed[name].inc()
