from base64 import b64decode
from datetime import UTC, datetime, timedelta

import pytest

from novare.conventions.values import BadInputError
from novare.messages.clock import Tick
from novare.messages.codec import decode
from novare.messages.envelope import DeadLetter
from novare.messages.topics import CHECKED_TRADES, OPERATOR_COMMANDS, TRADE_RECORDS
from novare.runtime import shard
from novare.runtime.embedded import Embedded
from novare.runtime.records import Layout, Output, Record
from novare.runtime.shard import BrokenInvariantError, Shard
from tests.toy import BACK, FRONT, TOY, Add, Say, texts

NOON = datetime(2026, 3, 27, 11, tzinfo=UTC)
CLOSE = datetime(2026, 3, 27, 21, tzinfo=UTC)
INSTANT = timedelta(milliseconds=1)


def live(rulebook, *workers, layout=None):
    house = Embedded(workers, rulebook, layout)
    house.now = NOON
    house.send(Tick(time=NOON, simulated=False))
    return house


def at(house, time, *inputs):
    house.now = time
    return house.events(*inputs)


def word(text, partition=0):
    return Output(TRADE_RECORDS, partition, None, text.encode())


def test_a_repeated_command_has_one_effect_and_the_same_answer(rulebook):
    house = live(rulebook, TOY)
    seen, first = house.events(Add(id="a", amount=5))
    (again,) = house.events(Add(id="a", amount=5, time=NOON))
    assert (seen.text, seen.causation_id, seen.time) == ("5", "a", NOON)
    assert (first.type, first.repeat) == ("CommandAccepted", False)
    assert (again.type, again.repeat, again.causation_id) == ("CommandAccepted", True, "a")
    assert texts(house.events(Add(id="b", amount=1))) == ["6"]


def test_a_refusal_is_repeated_and_other_content_under_its_id_is_refused(rulebook):
    house = live(rulebook, TOY)
    first, again, other = house.events(*[Add(id="a", amount=n) for n in (-1, -1, 3)])
    assert first.reasons == again.reasons
    assert first.reasons[0].clause == "Toy 1"
    assert "already used" in other.reasons[0].message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"{", "not valid JSON"),
        (b"\xff\x00\xfe", "not valid JSON"),
        (b"[]", "`type`"),
        (b'{"type": "Nonsense"}', "unknown"),
        (b'{"type": "ToyAdd", "amount": 1}', "id: Field required"),
        (b'{"type": "ToyAdd", "id": "x", "amount": 1, "amount": 2}', "'amount' twice"),
        (b'{"type": "ToyAdd", "id": "x", "amount": 1, "version": 2}', "version"),
        (b'{"type": "ToyAdd", "id": "x", "amount": 1, "name": "\\ud800"}', "not valid JSON"),
        (b'{"type": "ToyAdd", "id": "x", "amount": 1e99999999999999999999}', "not valid JSON"),
        (b'{"type": "ToySeen", "text": ""}', "does not belong"),
        (b'{"type": "ToyEcho", "text": ""}', "does not belong"),
        pytest.param(b"[" * 100_000, "200 levels", id="deep"),
        pytest.param(b"x" * 1_200_000, "1,200,000 bytes", id="long"),
    ],
)
def test_an_unreadable_record_is_kept_whole_and_the_shard_carries_on(rulebook, content, cause):
    house = live(rulebook, TOY, BACK)
    events = house.events(Output(OPERATOR_COMMANDS, 0, None, content), Add(id="a", amount=1))
    letters = [event for event in events if isinstance(event, DeadLetter)]
    assert b"".join(b64decode(letter.content) for letter in letters) == content
    assert len(letters) == letters[0].parts
    assert (letters[0].source_topic, letters[0].offset) == ("operator-commands", 0)
    assert cause in letters[0].cause
    assert texts(events) == ["1", "1"]


@pytest.mark.parametrize(
    "content",
    [
        b'{"type": "ToyRelayed", "version": 2, "text": ""}',
        b'{"type": "Invented", "version": 1, "id": "front-0-7"}',
    ],
)
def test_an_internal_message_of_a_later_release_stops_the_shard(rulebook, content):
    with pytest.raises(
        BadInputError, match="checked-trades, partition 0, offset 0 is from a later"
    ):
        live(rulebook, TOY).send(Output(CHECKED_TRADES, 0, None, content))


@pytest.mark.parametrize(
    "content",
    [b"hello", b"[]", b'{"type": "Invented", "version": 1, "id": "x"}', b'{"type": "ToyRelayed"}'],
)
def test_a_stray_record_on_an_internal_topic_is_a_dead_letter(rulebook, content):
    (letter,) = live(rulebook, TOY).events(Output(CHECKED_TRADES, 0, None, content))
    assert b64decode(letter.content) == content


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_command_saved_on_windows_is_read(rulebook, encoding):
    content = '{"type": "ToyAdd", "id": "a", "amount": 2}'.encode(encoding)
    assert texts(live(rulebook, TOY).events(Output(OPERATOR_COMMANDS, 0, None, content))) == ["2"]


def test_a_failing_handler_stops_the_shard_and_commits_nothing(rulebook):
    house = live(rulebook, TOY)
    before = dict(house.store(TOY).entries)
    with pytest.raises(BrokenInvariantError, match="message bad"):
        house.send(Add(id="a", amount=1), Say(id="bad", text="fail"))
    assert dict(house.store(TOY).entries) == before


def test_a_stopped_clock_extends_no_deadline(rulebook):
    house = live(rulebook, TOY)
    assert texts(at(house, CLOSE - INSTANT, Say(id="1", text="early"))) == ["early"]
    assert texts(at(house, CLOSE, Say(id="2", text="late"))) == ["closed", "late"]
    assert at(house, CLOSE + INSTANT, Tick(time=CLOSE, simulated=False)) == []


def test_reminders_run_in_order_across_a_restart_and_before_an_input_of_their_instant(rulebook):
    house = live(rulebook, TOY)
    seconds = [(n * 389) % 700 + 1 for n in range(700)]
    house.send(*[Say(id=f"s{s}", text=str(s), at=NOON + timedelta(seconds=s)) for s in seconds])
    events = at(house, NOON + timedelta(seconds=300), Say(id="now", text="input"))
    assert texts(events) == [*map(str, range(1, 301)), "input"]
    house.start(TOY)
    events = at(house, CLOSE, Tick(time=CLOSE, simulated=False))
    assert texts(events) == [*map(str, range(301, 701)), "closed"]
    assert events[0].time == NOON + timedelta(seconds=301)


def test_long_work_is_spread_over_batches_in_the_same_order(rulebook, monkeypatch):
    monkeypatch.setattr(shard, "BATCH_HANDLINGS", 3)
    house = live(rulebook, TOY)
    house.send(*[Say(id=f"s{n}", text=str(n), at=NOON + INSTANT) for n in range(10)])
    house.now = CLOSE
    inputs = [house.layout.addressed(Say(id=text, text=text)) for text in ("a", "b")]
    records = [Record(out.topic, 0, 0, CLOSE, out.content) for out in inputs]
    store, seen, batches = house.store(TOY), [], 0
    while True:
        decisions = Shard(TOY, 0, house.layout, store, rulebook).decide([] if batches else records)
        store.apply(decisions.changes)
        seen += texts(decode(out.content) for out in decisions.outputs)
        batches += 1
        if not decisions.unfinished:
            break
    assert seen == [*map(str, range(10)), "closed", "a", "b"]
    assert batches == 5


@pytest.mark.parametrize("simulated", [True, False])
def test_inputs_logged_before_the_first_tick_wait_for_it(rulebook, simulated):
    house = Embedded([TOY], rulebook)
    assert at(house, NOON, Say(id="1", text="a"), Say(id="2", text="b")) == []
    start = datetime(2019, 12, 30, 9, tzinfo=UTC) if simulated else NOON + INSTANT
    events = at(house, NOON + INSTANT, Tick(time=start, simulated=simulated))
    assert texts(events) == ["a", "b"]
    assert events[0].time == (start if simulated else NOON)


def test_lag_upstream_makes_no_input_late(rulebook):
    house = live(rulebook, FRONT, BACK, layout=Layout({"trade-records": 2}))
    house.stop(FRONT)
    at(house, CLOSE - INSTANT, word("intime", 1))
    at(house, CLOSE + INSTANT, Tick(time=CLOSE, simulated=False), word("late", 0))
    assert at(house, CLOSE + 2 * INSTANT, Say(id="1", text="later")) == []
    house.start(FRONT)
    house.start(BACK)
    events = at(house, CLOSE + timedelta(minutes=30))
    assert texts(events) == ["intime", "closed", "late", "later"]
    assert events[0].time == CLOSE - INSTANT
