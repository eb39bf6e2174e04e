"""What `novare provision` does to a cluster, or prints for the people who run it."""

import json
import shlex
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from aiokafka.errors import KafkaError

from novare.runtime.kafka.acls import SCRAM, Acl, Resource, granted, set_acls, set_passwords
from novare.runtime.kafka.client import no_answer
from novare.runtime.kafka.connection import diagnosed
from novare.runtime.kafka.topics import administering, ensure_topics, wanted_topics
from novare.runtime.settings import Settings
from novare.runtime.worker import Worker
from novare_cli.access.principals import Principal
from novare_cli.access.secret_files import SecretFiles
from novare_cli.workers import SIMULATORS

# What one call of kafka-acls.sh takes only once.
_CALL = attrgetter("user", "operation", "pattern")
_FLAGS = {
    Resource.TOPIC: "--topic",
    Resource.GROUP: "--group",
    Resource.TRANSACTIONAL_ID: "--transactional-id",
}


async def provision_cluster(
    settings: Settings, principals: Sequence[Principal], files: SecretFiles
) -> None:
    """Leaves Novare's principals with exactly their rights, and everyone else's alone."""
    logins = [files.issue(principal) for principal in principals]
    passwords = {each.kafka_username: each.kafka_password for each in logins}
    # A simulator that is no longer wanted loses its rights.
    users = {*passwords, *map(settings.named, SIMULATORS)}
    try:
        async with administering(settings) as admin:
            # First, so that nothing is created on a cluster that would enforce none of it.
            await granted(admin, settings, users)
            await ensure_topics(settings, _workers(principals))
            await set_passwords(admin, settings, passwords)
            await set_acls(admin, settings, users, set(_acls(settings, principals)))
    except (KafkaError, OSError) as error:
        raise no_answer(settings, await diagnosed(settings, error)) from None


def kafka_script(
    settings: Settings, principals: Sequence[Principal], files: SecretFiles
) -> Iterator[str]:
    """Calls of Kafka's own tools. They show no password."""
    yield "#!/bin/sh"
    yield "# Arguments: --bootstrap-server HOST:PORT --command-config FILE"
    yield f"# Create these users with {SCRAM}. Each one's NOVARE_KAFKA_PASSWORD is in its file:"
    for each in principals:
        yield f"#   {settings.named(each.name)} {files.path(each.name).name}"
    yield "set -e"
    for topic in wanted_topics(settings, _workers(principals)):
        words = ["--create", "--if-not-exists", "--topic", topic.name]
        words += ["--partitions", str(topic.partitions)]
        words += ["--replication-factor", str(settings.replicas)]
        for name, value in topic.config(settings.replicas).items():
            words += ["--config", f"{name}={value}"]
        yield f'kafka-topics.sh "$@" {shlex.join(words)}'
    for (user, operation, pattern), acls in groupby(_acls(settings, principals), _CALL):
        words = ["--add", "--allow-principal", f"User:{user}", "--operation", operation.label]
        words += ["--resource-pattern-type", pattern.label]
        words += (word for acl in acls for word in (_FLAGS[acl.resource], acl.name))
        yield f'kafka-acls.sh "$@" {shlex.join(words)}'


def acl_records(settings: Settings, principals: Sequence[Principal]) -> Iterator[str]:
    for acl in _acls(settings, principals):
        yield json.dumps(
            {
                "principal": f"User:{acl.user}",
                "operation": acl.operation.label,
                "resource": acl.resource.label,
                "name": acl.name,
                "pattern": acl.pattern.label,
            }
        )


def _acls(settings: Settings, principals: Sequence[Principal]) -> list[Acl]:
    acls = sorted(acl for principal in principals for acl in principal.acls(settings))
    return sorted(acls, key=_CALL)


def _workers(principals: Sequence[Principal]) -> list[Worker]:
    return [worker for principal in principals for worker in principal.runs]
