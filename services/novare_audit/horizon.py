"""How far each shard had come when the audit began. What lies beyond is in flight.

A shard commits its messages, their count and its input offsets together, and the topics are read
afterwards. Every message within its count is therefore there, and so is whatever caused it.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime

from novare_audit.changelog import AGENDA, CHECKPOINT, PROGRESS, Changelog
from novare_audit.events import Event
from novare_audit.source import Place

INTAKE = "novation-intake"
BOOK = "novation-book"
MARKET = "margin-call-market"
ACCOUNTS = "margin-call-accounts"
AUCTIONS = "auction-engine"
MONITOR = "settlement-monitor"
DEFAULTS = "default-management"
_NEVER = datetime.min.replace(tzinfo=UTC)


class _Reached:
    def __init__(self, changelog: Changelog) -> None:
        progress, agenda = changelog.row(PROGRESS), changelog.rows(AGENDA).values()
        self.offsets: dict[str, int] = changelog.row(CHECKPOINT).get("offsets", {})
        self.events: int = progress.get("events", 0)
        self.passed = _time(progress.get("passed"))
        self.held = {Place(**each["position"]) for each in agenda if each["position"]}
        now = _time(progress.get("time"))
        self.is_busy = any(not each["position"] and _time(each["time"]) <= now for each in agenda)


class Horizon:
    def __init__(self, changelogs: Iterable[Changelog]) -> None:
        shards = {each.shard: _Reached(each) for each in changelogs}
        self._counts = {shard: reached.events for shard, reached in shards.items()}
        self._workers: defaultdict[str, list[_Reached]] = defaultdict(list)
        for shard, reached in shards.items():
            self._workers[shard.worker].append(reached)

    def includes(self, event: Event) -> bool:
        return event.shard is None or event.number <= self._counts.get(event.shard, 0)

    def has_handled(self, worker: str, place: Place) -> bool:
        """Not if it has read the record but holds it back, as it does behind a cut-off."""
        shards, name = self._workers[worker], f"{place.topic}:{place.partition}"
        readers = [each for each in shards if name in each.offsets]
        return (
            bool(readers)
            and all(each.offsets for each in shards)
            and all(each.offsets[name] > place.offset for each in readers)
            and not any(place in each.held for each in readers)
        )

    def last_cut_off(self, worker: str) -> datetime:
        """The latest that all of its shards have run."""
        return min((each.passed for each in self._workers[worker]), default=_NEVER)

    def is_busy(self, worker: str) -> bool:
        """Whether it is between two steps of long work."""
        return any(each.is_busy for each in self._workers[worker])


def _time(text: str | None) -> datetime:
    return _NEVER if text is None else datetime.fromisoformat(text)
