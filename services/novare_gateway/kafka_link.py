"""The gateway's connection to Kafka, made anew after any failure."""

import asyncio
from collections.abc import Mapping
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from zlib import crc32

import structlog
from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError

from novare.messages.topics import Topic
from novare.runtime.kafka.connection import cause_of, diagnosed
from novare.runtime.kafka.guards import GuardedProducer, ProducerDiscardedError
from novare.runtime.kafka.reader import Fetched, Offsets, Reader, as_record, reading
from novare.runtime.kafka.topics import administering, ensure_topics, partition_counts
from novare.runtime.kafka.transaction import new_producer
from novare.runtime.records import slot
from novare.runtime.settings import Settings
from novare_gateway.errors import UnavailableError, UnknownOutcomeError
from novare_gateway.link import Follower, Headers, Place, ShardStatus
from novare_gateway.topics import READS, WRITES
from novare_gateway.views.database import StaleViewsError

_FAULTS = (KafkaError, OSError, ProducerDiscardedError)
_PATIENCE_SECONDS = 10
_CATCH_UP_SECONDS = 2
_PROBE_SECONDS = 1
# Requests are served between two steps.
_STEP_RECORDS = 200
_LEASES = "-leases"


@dataclass
class _Connection:
    producer: GuardedProducer
    reader: Reader
    broken: asyncio.Event
    taken: Offsets


class KafkaLink:
    def __init__(self, settings: Settings) -> None:
        self.fault: str | None = "The gateway is starting."
        self._settings = settings
        self._places: Mapping[TopicPartition, Place] = {
            TopicPartition(settings.named(topic.name), number): (topic, number)
            for topic in READS
            for number in range(settings.layout.partitions(topic))
        }
        self._patience = min(_PATIENCE_SECONDS, settings.request_seconds)
        self._connection: _Connection | None = None
        self._moved = asyncio.Event()
        self._log = structlog.get_logger(worker="gateway")

    async def follow(self, follower: Follower) -> None:
        pause = 0.1
        while True:
            try:
                await self._follow(follower)
            except StaleViewsError as error:
                self._log.warning("rebuilding the views", cause=str(error))
            except _FAULTS as error:
                pause = 0.1 if self.fault is None else min(2 * pause, 2)
                self.fault = "Kafka cannot be reached."
                cause = cause_of(await diagnosed(self._settings, error))
                self._log.warning("waiting for Kafka", kafka=self._settings.kafka, cause=cause)
                await asyncio.sleep(pause)

    async def _follow(self, follower: Follower) -> None:
        settings = self._settings
        async with AsyncExitStack() as stack:
            producer = new_producer(settings)
            stack.push_async_callback(producer.discard)
            async with asyncio.timeout(settings.request_seconds):
                await ensure_topics(settings, (), {*READS, *WRITES})
                await producer.start()
                reader = await stack.enter_async_context(reading(settings, self._places))
                beginnings, ends = await reader.beginnings(), await reader.ends()
            self.fault = "The gateway is reading the topics."
            starts = follower.resume({self._places[each]: end for each, end in ends.items()})
            reader.seek({x: max(starts[at], beginnings[x]) for x, at in self._places.items()})
            # A killed worker's transaction stays open for twice the time of a request.
            async for fetched in reader.until(ends, 3 * settings.request_seconds):
                await self._hand_over(fetched, follower)
            follower.caught_up()
            connection = _Connection(producer, reader, asyncio.Event(), await reader.positions())
            self._connection, self.fault = connection, None
            self._log.info("ready")
            tasks = [
                asyncio.create_task(each)
                for each in (self._read(connection, follower), self._probe(connection))
            ]
            try:
                for task in (await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED))[0]:
                    task.result()
            finally:
                self._connection = None
                for task in tasks:
                    task.cancel()

    async def _read(self, connection: _Connection, follower: Follower) -> None:
        while True:
            await self._hand_over(await connection.reader.advance(_PROBE_SECONDS), follower)
            connection.taken = await connection.reader.positions()
            self._moved.set()
            self._moved = asyncio.Event()

    async def _hand_over(self, fetched: Fetched, follower: Follower) -> None:
        records = [
            as_record(self._places[partition][0], raw)
            for partition, batch in fetched.items()
            for raw in batch
        ]
        # A compacted topic has its producers' times, which need not be in order.
        records.sort(key=lambda each: 0 if each.topic.compacted else each.logged.timestamp())
        for start in range(0, len(records), _STEP_RECORDS):
            follower.take(records[start : start + _STEP_RECORDS])
            await asyncio.sleep(0)

    async def _probe(self, connection: _Connection) -> None:
        """A consumer retries in silence, so something else must notice that the broker is gone."""
        while not connection.broken.is_set():
            await asyncio.sleep(_PROBE_SECONDS)
            await asyncio.wait_for(connection.reader.ends(), self._patience)
        raise TimeoutError("A record was not confirmed.")

    async def send(
        self, topic: Topic, content: bytes | None, key: str | None, headers: Headers = ()
    ) -> None:
        connection = self._connection
        if connection is None or connection.broken.is_set():
            raise UnavailableError(f"{self.fault or 'Kafka cannot be reached.'} Nothing was sent.")
        count = self._settings.layout.partitions(topic)
        partition = slot(key, count) if key is not None else crc32(content or b"") % count
        name, record_key = self._settings.named(topic.name), key.encode() if key else None
        try:
            async with asyncio.timeout(self._patience):
                await connection.producer.send_and_wait(
                    name, content, record_key, partition, headers=list(headers)
                )
        except _FAULTS as error:
            # Else the producer would go on trying, and might deliver it hours later.
            connection.broken.set()
            self._log.warning("not confirmed", topic=topic.name, cause=cause_of(error))
            raise UnknownOutcomeError(
                "Kafka did not confirm it, so it is unknown whether it counts. "
                "Sending it again with the same idempotency key is safe."
            ) from None

    async def catch_up(self) -> None:
        if (connection := self._connection) is None:
            return
        with suppress(*_FAULTS):
            async with asyncio.timeout(_CATCH_UP_SECONDS):
                ends = await connection.reader.ends()
                while any(connection.taken[each] < end for each, end in ends.items()):
                    await self._moved.wait()

    async def shards(self) -> list[ShardStatus]:
        if (connection := self._connection) is None:
            raise UnavailableError(self.fault)
        prefix, found = self._settings.named(""), []
        try:
            async with asyncio.timeout(self._patience), administering(self._settings) as admin:
                for topic, count in sorted((await partition_counts(admin)).items()):
                    worker = topic.removeprefix(prefix).removesuffix(_LEASES)
                    if topic == f"{prefix}{worker}{_LEASES}" and "." not in worker:
                        found += await self._shards_of(admin, connection.reader, worker, count)
        except _FAULTS as error:
            raise UnavailableError(f"Kafka did not answer: {cause_of(error)}") from None
        return found

    async def _shards_of(
        self, admin: AIOKafkaAdminClient, reader: Reader, worker: str, count: int
    ) -> list[ShardStatus]:
        group = self._settings.named(worker)
        (answer,) = await admin.describe_consumer_groups([group])
        processes = sum(len(each[5]) for each in answer.groups)
        found = []
        for number in range(count):
            read = await admin.list_consumer_group_offsets(f"{group}.{number}")
            ends = await reader.ends(list(read)) if read else {}
            # The marker of the last transaction may be all that a shard has not passed.
            lag = sum(max(0, end - read[each].offset - 1) for each, end in ends.items())
            found.append(ShardStatus(worker=worker, shard=number, processes=processes, lag=lag))
        return found
