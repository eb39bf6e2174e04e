"""Sends inputs to a running system and reads what comes back."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager

from aiokafka import TopicPartition
from aiokafka.errors import (
    ClusterAuthorizationFailedError,
    KafkaError,
    SaslAuthenticationFailed,
    UnsupportedSaslMechanismError,
)

from novare.conventions.values import BadInputError
from novare.messages.codec import decode
from novare.messages.envelope import Command, CommandResult, Message
from novare.messages.topics import Topic
from novare.runtime.kafka.connection import DeniedError, cause_of, denial, diagnosed
from novare.runtime.kafka.guards import GuardedProducer
from novare.runtime.kafka.reader import Fetched, Reader, as_record, reading
from novare.runtime.kafka.topics import administering, partition_counts, require_visible
from novare.runtime.kafka.transaction import new_producer, send_outputs
from novare.runtime.records import Layout, Output, Record
from novare.runtime.settings import Settings


class NoAnswerError(BadInputError):
    """The system cannot be reached, or did not answer in time. What was sent may still count."""


class Client:
    def __init__(
        self,
        settings: Settings,
        layout: Layout,
        producer: GuardedProducer | None,
        reader: Reader,
        watched: Iterable[Topic],
    ) -> None:
        self.settings = settings
        self.layout = layout
        self._producer = producer
        self._reader = reader
        self._watched = {settings.named(topic.name): topic for topic in watched}

    async def send(self, *inputs: Message | Output) -> None:
        """Returns once the broker has logged them."""
        outputs = [x if isinstance(x, Output) else self.layout.addressed(x) for x in inputs]
        if not outputs:
            return
        settings = self.settings
        if self._producer is None:
            raise DeniedError(
                settings, f"write to the topic {settings.named(outputs[0].topic.name)}"
            )
        try:
            async with asyncio.timeout(settings.request_seconds):
                await asyncio.gather(*await send_outputs(self._producer, settings, outputs))
        except KafkaError as error:
            if denied := denial(settings, error, "write to"):
                raise denied from None
            raise

    async def receive(self, seconds: float) -> list[Record]:
        """The next records of the watched topics, or none after `seconds`."""
        return self._records(await self._reader.poll(seconds))

    async def drain(self) -> list[Record]:
        """Every record that has been logged on the watched topics and not yet received."""
        fetches = self._reader.until(await self._reader.ends(), self.settings.request_seconds)
        return [record async for fetched in fetches for record in self._records(fetched)]

    async def ask(self, commands: Sequence[Command], seconds: float = 60) -> list[Message]:
        """Sends commands, awaits their results, and gives all they caused on the watched topics.

        The client must watch their results' topic.
        """
        await self.send(*commands)
        ids = {command.id for command in commands}
        unanswered = {(command.sender(), command.id) for command in commands}
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        caused: list[Message] = []
        while unanswered:
            if clock() >= deadline:
                raise NoAnswerError(
                    f"{len(unanswered)} commands were sent but not answered within {seconds:g} s. "
                    "Are the workers running?"
                )
            for message in _caused(await self.receive(deadline - clock()), ids):
                caused.append(message)
                if isinstance(message, CommandResult):
                    unanswered.discard((message.sender, message.causation_id or ""))
                    deadline = clock() + seconds
        # The same transaction's records on other topics may be a moment behind.
        return caused + _caused(await self.drain(), ids)

    def _records(self, fetched: Fetched) -> list[Record]:
        records = [
            as_record(self._watched[partition.topic], raw)
            for partition, batch in fetched.items()
            for raw in batch
        ]
        return sorted(records, key=lambda record: record.logged)


@asynccontextmanager
async def connected(
    settings: Settings,
    watch: Sequence[Topic],
    *,
    from_beginning: bool = False,
    sends_to: Sequence[Topic] = (),
) -> AsyncIterator[Client]:
    """A client that sees what is logged on the watched topics from now on.

    A topic that it `sends_to` and has no right to is named before any that it may not watch.
    """
    producer = new_producer(settings)
    try:
        layout = await _layout(settings, watch, sends_to)
        partitions = [
            TopicPartition(settings.named(topic.name), partition)
            for topic in watch
            for partition in range(layout.partitions(topic))
        ]
        may_write = await _start(settings, producer)
        async with reading(settings, partitions) as reader:
            reader.seek(await (reader.beginnings() if from_beginning else reader.ends()))
            yield Client(settings, layout, producer if may_write else None, reader, watch)
    except (KafkaError, TimeoutError) as error:
        raise no_answer(settings, await diagnosed(settings, error)) from None
    finally:
        await producer.discard()


def no_answer(settings: Settings, error: Exception) -> BadInputError:
    if denied := denial(settings, error, "read"):
        return denied
    if isinstance(error, SaslAuthenticationFailed | UnsupportedSaslMechanismError):
        user = settings.kafka_username
        return NoAnswerError(f"Kafka at {settings.kafka} refuses the credential {user}: {error}")
    return NoAnswerError(f"Kafka at {settings.kafka} did not answer: {cause_of(error)}")


async def _start(settings: Settings, producer: GuardedProducer) -> bool:
    """False for a credential that may write nowhere, to which the broker gives no producer id."""
    try:
        await asyncio.wait_for(producer.start(), settings.request_seconds)
    except ClusterAuthorizationFailedError:
        return False
    return True


async def _layout(settings: Settings, watch: Sequence[Topic], sends_to: Sequence[Topic]) -> Layout:
    """The running system's own, whatever this process's settings say."""
    async with administering(settings) as admin:
        found = await partition_counts(admin)
        for verb, topics in (("write to", sends_to), ("read", watch)):
            names = (settings.named(topic.name) for topic in topics)
            if unlisted := [name for name in names if name not in found]:
                await require_visible(admin, settings, unlisted, verb)
    for topic in watch:
        if settings.named(topic.name) not in found:
            raise NoAnswerError(
                f"Kafka at {settings.kafka} has no topic {settings.named(topic.name)}. "
                "The workers create it when they start."
            )
    prefix = settings.named("")
    return Layout({name.removeprefix(prefix): count for name, count in found.items()})


def _caused(records: list[Record], ids: set[str]) -> list[Message]:
    messages = (decode(record.content) for record in records)
    return [message for message in messages if message.causation_id in ids]
