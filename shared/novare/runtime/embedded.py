"""The embedded runtime: the same handlers and bytes in one process, with no server."""

from collections import deque
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from typing import Literal

from sortedcontainers import SortedList

from novare.messages.codec import decode
from novare.messages.envelope import Message
from novare.messages.topics import Topic
from novare.rulebook.loader import Rulebook
from novare.runtime.records import BATCH_RECORDS, Layout, Output, Record
from novare.runtime.shard import Decisions, Shard
from novare.runtime.state import Changes, State, is_ordered
from novare.runtime.worker import Worker

# The steps of a commit, after any of which a shard can crash.
CommitStep = Literal["decided", "sent", "committed", "stored"]


class MemoryStore:
    """As in Redis, only the keys of ordered tables are kept sorted."""

    def __init__(self) -> None:
        self.entries: dict[str, bytes] = {}
        self._order: SortedList[str] = SortedList()

    def get(self, key: str) -> bytes | None:
        return self.entries.get(key)

    def get_many(self, keys: Sequence[str]) -> list[bytes | None]:
        return [self.entries.get(key) for key in keys]

    def range(self, after: str, before: str, limit: int) -> list[tuple[str, bytes]]:
        keys = self._order.irange(after, before, inclusive=(False, False))
        return [(key, self.entries[key]) for key in islice(keys, limit)]

    def apply(self, changes: Changes) -> None:
        for key, value in changes.items():
            if is_ordered(key):
                if value is None:
                    self._order.discard(key)
                elif key not in self.entries:
                    self._order.add(key)
            if value is None:
                self.entries.pop(key, None)
            else:
                self.entries[key] = value


class EmbeddedShard:
    """`changelog` is compacted: each key's last offset and value, in the order of offsets."""

    def __init__(self, worker: Worker, number: int, layout: Layout, rulebook: Rulebook) -> None:
        self.worker = worker
        self.number = number
        self.offsets = dict.fromkeys(layout.inputs(worker, number), 0)
        self.unread: deque[Record] = deque()
        self.unfinished = False
        self.changelog: dict[str, tuple[int, bytes | None]] = {}
        self.changelog_end = 0
        self.store = MemoryStore()
        self.store_offset = 0
        self.rulebook = rulebook
        self._new_shard = partial(Shard, worker, number, layout)
        self.shard = self._new_shard(self.store, rulebook)

    @property
    def is_busy(self) -> bool:
        return bool(self.unread) or self.unfinished

    def log_changes(self, changes: Changes) -> None:
        for key, value in changes.items():
            self.changelog.pop(key, None)
            self.changelog[key] = self.changelog_end, value
            self.changelog_end += 1
        # On Kafka a checkpoint of `offsets` ends each transaction.
        self.changelog_end += 1

    def write_store(self, changes: Changes) -> None:
        self.store.apply(changes)
        self.store_offset = self.changelog_end

    def restart(self) -> None:
        """Forgets what was in memory, and brings the store up to the end of the changelog."""
        logged = self.changelog.items()
        self.write_store({key: value for key, (at, value) in logged if at >= self.store_offset})
        self.shard = self._new_shard(self.store, self.rulebook)


class Embedded:
    """Deterministic. Each call returns the records that reached an output topic through it.

    `now` stands in for the broker's clock, which matters only where ticks are live.
    """

    def __init__(
        self, workers: Iterable[Worker], rulebook: Rulebook, layout: Layout | None = None
    ) -> None:
        self.now = datetime(2000, 1, 1, tzinfo=UTC)
        self.layout = layout or Layout()
        self.log: list[Record] = []
        self._rulebook = rulebook
        self._offsets: dict[tuple[Topic, int], int] = {}
        self._stopped: set[Worker] = set()
        self.shards = [
            EmbeddedShard(worker, number, self.layout, rulebook)
            for worker in workers
            for number in range(self.layout.shards(worker))
        ]

    def send(self, *inputs: Message | Output) -> list[Record]:
        """Logs the inputs, then runs every worker until none has anything left to read."""
        start = len(self.log)
        self.append(*inputs)
        while busy := [each for each in self._running() if each.is_busy]:
            for each in busy:
                self.step(each)
        return [record for record in self.log[start:] if record.topic.role == "output"]

    def append(self, *inputs: Message | Output) -> None:
        """Logs the inputs, and runs nothing."""
        for sent in inputs:
            self._append(sent if isinstance(sent, Output) else self.layout.addressed(sent))

    def step(
        self,
        each: EmbeddedShard,
        *,
        most: int = BATCH_RECORDS,
        pulse: bool = False,
        crash_after: CommitStep | None = None,
    ) -> None:
        """One transaction of one shard. A shard that crashes must be restarted."""
        # As on Kafka, a shard first finishes what is due, and then takes one batch.
        records = [] if each.unfinished else list(islice(each.unread, most))
        decisions = each.shard.decide(records, self.now if pulse else None)
        if crash_after == "sent":
            # An aborted transaction keeps its offsets, and no reader sees its records.
            for output in decisions.outputs:
                self._take_offset(output)
        if crash_after not in ("decided", "sent"):
            self._commit(each, records, decisions)
            if crash_after != "committed":
                each.write_store(decisions.changes)

    def events(self, *inputs: Message | Output) -> list[Message]:
        """As `send`, for outputs that are Novare's own messages."""
        sent = self.send(*inputs)
        return [decode(record.content) for record in sent if record.content.startswith(b"{")]

    def pulse(self) -> list[Record]:
        """Shows the clock worker `now`."""
        for each in self._running():
            if each.worker.pulse_seconds is not None:
                self.step(each, most=0, pulse=True)
        return self.send()

    def stop(self, worker: Worker) -> None:
        """The worker falls behind until it is started again."""
        self._stopped.add(worker)

    def start(self, worker: Worker) -> None:
        """Starts or restarts a worker, with nothing but what it committed."""
        self._stopped.discard(worker)
        for each in self.shards:
            if each.worker is worker:
                each.restart()

    def change_rules(self, rulebook: Rulebook) -> None:
        """Every worker restarts under them."""
        self._rulebook = rulebook
        for each in self.shards:
            each.rulebook = rulebook
            each.restart()

    def store(self, worker: Worker, shard: int = 0) -> MemoryStore:
        return [each for each in self.shards if each.worker is worker][shard].store

    def state(self, worker: Worker, shard: int = 0) -> State:
        return State(self.store(worker, shard), self._rulebook)

    def _running(self) -> list[EmbeddedShard]:
        return [each for each in self.shards if each.worker not in self._stopped]

    def _commit(self, each: EmbeddedShard, read: Iterable[Record], decisions: Decisions) -> None:
        for record in read:
            each.unread.popleft()
            each.offsets[record.topic, record.partition] = record.offset + 1
        for output in decisions.outputs:
            self._append(output)
        each.log_changes(decisions.changes)
        each.unfinished = decisions.unfinished

    def _take_offset(self, output: Output) -> int:
        place = (output.topic, output.partition)
        self._offsets[place] = self._offsets.get(place, -1) + 1
        return self._offsets[place]

    def _append(self, output: Output) -> None:
        place = (output.topic, output.partition)
        record = Record(*place, self._take_offset(output), self.now, output.content, output.key)
        self.log.append(record)
        for each in self.shards:
            if place in each.offsets:
                each.unread.append(record)
