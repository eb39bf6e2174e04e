"""Sends inputs, and waits until the workers have nothing left to do about them."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from novare.messages.envelope import Message
from novare.messages.topics import TOPICS, Topic
from novare.runtime.kafka.client import Client, NoAnswerError, connected
from novare.runtime.kafka.topics import administering, lease_topic, shard_name
from novare.runtime.kafka.transaction import UNFINISHED
from novare.runtime.records import Output, Record
from novare.runtime.settings import Settings
from novare.runtime.worker import Worker

PATIENCE_SECONDS = 120
_POLL_SECONDS = 0.01


@dataclass
class _Shard:
    name: str
    inputs: set[tuple[Topic, int]]


class Watch:
    def __init__(
        self, client: Client, admin: AIOKafkaAdminClient, shards: list[_Shard], patience: float
    ) -> None:
        self._patience = patience
        self._client = client
        self._admin = admin
        self._shards = shards

    async def play(self, inputs: Sequence[Message | Output]) -> list[Record]:
        """The records that reached an output topic meanwhile."""
        await self._client.send(*inputs)
        seen = []
        while records := await self._client.drain():
            seen += records
            for shard in self._shards:
                await self._wait_for(shard, records)
        return [record for record in seen if record.topic.role == "output"]

    async def _wait_for(self, shard: _Shard, records: list[Record]) -> None:
        named = self._client.settings.named
        last = {
            TopicPartition(named(record.topic.name), record.partition): record.offset
            for record in records
            if (record.topic, record.partition) in shard.inputs
        }
        clock = asyncio.get_running_loop().time
        before, moved = None, clock()
        while last:
            read = await self._admin.list_consumer_group_offsets(shard.name, partitions=list(last))
            if all(read[p].offset > last[p] and read[p].metadata != UNFINISHED for p in last):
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
        existing, layout = await admin.list_topics(), client.layout
        shards = [
            _Shard(shard_name(settings, worker, number), set(layout.inputs(worker, number)))
            for worker in workers
            if lease_topic(settings, worker) in existing
            for number in range(layout.shards(worker))
        ]
        yield Watch(client, admin, shards, patience)
