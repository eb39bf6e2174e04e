"""What differs with more than one broker. tests/chaos runs a real cluster of three."""

import asyncio
import socket

import pytest
from aiokafka import AIOKafkaClient, conn
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.cluster import ClusterMetadata

from novare.conventions.values import BadInputError
from novare.runtime.kafka import topics
from novare.runtime.kafka.rest import watching
from novare_cli.servers.process import LOOPBACK
from tests.integration.inline import prepare, running
from tests.servers import PATIENCE, wait_for
from tests.toy import TOY, Add


def test_a_silent_broker_in_the_list_holds_no_client_up(system, monkeypatch):
    monkeypatch.setattr(conn.random, "shuffle", lambda hosts: None)
    with socket.create_server((LOOPBACK, 0)) as silent:
        first = f"{LOOPBACK}:{silent.getsockname()[1]}"
        system.configure(kafka=f"{first},{system.settings.kafka}", request_seconds=400)
        asyncio.run(asyncio.wait_for(topics.ensure_topics(system.settings, [TOY]), PATIENCE))
        with running(system) as worker:
            worker.wait_until_ready()


def test_an_administrator_whose_closing_never_ends_holds_nobody_up(system, monkeypatch):
    async def run():
        async with asyncio.timeout(PATIENCE), topics.administering(system.settings) as admin:
            await admin.list_topics()
        return [each.connected() for each in admin._client._conns.values()]

    monkeypatch.setattr(AIOKafkaAdminClient, "close", lambda _: asyncio.Event().wait())
    assert set(asyncio.run(run())) == {False}


def test_topics_are_created_only_once_enough_brokers_have_registered(system, monkeypatch):
    describe, create, asked = AIOKafkaAdminClient.describe_cluster, topics._create, []

    async def late(admin):
        asked.append(await describe(admin))
        return asked[-1] if len(asked) > 2 else {"brokers": []}

    async def created(*arguments):
        assert len(asked) == 3
        await create(*arguments)

    monkeypatch.setattr(AIOKafkaAdminClient, "describe_cluster", late)
    monkeypatch.setattr(topics, "_create", created)
    system.create_topics(TOY)


def test_more_replicas_than_there_are_brokers_is_a_bad_setting(system):
    system.configure(replicas=7, request_seconds=2)
    with pytest.raises(BadInputError, match="replication factor of 7"):
        system.create_topics(TOY)
    system.configure(request_seconds=30)


def test_waiting_for_the_workers_outlasts_a_coordinator_that_moves(system, monkeypatch):
    fetch, answers = AIOKafkaAdminClient.list_consumer_group_offsets, [{}]

    async def moving(*arguments, **options):
        return answers.pop() if answers else await fetch(*arguments, **options)

    async def play():
        async with watching(system.settings, [TOY]) as watch:
            return await watch.play([Add(id="1", amount=1)])

    monkeypatch.setattr(AIOKafkaAdminClient, "list_consumer_group_offsets", moving)
    prepare(system)
    with running(system):
        assert any(b"CommandAccepted" in record.content for record in asyncio.run(play()))
    assert not answers


def test_shards_are_assigned_once_a_late_broker_has_heard_of_their_topic(system, monkeypatch):
    update, unknown = ClusterMetadata.update_metadata, {topics.lease_topic(system.settings, TOY)}

    def late(cluster, metadata):
        metadata.topics = [each for each in metadata.topics if each[1] not in unknown]
        update(cluster, metadata)

    prepare(system)
    monkeypatch.setattr(ClusterMetadata, "update_metadata", late)
    # aiokafka's consumer waits at its start until it has seen the topic once.
    monkeypatch.setattr(AIOKafkaClient, "_wait_on_metadata", without(unknown))
    with running(system) as worker:
        wait_for(lambda: worker.logged("standby"))
        assert not worker.is_ready()
        unknown.clear()
        wait_for(lambda: worker.logged("restored"))


def without(unknown):
    wait = AIOKafkaClient._wait_on_metadata

    async def waited(client, topic):
        return set() if topic in unknown else await wait(client, topic)

    return waited
