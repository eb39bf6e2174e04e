"""A shard's changelog, of which only a hash of each value and a few tables are kept."""

import json
from typing import Any, NamedTuple

from novare.conventions.values import BadInputError
from novare_audit.source import Place, ShardName, Source

CHECKPOINT = "runtime-checkpoint"
PROGRESS = "runtime-progress"
AGENDA = "+runtime-agenda"
BALANCES = "+balances"
SEPARATOR = "\x1f"
_KEPT = (CHECKPOINT, PROGRESS, AGENDA, BALANCES)


class Written(NamedTuple):
    offset: int
    value_hash: int


def table_of(key: str) -> str:
    return key.partition(SEPARATOR)[0]


class Changelog:
    def __init__(self, shard: ShardName) -> None:
        self.shard = shard
        self.end = 0
        self.written: dict[str, Written] = {}
        # By table, since a deleted key must cost no memory.
        self.last_deletion: dict[str, int] = {}
        self._tables: dict[str, dict[str, Any]] = {name: {} for name in _KEPT}
        self._unfinished: dict[str, Any] = {}

    def follow(self, source: Source) -> None:
        """Reads on to its present end."""
        for offset, key, value in source.changes(self.shard, self.end):
            self.end, table = offset + 1, table_of(key)
            if value is None:
                self.written.pop(key, None)
                self.last_deletion[table] = offset
            else:
                self.written[key] = Written(offset, hash(value))
            if table in _KEPT:
                self._keep(table, key, value)

    def rows(self, table: str) -> dict[str, Any]:
        """By key, as of the last whole transaction."""
        return self._tables[table]

    def row(self, table: str) -> dict[str, Any]:
        """Of a table that has only one."""
        return dict(self._tables[table].get(table, {}))

    def place(self, key: str) -> Place:
        offset = self.written[key].offset if key in self.written else max(0, self.end - 1)
        return Place(f"{self.shard.worker}-changelog", self.shard.number, offset)

    def _keep(self, table: str, key: str, value: bytes | None) -> None:
        try:
            row = None if value is None else dict(json.loads(value.partition(b":")[2]))
        except (ValueError, TypeError):
            topic, partition, offset = self.place(key)
            message = f"{topic}, partition {partition}, offset {offset} cannot be read."
            raise BadInputError(message) from None
        if row is not None:
            row.pop("content", None)
        self._unfinished[key] = row
        if row is None and key not in self._tables[table]:
            del self._unfinished[key]
        # The checkpoint is the last record of each transaction.
        if table == CHECKPOINT:
            for name, each in self._unfinished.items():
                if each is None:
                    del self._tables[table_of(name)][name]
                else:
                    self._tables[table_of(name)][name] = each
            self._unfinished.clear()
