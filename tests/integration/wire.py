"""Speaks to the broker below the runtime: raw batches, topic settings, outside transactions."""

import asyncio
from contextlib import contextmanager

from aiokafka import AIOKafkaProducer
from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import NotLeaderForPartitionError, for_code
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.record.memory_records import MemoryRecords

from novare.runtime.kafka.topics import administering
from tests.servers import wait_for


def administer(settings, action):
    async def run():
        async with administering(settings) as admin:
            return await action(admin)

    return asyncio.run(run())


def request(settings, message):
    return administer(settings, lambda admin: admin._send_request(message))


def create_topic(settings, name, partitions, config):
    topic = NewTopic(name, partitions, 1, topic_configs=config)
    administer(settings, lambda admin: admin.create_topics([topic]))
    wait_for(lambda: name in administer(settings, lambda admin: admin.list_topics()))


async def own_config(admin, name):
    """The settings that were given to the topic itself."""
    (answer,) = await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, name)])
    return {entry[0]: entry[1] for entry in answer.resources[0][4] if entry[3] == 1}


async def alter(admin, name, config):
    (answer,) = await admin.alter_configs([ConfigResource(ConfigResourceType.TOPIC, name, config)])
    if code := answer.resources[0][0]:
        raise for_code(code)(name)


def topic_config(settings, name):
    return administer(settings, lambda admin: own_config(admin, name))


def reconfigure(settings, name, config):
    administer(settings, lambda admin: alter(admin, name, config))
    wait_for(lambda: topic_config(settings, name) == config)


def offer(settings, name, batch):
    """Sends a record batch byte for byte, and gives the broker's error code."""
    produce = ProduceRequest(
        transactional_id=None, required_acks=-1, timeout=60_000, topics=[(name, [(0, batch)])]
    )

    def answered():
        # A new topic has no leader for a moment.
        code = request(settings, produce).topics[0][1][0][1]
        return code != NotLeaderForPartitionError.errno and [code]

    return wait_for(answered)[0]


def append(settings, name, batch):
    assert offer(settings, name, batch) == 0


def batches(settings, name):
    """The partition's batches as they are stored, aborted and control batches included."""
    offset = 0
    while True:
        fetch = FetchRequest(0, 0, 10**7, 0, [(name, [(0, offset, 10**7)])])
        fetched = MemoryRecords(request(settings, fetch).topics[0][1][0][-1])
        if not fetched.has_next():
            return
        while fetched.has_next():
            batch = fetched.next_batch()
            offset = batch.next_offset
            yield batch


@contextmanager
def open_transaction(settings, name, key, value):
    """Logs one record, and gives `end("commit")` or `end("abort")`, which fences its producer."""

    async def started():
        producer = AIOKafkaProducer(
            bootstrap_servers=settings.kafka,
            transactional_id=settings.named("outsider"),
            transaction_timeout_ms=600_000,
        )
        producers.append(producer)
        await producer.start()
        return producer

    def end(how):
        runner.run(producer.commit_transaction() if how == "commit" else started())

    producers = []
    with asyncio.Runner() as runner:
        try:
            producer = runner.run(started())
            runner.run(producer.begin_transaction())
            runner.run(producer.send_and_wait(name, value, key, 0))
            yield end
        finally:
            for each in producers:
                runner.run(each.stop())
