"""Shards move between processes only when they must, and never have two owners that count."""

import signal
import time
from threading import Event
from types import SimpleNamespace

from aiokafka import AIOKafkaClient
from aiokafka.errors import GroupAuthorizationFailedError
from aiokafka.protocol.group import HeartbeatRequest, JoinGroupRequest

from novare.messages.topics import CHECKED_TRADES, MARGIN_REPORTS, TRADE_RECORDS
from novare.runtime.records import Output
from novare.runtime.worker import Worker, on
from tests.faulty import COMMAND
from tests.integration.inline import answered, prepare, running, total
from tests.integration.outages import stops_cleanly
from tests.integration.wire import administer
from tests.servers import PATIENCE, logged, shards, wait_for
from tests.toy import FRONT, TOY, Add, Say, Seen, texts


def test_a_thawed_owner_neither_fences_its_successor_nor_takes_the_shard_back(system):
    prepare(system)
    owner = system.spawn("toy", COMMAND, FAULT="await_sends:1:SIGSTOP")
    owner.wait_until_ready()
    (standby,) = system.start("toy", command=COMMAND)
    assert shards(standby) == []
    system.send(Add(id="frozen", amount=5))
    assert answered(system, 1) == ["frozen"]
    owner.signal(signal.SIGCONT)
    wait_for(lambda: logged(owner, "recovering") and shards(owner) == [])
    owner.wait_until_ready()
    assert total(system) == 5
    assert answered(system, 2) == ["frozen", "sum"]
    assert len(logged(owner, "restored")) == len(logged(standby, "restored")) == 1
    assert not logged(standby, "recovering")


def test_two_shards_spread_and_come_back_at_once_on_a_clean_shutdown(system):
    # Longer than any wait here, so only leaving the group can hand a shard over in time.
    system.configure(partitions={TRADE_RECORDS.name: 2}, takeover_seconds=3 * PATIENCE)
    prepare(system, FRONT)
    words = []

    def send_to_both(word):
        words.extend([f"{word}0", f"{word}1"])
        system.send(*[Output(TRADE_RECORDS, n, None, f"{word}{n}".encode()) for n in (0, 1)])
        messages = system.read(CHECKED_TRADES, lambda messages: len(messages) >= len(words))
        assert sorted(message.text for message in messages) == sorted(words)

    (first,) = system.start("front", command=COMMAND)
    send_to_both("together")
    (second,) = system.start("front", command=COMMAND)
    wait_for(lambda: sorted([shards(first), shards(second)]) == [[0], [1]])
    send_to_both("apart")
    assert len(logged(first, "restored")) == 2
    assert stops_cleanly(first)
    send_to_both("reunited")
    assert shards(second) == [0, 1]


def test_a_standby_takes_over_at_once_on_a_clean_shutdown(system):
    system.configure(takeover_seconds=3 * PATIENCE)
    prepare(system)
    (owner,) = system.start("toy", command=COMMAND)
    with running(system) as standby:
        standby.wait_until_ready()
        system.ask(Add(id="before", amount=5))
        assert not standby.logged("assigned")
        assert stops_cleanly(owner)
        assert total(system) == 5


def test_a_handler_that_outlasts_the_session_keeps_its_membership(system):
    def labour(state, command, now):
        end = time.monotonic() + 1.5 * system.settings.takeover_seconds
        while time.monotonic() < end:
            pass
        yield Seen(text=command.text)

    slow = Worker("slow", [on(Say, labour)])
    system.configure(takeover_seconds=4)
    prepare(system, slow)
    with running(system, slow) as worker:
        worker.wait_until_ready()
        assert texts(system.ask(Say(id="1", text="done"), watch=[MARGIN_REPORTS])) == ["done"]
        assert worker.is_ready()
        assert len(worker.logged("assigned")) == 1


def test_a_handler_that_never_returns_ends_readiness_and_does_not_block_the_exit(
    system, monkeypatch
):
    monkeypatch.setattr("novare.runtime.kafka.application._FINISH_SECONDS", 0.1)
    never = Event()
    stuck = Worker("stuck", [on(Say, lambda *_: never.wait() and ())])
    prepare(system, stuck)
    try:
        with running(system, stuck, request_seconds=1.5) as worker:
            worker.wait_until_ready()
            system.send(Say(id="endless", text=""))
            assert wait_for(lambda: worker.logged("stuck"))[0]["message_id"] == "endless"
            assert not worker.is_ready()
    finally:
        never.set()


def test_a_worker_that_has_dropped_out_of_its_group_is_not_ready_and_rejoins(system, monkeypatch):
    send, refusing = AIOKafkaClient.send, []

    async def refused(client, node, request, **options):
        # The group's own requests name their connection. The readiness probe does not.
        if refusing and options and isinstance(request, HeartbeatRequest | JoinGroupRequest):
            return SimpleNamespace(error_code=GroupAuthorizationFailedError.errno)
        return await send(client, node, request, **options)

    def members():
        group = [system.settings.named(TOY.name)]
        (answer,) = administer(system.settings, lambda admin: admin.describe_consumer_groups(group))
        return answer.groups[0][5]

    monkeypatch.setattr(AIOKafkaClient, "send", refused)
    prepare(system)
    with running(system, takeover_seconds=3) as worker:
        worker.wait_until_ready()
        refusing.append(True)
        wait_for(lambda: not members(), "the broker to drop the worker")
        assert not worker.is_ready()
        refusing.clear()
        wait_for(worker.is_ready, "the worker to rejoin")
        assert "may not use the group" in worker.logged("rejoining")[0]["cause"]
        assert total(system) == 0
