"""Records as both runtimes pass them, and the partitions that they belong to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from zlib import crc32

from novare.messages.codec import encode
from novare.messages.envelope import Message
from novare.messages.topics import Topic
from novare.runtime.worker import Worker

MAX_RECORD_BYTES = 8_000_000
BATCH_RECORDS = 500


@dataclass(frozen=True, slots=True)
class Record:
    topic: Topic
    partition: int
    offset: int
    logged: datetime
    content: bytes
    key: bytes | None = None
    headers: tuple[tuple[str, bytes | None], ...] = ()


@dataclass(frozen=True, slots=True)
class Output:
    topic: Topic
    partition: int
    key: bytes | None
    content: bytes


@dataclass(frozen=True)
class Layout:
    """How many partitions each topic has, where that is not its default."""

    counts: Mapping[str, int] = field(default_factory=dict)

    def partitions(self, topic: Topic) -> int:
        return self.counts.get(topic.name, topic.partitions)

    def shards(self, worker: Worker) -> int:
        return 1 if worker.sharded_by is None else self.partitions(worker.sharded_by)

    def inputs(self, worker: Worker, shard: int) -> list[tuple[Topic, int]]:
        return [
            (topic, partition)
            for topic in worker.inputs
            for partition in range(self.partitions(topic))
            if topic is not worker.sharded_by or partition == shard
        ]

    def output(self, topic: Topic, content: bytes, key: str | None = None) -> Output:
        partition = slot(key, self.partitions(topic))
        return Output(topic, partition, None if key is None else key.encode(), content)

    def addressed(self, message: Message, topic: Topic | None = None) -> Output:
        topic = topic or message.topic
        if topic is None:
            raise TypeError(f"A {message.type} has no topic.")
        return self.output(topic, encode(message), message.key())


def slot(key: str | None, slots: int) -> int:
    """The same in every process and every release, unlike `hash`."""
    return 0 if key is None else crc32(key.encode()) % slots
