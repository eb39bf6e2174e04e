"""A transaction takes effect once or not at all, whatever becomes of its requests."""

import asyncio

import pytest
from aiokafka import AIOKafkaClient, TopicPartition
from aiokafka.consumer.fetcher import Fetcher
from aiokafka.errors import RequestTimedOutError
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.protocol.transaction import EndTxnRequest

from novare.messages.topics import MARGIN_REPORTS
from novare.runtime.kafka.reader import reading
from novare.runtime.kafka.transaction import Transaction, new_producer
from tests.integration.inline import answered, prepare, running, total
from tests.integration.wire import reconfigure, topic_config
from tests.servers import wait_for
from tests.toy import Add, Say, texts


def test_a_failed_send_never_commits(system):
    prepare(system)
    reports = system.settings.named(MARGIN_REPORTS.name)
    usual = topic_config(system.settings, reports)
    reconfigure(system.settings, reports, usual | {"max.message.bytes": "1000"})
    system.send(Say(id="long", text="x" * 2000))
    with running(system) as worker:
        wait_for(lambda: worker.failure or worker.logged("handled") or worker.logged("recovering"))
        assert "max.message.bytes" in str(worker.failure)
    reconfigure(system.settings, reports, usual)
    with running(system):
        assert answered(system, 1) == ["long"]
    assert texts(system.read(MARGIN_REPORTS)) == ["x" * 2000]


def test_a_discarded_producer_sends_nothing_more_and_its_records_never_appear(system):
    prepare(system)
    place = TopicPartition(system.settings.named(MARGIN_REPORTS.name), 0)

    async def begun(value):
        producer = new_producer(system.settings, system.settings.named("shard"))
        await producer.start()
        await producer.begin_transaction()
        await producer.send_and_wait(place.topic, value, partition=0)
        return producer

    async def run():
        async with reading(system.settings, [place]) as reader:
            first = await begun(b"logged")
            queued = await first.send(place.topic, b"queued", partition=0)
            await first.discard()
            assert queued.exception()
            assert await reader.ends() == {place: 1}
            second = await begun(b"kept")
            await second.commit_transaction()
            await second.discard()
            reader.seek({place: 0})
            fetches = reader.until(await reader.ends(), 60)
            return [record.value async for fetched in fetches for record in fetched[place]]

    assert asyncio.run(run()) == [b"kept"]


@pytest.mark.parametrize("lost", ["request", "answer"])
def test_a_lost_commit_is_never_repeated(system, monkeypatch, lost):
    send, epochs = AIOKafkaClient.send, []

    async def lossy(client, node, request, **options):
        if isinstance(request, EndTxnRequest):
            epochs.append(request._producer_epoch)
            if len(epochs) == 1:
                if lost == "answer":
                    await send(client, node, request, **options)
                raise RequestTimedOutError
        return await send(client, node, request, **options)

    prepare(system)
    system.send(Add(id="once", amount=5))
    monkeypatch.setattr(AIOKafkaClient, "send", lossy)
    with running(system) as worker:
        assert total(system) == 5
    assert epochs.count(epochs[0]) == 1
    assert "outcome is unknown" in worker.logged("recovering")[0]["cause"]
    assert answered(system, 2) == ["once", "sum"]


def test_endless_retries_meet_a_deadline_and_the_batch_is_read_again(system, monkeypatch):
    send = AIOKafkaClient.send

    async def lossy(client, node, request, **options):
        answer = await send(client, node, request, **options)
        if isinstance(request, ProduceRequest) and not worker.logged("recovering"):
            raise RequestTimedOutError
        return answer

    prepare(system)
    system.send(Add(id="once", amount=5))
    monkeypatch.setattr(AIOKafkaClient, "send", lossy)
    with running(system, request_seconds=3) as worker:
        assert "Timeout" in wait_for(lambda: worker.logged("recovering"))[0]["cause"]
        assert total(system) == 5
    assert answered(system, 2) == ["once", "sum"]


@pytest.mark.parametrize(
    ("owner", "step", "error"),
    [
        (Transaction, "commit", asyncio.CancelledError),
        (Fetcher, "_proc_fetch_request", AssertionError),
    ],
)
def test_a_task_that_dies_inside_aiokafka_does_not_end_the_shard(
    system, monkeypatch, owner, step, error
):
    original, faults = getattr(owner, step), []

    async def failing(*arguments):
        if worker.logged("restored") and not faults:
            faults.append(error)
            raise error
        return await original(*arguments)

    prepare(system)
    system.send(Add(id="once", amount=5))
    monkeypatch.setattr(owner, step, failing)
    with running(system) as worker:
        wait_for(lambda: worker.logged("recovering"))
        assert total(system) == 5
    assert answered(system, 2) == ["once", "sum"]
