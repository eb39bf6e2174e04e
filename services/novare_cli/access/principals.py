"""Every principal and its rights, derived from the topic table and from what workers declare."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from novare.messages import topics
from novare.messages.topics import Topic
from novare.runtime.kafka import redis_store
from novare.runtime.kafka.acls import Acl, Operation, Pattern, Resource
from novare.runtime.kafka.rest import clearing_topics
from novare.runtime.kafka.topics import changelog_topic, lease_topic, shard_name
from novare.runtime.settings import Settings
from novare.runtime.worker import Worker
from novare_audit.servers import COMMANDS as AUDIT_COMMANDS
from novare_cli.demo_days import FEED_MARK
from novare_cli.workers import GATEWAY, SERVICES, SIMULATORS, all_workers, workers_named
from novare_gateway import topics as gateway


@dataclass(frozen=True)
class Principal:
    """It `runs` workers, sees the lag of those it `watches`, and the state of those it `audits`."""

    name: str
    reads: Sequence[Topic] = ()
    writes: Sequence[Topic] = ()
    runs: Sequence[Worker] = ()
    watches: Sequence[Worker] = ()
    audits: Sequence[Worker] = ()

    @property
    def uses_redis(self) -> bool:
        return bool(self.runs or self.audits)

    def redis_rules(self, settings: Settings) -> Iterator[str]:
        for access, workers, commands in (
            ("~", self.runs, redis_store.COMMANDS),
            ("%R~", self.audits, AUDIT_COMMANDS),
        ):
            for shard in _shards(settings, workers):
                yield from (access + key for key in redis_store.shard_keys(shard))
            yield from (f"+{command}" for command in commands if workers)

    def acls(self, settings: Settings) -> set[Acl]:
        user = settings.named(self.name)
        acls = {Acl(user, *right) for right in self._rights(settings)}
        if not self.runs:
            # An outside program keeps its offsets in consumer groups that begin with its name.
            acls.add(Acl(user, Operation.READ, Resource.GROUP, f"{user}.", Pattern.PREFIXED))
        return acls

    def _rights(self, settings: Settings) -> Iterator[tuple[Operation, Resource, str]]:
        reads = [settings.named(topic.name) for topic in self.reads]
        reads += [changelog_topic(settings, worker) for worker in self.audits]
        writes = [settings.named(topic.name) for topic in self.writes]
        for worker in self.runs:
            reads += [changelog_topic(settings, worker), lease_topic(settings, worker)]
            writes.append(changelog_topic(settings, worker))
            yield Operation.READ, Resource.GROUP, settings.named(worker.name)
        for shard in _shards(settings, self.runs):
            yield Operation.READ, Resource.GROUP, shard
            yield Operation.WRITE, Resource.TRANSACTIONAL_ID, shard
        yield from ((Operation.READ, Resource.TOPIC, name) for name in reads)
        yield from ((Operation.WRITE, Resource.TOPIC, name) for name in writes)
        if self.runs or self.name == GATEWAY:
            # A service checks that its topics keep the guarantees.
            yield from ((Operation.DESCRIBE_CONFIGS, Resource.TOPIC, x) for x in reads + writes)
        for worker in self.watches:
            yield Operation.DESCRIBE, Resource.GROUP, settings.named(worker.name)
            yield Operation.DESCRIBE, Resource.TOPIC, lease_topic(settings, worker)
            for topic in worker.inputs:
                yield Operation.DESCRIBE, Resource.TOPIC, settings.named(topic.name)
        for shard in _shards(settings, self.watches):
            yield Operation.DESCRIBE, Resource.GROUP, shard
        if self.watches:
            yield Operation.DESCRIBE, Resource.TOPIC, settings.named(FEED_MARK)


# The local broker's super user, which needs no ACL.
ADMIN = Principal("admin")


def principals(settings: Settings, simulated: bool) -> list[Principal]:
    """The simulators confirm what never happened, so only a `simulated` system has them."""
    names = SERVICES + SIMULATORS if simulated else SERVICES
    workers = all_workers(settings, SERVICES + SIMULATORS)
    return [
        *(_service(name, workers_named(name, settings)) for name in names),
        Principal(
            "trade-source",
            reads=[topics.NOVATION_REPORTS, topics.NOVATION_FPML],
            writes=[topics.TRADE_RECORDS],
        ),
        Principal(
            "csd-adapter", reads=[topics.SETTLEMENT_INSTRUCTIONS], writes=[topics.SETTLEMENT_STATUS]
        ),
        Principal("market-feed", reads=[topics.COMMAND_RESULTS], writes=[topics.MARKET_DATA]),
        Principal("participant", reads=[topics.AUCTION_EVENTS, topics.FX_ANNOUNCEMENTS]),
        Principal(
            "operator",
            reads=clearing_topics(workers, sealed=False),
            writes=[
                topics.OPERATOR_COMMANDS,
                topics.MEMBER_REQUESTS,
                topics.TERMINATION_EVENTS,
                *([topics.ADAPTER_COMMANDS] if simulated else []),
            ],
            watches=workers,
        ),
        Principal(GATEWAY, reads=gateway.READS, writes=gateway.WRITES, watches=workers),
        Principal(
            "auditor", reads=clearing_topics(workers, sealed=True), watches=workers, audits=workers
        ),
    ]


def _service(name: str, workers: Sequence[Worker]) -> Principal:
    reads = [topic for worker in workers for topic in worker.inputs]
    writes = [topic for worker in workers for topic in worker.outputs]
    return Principal(name, reads, writes, runs=workers)


def _shards(settings: Settings, workers: Sequence[Worker]) -> list[str]:
    return [shard_name(settings, x, n) for x in workers for n in range(settings.layout.shards(x))]
