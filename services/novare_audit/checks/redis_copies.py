"""Redis holds what each changelog held at the offset that Redis has reached."""

from novare_audit.changelog import SEPARATOR, Changelog, table_of
from novare_audit.check import Check
from novare_audit.source import Copied, Source


class RedisCopies(Check):
    name = "redis"

    def compare(self, source: Source, changelog: Changelog) -> None:
        """Both move meanwhile, so a difference is read again: in Redis, then in the changelog."""
        changelog.follow(source)
        self.examined += len(changelog.written)
        suspects = [
            (copied._replace(value=None), None if copied.value is None else hash(copied.value))
            for copied in source.look_up(changelog.shard, _differing(source, changelog))
        ]
        changelog.follow(source)
        for copied, value_hash in suspects:
            self._judge(changelog, copied, value_hash)

    def _judge(self, changelog: Changelog, copied: Copied, value_hash: int | None) -> None:
        key, written = copied.key, changelog.written.get(copied.key)
        expected = written.value_hash if written else None
        last = written.offset if written else changelog.last_deletion.get(table_of(key), -1)
        if value_hash == expected and copied.is_indexed == (bool(written) and _is_ordered(key)):
            return
        if last >= copied.offset:
            self.in_flight += 1
            return
        if value_hash == expected:
            fault = "is wrong in the index of keys"
        elif value_hash is None:
            fault = "is missing"
        else:
            fault = "has another value" if written else "is not in the changelog"
        name = key.replace(SEPARATOR, "/")
        self.find(changelog.place(key), f"In Redis at offset {copied.offset}, {name} {fault}.")


def _differing(source: Source, changelog: Changelog) -> list[str]:
    written, differing = changelog.written, set()
    missing, unindexed = set(written), set(filter(_is_ordered, written))
    for key, value in source.copied_entries(changelog.shard):
        missing.discard(key)
        if key not in written or written[key].value_hash != hash(value):
            differing.add(key)
    for key in source.copied_index(changelog.shard):
        unindexed.discard(key)
        if key not in written or not _is_ordered(key):
            differing.add(key)
    return sorted(differing | missing | unindexed)


def _is_ordered(key: str) -> bool:
    return key.startswith("+")
