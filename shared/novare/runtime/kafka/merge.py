"""Merges a shard's inputs in the order in which the broker logged them."""

import asyncio
from collections import deque
from collections.abc import Mapping
from datetime import UTC, datetime
from heapq import merge

from aiokafka import TopicPartition

from novare.messages.topics import Topic
from novare.runtime.kafka.reader import Fetched, Offsets, Reader, as_record
from novare.runtime.records import BATCH_RECORDS, Record

BATCH_BYTES = 4_000_000
BUFFER_BYTES = 4_000_000
_RECORD_OVERHEAD_BYTES = 300


class _Input:
    def __init__(self, topic: Topic) -> None:
        self.topic = topic
        self.records: deque[Record] = deque()
        self.bytes = 0
        # Nothing that is still unfetched was logged before this.
        self.complete_to = datetime.min.replace(tzinfo=UTC)


class Merge:
    """Hands out a record only when no other input can still bring an earlier one."""

    def __init__(self, reader: Reader, topics: Mapping[TopicPartition, Topic]) -> None:
        self._reader = reader
        self._inputs = {partition: _Input(topic) for partition, topic in topics.items()}
        self._probed: tuple[datetime, Offsets] | None = None

    async def batch(self, seconds: float) -> list[Record]:
        """The next records, or none if there are none within about `seconds`."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        self._buffer(await self._reader.poll(0))
        while True:
            if any(each.records for each in self._inputs.values()):
                await self._complete()
                if records := self._take():
                    return records
            if clock() >= deadline:
                return []
            self._buffer(await self._reader.advance(deadline - clock()))

    async def offsets(self) -> dict[TopicPartition, int]:
        """Where to resume, given what has been handed out."""
        positions = await self._reader.positions()
        for partition, each in self._inputs.items():
            if each.records:
                positions[partition] = each.records[0].offset
        return positions

    def oldest(self) -> datetime | None:
        """When the first record that has been fetched but not handed out was logged."""
        waiting = (each.records[0].logged for each in self._inputs.values() if each.records)
        return min(waiting, default=None)

    def _buffer(self, fetched: Fetched) -> None:
        for partition, records in fetched.items():
            each = self._inputs[partition]
            for raw in records:
                record = as_record(each.topic, raw)
                each.records.append(record)
                each.bytes += _size(record)
                each.complete_to = max(each.complete_to, record.logged)
            self._reader.throttle(partition, each.bytes > BUFFER_BYTES)

    async def _complete(self) -> None:
        # Whatever was logged before a record that we hold lies below the ends asked for afterwards.
        newest = max(each.complete_to for each in self._inputs.values())
        oldest = min(each.complete_to for each in self._inputs.values())
        if oldest < newest and (self._probed is None or self._probed[0] <= oldest):
            self._probed = (newest, await self._reader.ends())
        if self._probed is not None:
            time, ends = self._probed
            for partition, position in (await self._reader.positions()).items():
                if position >= ends[partition]:
                    each = self._inputs[partition]
                    each.complete_to = max(each.complete_to, time)

    def _take(self) -> list[Record]:
        horizon = min(each.complete_to for each in self._inputs.values())
        taken: list[Record] = []
        size = 0
        queues = (each.records for each in self._inputs.values())
        for record in merge(*queues, key=lambda record: record.logged):
            if record.logged > horizon or len(taken) == BATCH_RECORDS or size > BATCH_BYTES:
                break
            taken.append(record)
            size += _size(record)
        by_place = {(each.topic, place.partition): each for place, each in self._inputs.items()}
        for record in taken:
            each = by_place[record.topic, record.partition]
            each.bytes -= _size(each.records.popleft())
        for partition, each in self._inputs.items():
            self._reader.throttle(partition, each.bytes > BUFFER_BYTES)
        return taken


def _size(record: Record) -> int:
    headers = sum(len(name) + len(value or b"") for name, value in record.headers)
    return len(record.content) + len(record.key or b"") + headers + _RECORD_OVERHEAD_BYTES
