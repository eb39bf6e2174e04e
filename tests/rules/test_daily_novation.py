"""The window, repeats, answers and reports of the Daily Novation (VIII 1.2.5)."""

import re
from datetime import date

import pytest
from lxml import etree

from novare.formats.trade_records import write_trade_record
from novare.messages.book import TransactionBooked, TransactionEnded
from novare.messages.collateral import WithdrawCash
from novare.messages.envelope import DeadLetter
from novare.messages.novation import (
    DailyNovationReport,
    TradeAlreadyNovated,
    TradeNovated,
    TradePending,
    TradeRejected,
    TradeTerminated,
)
from novare.messages.topics import NOVATION_FPML
from novare.messages.trade_requests import TerminateTrade
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE
from tests.fpml import Document
from tests.house import AMPLE, House, clauses, for_client, required
from tests.trades import fra, irs, ois, with_leg, with_rate


@pytest.fixture
def house(rulebook):
    return House(rulebook)


@pytest.mark.parametrize(
    ("submitted", "decided"),
    [
        ("2026-03-17 07:59:59", "2026-03-17T07:00"),
        ("2026-03-17 08:00", None),
        ("2026-03-16 21:59:59", None),
        ("2026-03-16 22:00", "2026-03-17T07:00"),
        ("2026-03-14 12:00", "2026-03-16T07:00"),
        # Summer time begins on the Sunday.
        ("2026-03-27 22:00", "2026-03-30T06:00"),
        # Good Friday and Easter Monday are no TARGET days.
        ("2026-04-03 12:00", "2026-04-07T06:00"),
    ],
)
def test_a_trade_is_decided_in_the_window_or_when_it_next_opens(rulebook, submitted, decided):
    """VIII 1.2.5(1), VIII 1.2.5(2)"""
    house = House(rulebook, start=submitted)
    events = house.submit(fra(trade_date=house.now.date()))
    if decided is not None:
        until = events.one(TradePending, waiting_for="window").until
        assert until.isoformat().startswith(decided)
        events = house.advance(until)
    novated = events.one(TradeNovated)
    assert (novated.time, novated.novation_date) == (house.now, house.now.date())


def test_a_trade_logged_in_time_is_decided_that_day_however_far_intake_lags(rulebook):
    house = House(rulebook, start="2026-03-16 21:59:59")
    house.runtime.stop(INTAKE)
    house.submit(irs())
    assert not house.advance("23:30")
    house.runtime.start(INTAKE)
    events = house.send()
    assert events.one(TradeNovated).novation_date == date(2026, 3, 16)
    assert len(events.one(DailyNovationReport, member="BANKA").novations) == 1


def test_a_trade_with_one_day_left_is_rejected_if_it_misses_its_day(rulebook):
    """VIII 1.2.5(2)"""
    last_day = {"start": date(2025, 3, 17), "end": date(2026, 3, 17)}
    house = House(rulebook, start="2026-03-16 21:59:59")
    assert house.verdict(irs(**last_day)) == "novated"
    house.advance("22:00")
    house.submit(irs(trade_id="T2", **last_day))
    (clause,) = house.advance("2026-03-17 08:00").verdicts()["T2"]
    assert clause.startswith("VIII 2.1.5.1(5)")


def test_the_overnight_queue_goes_in_order_of_arrival_and_the_report_in_pages(rulebook):
    """VIII 1.2.5(2), VIII 1.2.5(4)"""
    house = House(rulebook, start="2026-03-17 07:00")
    house.admit("IDLE")
    names = [f"T{number}" for number in range(401, 0, -1)]
    house.submit(*(fra(trade_id=name) for name in names))
    house.runtime.stop(BOOK)
    house.advance("08:00")
    house.submit(fra(trade_id="A"))
    house.runtime.start(BOOK)
    assert [each.trade_id for each in house.send().of(TradeNovated)] == [*names, "A"]
    assert not house.advance("22:59:59").of(DailyNovationReport)
    reports = house.advance("23:00").of(DailyNovationReport)
    pages = reports.of(DailyNovationReport, member="BANKB")
    assert [(each.page, each.last_page) for each in pages] == [(1, False), (2, True)]
    entries = [entry for page in pages for entry in page.novations]
    assert [entry.trade_id for entry in entries] == [*names, "A"]
    assert {entry.transaction.member for entry in entries} == {"BANKB"}
    assert reports.one(DailyNovationReport, member="IDLE").novations == ()
    next_day = house.advance("2026-03-18 23:00").one(DailyNovationReport, member="BANKB")
    assert (next_day.business_day, next_day.novations) == (date(2026, 3, 18), ())


def test_novation_makes_two_mirrored_transactions_each_with_a_uti(house):
    """VIII 1.2.1(4), VIII 1.2.2"""
    events = house.submit(irs(rate="0.05"))
    payer, receiver = events.one(TradeNovated).transactions
    assert (payer.member, receiver.member) == ("BANKA", "BANKB")
    assert payer.value == -receiver.value < 0
    assert payer.uti != receiver.uti
    assert all(re.fullmatch("NOVARE00EXAMPLE00033[0-9A-Z]{32}", t.uti) for t in (payer, receiver))
    assert [each.transaction for each in events.of(TransactionBooked)] == [payer, receiver]


def test_a_rejection_names_every_broken_criterion_and_its_members(house):
    """VIII 1.2.5(3), VIII 1.2.5(5), VIII 1.2.3(1)11"""
    capped = with_rate(irs(parties=("BANKA", "NOBODY"), end=date(2096, 3, 18)), 2, cap="0.05")
    rejected = house.submit(capped).one(TradeRejected)
    assert clauses(rejected) == ["VIII 1.2.3(1)1", "VIII 2.1.5.1(4)(a)(i)", "VIII 2.1.5.1(18)"]
    assert rejected.members == ("BANKA",)


def test_a_repeat_gets_the_same_answer_and_has_no_second_effect(house):
    house.admit_client()
    trades = irs(), irs(trade_id="T2", parties=("X", "BANKB")), irs(trade_id="T3", **for_client())
    first = house.submit(*trades)
    house.runtime.start(BOOK)
    again = house.submit(*(b" " + write_trade_record(each) for each in trades))
    assert again.one(TradeAlreadyNovated).transactions == first.one(TradeNovated).transactions
    assert again.one(TradeRejected, repeat=True).reasons == first.one(TradeRejected).reasons
    assert again.one(TradePending, repeat=True).until == first.one(TradePending).until
    assert not again.of(TransactionBooked, TradeNovated)


def test_other_terms_under_a_used_id_are_rejected_and_leave_the_first_trade_alone(house):
    house.advance("22:00")
    house.submit(irs())
    assert house.verdict(irs(rate="0.03")) == ["VIII 1.2.3(1)3"]
    assert house.advance("2026-03-17 08:00").verdicts() == {"T1": "novated"}
    assert house.verdict(irs(rate="0.03")) == ["VIII 1.2.3(1)3"]
    assert house.submit(irs()).one(TradeAlreadyNovated)


def test_a_trade_rejected_for_lack_of_cover_needs_a_new_id(rulebook):
    house = House(rulebook, members={"BANKA": 0, "BANKB": AMPLE})
    house.submit(irs())
    house.deposit("BANKA", AMPLE)
    assert house.submit(irs()).one(TradeRejected).repeat
    assert house.verdict(irs(trade_id="T2")) == "novated"


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (b"", "empty"),
        (b"{", "JSON is broken"),
        (b"<trade>", "XML"),
        (b"\x00\xff\x13", "Save it as UTF-8"),
        (b"[" * 100_000, "deep"),
        (b'<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]><a>&d;</a>', "entities are refused"),
        (b" " * 7_000_000 + b"{}", "limit"),
    ],
    ids=["empty", "json", "xml", "binary", "deep", "entities", "large"],
)
def test_an_unreadable_record_is_answered_and_the_next_is_handled_as_usual(house, record, cause):
    events = house.submit(record, irs())
    assert events.verdicts() == {None: ["VIII 1.2.3(1)3"], "T1": "novated"}
    assert cause in events.one(DeadLetter, part=1).cause


def test_an_fpml_submission_is_also_answered_in_fpml(house):
    refused = Document().set("tradeId", "IRS-2").set("partyId", "NOBODY")
    novated = house.submit(bytes(Document()), bytes(refused), irs()).of(TradeNovated)[0]
    answers = [each for each in house.runtime.log if each.topic is NOVATION_FPML]
    assert [each.key for each in answers] == [b"IRS-1", b"IRS-2"]
    confirmed, refusal = (etree.fromstring(each.content) for each in answers)
    assert confirmed.tag.endswith("}clearingConfirmed")
    assert {each.uti for each in novated.transactions} < set(confirmed.itertext())
    assert refusal.findtext("{*}reason/{*}reasonCode") == "VIII 1.2.3(1)1"


def test_the_report_uses_the_rulebooks_labels_and_the_book_keeps_the_records(rulebook):
    """VIII 2.2.5(5), VIII 2.2.6"""
    house = House(rulebook, currencies=("GBP",))
    events = house.submit(
        with_leg(ois(currency="GBP", index="GBP-WMBA-SONIA-COMPOUND"), 1, day_count="30E/360")
    )
    fixed, floating = events.one(TradeNovated).terms.legs
    assert (fixed.day_count, floating.rate.index) == ("30E*/360", "GBP-SONIA-COMPOUND")
    assert events.of(TransactionBooked)[0].terms.legs[0].day_count == "30E/360"


@pytest.mark.parametrize("when", ["2026-03-16 10:00", "2026-03-17 10:00"])
def test_a_wrongly_accepted_trade_is_terminated_and_frees_its_margin(house, when):
    """VIII 1.2.3(2)"""
    novated = house.submit(irs(rate="0.05")).one(TradeNovated)
    house.advance(when)
    events = house.must(TerminateTrade, trade_id="T1", criterion="VIII 1.2.3(1)6")
    assert events.one(TradeTerminated).transactions == novated.transactions
    assert tuple(each.transaction for each in events.of(TransactionEnded)) == novated.transactions
    everything = {"currency": "EUR", "amount": AMPLE}
    house.must(WithdrawCash, member="BANKA", account="BANKA", **everything)
    if house.now.date() > novated.novation_date:
        # BANKB has had variation margin for its gain, and has yet to pay it back.
        assert house.refusal(WithdrawCash, member="BANKB", account="BANKB", **everything)
        house.advance("2026-03-18 08:00")
    house.must(WithdrawCash, member="BANKB", account="BANKB", **everything)
    for trade_id in ("T1", "unknown"):
        assert house.refusal(TerminateTrade, trade_id=trade_id, criterion="x") == ["VIII 1.2.3(2)"]


def test_termination_leaves_the_margin_of_the_other_trades(house):
    alone = required(house.submit(ois()).one(TradeNovated), "BANKA")
    house.submit(irs(trade_id="T2", rate="0.05"))
    house.must(TerminateTrade, trade_id="T2", criterion="VIII 1.2.3(1)6")
    left = house.submit(fra(trade_id="T3", notional="0.01")).one(TradeNovated)
    assert abs(required(left, "BANKA") - alone) < 1
