"""Brings Redis up to the end of a shard's changelog."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager
from uuid import uuid4

from aiokafka import TopicPartition
from pydantic import ValidationError

from novare.conventions.values import BadInputError, Value, describe
from novare.runtime.kafka.reader import Reader, reading
from novare.runtime.kafka.redis_store import RedisStore
from novare.runtime.kafka.topics import TOMBSTONE_SECONDS
from novare.runtime.settings import Settings
from novare.runtime.state import Changes, StoreLostError, Table


class Checkpoint(Value):
    """The last record of every transaction: where each input resumes, by `topic:partition`.

    `lineage` tells this changelog from another of the same name that Redis may once have followed.
    """

    lineage: str
    offsets: dict[str, int]


CHECKPOINT = Table("runtime-checkpoint", Checkpoint)
CHECKPOINT_KEY = CHECKPOINT.stored_key(())


class StaleRestoreError(Exception):
    """The changelog went on past the end that the shard was restored to."""


async def restore(
    settings: Settings, changelog: TopicPartition, store: RedisStore
) -> tuple[Checkpoint, int]:
    """Also gives the end of the log. Call it after fencing, so that this no longer moves."""
    async with reading(settings, [changelog]) as reader:
        end = (await reader.ends())[changelog]
        stored = await asyncio.to_thread(_resumable, store, end)
        if stored is None or not await _replay(settings, reader, store, end, stored.lineage):
            await asyncio.to_thread(store.reset)
            await _replay(settings, reader, store, end, None)
    await asyncio.to_thread(store.apply, {}, store.offset, up_to_date=True)
    with reading_state(changelog):
        stored = await asyncio.to_thread(_stored, store)
    return stored or Checkpoint(lineage=uuid4().hex, offsets={}), end


@contextmanager
def reading_state(changelog: TopicPartition) -> Iterator[None]:
    """Around work that only interprets stored state, where trying again would fail again."""
    try:
        yield
    except (StoreLostError, BadInputError):
        raise
    except Exception as error:
        cause = describe(error) if isinstance(error, ValidationError) else repr(error)
        raise BadInputError(
            f"The state in {changelog.topic}, partition {changelog.partition}, "
            f"cannot be read: {cause}"
        ) from None


def _stored(store: RedisStore) -> Checkpoint | None:
    stored = store.get(CHECKPOINT_KEY)
    return None if stored is None else CHECKPOINT.unpack(stored)


def _resumable(store: RedisStore, end: int) -> Checkpoint | None:
    try:
        stamp = store.resume()
        stored = None if stamp is None else _stored(store)
    except ValueError:
        # Only the changelog can say whether the state itself is unreadable.
        return None
    # Half the time for which tombstones are kept leaves room for a long restore and for clock skew.
    if stamp is None or stamp.offset > end or time.time() - stamp.synced > TOMBSTONE_SECONDS / 2:
        return None
    return stored


async def _replay(
    settings: Settings, reader: Reader, store: RedisStore, end: int, lineage: str | None
) -> bool:
    """False if the store turns out to follow another lineage."""
    (changelog,) = reader.partitions
    # One record early, so that at least one checkpoint is seen even if Redis lacks nothing.
    reader.seek({changelog: max(store.offset - 1, (await reader.beginnings())[changelog])})
    confirmed = False
    async for fetched in reader.until({changelog: end}, settings.request_seconds):
        records = fetched[changelog]
        with reading_state(changelog):
            changes: Changes = {record.key.decode(): record.value for record in records}
            if lineage is not None and (checkpoint := changes.get(CHECKPOINT_KEY)):
                if CHECKPOINT.unpack(checkpoint).lineage != lineage:
                    return False
                confirmed = True
        await asyncio.to_thread(store.apply, changes, records[-1].offset + 1, up_to_date=False)
    return confirmed
