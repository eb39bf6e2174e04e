"""The runtime on real Kafka and Redis, with workers that hold no clearing rule."""

import signal
from base64 import b64decode
from datetime import UTC, datetime, timedelta

import pytest

from novare.messages.clock import Tick
from novare.messages.topics import (
    CUT_OFF_TICKS,
    DEAD_LETTERS,
    MARGIN_REPORTS,
    OPERATOR_COMMANDS,
)
from novare.runtime.records import Output
from tests.faulty import COMMAND
from tests.servers import logged, wait_for
from tests.toy import TOY, Add, Say, texts

START = Tick(time=datetime(2026, 3, 27, 11, tzinfo=UTC), simulated=True)


@pytest.fixture
def toy(system):
    (process,) = system.start("toy", command=COMMAND)
    system.send(START)
    return process


def total(system, name="sum"):
    return texts(system.ask(Say(id=name, text="sum"), watch=[MARGIN_REPORTS]))


def test_a_command_is_answered_logged_by_its_id_and_stopped_cleanly(system, toy):
    events = system.ask(Add(id="first", amount=2), watch=[MARGIN_REPORTS])
    assert sorted(event.type for event in events) == ["CommandAccepted", "ToySeen"]
    toy.signal(signal.SIGTERM)
    wait_for(lambda: toy.status is not None)
    assert toy.status == 0
    assert [line["message_id"] for line in logged(toy, "handled")] == ["first"]
    assert logged(toy, "stopped")
    assert not logged(toy, "recovering")


def test_inputs_are_merged_in_log_order_after_an_outage(system):
    system.create_topics(TOY)
    close = Tick(time=START.time + timedelta(hours=10), simulated=True)

    async def send_in_turn(client):
        inputs = [START]
        for n in range(1, 21):
            inputs += [Add(id=f"a{n}", amount=1), Say(id=f"s{n}", text=f"said {n}")]
        for each in [*inputs[:21], close, *inputs[21:]]:
            await client.send(each)
            # Log time has whole milliseconds, so the next record must wait for another.
            await client.receive(0.003)

    system.call(send_in_turn, [DEAD_LETTERS])
    system.start("toy", command=COMMAND)
    expected = [text for n in range(1, 21) for text in (str(n), f"said {n}")]
    expected.insert(20, "closed")
    assert texts(system.read(MARGIN_REPORTS, lambda seen: len(seen) == 41)) == expected


def test_a_backlog_larger_than_the_buffers_keeps_its_order(system):
    system.create_topics(TOY)
    system.send(START)
    system.send(*[Add(id=f"a{n}", amount=1, name="x" * 3000) for n in range(4000)])
    system.send(Say(id="after", text="sum"))
    system.start("toy", command=COMMAND)
    seen = texts(system.read(MARGIN_REPORTS, lambda seen: len(seen) == 4001))
    assert seen == [*map(str, range(1, 4001)), "4000"]


@pytest.mark.parametrize("damage", ["emptied", "order lost", "old dump", "ahead", "foreign"])
def test_a_damaged_redis_is_never_taken_for_the_state(system, toy, damage):
    system.ask(Add(id="1", amount=1, name="a"), Add(id="2", amount=20, name="b"))
    redis = system.redis()
    wait_for(lambda: len(logged(toy, "handled")) == 2)
    order, state = sorted(redis.keys(f"{{{system.settings.prefix}.*"))
    dumps = {key: redis.dump(key) for key in (order, state)}
    system.ask(Add(id="3", amount=300, name="c"), Add(id="4", amount=0, name="a"))
    wait_for(lambda: len(logged(toy, "handled")) == 4)
    if damage == "emptied":
        system.empty_redis()
    elif damage == "order lost":
        redis.delete(order)
    elif damage == "old dump":
        for key, dump in dumps.items():
            redis.restore(key, 0, dump, replace=True)
    else:
        redis.hset(state, "+totals\x1fb", '1:{"amount": 7}')
        redis.hset(state, "runtime-checkpoint", '1:{"lineage": "other", "offsets": {}}')
        redis.hincrby(state, "@offset", 1000 if damage == "ahead" else -1)
    assert total(system) == ["320"]
    assert system.ask(Add(id="3", amount=300, name="c"))[0].repeat
    assert logged(toy, "recovering")


def test_a_broken_invariant_stops_the_worker_and_skips_nothing(system, toy):
    system.send(Say(id="bad", text="fail"))
    wait_for(lambda: toy.status is not None)
    assert toy.status == 1
    assert logged(toy, "broken invariant")[0]["message_id"] == "bad"
    again = system.spawn("toy", COMMAND)
    assert wait_for(lambda: logged(again, "broken invariant"))[0]["message_id"] == "bad"


def test_a_record_at_the_brokers_limit_is_kept_whole_in_dead_letters(system, toy):
    content = bytes(range(250)) * 32_000
    system.send(Output(OPERATOR_COMMANDS, 0, b"key", content))
    letters = system.read(DEAD_LETTERS, lambda seen: len(seen) == 16)
    assert b"".join(b64decode(letter.content) for letter in letters) == content
    assert total(system) == ["0"]


def test_the_live_clock_ticks_and_resumes_after_a_kill(system):
    (clock,) = system.start("clock")
    system.read(CUT_OFF_TICKS, lambda ticks: len(ticks) >= 2)
    clock.kill()
    before = len(system.read(CUT_OFF_TICKS))
    system.start("clock")
    ticks = system.read(CUT_OFF_TICKS, lambda ticks: len(ticks) >= before + 2)
    assert [tick.time for tick in ticks] == sorted({tick.time for tick in ticks})
    assert [tick.id for tick in ticks] == [f"clock-0-{n}" for n in range(1, len(ticks) + 1)]
    assert not any(tick.simulated for tick in ticks)
