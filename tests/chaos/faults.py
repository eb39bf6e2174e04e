"""Each kind of fault. It gives the seconds until every shard had committed again.

They count from the fault where a standby or a replica hides it, and else from its end.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

from aiokafka import TopicPartition

from novare.runtime.kafka.changelog import CHECKPOINT_KEY
from novare.runtime.kafka.reader import reading
from novare.runtime.kafka.topics import administering, changelog_topic
from tests.chaos.outsider import Reconnecting
from tests.integration.wire import alter, own_config

_EAGER = {"segment.ms": "200", "min.cleanable.dirty.ratio": "0.0"}


def _recovery(house, began=None):
    began = began or time.monotonic()
    house.recovered()
    return time.monotonic() - began


def _owners(house, roles):
    return [
        house.wait_for(partial(house.stack.owner, role), f"an owner and a standby of {role}")
        for role in roles
    ]


def _until_healed(house, hidden, *heals):
    seconds = _recovery(house) if hidden else None
    for heal in heals:
        heal()
    return seconds if hidden else _recovery(house)


def kill(house, roles, draw):
    owners = _owners(house, roles)
    for owner in owners:
        owner.kill()
    return _until_healed(house, house.stack.has_standbys, *(each.start for each in owners))


def freeze(house, roles, draw):
    """Each thaws as a zombie, with a producer and perhaps a transaction of its own."""
    owners = _owners(house, roles)
    for owner in owners:
        owner.freeze()
    if not house.stack.has_standbys:
        time.sleep(house.settings.takeover_seconds + 1)
    return _until_healed(house, house.stack.has_standbys, *(each.thaw for each in owners))


def rebalance(house, roles, draw):
    """Owners leave their groups on SIGTERM, and other processes join."""
    owners = _owners(house, roles)
    began = time.monotonic()
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda owner: owner.stop(), owners))
    for owner in owners:
        owner.start()
    return _recovery(house, began)


def redis_emptied(house, roles, draw):
    house.stack.empty_redis()
    return _recovery(house)


def redis_old_dump(house, roles, draw):
    """Redis is killed, and loads what it saved after the last such fault."""
    house.stack.redis.kill()
    house.stack.redis.start()
    seconds = _recovery(house)
    house.stack.save_redis()
    return seconds


def _ask_brokers(house, action, connect=administering):
    async def ask():
        connection = Reconnecting(lambda: connect(house.witness.settings))
        try:
            return await connection.call(action)
        finally:
            await connection.close()

    asked = house.background.start(ask())
    house.wait_for(asked.done, "the brokers to answer")
    return asked.result()


def _await_replicas(house):
    def are_in_sync():
        time.sleep(0.2)
        topics = _ask_brokers(house, lambda admin: admin.describe_topics())
        counts = {len(each["isr"]) for topic in topics for each in topic["partitions"]}
        return counts == {len(house.stack.brokers)}

    house.wait_for(are_in_sync, "every replica to be in sync")


def broker_lost(house, roles, draw):
    """Work must go on without it."""
    _await_replicas(house)
    broker = draw.choice(house.stack.brokers)
    broker.kill()
    return _until_healed(house, True, broker.start)


def broker_frozen(house, roles, draw):
    """It falls silent with its sockets open, and thaws believing that it still leads."""
    _await_replicas(house)
    broker = draw.choice(house.stack.brokers)
    broker.freeze()
    return _until_healed(house, True, broker.thaw)


def brokers_restarted(house, roles, draw):
    for broker in house.stack.brokers:
        broker.kill()
    for broker in house.stack.brokers:
        broker.start()
    return _recovery(house)


@contextmanager
def _disturbed(house, proxies, **manner):
    before = sum(proxy.disturbed for proxy in proxies)
    for proxy in proxies:
        vars(proxy).update(manner)
    house.wait_for(lambda: sum(each.disturbed for each in proxies) > before, "a connection")
    yield
    for proxy in proxies:
        proxy.cuts, proxy.delay = False, 0


def _some_proxies(house, draw):
    """Always one to a broker, whose connections are never idle."""
    *brokers, redis = house.stack.proxies
    return draw.sample(brokers, draw.randint(1, len(brokers))) + [redis] * draw.randint(0, 1)


def connections_cut(house, roles, draw):
    with _disturbed(house, _some_proxies(house, draw), cuts=True):
        time.sleep(draw.uniform(0.2, 1.5))
    return _recovery(house)


def connections_slow(house, roles, draw):
    with _disturbed(house, _some_proxies(house, draw), delay=draw.uniform(0.05, 0.5)):
        time.sleep(2)
    return _recovery(house)


def connections_stalled(house, roles, draw):
    """Requests arrive after their senders have given them up."""
    seconds = house.settings.request_seconds + 1
    with _disturbed(house, _some_proxies(house, draw), delay=seconds):
        time.sleep(seconds)
    return _recovery(house)


def clock_stopped(house, roles, draw):
    """Trades must be answered meanwhile."""
    clocks = house.stack.replicas("clock")
    for clock in clocks:
        clock.freeze()
    time.sleep(house.settings.takeover_seconds + 1)
    house.await_answers()
    for clock in clocks:
        clock.thaw()
    return _recovery(house)


def changelogs_compacted(house, roles, draw):
    """Redis is rebuilt once the brokers have removed every checkpoint that there was before."""
    settings = house.settings
    changelogs = [
        TopicPartition(changelog_topic(settings, worker), shard)
        for worker in house.workers
        for shard in range(settings.layout.shards(worker))
    ]

    def read(action, partitions):
        return _ask_brokers(house, action, lambda settings: reading(settings, partitions))

    def configure(config):
        for name in {each.topic for each in changelogs}:
            _ask_brokers(house, lambda admin, name=name: alter(admin, name, config))

    def is_compacted():
        # Only a new record rolls a segment, and only a rolled segment is cleaned.
        house.recovered()
        while left and read(_first_checkpoint, left[:1]) >= ends[left[0]]:
            del left[0]
        return not left

    ends, left = read(lambda reader: reader.ends(), changelogs), list(changelogs)
    usual = _ask_brokers(house, lambda admin: own_config(admin, changelogs[0].topic))
    configure(usual | _EAGER)
    house.wait_for(is_compacted, "compaction")
    configure(usual)
    house.stack.empty_redis()
    return _recovery(house)


async def _first_checkpoint(reader):
    reader.seek(await reader.beginnings())
    async for fetched in reader.until(await reader.ends(), 5):
        for record in fetched[reader.partitions[0]]:
            if record.key.decode() == CHECKPOINT_KEY:
                return record.offset
    raise AssertionError(f"{reader.partitions[0]} has lost its checkpoint.")


def three_at_once(house, roles, draw):
    """An owner dies, Redis is emptied, and connections are cut as the standby takes over."""
    (owner,) = _owners(house, roles)
    began = time.monotonic()
    owner.kill()
    house.stack.empty_redis()
    time.sleep(house.settings.takeover_seconds + draw.uniform(-0.5, 0.5))
    with _disturbed(house, _some_proxies(house, draw), cuts=True):
        time.sleep(0.3)
    owner.start()
    return _recovery(house, began)
