"""One Kafka transaction of a shard, in the steps that the commit routine takes."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable
from itertools import zip_longest
from typing import Any

from aiokafka import TopicPartition

from novare.messages.topics import Topic
from novare.runtime.kafka.connection import client_options
from novare.runtime.kafka.guards import GuardedProducer
from novare.runtime.kafka.reader import Offsets
from novare.runtime.kafka.topics import BROKER_LIMIT_BYTES
from novare.runtime.records import Output
from novare.runtime.settings import Settings
from novare.runtime.state import Changes

UNFINISHED = "unfinished"
# Under the limit that a broker has by default.
_BATCH_BYTES = 900_000
_KeyAndValue = tuple[bytes | None, bytes | None]


def new_producer(settings: Settings, transactional_id: str | None = None) -> GuardedProducer:
    return GuardedProducer(
        transactional_id=transactional_id,
        enable_idempotence=True,
        transaction_timeout_ms=round(2000 * settings.request_seconds),
        max_batch_size=_BATCH_BYTES,
        max_request_size=BROKER_LIMIT_BYTES,
        **client_options(settings),
    )


async def send_outputs(
    producer: GuardedProducer, settings: Settings, outputs: Iterable[Output]
) -> list[asyncio.Future[Any]]:
    return [
        await producer.send(settings.named(out.topic.name), out.content, out.key, out.partition)
        for out in outputs
    ]


class Transaction:
    """After any error, discard the producer: aiokafka's abort does not always reach the broker."""

    def __init__(self, settings: Settings, producer: GuardedProducer) -> None:
        self._settings = settings
        self._producer = producer
        self._sends: list[asyncio.Future[Any]] = []
        self._last_changes: tuple[asyncio.Future[Any], int] | None = None

    async def send(
        self, outputs: Iterable[Output], changelog: TopicPartition, changes: Changes
    ) -> None:
        """In whole batches: a future for each record would cost more than deciding on it."""
        by_place: dict[tuple[Topic, int], list[_KeyAndValue]] = defaultdict(list)
        for each in outputs:
            by_place[each.topic, each.partition].append((each.key, each.content))
        batches = {
            TopicPartition(self._settings.named(topic.name), partition): self._batches(records)
            for (topic, partition), records in by_place.items()
        }
        batches[changelog] = self._batches((key.encode(), value) for key, value in changes.items())
        await self._producer.begin_transaction()
        # A request takes one batch of each partition.
        for request in zip_longest(*batches.values()):
            for place, batch in zip(batches, request, strict=True):
                if batch is not None:
                    sent = await self._producer.send_batch(
                        batch, place.topic, partition=place.partition
                    )
                    self._sends.append(sent)
                    if place == changelog:
                        self._last_changes = sent, batch.record_count()

    def _batches(self, records: Iterable[_KeyAndValue]) -> list[Any]:
        batches = [self._producer.create_batch()]
        for key, value in records:
            # An empty batch takes a record of any size.
            while batches[-1].append(key=key, value=value, timestamp=None) is None:
                batches.append(self._producer.create_batch())
        return batches

    async def await_sends(self) -> int:
        """The changelog's next offset. aiokafka would commit even though a send had failed."""
        results = await asyncio.gather(*self._sends, return_exceptions=True)
        for result in results:
            if isinstance(result, BaseException):
                raise result
        assert self._last_changes is not None
        sent, count = self._last_changes
        return int(sent.result().offset) + count

    async def send_offsets(self, offsets: Offsets, group: str, unfinished: bool) -> None:
        """For those who watch the shard's lag. The shard itself resumes from its changelog."""
        note = UNFINISHED if unfinished else ""
        noted = {partition: (offset, note) for partition, offset in offsets.items()}
        await self._producer.send_offsets_to_transaction(noted, group)

    async def commit(self) -> None:
        await self._producer.commit_transaction()
