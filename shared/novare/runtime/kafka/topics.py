"""Creates the topics, and checks that those already there keep the guarantees."""

import asyncio
from collections.abc import AsyncIterator, Collection, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.protocol.metadata import MetadataRequest

from novare.conventions.values import BadInputError
from novare.messages.topics import TOPICS, Topic
from novare.runtime.kafka.connection import DeniedError, client_options
from novare.runtime.kafka.guards import discard, request
from novare.runtime.records import MAX_RECORD_BYTES
from novare.runtime.settings import Settings
from novare.runtime.worker import Worker

BROKER_LIMIT_BYTES = MAX_RECORD_BYTES + 100_000
TOMBSTONE_SECONDS = 7 * 86_400
_LOG = {"message.timestamp.type": "LogAppendTime", "cleanup.policy": "delete"}
# The size limit then holds for a batch as it unpacks, which is what a worker has to hold.
_INPUT = {"compression.type": "uncompressed"}
_CHANGELOG = {"cleanup.policy": "compact", "delete.retention.ms": str(TOMBSTONE_SECONDS * 1000)}


@dataclass(frozen=True)
class Wanted:
    name: str
    partitions: int
    required: dict[str, str]
    preferred: dict[str, str] = field(default_factory=dict)

    def config(self, replicas: int) -> dict[str, str]:
        defaults = {
            "retention.ms": "-1",
            "max.message.bytes": str(BROKER_LIMIT_BYTES),
            "min.insync.replicas": str(replicas // 2 + 1),
        }
        return defaults | self.preferred | self.required


def changelog_topic(settings: Settings, worker: Worker) -> str:
    return settings.named(f"{worker.name}-changelog")


def lease_topic(settings: Settings, worker: Worker) -> str:
    return settings.named(f"{worker.name}-leases")


def shard_name(settings: Settings, worker: Worker, shard: int) -> str:
    """The shard's transactional id, the group that shows its offsets, and its name in Redis."""
    return settings.named(f"{worker.name}.{shard}")


def wanted_topics(settings: Settings, workers: Iterable[Worker]) -> list[Wanted]:
    layout = settings.layout
    wanted = []
    for topic in TOPICS.values():
        preferred = _INPUT if topic.role == "input" else {}
        name, required = settings.named(topic.name), _CHANGELOG if topic.compacted else _LOG
        wanted.append(Wanted(name, layout.partitions(topic), required, preferred))
    for worker in workers:
        wanted.append(Wanted(changelog_topic(settings, worker), layout.shards(worker), _CHANGELOG))
        wanted.append(Wanted(lease_topic(settings, worker), layout.shards(worker), {}))
    return wanted


@asynccontextmanager
async def administering(settings: Settings) -> AsyncIterator[AIOKafkaAdminClient]:
    admin = AIOKafkaAdminClient(**client_options(settings))
    try:
        await admin.start()
        yield admin
    finally:
        await discard(admin)


async def ensure_topics(
    settings: Settings, workers: Iterable[Worker], used: Collection[Topic] = TOPICS.values()
) -> None:
    """Raises a `KafkaError` where trying again can help, and `BadInputError` where it cannot.

    With the workers' own topics and the `used` ones there, it needs no right to any other.
    """
    wanted = {topic.name: topic for topic in wanted_topics(settings, workers)}
    unused = {settings.named(topic.name) for topic in TOPICS.values() if topic not in used}
    async with administering(settings) as admin:
        existing = set(await admin.list_topics())
        if lacking := [name for name in wanted if name not in existing | unused]:
            await require_visible(admin, settings, lacking, "use")
            await _await_brokers(admin, settings)
            await _create(admin, settings, [wanted[x] for x in wanted if x not in existing])
        else:
            wanted = {name: topic for name, topic in wanted.items() if name not in unused}
        async with asyncio.timeout(settings.request_seconds):
            # A new topic takes a moment to reach each broker's metadata.
            while not await _are_there(admin, wanted):
                await asyncio.sleep(0.02)
        await _check_settings(admin, wanted)


async def require_visible(
    admin: AIOKafkaAdminClient, settings: Settings, names: list[str], verb: str
) -> None:
    """A broker lists only the topics to which a client has some right, and denies it the rest."""
    answer = await request(admin, MetadataRequest(names, allow_auto_topic_creation=False))
    denied = {x[1] for x in answer.topics if x[0] == errors.TopicAuthorizationFailedError.errno}
    if name := next((name for name in names if name in denied), None):
        raise DeniedError(settings, f"{verb} the topic {name}")


async def delete_topics(settings: Settings) -> None:
    """Every topic under the prefix. For systems that were made to be thrown away."""
    async with administering(settings) as admin:
        topics = await admin.list_topics()
        await admin.delete_topics([each for each in topics if each.startswith(settings.named(""))])


async def _await_brokers(admin: AIOKafkaAdminClient, settings: Settings) -> None:
    """Those of a new cluster register one by one. If too few come, creating a topic says so."""
    with suppress(TimeoutError):
        async with asyncio.timeout(settings.request_seconds):
            while len((await admin.describe_cluster())["brokers"]) < settings.replicas:
                await asyncio.sleep(0.2)


async def _create(admin: AIOKafkaAdminClient, settings: Settings, missing: list[Wanted]) -> None:
    replicas = settings.replicas
    answer = await admin.create_topics(
        [
            NewTopic(x.name, x.partitions, replicas, topic_configs=x.config(replicas))
            for x in missing
        ]
    )
    # aiokafka hands back error codes without raising them.
    for name, code, *details in answer.topic_errors:
        error = errors.for_code(code)
        if error.retriable:
            raise error(name)
        if error is errors.TopicAuthorizationFailedError:
            raise DeniedError(settings, f"create the topic {name}: run `novare provision`")
        if error not in (errors.NoError, errors.TopicAlreadyExistsError):
            raise BadInputError(f"The topic {name} cannot be created: {error.__name__} {details}.")


async def partition_counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    found = await admin.describe_topics()
    return {each["topic"]: len(each["partitions"]) for each in found if not each["error_code"]}


async def _are_there(admin: AIOKafkaAdminClient, wanted: dict[str, Wanted]) -> bool:
    counts = await partition_counts(admin)
    for name, topic in wanted.items():
        if counts.get(name, topic.partitions) != topic.partitions:
            raise BadInputError(
                f"The topic {name} has {counts[name]} partitions, "
                f"but the settings call for {topic.partitions}. See NOVARE_PARTITIONS."
            )
    return wanted.keys() <= counts.keys()


async def _check_settings(admin: AIOKafkaAdminClient, wanted: dict[str, Wanted]) -> None:
    resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in wanted]
    for answer in await admin.describe_configs(resources):
        for code, _, _, name, entries in answer.resources:
            if code:
                raise errors.for_code(code)(name)
            for setting, value, *_ in entries:
                if wanted[name].required.get(setting, value) != value:
                    needed = wanted[name].required[setting]
                    raise BadInputError(f"The topic {name} has {setting}={value}, not {needed}.")
