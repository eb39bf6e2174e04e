"""Reads committed records from chosen partitions and offsets, outside any consumer group."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition

from novare.messages.topics import Topic
from novare.runtime.kafka import guards
from novare.runtime.kafka.connection import client_options
from novare.runtime.records import Record
from novare.runtime.settings import Settings

Offsets = Mapping[TopicPartition, int]
Fetched = Mapping[TopicPartition, list[Any]]
# A fetch that brings only transaction markers wakes nobody, so waiting for an offset must poll.
MARKER_POLL_SECONDS = 0.002
_LONG_POLL_MILLISECONDS = 200
_EPOCH = datetime.fromtimestamp(0, UTC)


class Reader:
    def __init__(
        self, partitions: list[TopicPartition], consumer: AIOKafkaConsumer, probe: AIOKafkaConsumer
    ) -> None:
        self.partitions = partitions
        self._consumer = consumer
        self._probe = probe

    async def beginnings(self) -> Offsets:
        return dict(await self._probe.beginning_offsets(self.partitions))

    async def ends(self) -> Offsets:
        """Past every logged record, those of transactions that are still open included."""
        return dict(await self._probe.end_offsets(self.partitions))

    def seek(self, offsets: Offsets) -> None:
        self._consumer.assign(self.partitions)
        for partition, offset in offsets.items():
            self._consumer.seek(partition, offset)

    async def positions(self) -> dict[TopicPartition, int]:
        return {each: await self._consumer.position(each) for each in self.partitions}

    async def poll(self, seconds: float) -> Fetched:
        return dict(await self._consumer.getmany(timeout_ms=seconds * 1000))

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
            if fetched := await self.poll(MARKER_POLL_SECONDS):
                yield fetched


@asynccontextmanager
async def reading(
    settings: Settings, partitions: Iterable[TopicPartition]
) -> AsyncIterator[Reader]:
    """Nothing is fetched before `seek`."""
    guards.install()
    options = client_options(settings) | {"enable_auto_commit": False, "auto_offset_reset": "none"}
    consumer = AIOKafkaConsumer(
        isolation_level="read_committed", fetch_max_wait_ms=_LONG_POLL_MILLISECONDS, **options
    )
    # A connection of its own, since a request would otherwise queue behind the long poll.
    probe = AIOKafkaConsumer(isolation_level="read_uncommitted", **options)
    async with AsyncExitStack() as stack:
        for each in (consumer, probe):
            stack.push_async_callback(_stop, each)
            await each.start()
        yield Reader(list(partitions), consumer, probe)


async def _stop(consumer: AIOKafkaConsumer) -> None:
    # `stop` passes on the cancellation of its own background tasks, so it runs apart.
    await asyncio.wait([asyncio.ensure_future(consumer.stop())])
    await consumer._client.close()


def as_record(topic: Topic, fetched: Any) -> Record:
    logged = _EPOCH + timedelta(milliseconds=fetched.timestamp)
    content, headers = fetched.value or b"", tuple(fetched.headers)
    return Record(topic, fetched.partition, fetched.offset, logged, content, fetched.key, headers)
