"""A shard comes back from its changelog, whatever the broker has done to it meanwhile."""

from itertools import count

import pytest
from aiokafka import TopicPartition

from novare.conventions.values import BadInputError
from novare.runtime.kafka.changelog import CHECKPOINT_KEY
from novare.runtime.kafka.reader import Reader
from novare.runtime.kafka.topics import TOMBSTONE_SECONDS, changelog_topic, shard_name
from novare.runtime.shard import BrokenInvariantError
from tests.integration.inline import answered, prepare, running, total
from tests.integration.wire import batches, open_transaction, reconfigure, topic_config
from tests.servers import wait_for
from tests.toy import TOTALS, TOY, Add

EAGER = {"segment.ms": "100", "min.cleanable.dirty.ratio": "0.0", "delete.retention.ms": "0"}


def write(system, key, value, how):
    changelog = changelog_topic(system.settings, TOY)
    with open_transaction(system.settings, changelog, key.encode(), value) as end:
        end(how)


def redis_keys(system):
    name = shard_name(system.settings, TOY, 0)
    return f"{{{name}}}:state", f"{{{name}}}:order"


def test_a_restore_after_compaction_from_an_empty_redis_and_from_one_too_old(system):
    settings, redis, keys = system.settings, system.redis(), redis_keys(system)
    changelog, gone = changelog_topic(settings, TOY), TOTALS.stored_key("gone").encode()
    ticks = count()

    def is_compacted():
        # Only a new record rolls the segment, and only a rolled segment is cleaned.
        system.ask(Add(id=f"roll{next(ticks)}", amount=0, name="none"))
        found = [(batch.is_control_batch, list(batch)) for batch in batches(settings, changelog)]
        held = {record.key for _, records in found for record in records}
        return (True, []) in found and gone not in held

    prepare(system)
    usual = topic_config(settings, changelog)
    write(system, TOTALS.stored_key("aborted early"), b'1:{"amount": 4000}', "abort")
    with running(system) as worker:
        system.ask(Add(id="1", amount=1, name="kept"), Add(id="2", amount=20, name="gone"))
        wait_for(lambda: len(worker.logged("handled")) == 2)
        dumps = {key: redis.dump(key) for key in keys}
        system.ask(Add(id="3", amount=0, name="gone"), Add(id="4", amount=300, name="later"))
        reconfigure(settings, changelog, usual | EAGER)
        wait_for(is_compacted, "compaction")
    reconfigure(settings, changelog, usual)
    for key, dump in dumps.items():
        redis.restore(key, 0, dump, replace=True)
    redis.hincrby(keys[0], "@synced", -TOMBSTONE_SECONDS)
    with running(system) as worker:
        wait_for(lambda: worker.logged("restored") or worker.logged("recovering"))
        assert not worker.logged("recovering")
        assert total(system, "too old") == 301
        write(system, TOTALS.stored_key("aborted late"), b'1:{"amount": 50000}', "abort")
        redis.delete(*keys)
        assert total(system, "empty") == 301


def test_a_changelog_that_ends_in_markers_is_restored_without_a_rebuild(system):
    prepare(system)
    with running(system):
        system.ask(Add(id="1", amount=1))
    for _ in range(2):
        write(system, TOTALS.stored_key("aborted"), b'1:{"amount": 20}', "abort")
    system.redis().hset(redis_keys(system)[0], "witness", "1")
    with running(system) as worker:
        wait_for(lambda: worker.logged("restored") or worker.logged("recovering"))
        assert not worker.logged("recovering")
        assert total(system) == 1
    assert "witness" in system.stored(TOY)


def test_an_unreadable_checkpoint_in_redis_alone_is_mended(system):
    prepare(system)
    with running(system):
        system.ask(Add(id="1", amount=1))
    system.redis().hset(redis_keys(system)[0], CHECKPOINT_KEY, "garbled")
    with running(system) as worker:
        worker.wait_until_ready()
        assert total(system) == 1


@pytest.mark.parametrize("key", [CHECKPOINT_KEY, "runtime-progress", "+runtime-agenda\x1f0"])
def test_state_of_a_newer_version_stops_the_worker(system, key):
    prepare(system)
    write(system, key, b"99:{}", "commit")
    with running(system) as worker:
        failure = worker.ended()
    assert isinstance(failure, BadInputError | BrokenInvariantError)
    assert "holds version 99: upgrade Novare" in str(failure.__cause__ or failure)


def test_a_restore_from_a_broker_that_lags_unawares_decides_nothing_twice(system, monkeypatch):
    changelog = TopicPartition(changelog_topic(system.settings, TOY), 0)
    ends, poll, seen = Reader.ends, Reader.poll, []

    async def lagging_ends(reader):
        found = await ends(reader)
        if changelog in found:
            seen.append(found)
        # The third restore sees the log as the second did.
        return seen[1] if changelog in found and len(seen) == 3 else found

    async def lagging_poll(reader, seconds):
        found = await poll(reader, seconds)
        if changelog in found and len(seen) == 3:
            return {changelog: [x for x in found[changelog] if x.offset < seen[1][changelog]]}
        return found

    monkeypatch.setattr(Reader, "ends", lagging_ends)
    monkeypatch.setattr(Reader, "poll", lagging_poll)
    prepare(system)
    for number in "12":
        with running(system):
            system.ask(Add(id=number, amount=1))
    with running(system) as worker:
        system.ask(Add(id="3", amount=1))
        assert answered(system, 3) == ["1", "2", "3"]
        assert "StaleRestoreError" in worker.logged("recovering")[0]["cause"]
        assert total(system) == 3
