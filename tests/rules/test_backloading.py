"""Bulk backloading, step by step through its timetable (VIII 2.1.5.3, VIII 5.1.5.3)."""

from datetime import date

import pytest

from novare.messages.members import ExcludeClient
from novare.messages.novation import (
    BackloadReport,
    DailyNovationReport,
    TradeNovated,
    TradePending,
)
from novare.messages.payments import PaymentOrdered, PaymentSettled
from novare.messages.trade_requests import CancelBackload, TakeUpTrade
from tests.house import AMPLE, House, clauses, for_client
from tests.trades import fra, irs, ndf

COVER = "VIII 1.2.3(1)8"
# Ten and eleven business days before Monday 16 March.
TEN, ELEVEN = date(2026, 3, 2), date(2026, 2, 27)
BACK = ("BANKB", "BANKA")


def old(trade_id="T1", **terms):
    return irs(trade_id=trade_id, trade_date=ELEVEN, **terms)


@pytest.fixture
def house(rulebook):
    return House(rulebook, currencies=("EUR", "INR"))


@pytest.fixture
def poor(rulebook):
    """BANKA cannot bear one standard swap, and the market stands still."""
    return House(rulebook, members={"BANKA": 1000, "BANKB": AMPLE, "BANKC": AMPLE}, daily=False)


@pytest.mark.parametrize(
    ("trade", "verdict"),
    [
        (irs(trade_date=TEN), "novated"),
        (irs(trade_date=TEN, backloaded=True), "novated"),
        (old(), "backloading"),
        (old(source="MarkitWire"), "novated"),
        (old(source="MarkitWire", backloaded=True), "backloading"),
        (ndf(trade_date=date(2026, 3, 13)), "novated"),
        (ndf(trade_date=date(2026, 3, 12), source="MarkitWire"), "backloading"),
    ],
)
def test_the_trade_date_makes_a_trade_backloaded(house, trade, verdict):
    """VIII 2.1.5.3(1), VIII 5.1.5.3(1)"""
    assert house.verdict(trade) == verdict


@pytest.mark.parametrize(
    ("trade", "submitted", "clause", "day"),
    [
        (old(), "14:59:59", "VIII 2.1.5.3(3)", 16),
        (old(), "15:00", "VIII 2.1.5.3(4)", 17),
        (ndf(trade_date=TEN), "14:59:59", "VIII 5.1.5.3(3)", 16),
        (ndf(trade_date=TEN), "15:00", "VIII 5.1.5.3(4)", 17),
    ],
)
def test_a_backload_is_novated_at_half_past_five(house, trade, submitted, clause, day):
    """VIII 2.1.5.3(2), VIII 2.1.5.3(6), VIII 5.1.5.3(2), VIII 5.1.5.3(6)"""
    house.advance(submitted)
    assert clauses(house.submit(trade).one(TradePending)) == [clause]
    assert not house.advance(f"2026-03-{day} 17:29:59").verdicts()
    assert house.advance("17:30").one(TradeNovated).novation_date == date(2026, 3, day)
    assert len(house.advance("23:00").one(DailyNovationReport, member="BANKA").novations) == 1


def test_an_ineligible_backload_is_rejected_at_once_and_again_checked_at_novation(house):
    house.admit_client()
    assert house.verdict(old(parties=("BANKA", "NOBODY"))) == ["VIII 1.2.3(1)1"]
    assert house.verdict(old("T2", **for_client())) == "take-up"
    assert house.must(TakeUpTrade, member="BANKA", trade_id="T2").verdicts() == {
        "T2": "backloading"
    }
    house.must(ExcludeClient, client="FUND")
    assert house.advance("17:30").verdicts() == {"T2": ["VIII 1.2.3(1)6"]}


def test_the_preliminary_reports_show_each_member_its_trades_and_its_shortage(poor):
    """VIII 2.1.5.3(5), VIII 5.1.5.3(5)"""
    poor.submit(old(), old("T2", parties=("BANKC", "BANKB")))
    assert not poor.advance("14:59:59")
    reports = poor.advance("15:00").of(BackloadReport, stage="preliminary")
    listed = {each.member: each.trade_ids for each in reports}
    assert listed == {"BANKA": ("T1",), "BANKB": ("T1", "T2"), "BANKC": ("T2",)}
    (margin,) = reports.one(BackloadReport, member="BANKA").margin
    assert margin.shortfall == margin.initial_margin + margin.unsettled_loss - 1000 > 0
    poor.deposit("BANKA", margin.shortfall)
    assert poor.advance("17:00").one(BackloadReport, member="BANKA").margin[0].shortfall == 0
    assert poor.advance("17:30").verdicts() == {"T1": "novated", "T2": "novated"}


def test_backloads_are_margined_on_their_net_risk(poor):
    poor.submit(old(), old("T2", parties=BACK))
    assert poor.advance("17:30").verdicts() == {"T1": "novated", "T2": "novated"}


def test_a_hedge_that_cannot_be_novated_does_not_count(poor):
    poor.admit("BANKD", cash=0)
    poor.submit(old(), old("T2", parties=("BANKD", "BANKA")), old("T3", notional=100))
    assert poor.advance("17:30").verdicts() == {"T1": "margin", "T2": "margin", "T3": "novated"}


def test_cover_that_arrives_by_half_past_ten_avoids_the_debit(poor):
    poor.submit(old())
    poor.advance("22:29:59")
    poor.deposit("BANKA", AMPLE)
    events = poor.advance("23:00")
    assert events.verdicts() == {"T1": "novated"}
    assert len(events.one(DailyNovationReport, member="BANKA").novations) == 1
    assert not events.of(PaymentOrdered)


@pytest.mark.parametrize(("is_paid", "verdict"), [(True, "novated"), (False, [COVER])])
def test_the_shortfall_is_debited_at_night_and_decides_in_the_morning(poor, is_paid, verdict):
    """VIII 2.1.5.3(7), VIII 5.1.5.3(7)"""
    poor.submit(old())
    pending = poor.advance("17:30").one(TradePending, waiting_for="margin")
    assert pending.until.isoformat() == "2026-03-17T08:30:00+00:00"
    assert not poor.advance("22:29:59").of(PaymentOrdered)
    night = poor.advance("22:30")
    (margin,) = night.one(BackloadReport, member="BANKA", stage="margin-call").margin
    payment = night.one(PaymentOrdered).payment
    assert (payment.account, payment.payer, payment.deadline) == ("BANKA", "member", pending.until)
    assert payment.amount == margin.initial_margin + margin.unsettled_loss - 1000
    assert not poor.advance("2026-03-17 09:29:59").verdicts()
    if is_paid:
        poor.send(PaymentSettled(payment=payment))
    assert poor.advance("09:30").verdicts() == {"T1": verdict}


@pytest.mark.parametrize(
    ("trade", "clause"), [(old(), "VIII 2.1.5.3(8)"), (ndf(trade_date=TEN), "VIII 5.1.5.3(8)")]
)
@pytest.mark.parametrize("second", ["16:59:59", "17:00"])
def test_both_members_can_cancel_until_five(house, trade, clause, second):
    house.admit("BANKC")
    house.submit(trade)
    assert house.refusal(CancelBackload, member="BANKC", trade_id="T1") == ["VIII 2.1.5.3(8)"]
    for _ in range(2):
        assert not house.must(CancelBackload, member="BANKA", trade_id="T1").verdicts()
    house.advance(second)
    if second == "17:00":
        assert house.refusal(CancelBackload, member="BANKB", trade_id="T1") == [clause]
    else:
        house.must(CancelBackload, member="BANKB", trade_id="T1")
    house.advance("17:30")
    assert house.events.verdicts() == {"T1": "novated" if second == "17:00" else [clause]}


def test_a_backload_of_more_than_one_step_is_novated_whole(poor):
    sides = [("BANKA", "BANKB")] * 60 + [BACK] * 60
    poor.submit(*(fra(trade_id=f"T{n}", parties=p, trade_date=ELEVEN) for n, p in enumerate(sides)))
    assert list(poor.advance("17:30").verdicts().values()) == ["novated"] * 120
