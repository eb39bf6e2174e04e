"""One Kafka transaction of a shard, in the steps that the commit routine takes."""

import asyncio
from collections.abc import Iterable
from typing import Any

from aiokafka import TopicPartition

from novare.runtime.kafka.connection import client_options
from novare.runtime.kafka.guards import GuardedProducer
from novare.runtime.kafka.reader import Offsets
from novare.runtime.kafka.topics import BROKER_LIMIT_BYTES
from novare.runtime.records import Output
from novare.runtime.settings import Settings
from novare.runtime.state import Changes

UNFINISHED = "unfinished"
_BATCH_BYTES = 256_000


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

    async def send(
        self, outputs: Iterable[Output], changelog: TopicPartition, changes: Changes
    ) -> None:
        await self._producer.begin_transaction()
        self._sends = await send_outputs(self._producer, self._settings, outputs)
        for key, value in changes.items():
            self._sends.append(
                await self._producer.send(changelog.topic, value, key.encode(), changelog.partition)
            )

    async def await_sends(self) -> int:
        """The changelog's next offset. aiokafka would commit even though a send had failed."""
        results = await asyncio.gather(*self._sends, return_exceptions=True)
        for result in results:
            if isinstance(result, BaseException):
                raise result
        return int(self._sends[-1].result().offset) + 1

    async def send_offsets(self, offsets: Offsets, group: str, unfinished: bool) -> None:
        """For those who watch the shard's lag. The shard itself resumes from its changelog."""
        note = UNFINISHED if unfinished else ""
        noted = {partition: (offset, note) for partition, offset in offsets.items()}
        await self._producer.send_offsets_to_transaction(noted, group)

    async def commit(self) -> None:
        await self._producer.commit_transaction()
