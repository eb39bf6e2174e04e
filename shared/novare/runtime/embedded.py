"""The embedded runtime: the same handlers and bytes in one process, with no server."""

from collections import deque
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import islice

from sortedcontainers import SortedList

from novare.messages.codec import decode
from novare.messages.envelope import Message
from novare.messages.topics import Topic
from novare.rulebook.loader import Rulebook
from novare.runtime.records import BATCH_RECORDS, Layout, Output, Record
from novare.runtime.shard import Decisions, Shard
from novare.runtime.state import Changes, State, is_ordered
from novare.runtime.worker import Worker


class MemoryStore:
    """As in Redis, only the keys of ordered tables are kept sorted."""

    def __init__(self) -> None:
        self.entries: dict[str, bytes] = {}
        self._order: SortedList[str] = SortedList()

    def get(self, key: str) -> bytes | None:
        return self.entries.get(key)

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


class _RunningShard:
    def __init__(self, worker: Worker, number: int, layout: Layout, rulebook: Rulebook) -> None:
        self.worker = worker
        self.number = number
        self.inputs = set(layout.inputs(worker, number))
        self.store = MemoryStore()
        self.unread: deque[Record] = deque()
        self.unfinished = False
        self.shard = Shard(worker, number, layout, self.store, rulebook)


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
        self._shards = [
            _RunningShard(worker, number, self.layout, rulebook)
            for worker in workers
            for number in range(self.layout.shards(worker))
        ]

    def send(self, *inputs: Message | Output) -> list[Record]:
        """Logs the inputs, then runs every worker until none has anything left to read."""
        start = len(self.log)
        for sent in inputs:
            self._append(sent if isinstance(sent, Output) else self.layout.addressed(sent))
        while busy := [each for each in self._running() if each.unread or each.unfinished]:
            for each in busy:
                # As on Kafka, a shard first finishes what is due, and then takes one batch.
                count = 0 if each.unfinished else min(len(each.unread), BATCH_RECORDS)
                records = [each.unread.popleft() for _ in range(count)]
                self._commit(each, each.shard.decide(records))
        return [record for record in self.log[start:] if record.topic.role == "output"]

    def events(self, *inputs: Message | Output) -> list[Message]:
        """As `send`, for outputs that are Novare's own messages."""
        sent = self.send(*inputs)
        return [decode(record.content) for record in sent if record.content.startswith(b"{")]

    def pulse(self) -> list[Record]:
        """Shows the clock worker `now`."""
        for each in self._running():
            if each.worker.pulse_seconds is not None:
                self._commit(each, each.shard.decide((), pulse=self.now))
        return self.send()

    def stop(self, worker: Worker) -> None:
        """The worker falls behind until it is started again."""
        self._stopped.add(worker)

    def start(self, worker: Worker) -> None:
        """Starts or restarts a worker, with nothing but what it committed."""
        self._stopped.discard(worker)
        for each in self._shards:
            if each.worker is worker:
                each.shard = Shard(worker, each.number, self.layout, each.store, self._rulebook)

    def store(self, worker: Worker, shard: int = 0) -> MemoryStore:
        return [each for each in self._shards if each.worker is worker][shard].store

    def state(self, worker: Worker, shard: int = 0) -> State:
        return State(self.store(worker, shard), self._rulebook)

    def _running(self) -> list[_RunningShard]:
        return [each for each in self._shards if each.worker not in self._stopped]

    def _commit(self, running: _RunningShard, decisions: Decisions) -> None:
        for output in decisions.outputs:
            self._append(output)
        running.store.apply(decisions.changes)
        running.unfinished = decisions.unfinished

    def _append(self, output: Output) -> None:
        place = (output.topic, output.partition)
        offset = self._offsets[place] = self._offsets.get(place, -1) + 1
        record = Record(*place, offset, self.now, output.content, output.key)
        self.log.append(record)
        for each in self._shards:
            if place in each.inputs:
                each.unread.append(record)
