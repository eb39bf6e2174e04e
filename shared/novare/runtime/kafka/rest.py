"""Sends inputs, and waits until the workers have nothing left to do about them."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass

from aiokafka import OffsetAndMetadata, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from novare.messages.envelope import Message
from novare.messages.topics import TOPICS, Topic
from novare.runtime.kafka.client import Client, NoAnswerError, connected
from novare.runtime.kafka.reader import Offsets
from novare.runtime.kafka.topics import administering, lease_topic, shard_name
from novare.runtime.kafka.transaction import UNFINISHED
from novare.runtime.records import Layout, Output, Record
from novare.runtime.settings import Settings
from novare.runtime.worker import Worker

PATIENCE_SECONDS = 120
_POLL_SECONDS = 0.01
Positions = Mapping[TopicPartition, OffsetAndMetadata]


@dataclass
class WatchedShard:
    name: str
    inputs: set[tuple[Topic, int]]

    def last_offsets(self, settings: Settings, records: Iterable[Record]) -> Offsets:
        """Of those records that the shard reads."""
        return {
            TopicPartition(settings.named(record.topic.name), record.partition): record.offset
            for record in records
            if (record.topic, record.partition) in self.inputs
        }


def shards_of(settings: Settings, layout: Layout, workers: Iterable[Worker]) -> list[WatchedShard]:
    return [
        WatchedShard(shard_name(settings, worker, number), set(layout.inputs(worker, number)))
        for worker in workers
        for number in range(layout.shards(worker))
    ]


async def positions(admin: AIOKafkaAdminClient, shard: WatchedShard, last: Offsets) -> Positions:
    """Empty while the group's coordinator is moving: aiokafka drops that error."""
    return dict(await admin.list_consumer_group_offsets(shard.name, partitions=list(last)))


def has_read(read: Positions, last: Offsets) -> bool:
    return all(
        each in read and read[each].offset > offset and read[each].metadata != UNFINISHED
        for each, offset in last.items()
    )


class Watch:
    def __init__(
        self,
        client: Client,
        admin: AIOKafkaAdminClient,
        shards: list[WatchedShard],
        patience: float,
    ) -> None:
        self._patience = patience
        self._client = client
        self._admin = admin
        self._shards = shards

    def follows(self, worker: Worker) -> bool:
        first = shard_name(self._client.settings, worker, 0)
        return any(shard.name == first for shard in self._shards)

    async def play(self, inputs: Sequence[Message | Output]) -> list[Record]:
        """The records that reached an output topic meanwhile."""
        await self._client.send(*inputs)
        seen = []
        while records := await self._client.drain():
            seen += records
            for shard in self._shards:
                await self._wait_for(shard, records)
        return [record for record in seen if record.topic.role == "output"]

    async def _wait_for(self, shard: WatchedShard, records: list[Record]) -> None:
        last = shard.last_offsets(self._client.settings, records)
        clock = asyncio.get_running_loop().time
        before, moved = None, clock()
        while last:
            read = await positions(self._admin, shard, last)
            if has_read(read, last):
                return
            if read != before:
                before, moved = read, clock()
            elif clock() - moved > self._patience:
                raise NoAnswerError(f"{shard.name} has read nothing for {self._patience:g} s.")
            await asyncio.sleep(_POLL_SECONDS)


def clearing_topics(workers: Sequence[Worker], *, sealed: bool) -> list[Topic]:
    """The outputs and what the workers use. Time passing needs none of the `sealed` ones."""
    used = {topic for worker in workers for topic in (*worker.inputs, *worker.outputs)}
    return [
        topic
        for topic in TOPICS.values()
        if (topic in used or topic.role == "output") and (sealed or not topic.sealed)
    ]


@asynccontextmanager
async def watching(
    settings: Settings,
    workers: Sequence[Worker],
    patience: float = PATIENCE_SECONDS,
    *,
    sealed: bool = True,
) -> AsyncIterator[Watch]:
    """Leaves out a worker that has never been started on this broker."""
    topics = clearing_topics(workers, sealed=sealed)
    async with connected(settings, topics) as client, administering(settings) as admin:
        existing = await admin.list_topics()
        started = [worker for worker in workers if lease_topic(settings, worker) in existing]
        yield Watch(client, admin, shards_of(settings, client.layout, started), patience)
