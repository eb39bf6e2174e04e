"""Whatever the broker accepts on an input is handled once and in order."""

import json
from base64 import b64decode
from pathlib import Path

import pytest
from aiokafka.errors import MessageSizeTooLargeError
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy

from novare.conventions.values import BadInputError
from novare.messages.codec import encode
from novare.messages.topics import (
    CHECKED_TRADES,
    DEAD_LETTERS,
    MARGIN_REPORTS,
    OPERATOR_COMMANDS,
    TRADE_RECORDS,
)
from novare.runtime.kafka.merge import Merge
from tests.integration.inline import answered, prepare, running
from tests.integration.wire import append, batches, create_topic, offer, open_transaction
from tests.servers import wait_for
from tests.toy import FRONT, Add, Relayed, Say, texts

CODECS = {"none": 0, "gzip": 1, "snappy": 2, "lz4": 3, "zstd": 4}
KCAT = json.loads(Path(__file__).with_name("kcat_batches.json").read_text())["batches"]


class RawName(bytes):
    def encode(self, _):
        return bytes(self)


def odd_batch(codec):
    builder = _DefaultRecordBatchBuilderPy(2, CODECS[codec], False, -1, -1, -1, 10**6)
    records = [
        (b"first", []),
        (b"null", [("name", None)]),
        (b"binary", [("name", b"\xff\xfe")]),
        (b"misnamed", [(RawName(b"\xff"), b"value")]),
        (None, [(RawName(b"a\xff"), None), ("name", b"\xff")]),
        (b"last" * 100, []),
    ]
    for offset, (value, headers) in enumerate(records):
        builder.append(offset, None, b"key", value, headers)
    return bytes(builder.build())


def relayed(system, count):
    messages = system.read(CHECKED_TRADES, lambda messages: len(messages) >= count)
    return [message.text for message in messages if isinstance(message, Relayed)]


def compressed_input(system):
    """A topic of the operator's own making, which keeps batches as they were sent."""
    topic = system.settings.named(TRADE_RECORDS.name)
    create_topic(system.settings, topic, 1, {"message.timestamp.type": "LogAppendTime"})
    prepare(system, FRONT)
    return topic


def test_a_batch_that_unpacks_to_more_than_the_limit_is_refused_to_its_sender(system):
    system.create_topics()
    topic = system.settings.named(TRADE_RECORDS.name)
    errors = []
    for size in (7_000_000, 9_000_000):
        builder = _DefaultRecordBatchBuilderPy(2, CODECS["zstd"], False, -1, -1, -1, 10**6)
        builder.append(0, None, None, b"x" * size, [])
        errors.append(offer(system.settings, topic, bytes(builder.build())))
    assert errors == [0, MessageSizeTooLargeError.errno]


def test_odd_headers_and_a_null_value_in_the_middle_of_a_batch_skip_and_double_nothing(system):
    topic = compressed_input(system)
    for codec in CODECS:
        append(system.settings, topic, odd_batch(codec))
        with open_transaction(system.settings, topic, None, b"aborted") as end:
            end("abort")
    words = ["first", "null", "binary", "misnamed", "last" * 100] * len(CODECS)
    with running(system, FRONT) as worker:
        wait_for(lambda: worker.logged("handled") or worker.logged("recovering"))
        assert not worker.logged("recovering")
        assert relayed(system, len(words)) == words
    letters = system.read(DEAD_LETTERS)
    assert [letter.offset for letter in letters] == [4, 12, 20, 28, 36]
    assert {letter.headers for letter in letters} == {(("a\ufffd", None), ("name", "/w=="))}


def test_batches_as_kcat_sends_them_are_read_in_every_codec(system):
    topic = compressed_input(system)
    for batch in KCAT:
        append(system.settings, topic, b64decode(batch["base64"]))
    stored = [batch.compression_type for batch in batches(system.settings, topic)]
    assert stored == [CODECS[batch["codec"]] for batch in KCAT]
    words = [word for batch in KCAT for word in (batch["codec"] * 50, "last")]
    with running(system, FRONT):
        assert relayed(system, len(words)) == words
    assert [letter.offset for letter in system.read(DEAD_LETTERS)] == [*range(1, 3 * len(KCAT), 3)]


@pytest.mark.parametrize(("how", "expected"), [("commit", ["7", "later"]), ("abort", ["later"])])
def test_an_open_transaction_on_an_input_holds_the_merge(system, monkeypatch, how, expected):
    batch, held = Merge.batch, []

    async def watched(merge, seconds):
        records = await batch(merge, seconds)
        held.append(not records and any(each.records for each in merge._inputs.values()))
        return records

    monkeypatch.setattr(Merge, "batch", watched)
    prepare(system)
    topic, early = system.settings.named(OPERATOR_COMMANDS.name), Add(id="early", amount=7)
    with running(system) as worker:
        worker.wait_until_ready()
        with open_transaction(system.settings, topic, None, encode(early)) as end:
            system.send(Say(id="later", text="later"))
            wait_for(lambda: any(held) or worker.logged("handled"))
            assert not worker.logged("handled")
            end(how)
        answered(system, len(expected))
    assert texts(system.read(MARGIN_REPORTS)) == expected


@pytest.mark.parametrize(
    ("name", "partitions", "config", "message"),
    [
        ("trade-records", 1, {}, "has message.timestamp.type=CreateTime, not LogAppendTime"),
        ("trade-records", 3, {}, "has 3 partitions, but the settings call for 1"),
        ("novation-book-changelog", 1, {"delete.retention.ms": "604800000"}, "has cleanup.policy"),
    ],
)
def test_a_wrong_existing_topic_stops_the_worker(system, name, partitions, config, message):
    topic = system.settings.named(name)
    create_topic(system.settings, topic, partitions, config)
    with running(system) as worker:
        wait_for(lambda: worker.failure or worker.logged("ready"))
    assert isinstance(worker.failure, BadInputError)
    assert f"{topic} {message}" in str(worker.failure)


def test_a_topic_that_the_broker_refuses_stops_the_worker(system):
    with running(system, replicas=3, request_seconds=8) as worker:
        wait_for(lambda: worker.failure or worker.logged("waiting for Kafka"))
    assert "cannot be created: InvalidReplicationFactorError" in str(worker.failure)
