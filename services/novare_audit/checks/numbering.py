"""Every message can be read, is logged once, and was committed with its shard's state."""

from collections.abc import Iterable

from novare_audit.changelog import PROGRESS, Changelog
from novare_audit.check import Check, Report
from novare_audit.events import Event
from novare_audit.horizon import Horizon
from novare_audit.source import Place, ShardName


class Numbering(Check):
    name = "answers"

    def __init__(self, horizon: Horizon, report: Report) -> None:
        super().__init__(horizon, report)
        self._last: dict[tuple[ShardName, str, int], tuple[int, Place]] = {}

    def is_new(self, event: Event) -> bool:
        if event.shard is None:
            return True
        series = event.shard, event.place.topic, event.place.partition
        if series in self._last and event.number <= self._last[series][0]:
            self.find(event.place, f"The message {event['id']} is logged twice, or out of order.")
            return False
        self._last[series] = event.number, event.place
        return True

    def compare(self, changelogs: Iterable[Changelog]) -> None:
        """With changelogs that were read after the topics."""
        counts = {each.shard: each.row(PROGRESS).get("events", 0) for each in changelogs}
        for (shard, _, _), (number, place) in self._last.items():
            if number > counts.get(shard, 0):
                self.find(place, f"The changelog of {shard.worker} does not know this message.")
