"""What the auditor reads. It writes nothing."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol


class Place(NamedTuple):
    """The topic's name is without the prefix."""

    topic: str
    partition: int
    offset: int


class ShardName(NamedTuple):
    worker: str
    number: int


class Change(NamedTuple):
    """A record of a changelog. Without a value it deletes the key."""

    offset: int
    key: str
    value: bytes | None


class Copied(NamedTuple):
    """A key in Redis, read in one step with the changelog offset that Redis had reached."""

    key: str
    value: bytes | None
    is_indexed: bool
    offset: int


class Source(Protocol):
    """Each call reads committed records, at least up to the end that there is when it begins."""

    def shards(self) -> Iterable[ShardName]: ...

    def records(self, topic: str) -> Iterable[tuple[Place, bytes]]:
        """From the beginning, and each partition in its order."""

    def changes(self, shard: ShardName, start: int) -> Iterable[Change]: ...

    def copied_entries(self, shard: ShardName) -> Iterable[tuple[str, bytes]]:
        """What Redis holds, which may change meanwhile."""

    def copied_index(self, shard: ShardName) -> Iterable[str]:
        """The keys that Redis keeps in order."""

    def look_up(self, shard: ShardName, keys: Sequence[str]) -> Iterable[Copied]: ...
