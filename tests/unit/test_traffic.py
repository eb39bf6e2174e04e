"""The load generator's trades, and how it counts their answers."""

import json
from datetime import date
from itertools import islice

import pytest
from lxml import etree

from novare.messages.codec import digest
from novare_cli.traffic.documents import varied_records
from novare_cli.traffic.tally import Tally
from tests.commands import novare

MEMBERS = ("BANKA", "BANKB", "A&B")


def records(rulebook, count, seed=1, day=date(2026, 3, 16)):
    return list(islice(varied_records(seed, MEMBERS, day, rulebook), count))


def answer(record, kind, **fields):
    return json.dumps({"type": kind, "causation_id": digest(record), **fields}).encode()


@pytest.mark.parametrize("day", [date(2026, 3, 16), date(2027, 12, 24)])
def test_every_trade_is_eligible(rulebook, tmp_path, day):
    for record in records(rulebook, 400, day=day):
        (tmp_path / f"{record.trade_id}.xml").write_bytes(record.fpml)
    done = novare("check", tmp_path, "--as-of", "trade-date", "--json")
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [line for line in lines if not line["eligible"]] == []
    assert len({line["trade_id"] for line in lines}) == 400
    assert {line["product"] for line in lines} == {"IRS", "OIS"}


def test_a_seed_gives_the_same_records_and_they_seldom_share_dates(rulebook):
    first = records(rulebook, 100)
    assert first == records(rulebook, 100)
    assert not {each.trade_id for each in first} & {x.trade_id for x in records(rulebook, 100, 2)}
    assert len({(each.swap.start, each.swap.end) for each in first}) > 95


def test_outcomes_repeats_and_latencies_are_counted():
    tally, sent = Tally(), [b"%d" % number for number in range(101)]
    for record in sent:
        tally.sent(record, 10)
    tally.received(answer(sent[0], "TradePending"), 10.001)
    for number in range(1, 100):
        tally.received(answer(sent[number], "TradeNovated"), 10.001 + number / 1000)
    reason = {"clause": "VIII 1.2.3(1)", "message": "No cover."}
    tally.received(answer(sent[0], "TradeRejected", reasons=[reason]), 20)
    tally.received(answer(sent[1], "TradeNovated"), 20)
    tally.received(answer(sent[2], "TradeTerminated"), 20)
    tally.received(answer(b"of another source", "TradeNovated"), 20)
    assert tally.summary().model_dump() == {
        "sent": 101,
        "outcomes": {"TradeNovated": 98, "TradeRejected": 1, "TradeTerminated": 1},
        "rejections": [reason],
        "unanswered": 1,
        "answered_twice": 1,
        "seconds": 0.1,
        "per_second": 1000,
        "latency_ms": {"p50": 50, "p90": 90, "p99": 99, "max": 100},
    }


def test_the_records_are_valid_fpml(rulebook, corpus):
    schema = etree.XMLSchema(file=corpus / "fpml-xsd" / "fpml-main-5-13.xsd")
    for record in records(rulebook, 50):
        schema.assertValid(etree.fromstring(record.fpml))


@pytest.mark.parametrize(
    "arguments", [["BANKA"], ["BANKA", "BANKA"], ["--rate", "nan"], ["--count", "0"]]
)
def test_bad_arguments_get_one_message(arguments):
    done = novare("traffic", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert "Traceback" not in done.stderr
