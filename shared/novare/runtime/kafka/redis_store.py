"""A shard's state in Redis: a copy of its changelog up to a stored offset.

All entries share one hash with that offset, and every read and write checks it. A Redis that was
emptied, replaced or written by another owner is therefore never taken for the shard's state.
"""

import asyncio
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import cast

from redis import Redis, RedisError
from redis.asyncio import Redis as AsyncRedis
from redis.backoff import NoBackoff
from redis.retry import Retry

from novare.conventions.values import BadInputError
from novare.runtime.kafka.compression import Compression
from novare.runtime.settings import Settings
from novare.runtime.state import Changes, StoreLostError, is_ordered

# All that a worker's Redis user may run, in scripts too. A test holds the store to it.
COMMANDS = (
    *("ping", "select", "multi", "exec", "script|load", "evalsha", "exists", "unlink"),
    *("hget", "hmget", "hset", "hdel", "zadd", "zrem", "zrangebylex"),
)
_PING_SECONDS = 3
# Even, since they come in pairs, and well under the size of Lua's stack.
_ARGUMENTS_A_CALL = 2000
_OFFSET = "@offset"
_SYNCED = "@synced"
_CHECK = f"""
if redis.call('HGET', KEYS[1], '{_OFFSET}') ~= ARGV[1] or redis.call('EXISTS', KEYS[2]) == 0 then
  return redis.error_reply('LOST the state is not at changelog offset ' .. ARGV[1])
end
"""
# The shebang makes a full Redis refuse the script at its start, never part of the way through.
# The arguments of each of its four steps follow their count.
_APPLY = f"""#!lua
{_CHECK}
local at = 3
for _, step in ipairs({{{{'HSET', 1}}, {{'HDEL', 1}}, {{'ZADD', 2}}, {{'ZREM', 2}}}}) do
  local last = at + tonumber(ARGV[at])
  for first = at + 1, last, {_ARGUMENTS_A_CALL} do
    local ending = math.min(first + {_ARGUMENTS_A_CALL} - 1, last)
    redis.call(step[1], KEYS[step[2]], unpack(ARGV, first, ending))
  end
  at = last + 1
end
return redis.call('HSET', KEYS[1], '{_OFFSET}', ARGV[2])
"""
_RANGE = f"""{_CHECK}
local found = {{}}
for _, key in ipairs(redis.call('ZRANGEBYLEX', KEYS[2], ARGV[2], ARGV[3], 'LIMIT', 0, ARGV[4])) do
  found[#found + 1] = {{key, redis.call('HGET', KEYS[1], key)}}
end
return found
"""


@dataclass(frozen=True)
class Stamp:
    """The next changelog offset, and when this copy last lacked nothing, in epoch seconds."""

    offset: int
    synced: int


def connect(settings: Settings) -> Redis:
    try:
        # Without retries, which would repeat a write whose outcome is unknown.
        redis = Redis.from_url(
            settings.redis_url,
            retry=Retry(NoBackoff(), 0),
            socket_timeout=settings.request_seconds,
            socket_connect_timeout=settings.request_seconds,
        )
        # Opens no socket, but is the first to look at the URL's options.
        redis.connection_pool.make_connection()
    except (ValueError, TypeError, RedisError):
        raise BadInputError("NOVARE_REDIS is neither HOST:PORT nor a Redis URL.") from None
    return redis


async def redis_fault(settings: Settings) -> str | None:
    """Why Redis cannot be used, if it cannot."""
    try:
        async with asyncio.timeout(_PING_SECONDS), AsyncRedis.from_url(settings.redis_url) as redis:
            await redis.ping()
    except (RedisError, OSError, UnicodeError) as error:
        return f"{type(error).__name__}: {error}"
    return None


def shard_keys(name: str) -> list[str]:
    return [f"{{{name}}}:state", f"{{{name}}}:order"]


class RedisStore:
    def __init__(self, redis: Redis, name: str) -> None:
        self._redis = redis
        self._keys = shard_keys(name)
        self._apply = redis.register_script(_APPLY)
        self._range = redis.register_script(_RANGE)
        self._compression = Compression()
        self.offset = 0

    def resume(self) -> Stamp | None:
        """Takes up the stored copy, if there is a whole one."""
        with _or_lost(), self._redis.pipeline() as transaction:
            transaction.hmget(self._keys[0], [_OFFSET, _SYNCED])
            transaction.exists(self._keys[1])
            (offset, synced), has_order = transaction.execute()
        if offset is None or synced is None or not has_order:
            return None
        self.offset = int(offset)
        return Stamp(self.offset, int(synced))

    def reset(self) -> None:
        with _or_lost(), self._redis.pipeline() as transaction:
            transaction.unlink(*self._keys)
            transaction.hset(self._keys[0], mapping={_OFFSET: 0, _SYNCED: int(time.time())})
            transaction.zadd(self._keys[1], {_OFFSET: 0})
            transaction.execute()
        self.offset = 0

    def apply(self, changes: Changes, offset: int, *, up_to_date: bool) -> None:
        written: list[bytes] = [_SYNCED.encode(), b"%d" % time.time()] if up_to_date else []
        deleted: list[bytes] = []
        listed: list[bytes] = []
        unlisted: list[bytes] = []
        for key, value in changes.items():
            name = key.encode()
            if value:
                written += (name, self._compression.shrunk(value))
                if is_ordered(key):
                    listed += (b"0", name)
            else:
                deleted.append(name)
                if is_ordered(key):
                    unlisted.append(name)
        arguments: list[bytes | int] = [self.offset, offset]
        for step in (written, deleted, listed, unlisted):
            arguments += (len(step), *step)
        with _or_lost():
            self._apply(self._keys, arguments)
        self.offset = offset

    def get(self, key: str) -> bytes | None:
        return self.get_many([key])[0]

    def get_many(self, keys: Sequence[str]) -> list[bytes | None]:
        with _or_lost():
            offset, *values = self._redis.hmget(self._keys[0], [_OFFSET, *keys])
        if offset is None or int(offset) != self.offset:
            raise StoreLostError(f"Redis is not at changelog offset {self.offset}.")
        whole = self._compression.whole
        return [value and whole(value) for value in cast("list[bytes | None]", values)]

    def range(self, after: str, before: str, limit: int) -> list[tuple[str, bytes]]:
        with _or_lost():
            found = self._range(self._keys, [self.offset, f"({after}", f"({before}", limit])
        return [(key.decode(), self._compression.whole(value)) for key, value in found]


@contextmanager
def _or_lost() -> Iterator[None]:
    try:
        yield
    except RedisError as error:
        raise StoreLostError(f"Redis: {error}") from error
