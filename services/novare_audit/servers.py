"""Real Kafka and Redis as the auditor's source. It joins no group, and starts no producer."""

import asyncio
from collections.abc import AsyncGenerator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError
from redis import Redis, RedisError

from novare.conventions.values import BadInputError
from novare.runtime.kafka.client import no_answer
from novare.runtime.kafka.compression import Compression
from novare.runtime.kafka.connection import diagnosed
from novare.runtime.kafka.reader import reading
from novare.runtime.kafka.redis_store import connect, shard_keys
from novare.runtime.kafka.topics import administering, partition_counts, require_visible
from novare.runtime.settings import Settings
from novare_audit.audit import TOPICS
from novare_audit.source import Change, Copied, Place, ShardName

# All that the auditor's Redis user may run.
COMMANDS = ("ping", "select", "multi", "exec", "hscan", "zscan", "hmget", "zmscore")
_CHANGELOG = "-changelog"
_OFFSET = "@offset"
_PAGE_KEYS = 500
# A killed worker's transaction stays open for twice that time, and the broker looks every 10 s.
_PATIENCE_REQUESTS, _PATIENCE_SECONDS = 2, 20


class Servers:
    def __init__(self, settings: Settings, runner: asyncio.Runner, redis: Redis) -> None:
        self._settings = settings
        self._runner = runner
        self._redis = redis
        self._partitions: dict[str, int] = {}
        self._whole = Compression().whole
        if not self.shards():
            raise BadInputError(
                f"Kafka at {settings.kafka} has no changelog under the prefix {settings.prefix}. "
                "The workers create it when they start."
            )
        redis.ping()

    def shards(self) -> list[ShardName]:
        self._partitions = self._runner.run(self._partition_counts())
        return [
            ShardName(topic.removesuffix(_CHANGELOG), number)
            for topic, count in sorted(self._partitions.items())
            # A name with a full stop belongs to a system with a longer prefix.
            if topic.endswith(_CHANGELOG) and "." not in topic
            for number in range(count)
        ]

    def records(self, topic: str) -> Iterator[tuple[Place, bytes]]:
        for record in self._read(topic, range(self._partitions.get(topic, 0)), None):
            yield Place(topic, record.partition, record.offset), record.value or b""

    def changes(self, shard: ShardName, start: int) -> Iterator[Change]:
        for record in self._read(shard.worker + _CHANGELOG, [shard.number], start):
            yield Change(record.offset, _text(record.key or b""), record.value)

    def copied_entries(self, shard: ShardName) -> Iterator[tuple[str, bytes]]:
        state, _ = self._keys(shard)
        for key, value in self._redis.hscan_iter(state, count=_PAGE_KEYS):
            if not key.startswith(b"@"):
                yield _text(key), self._whole(value)

    def copied_index(self, shard: ShardName) -> Iterator[str]:
        _, order = self._keys(shard)
        for key, _ in self._redis.zscan_iter(order, count=_PAGE_KEYS):
            if not key.startswith(b"@"):
                yield _text(key)

    def look_up(self, shard: ShardName, keys: Sequence[str]) -> Iterator[Copied]:
        state, order = self._keys(shard)
        for start in range(0, len(keys), _PAGE_KEYS):
            page = list(keys[start : start + _PAGE_KEYS])
            with self._redis.pipeline() as step:
                step.hmget(state, [_OFFSET, *page])
                step.zmscore(order, page)
                (offset, *values), scores = step.execute()
            for key, value, score in zip(page, values, scores, strict=True):
                yield Copied(key, value and self._whole(value), score is not None, int(offset or 0))

    def _keys(self, shard: ShardName) -> list[str]:
        return shard_keys(self._settings.named(f"{shard.worker}.{shard.number}"))

    async def _partition_counts(self) -> dict[str, int]:
        async with administering(self._settings) as admin:
            found, prefix = await partition_counts(admin), self._settings.named("")
            # A topic that an ACL hides must not pass for an empty one.
            await require_visible(admin, self._settings, [prefix + x for x in TOPICS], "read")
        return {n.removeprefix(prefix): count for n, count in found.items() if n.startswith(prefix)}

    def _read(self, topic: str, numbers: Sequence[int], start: int | None) -> Iterator[Any]:
        """Without a `start`, the topic must be whole."""
        name = self._settings.named(topic)
        fetches = self._fetches([TopicPartition(name, number) for number in numbers], start)

        async def fetch() -> list[Any] | None:
            return await anext(fetches, None)

        while numbers and (records := self._runner.run(fetch())) is not None:
            yield from records

    async def _fetches(
        self, partitions: list[TopicPartition], start: int | None
    ) -> AsyncGenerator[list[Any], None]:
        patience = _PATIENCE_REQUESTS * self._settings.request_seconds + _PATIENCE_SECONDS
        async with reading(self._settings, partitions) as reader:
            beginnings = await reader.beginnings()
            for each, offset in beginnings.items():
                if offset and start is None:
                    raise BadInputError(
                        f"{each.topic}, partition {each.partition}, has lost its records before "
                        f"offset {offset}, so the books cannot be rebuilt."
                    )
            reader.seek({each: max(offset, start or 0) for each, offset in beginnings.items()})
            async for fetched in reader.until(await reader.ends(), patience):
                yield [record for records in fetched.values() for record in records]


@contextmanager
def servers(settings: Settings) -> Iterator[Servers]:
    """Raises `BadInputError` if either cannot be read."""
    with asyncio.Runner() as runner, connect(settings) as redis:
        try:
            yield Servers(settings, runner, redis)
        except RedisError as error:
            raise BadInputError(f"Redis cannot be read: {error}") from None
        except (KafkaError, TimeoutError) as error:
            raise no_answer(settings, runner.run(diagnosed(settings, error))) from None


def _text(key: bytes) -> str:
    return key.decode(errors="replace")
