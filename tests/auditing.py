"""The embedded runtime as the auditor's source."""

import json
from collections import defaultdict

from novare.runtime.embedded import Embedded
from novare_audit.audit import audit
from novare_audit.source import Change, Copied, Place, ShardName
from novare_cli.scenarios.player import cast, play
from novare_cli.scenarios.script import Script

CHECKPOINT = "runtime-checkpoint"


class EmbeddedSource:
    """A copy of how the runtime stands now, in which a test can plant faults."""

    def __init__(self, runtime):
        self.topics = defaultdict(list)
        for record in runtime.log:
            place = Place(record.topic.name, record.partition, record.offset)
            self.topics[place.topic].append((place, record.content))
        self.changelogs, self.copies, self.indexes, self.offsets = {}, {}, {}, {}
        for each in runtime.shards:
            shard = ShardName(each.worker.name, each.number)
            offsets = {f"{topic.name}:{n}": offset for (topic, n), offset in each.offsets.items()}
            checkpoint = b"1:" + json.dumps({"offsets": offsets}).encode()
            last = {CHECKPOINT: checkpoint} if each.changelog_end else {}
            self.changelogs[shard] = [
                *(Change(offset, key, value) for key, (offset, value) in each.changelog.items()),
                *(Change(each.changelog_end - 1, *entry) for entry in last.items()),
            ]
            self.copies[shard] = each.store.entries | last
            self.indexes[shard] = {key for key, _ in each.store.range("", "~", 10**9)}
            self.offsets[shard] = each.store_offset

    def shards(self):
        return list(self.changelogs)

    def records(self, topic):
        return self.topics[topic]

    def changes(self, shard, start):
        return [change for change in self.changelogs[shard] if change.offset >= start]

    def copied_entries(self, shard):
        return self.copies[shard].items()

    def copied_index(self, shard):
        return self.indexes[shard]

    def look_up(self, shard, keys):
        copy, index = self.copies[shard], self.indexes[shard]
        return [Copied(key, copy.get(key), key in index, self.offsets[shard]) for key in keys]


def audited(source):
    """The findings, and the tallies by check."""
    findings = []
    return findings, {each.check: each for each in audit(source, findings.append)}


def played(path, rulebook):
    """The runtime after a scenario."""
    script = Script(path, rulebook)
    runtime = Embedded(cast(script), rulebook)
    assert not any(each.unmet for each in play(script, lambda inputs: runtime.send(*inputs)))
    return runtime


class Overtaken:
    """A system that runs on during its audit: the changelogs are first read at an earlier time."""

    def __init__(self, earlier, later):
        self._source, self._later = earlier, later

    def records(self, topic):
        self._source = self._later
        return self._source.records(topic)

    def __getattr__(self, name):
        return getattr(self._source, name)
