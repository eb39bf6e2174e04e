"""What the gateway needs of the log. Kafka provides it, and in tests the embedded runtime."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from novare.conventions.values import Value
from novare.messages.topics import Topic
from novare.runtime.records import Record

Place = tuple[Topic, int]
Headers = Sequence[tuple[str, bytes]]


class ShardStatus(Value):
    """`lag` counts unread offsets. `processes` are the worker's, standbys included."""

    worker: str
    shard: int
    processes: int
    lag: int


class Follower(Protocol):
    def resume(self, ends: Mapping[Place, int]) -> Mapping[Place, int]:
        """Where to read each partition from, on every new connection."""

    def take(self, records: Sequence[Record]) -> None: ...

    def caught_up(self) -> None:
        """It has taken everything up to the `ends`."""


class Link(Protocol):
    fault: str | None

    async def follow(self, follower: Follower) -> None:
        """Feeds it until cancelled. `fault` says why it cannot, meanwhile."""

    async def send(
        self, topic: Topic, content: bytes | None, key: str | None, headers: Headers = ()
    ) -> None:
        """Returns once it is logged. No content deletes the key. Raises `UnavailableError`."""

    async def catch_up(self) -> None:
        """Gives the follower a moment to take all that has been logged."""

    async def shards(self) -> list[ShardStatus]: ...
