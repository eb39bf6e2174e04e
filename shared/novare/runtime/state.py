"""A shard's state as handlers see it: typed tables of immutable values."""

from collections import OrderedDict, defaultdict
from collections.abc import (
    Callable,
    Hashable,
    Iterable,
    Iterator,
    Mapping,
    MutableMapping,
    Sequence,
)
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import cached_property
from itertools import islice
from typing import Any, Generic, Protocol, Self, TypeVar, cast

from pydantic import BaseModel
from sortedcontainers import SortedDict

from novare.conventions.lockstep import Lockstep
from novare.conventions.values import as_json
from novare.rulebook.loader import Rulebook

CACHE_BYTES = 16_000_000
SCAN_PAGE = 200
_ENTRY_OVERHEAD_BYTES = 200
# Identifiers hold no control characters, so no key can pass for another.
_SEPARATOR = "\x1f"
_AFTER_SEPARATOR = "\x20"
_ORDERED = "+"


class Binary(Protocol):
    def to_bytes(self) -> bytes: ...

    @classmethod
    def from_bytes(cls, content: bytes, /) -> Self: ...


class StoreLostError(Exception):
    """The store cannot be reached, or is not as this shard left it. It must be restored."""


class Store(Protocol):
    """Committed state: Redis, or a dictionary on the embedded runtime."""

    def get(self, key: str) -> bytes | None: ...

    def get_many(self, keys: Sequence[str]) -> list[bytes | None]: ...

    def range(self, after: str, before: str, limit: int) -> list[tuple[str, bytes]]:
        """The first entries strictly between two keys of an ordered table."""


V = TypeVar("V", bound=BaseModel | Binary)
D = TypeVar("D")
Part = str | int | date
Key = Part | tuple[Part, ...]
Changes = dict[str, bytes | None]


@dataclass(frozen=True, eq=False)
class Table(Generic[V]):
    """Only an `ordered` table can be scanned. `upgrades[n]` takes version n to version n + 1."""

    name: str
    kind: type[V]
    ordered: bool = False
    version: int = 1
    upgrades: Mapping[int, Callable[[bytes], bytes]] = field(default_factory=dict)

    @cached_property
    def _stored_name(self) -> str:
        return _ORDERED + self.name if self.ordered else self.name

    def stored_key(self, key: Key) -> str:
        if isinstance(key, str):
            return f"{self._stored_name}{_SEPARATOR}{key}"
        stored = self._stored_name
        for part in key if isinstance(key, tuple) else (key,):
            stored = f"{stored}{_SEPARATOR}{part if type(part) is str else _sortable(part)}"
        return stored

    def pack(self, value: V) -> bytes:
        body = as_json(value) if isinstance(value, BaseModel) else value.to_bytes()
        return b"%d:%b" % (self.version, body)

    def unpack(self, stored: bytes) -> V:
        written, _, body = stored.partition(b":")
        if int(written) > self.version:
            raise ValueError(f"{self.name} holds version {int(written)}: upgrade Novare.")
        for version in range(int(written), self.version):
            body = self.upgrades[version](body)
        if issubclass(self.kind, BaseModel):
            return cast(V, self.kind.model_validate_json(body))
        return cast(V, self.kind.from_bytes(body))


def is_ordered(stored_key: str) -> bool:
    return stored_key.startswith(_ORDERED)


def _sortable(part: Part) -> str:
    if isinstance(part, str):
        return part
    if isinstance(part, int):
        return f"{part:012d}"
    if isinstance(part, datetime):
        return part.astimezone(UTC).isoformat(timespec="microseconds")
    return part.isoformat()


class State:
    """Everything that a handler may read: its shard's tables, and the rulebook."""

    def __init__(self, store: Store, rulebook: Rulebook) -> None:
        self.rulebook = rulebook
        self.lockstep = Lockstep()
        self._store = store
        # A table's changes are sorted only once it has been scanned in the same batch.
        self._changed: defaultdict[Table[Any], MutableMapping[str, Any]] = defaultdict(dict)
        # Each value with its size. One that has not been read yet is held as it is stored.
        self._cached: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._cached_bytes = 0
        self._has_stored: dict[Table[Any], bool] = {}
        self.scanned_bytes = 0
        self._derived: dict[str, tuple[Hashable, Any]] = {}

    def get(self, table: Table[V], key: Key = ()) -> V | None:
        stored_key, changed = table.stored_key(key), self._changed[table]
        if stored_key in changed:
            written: V | None = changed[stored_key]
            return written
        if (cached := self._cached.get(stored_key)) is None:
            stored = self._store.get(stored_key)
        elif type(cached[0]) is bytes:
            stored = cached[0]
        else:
            self._cached.move_to_end(stored_key)
            known: V | None = cached[0]
            return known
        value = None if stored is None else table.unpack(stored)
        self._cache(stored_key, value, stored)
        return value

    def prefetch(self, table: Table[V], keys: Iterable[Key]) -> None:
        """Reads in one round trip what `get` would read key by key."""
        if wanted := [each for each in map(table.stored_key, keys) if each not in self._cached]:
            for stored_key, stored in zip(wanted, self._store.get_many(wanted), strict=True):
                self._cache(stored_key, stored, stored)

    def is_unused(self, table: Table[V]) -> bool:
        """Whether an ordered table is empty and unchanged. Asking again costs no round trip."""
        if not table.ordered:
            raise TypeError(f"The table {table.name} is not ordered.")
        if table not in self._has_stored:
            name = table.stored_key(())
            self._has_stored[table] = bool(self._store.range(name, name + _AFTER_SEPARATOR, 1))
        return not self._has_stored[table] and not self._changed[table]

    def need(self, table: Table[V], key: Key = ()) -> V:
        """A value whose absence would be a broken invariant."""
        value = self.get(table, key)
        if value is None:
            raise LookupError(f"The table {table.name} has no {key!r}.")
        return value

    def put(self, table: Table[V], key: Key, value: V) -> None:
        self._changed[table][table.stored_key(key)] = value

    def delete(self, table: Table[V], key: Key = ()) -> None:
        self._changed[table][table.stored_key(key)] = None

    def scan(self, table: Table[V], prefix: Key = (), after: Key | None = None) -> Iterator[V]:
        """The values whose keys begin with the whole parts of `prefix`, in key order.

        With `after`, only those whose key's remaining parts come after it.
        """
        for _, value in self._entries(table, prefix, after):
            yield value

    def drain(self, table: Table[V], prefix: Key = ()) -> Iterator[V]:
        """Scans, and deletes each value as it is handed out."""
        for stored_key, value in self._entries(table, prefix):
            self._changed[table][stored_key] = None
            yield value

    def derived(self, name: str, source: Hashable, build: Callable[[], D]) -> D:
        """Keeps something that is costly to build from state, until its `source` changes."""
        if name not in self._derived or self._derived[name][0] != source:
            self._derived[name] = (source, build())
        built: D = self._derived[name][1]
        return built

    def count_changes(self) -> int:
        return sum(map(len, self._changed.values()))

    def take_changes(self) -> Changes:
        """For the runtime, which must write them to the store before the next read."""
        changes: Changes = {}
        for table, values in self._changed.items():
            if values:
                self._has_stored.pop(table, None)
            for stored_key, value in values.items():
                stored = changes[stored_key] = None if value is None else table.pack(value)
                # Most of what is new is not read again soon, and bytes cost the collector nothing.
                is_in_use = self._cached.get(stored_key, (None,))[0] is not None
                self._cache(stored_key, value if is_in_use else stored, stored)
        self._changed.clear()
        self.scanned_bytes = 0
        return changes

    def _entries(
        self, table: Table[V], prefix: Key, start: Key | None = None
    ) -> Iterator[tuple[str, V]]:
        if not table.ordered:
            raise TypeError(f"The table {table.name} is not ordered.")
        after = table.stored_key(prefix)
        before = after + _AFTER_SEPARATOR
        if start is not None:
            after += table.stored_key(start).removeprefix(table.stored_key(()))
        changed = self._changed[table]
        if not isinstance(changed, SortedDict):
            changed = self._changed[table] = SortedDict(changed)
        while True:
            stored = dict(self._store.range(after, before, SCAN_PAGE))
            self.scanned_bytes += sum(map(len, stored.values()))
            fresh = islice(changed.irange(after, before, inclusive=(False, False)), SCAN_PAGE)
            page = sorted({*stored, *fresh})[:SCAN_PAGE]
            for key in page:
                value = changed[key] if key in changed else table.unpack(stored[key])
                if value is not None:
                    yield key, value
            if len(page) < SCAN_PAGE:
                return
            after = page[-1]

    def _cache(self, stored_key: str, value: object, stored: bytes | None) -> None:
        size = len(stored or b"") + _ENTRY_OVERHEAD_BYTES
        self._cached_bytes += size - self._cached.pop(stored_key, (None, 0))[1]
        self._cached[stored_key] = (value, size)
        while self._cached_bytes > CACHE_BYTES:
            self._cached_bytes -= self._cached.popitem(last=False)[1][1]
