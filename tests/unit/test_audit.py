"""Each check is proved by planting its fault in the records of the demo."""

import json
import tracemalloc
from copy import deepcopy
from decimal import Decimal

import pytest

from novare.messages.codec import digest
from novare.messages.topics import TOPICS
from novare.runtime.settings import Settings
from novare_audit import audit
from novare_audit.audit import Tally
from novare_audit.checks.commands import COMMAND_TOPICS
from novare_audit.source import Change, Place, ShardName
from novare_cli.scenarios.show import DEMO
from novare_cli.workers import SERVICES, SIMULATORS, all_workers
from tests.auditing import EmbeddedSource, Overtaken, audited, played
from tests.commands import ROOT

BOOK, MONITOR = ShardName("novation-book", 0), ShardName("settlement-monitor", 0)
CENT = Decimal("0.01")


@pytest.fixture(scope="module")
def demo(rulebook):
    return EmbeddedSource(played(DEMO, rulebook))


@pytest.fixture
def source(demo):
    return deepcopy(demo)


def located(source, kind, **having):
    """The topic's records, and the position and fields of the first such message."""
    for records in source.topics.values():
        for position, (_, content) in enumerate(records):
            if f'"type":"{kind}"'.encode() in content[:60]:
                fields = json.loads(content)
                if all(fields[name] == value for name, value in having.items()):
                    return records, position, fields
    raise LookupError(kind)


def lose(source, kind, **having):
    records, position, _ = located(source, kind, **having)
    del records[position]


def alter(source, kind, path, change, **having):
    records, position, fields = located(source, kind, **having)
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    inner = fields
    for step in steps:
        inner = inner[step]
    inner[last] = str(Decimal(inner[last]) + change) if isinstance(change, Decimal) else change
    place = records[position][0]
    records[position] = place, json.dumps(fields, separators=(",", ":")).encode()
    return place


def append(source, topic, content, partition=0):
    place = Place(topic, partition, 10_000 + len(source.topics[topic]))
    source.topics[topic].append((place, content))
    return place


def decide_again(source, kind, **having):
    """As a worker would that had forgotten: under a new number, and committed with its state."""
    records, position, fields = located(source, kind, **having)
    worker, number, _ = fields["id"].rsplit("-", 2)
    changelog = source.changelogs[ShardName(worker, int(number))]
    (at,) = (n for n, change in enumerate(changelog) if change.key == "runtime-progress")
    progress = json.loads(changelog[at].value[2:])
    progress["events"] += 1
    value = b"1:" + json.dumps(progress).encode()
    changelog[at] = changelog[at]._replace(value=value)
    source.copies[worker, int(number)]["runtime-progress"] = value
    fields["id"] = f"{worker}-{number}-{progress['events']}"
    topic, partition, _ = records[position][0]
    return append(source, topic, json.dumps(fields).encode(), partition)


def found(source, check, text):
    findings, tallies = audited(source)
    matching = [each for each in findings if each.check == check and text in each.message]
    assert matching, findings
    assert tallies[check].findings >= len(matching)
    return matching[0]


def place_of(finding):
    return finding.topic, finding.partition, finding.offset


def test_the_demo_is_clean_and_gives_every_check_something_to_examine(demo):
    findings, tallies = audited(demo)
    assert findings == []
    assert len(tallies) == 8
    assert all(each.examined and not each.in_flight for each in tallies.values())


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.yaml")), ids=lambda path: path.stem)
def test_an_example_is_clean(rulebook, path):
    findings, tallies = audited(EmbeddedSource(played(path, rulebook)))
    assert findings == []
    assert not any(each.in_flight for each in tallies.values())


def test_the_auditor_knows_who_reads_each_topic_of_commands():
    workers = all_workers(Settings(), SERVICES + SIMULATORS)
    assert {name: set(topic.readers) for name, topic in COMMAND_TOPICS.items()} == {
        name: {worker.name for worker in workers if topic in worker.inputs}
        for name, topic in TOPICS.items()
        if topic.results
    }
    assert set(audit.TOPICS) <= set(TOPICS)


@pytest.mark.parametrize(
    ("kind", "having", "check", "text"),
    [
        ("CommandAccepted", {"command": "AdmitMember"}, "answers", "has no answer"),
        ("CommandAccepted", {"command": "SubmitOffer"}, "answers", "has no answer"),
        ("CommandAccepted", {"command": "TerminationEvent"}, "answers", "has no answer"),
        ("CheckedTrade", {}, "answers", "trade record was read and has no answer"),
        ("TradeNovated", {}, "answers", "has no answer"),
        ("TradeNovated", {}, "positions", "No novation reported"),
        ("TransactionBooked", {}, "positions", "never booked"),
        ("TransactionBooked", {"successor": True}, "positions", "two sides"),
        ("TransactionEnded", {}, "positions", "two sides"),
        ("DailyStatementPage", {}, "positions", "adds up to"),
        ("LedgerEntryPosted", {}, "ledger", "follows entry"),
        ("LedgerEntryPosted", {"clause": "VIII 2.1.7(5)"}, "ledger", "no entry has its amount"),
        ("LedgerEntryPosted", {"clause": "VIII 2.1.4(7)"}, "ledger", "in the book, but"),
        ("PaymentInstructed", {}, "payments", "more often than reported"),
        ("PaymentInstructed", {"purpose": "margin-call"}, "payments", "never instructed"),
        ("PaymentOrdered", {}, "payments", "was never ordered"),
        ("DailySettlement", {}, "payments", "No statement has the payment"),
        ("CashChanged", {}, "cover", "had cover of 0"),
        ("LossRecorded", {}, "waterfalls", "was recorded"),
        ("LossShareStated", {"member": "BANKC"}, "waterfalls", "is stated"),
    ],
)
def test_a_lost_message_is_found(source, kind, having, check, text):
    lose(source, kind, **having)
    found(source, check, text)


@pytest.mark.parametrize(
    ("kind", "check", "text", "clause"),
    [
        ("CommandAccepted", "answers", "more answers than", None),
        ("TradeRejected", "answers", "more answers than", "VIII 1.2.5"),
        ("TradeNovated", "answers", "novated twice", "VIII 1.2.2"),
        ("TransactionBooked", "positions", "is booked twice", "VIII 1.2.2"),
        ("TransactionEnded", "positions", "is not open", "VIII 2.1.4(7)"),
        ("LedgerEntryPosted", "ledger", "follows entry", "Novare: a deposit"),
        ("DailySettlement", "payments", "settled twice", "VIII 2.1.7(5)"),
        ("PaymentOrdered", "payments", "ordered twice", "VIII"),
        ("PaymentInstructed", "payments", "instructed twice", ""),
        ("PaymentConfirmed", "payments", "confirmed twice", ""),
        ("CashChanged", "cover", "The changes in EUR", "VIII 1.2.3(1)8"),
        ("OfferAccepted", "auctions", "is accepted", "AT 9.3.1"),
        ("OfferAccepted", "auctions", "than was offered", "AT 9.3.1"),
        ("BidAccepted", "auctions", "is for 1, and 2 is accepted", "I 7.5"),
        ("UnitSold", "auctions", "More is sold", "I 7.5"),
        ("LossAllocated", "waterfalls", "and 0 was recorded", "I 6.2.1"),
    ],
)
def test_a_second_decision_is_found_where_it_is_logged(source, kind, check, text, clause):
    place = decide_again(source, kind)
    finding = found(source, check, text)
    assert place_of(finding) == place
    assert finding.clause is None if clause is None else finding.clause.startswith(clause)


@pytest.mark.parametrize(
    ("kind", "path", "change", "check", "text"),
    [
        ("CheckedTrade", "causation_id", "other", "answers", "comes of no trade record"),
        ("TradeNovated", "transactions.0.value", CENT, "positions", "no mirror images"),
        ("TradeNovated", "transactions.0.party", "OTHER", "positions", "no mirror images"),
        ("TransactionBooked", "transaction.account", "OTHER", "positions", "as it is booked"),
        ("DailySettlement", "net", CENT, "positions", "adds up to"),
        ("LedgerEntryPosted", "postings.0.amount", CENT, "ledger", "is out by EUR 0.01"),
        ("PaymentInstructed", "amount", CENT, "payments", "not sent to the bank as reported"),
        ("PaymentOrdered", "payment.amount", CENT, "payments", "No statement has the payment"),
        ("PaymentOrdered", "payment.account", "OTHER", "payments", "No statement has the payment"),
        ("PaymentConfirmed", "amount", CENT, "payments", "confirmed for another amount"),
        ("TradeNovated", "margin.0.initial_margin", Decimal(10**12), "cover", "needed EUR"),
        ("TradeNovated", "margin", [], "cover", "was not checked"),
        ("LossAllocated", "uncovered", CENT, "waterfalls", "what is uncovered make"),
        ("LossAllocated", "layers.1.available", CENT, "waterfalls", "before that is used up"),
        ("LossAllocated", "layers.2.available", -CENT, "waterfalls", "which has"),
        ("LossAllocated", "returned_to_estate", CENT, "waterfalls", "is returned"),
        ("LossAllocated", "layers", None, "answers", "cannot be read"),
    ],
)
def test_a_wrong_field_is_found_where_it_is_logged(source, kind, path, change, check, text):
    place = alter(source, kind, path, change)
    assert place_of(found(source, check, text)) == place


def test_transactions_with_different_terms_are_found(source):
    alter(source, "TransactionBooked", "terms.legs.0.termination_date", "2099-01-01")
    found(source, "positions", "differ in terms")


def test_a_day_on_which_the_clearing_house_pays_more_than_it_collects_is_found(source):
    alter(source, "DailyStatementPage", "entries.0.amounts.0.amount", Decimal(1))
    alter(source, "DailySettlement", "net", Decimal(1))
    assert found(source, "positions", "add up to EUR 1.0").clause == "VIII 2.1.7(5)"


def test_a_balanced_entry_that_the_stored_balances_lack_is_found(source):
    alter(source, "LedgerEntryPosted", "postings.0.amount", CENT)
    alter(source, "LedgerEntryPosted", "postings.1.amount", -CENT)
    assert found(source, "ledger", "is stored as").topic == "settlement-monitor-changelog"


def test_an_order_that_is_instructed_for_another_amount_is_found(source):
    alter(source, "PaymentOrdered", "payment.amount", CENT)
    found(source, "payments", "not instructed as it was ordered")


def test_a_debit_that_is_reported_as_a_payment_to_the_member_is_found(source):
    alter(source, "PaymentInstructed", "payer", "clearing-house", purpose="margin-call")
    found(source, "payments", "not instructed as it was ordered")
    found(source, "payments", "not sent to the bank as reported")
    found(source, "ledger", "no entry has its amount")


def test_a_debit_that_goes_to_the_bank_as_a_credit_transfer_is_found(source):
    records = source.topics["settlement-instructions"]
    at = next(n for n, (_, content) in enumerate(records) if b"FIDrctDbt" in content)
    records[at] = records[at][0], records[at][1].replace(b"FIDrctDbt", b"FICdtTrf")
    found(source, "payments", "not sent to the bank as reported")


def test_a_retry_for_another_amount_is_found(source):
    content = next(c for _, c in source.topics["settlement-instructions"] if b"pacs.009" in c)
    retry = content.replace(b"</InstrId>", b"/2</InstrId>").replace(b'Ccy="EUR">', b'Ccy="EUR">1')
    place = append(source, "settlement-instructions", retry)
    assert place_of(found(source, "payments", "sent again with another amount")) == place


@pytest.mark.parametrize(
    ("topic", "letters", "text"),
    [("payments", 1, "another worker's message"), ("trade-records", 2, "second dead letter")],
)
def test_a_wrong_dead_letter_is_found(source, topic, letters, text):
    letter = {"type": "DeadLetter", "id": "", "worker": "w", "part": 1}
    letter |= {"source_topic": topic, "partition": 0, "offset": 0}
    for _ in range(letters):
        append(source, "dead-letters", json.dumps(letter).encode())
    found(source, "answers", text)


def test_cover_from_a_security_that_was_never_deposited_is_found(source):
    holding = {"asset": "DE0001102580", "quantity": "1", "cover": "1"}
    valued = {"type": "CollateralValued", "id": "", "account": "BANKA", "holdings": [holding]}
    place = append(source, "book-reports", json.dumps(valued).encode())
    assert place_of(found(source, "cover", "that it does not hold")) == place


def test_a_request_that_is_booked_with_a_shortfall_is_found(source):
    check = {"account": "BANKA", "initial_margin": "9", "unsettled_loss": "1.01", "cover": "10"}
    booked = {"type": "RequestBooked", "id": "", "margin": [check]}
    place = append(source, "book-reports", json.dumps(booked).encode())
    assert place_of(found(source, "cover", "needed EUR 10.01")) == place


def test_a_repeated_command_that_takes_effect_again_is_found(source):
    records, position, fields = located(source, "ConfirmDeposit")
    source.topics["operator-commands"].append(records[position])
    decide_again(source, "CommandAccepted", causation_id=fields["id"])
    (finding,) = audited(source)[0]
    assert "took effect twice" in finding.message


def test_a_pending_trade_that_is_never_decided_is_found(source):
    _, _, pending = located(source, "TradePending")
    lose(source, "TradeNovated", trade_id=pending["trade_id"])
    found(source, "answers", "was to be decided by")


@pytest.mark.parametrize("name", [b"pacs.009", b"pacs.010", b"sese.023"])
def test_an_instruction_that_is_sent_twice_is_found(source, name):
    content = next(c for _, c in source.topics["settlement-instructions"] if name in c)
    place = append(source, "settlement-instructions", content)
    assert place_of(found(source, "payments", "is sent twice")) == place


def test_a_transaction_that_is_committed_twice_is_found(source):
    place = append(source, "payments", source.topics["payments"][-1][1])
    assert place_of(found(source, "answers", "logged twice")) == place


def test_a_message_that_was_committed_without_its_state_is_found(source):
    fields = located(source, "TradeRejected")[2] | {"id": "novation-book-0-99999"}
    place = append(source, "novation-reports", json.dumps(fields).encode())
    assert place_of(found(source, "answers", "does not know this message")) == place


def test_each_way_in_which_redis_can_differ_is_found(source):
    copy = source.copies[MONITOR]
    changed, lost, unindexed = [key for key in copy if key.startswith("+balances")][:3]
    copy[changed] += b" "
    del copy[lost]
    source.indexes[MONITOR].remove(unindexed)
    copy["payments\x1fmade-up"] = b"1:{}"
    findings, _ = audited(source)
    assert {each.check for each in findings} == {"redis"}
    faults = ["has another value", "is missing", "in the index", "is not in the changelog"]
    assert len(findings) == 4
    assert all(any(fault in each.message for each in findings) for fault in faults)
    logged = next(each.offset for each in source.changelogs[MONITOR] if each.key == changed)
    assert found(source, "redis", faults[0]).offset == logged


def test_a_redis_that_is_empty_or_behind_is_no_finding(source):
    source.copies[BOOK], source.indexes[BOOK], source.offsets[BOOK] = {}, set(), 0
    changelog = source.changelogs[MONITOR]
    key = next(key for key in source.copies[MONITOR] if key.startswith("payments"))
    changelog.append(Change(changelog[-1].offset + 1, key, None))
    findings, tallies = audited(source)
    assert findings == []
    assert tallies["redis"].in_flight == 1 + sum(
        c.value is not None for c in source.changelogs[BOOK]
    )


def test_a_worker_that_first_starts_during_the_audit_is_no_finding(source, demo):
    del source.changelogs[MONITOR]
    findings, tallies = audited(Overtaken(source, demo))
    assert findings == []
    assert tallies["payments"].in_flight


def test_the_records_of_a_trade_are_not_kept_in_memory(source):
    """The demo's first trade many times over, of which the source holds none."""
    record = source.topics["trade-records"][0][1]
    kinds = ("CheckedTrade", "TradeNovated", "TransactionBooked")
    first = {
        topic: [(place, content) for place, content in records if b'"SWAP-1"' in content]
        for topic, records in source.topics.items()
    }
    trades = 200

    def records(topic):
        for number in range(trades):
            copy = record + b" " * number
            for place, content in first.get(topic, ()):
                fields = json.loads(content)
                if topic == "trade-records":
                    yield place._replace(offset=number), copy
                elif fields["type"] in kinds and not fields.get("successor"):
                    fields |= {"id": "", "causation_id": digest(copy), "trade_id": f"T{number}"}
                    text = json.dumps(fields).replace("CCP-", f"CCP-{number}-")
                    yield place._replace(offset=number), text.encode()
        yield from source.topics[topic] if topic == "book-reports" else ()

    source.records = records
    tracemalloc.start()
    try:
        _, tallies = audited(source)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert tallies["positions"] == Tally("positions", examined=trades)
    assert peak < sum(len(content) for topic in TOPICS for _, content in records(topic)) / 3
