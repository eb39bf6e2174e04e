"""Reads committed records from chosen partitions and offsets, outside any consumer group."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

from aiokafka import TopicPartition

from novare.messages.topics import Topic
from novare.runtime.kafka.connection import client_options
from novare.runtime.kafka.guards import GuardedConsumer
from novare.runtime.records import Record
from novare.runtime.settings import Settings

Offsets = Mapping[TopicPartition, int]
Fetched = Mapping[TopicPartition, list[Any]]
_LONG_POLL_MILLISECONDS = 500
# A whole batch of FpML, so that a shard that lags commits no more often than it must.
_FETCH_BYTES = 4_000_000
_EPOCH = datetime.fromtimestamp(0, UTC)


class Reader:
    def __init__(
        self, partitions: list[TopicPartition], consumer: GuardedConsumer, probe: GuardedConsumer
    ) -> None:
        self.partitions = partitions
        self._consumer = consumer
        self._probe = probe

    async def beginnings(self) -> Offsets:
        return dict(await self._probe.beginning_offsets(self.partitions))

    async def ends(self, others: list[TopicPartition] | None = None) -> Offsets:
        """Past every logged record, those of transactions that are still open included."""
        return dict(await self._probe.end_offsets(others or self.partitions))

    def seek(self, offsets: Offsets) -> None:
        self._consumer.assign(self.partitions)
        for partition, offset in offsets.items():
            self._consumer.seek(partition, offset)

    async def positions(self) -> dict[TopicPartition, int]:
        return {each: await self._consumer.position(each) for each in self.partitions}

    async def poll(self, seconds: float) -> Fetched:
        return dict(await self._consumer.getmany(timeout_ms=seconds * 1000))

    async def advance(self, seconds: float) -> Fetched:
        """Returns as soon as a position has moved, even if only past transaction markers."""
        await self._consumer.await_fetch(seconds)
        return await self.poll(0)

    def throttle(self, partition: TopicPartition, paused: bool) -> None:
        if paused != (partition in self._consumer.paused()):
            (self._consumer.pause if paused else self._consumer.resume)(partition)

    async def until(self, ends: Offsets, patience: float) -> AsyncIterator[Fetched]:
        """Fetches until every position has reached its end, or has stood still for too long."""
        clock = asyncio.get_running_loop().time
        seen, moved = None, clock()
        while True:
            now = await self.positions()
            if all(now[each] >= end for each, end in ends.items()):
                return
            if now != seen:
                seen, moved = now, clock()
            elif clock() - moved > patience:
                raise TimeoutError("Reading stood still before the end of the log.")
            if fetched := await self.advance(patience):
                yield fetched


@asynccontextmanager
async def reading(
    settings: Settings, partitions: Iterable[TopicPartition]
) -> AsyncIterator[Reader]:
    """Nothing is fetched before `seek`."""
    options = client_options(settings) | {"enable_auto_commit": False, "auto_offset_reset": "none"}
    async with AsyncExitStack() as stack:

        async def started(**more: object) -> GuardedConsumer:
            consumer = GuardedConsumer(**options, **more)
            stack.push_async_callback(consumer.discard)
            await consumer.start()
            return consumer

        consumer = await started(
            isolation_level="read_committed",
            fetch_max_wait_ms=_LONG_POLL_MILLISECONDS,
            consumer_timeout_ms=2 * _LONG_POLL_MILLISECONDS,
            max_partition_fetch_bytes=_FETCH_BYTES,
        )
        # A connection of its own, since a request would otherwise queue behind the long poll.
        probe = await started(isolation_level="read_uncommitted")
        yield Reader(list(partitions), consumer, probe)


def as_record(topic: Topic, fetched: Any) -> Record:
    logged = _EPOCH + timedelta(milliseconds=fetched.timestamp)
    content, headers = fetched.value or b"", tuple(fetched.headers)
    return Record(topic, fetched.partition, fetched.offset, logged, content, fetched.key, headers)
