"""Delivery against payment under the Auction Terms, up to the cut-off."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import permutations

import pytest
import QuantLib as ql  # noqa: N813

from novare.messages.buy_ins import CancellationOrdered, Coupon, PostponementOrdered, Security
from novare_settlement_monitor.terms import accrued_interest
from tests.settlement import (
    DEADLINE,
    INSTANT,
    ISIN,
    START,
    Desk,
    camt054,
    field,
    sale,
    sese024,
    sese025,
    status,
)

BOND = {"kind": "fixed-income", "price_basis": "percent"}
BOUGHT = {
    ("EUR", "bank", ""): -151_500,
    ("EUR", "buy-ins", ""): 151_500,
    (ISIN, "depository", ""): 1500,
    (ISIN, "buy-ins", ""): -1500,
}


@pytest.fixture
def desk(rulebook):
    made = Desk(rulebook)
    made.send(sale())
    return made


def closed(desk):
    return desk.seen("TransactionClosed", "outcome", "delivered")


def test_securities_are_received_against_the_settlement_amount(rulebook):
    """AT 10.1(i), AT 10.2(i)."""
    desk = Desk(rulebook, adapter=True)
    desk.send(sale(), sale())
    desk.at(DEADLINE)
    (document,) = desk.documents()
    paths = ("SctiesMvmntTp", "Pmt", "Unit", "SttlmAmt/Amt", "DlvrgSttlmPties/Pty1/SfkpgAcct/Id")
    assert [field(document, p) for p in paths] == ["RECE", "APMT", "1500", "151500.00", "7001"]
    assert closed(desk) == [("settled", 1500)]
    assert desk.seen("TransactionSettled", "settlement_amount") == [(151_500,)]
    assert desk.balances() == BOUGHT


@pytest.mark.parametrize("edition", ["2024", "legacy"])
def test_accrued_interest_is_paid_and_split_over_tranches_to_the_cent(rulebook, edition):
    """AT 10.2(i)(II), AT 10.1(i), AT-legacy 6(1). 3,000,000 x 2.5% x 40/365 is 8,219.18."""
    coupon = Coupon(rate="0.025", day_count="ACT/ACT.ICMA", start="2026-02-15", end="2027-02-15")
    desk = Desk(rulebook, adapter=True)
    bond = BOND | {"coupon": coupon}
    desk.send(sale("T1", 3_000_000, "99.5", bond, tranches=(1_000_000,) * 3, edition=edition))
    amounts = [field(each, "SttlmAmt/Amt") for each in desk.documents()]
    assert amounts == ["997739.73", "997739.73", "997739.72"]
    assert field(desk.documents()[0], "FaceAmt") == "1000000"
    assert desk.seen("TransactionSettled", "settlement_amount") == [(Decimal("2993219.18"),)]


@pytest.mark.parametrize(
    ("code", "day_count"),
    [
        ("ACT/ACT.ICMA", ql.ActualActual(ql.ActualActual.ISMA)),
        ("ACT/360", ql.Actual360()),
        ("ACT/365.FIXED", ql.Actual365Fixed()),
        ("30/360", ql.Thirty360(ql.Thirty360.BondBasis)),
        ("30E/360", ql.Thirty360(ql.Thirty360.European)),
    ],
)
@pytest.mark.parametrize(
    ("start", "end", "payments"),
    [
        ("2026-02-15", "2027-02-15", 1),
        ("2025-08-31", "2026-02-28", 2),
        ("2026-01-20", "2026-07-04", 1),
        ("2025-11-10", "2027-02-15", 1),
        ("2026-01-15", "2026-04-15", 4),
    ],
)
def test_accrued_interest_agrees_with_quantlib(code, day_count, start, end, payments):
    """AT 10.2(i)(II), in regular, short and long periods, and past the coupon date."""
    coupon = Coupon(rate="0.0325", day_count=code, start=start, end=end, payments_a_year=payments)
    security = Security(isin=ISIN, currency="EUR", coupon=coupon, **BOND)
    first, second = ql.Date.from_date(coupon.start), ql.Date.from_date(coupon.end)
    month_ends = ql.Date.isEndOfMonth(second)
    last = ql.NullCalendar().advance(second, 4, ql.Years, ql.Unadjusted, month_ends)
    rules = (ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, month_ends, second)
    dates = ql.Schedule(
        first, last, ql.Period(12 // payments, ql.Months), ql.NullCalendar(), *rules
    )
    bond = ql.FixedRateBond(0, 100, dates, [0.0325], day_count, ql.Unadjusted)
    for days in range(0, 500, 7):
        day = coupon.start + timedelta(days)
        expected = bond.accruedAmount(ql.Date.from_date(day)) * 10_000
        accrued = accrued_interest(security, Decimal(1_000_000), day)
        assert float(accrued) == pytest.approx(expected, abs=0.00501), day


@pytest.mark.parametrize(
    ("time", "outcome"), [(DEADLINE - INSTANT, ("settled", 1500)), (DEADLINE, ("failed", 0))]
)
def test_a_confirmation_counts_until_the_cut_off(desk, time, outcome):
    """AT 9.3.3, AT 10.2(ii)."""
    desk.at(time)
    desk.send(sese025())
    desk.at(DEADLINE)
    assert closed(desk) == [outcome]


@pytest.mark.parametrize(
    ("csds", "terms", "local"),
    [
        ("CBF CBL MOT SIS", {}, (10, 0)),
        ("CIK APK SIC NEC VPC IBC INT OEB VPS VPD", {}, (11, 0)),
        ("EUI EUI-ISE", {}, (11, 30)),
        ("DTC", {}, (18, 0)),
        ("MOT", {"special_announcement": True}, (11, 0)),
        ("CBF", {"special_announcement": True}, (10, 0)),
        ("CBF DTC", {"runner_up": True}, (13, 0)),
    ],
)
def test_legacy_delivery_is_due_the_next_business_day(rulebook, csds, terms, local):
    """AT-legacy 6(1), AT-legacy 6(3). Thursday's is due after Easter, two hours ahead of UTC."""
    due = datetime(2026, 4, 7, local[0] - 2, local[1], tzinfo=UTC)
    desk = Desk(rulebook)
    for csd in csds.split():
        day = date(2026, 4, 2)
        desk.send(sale(csd, security={"csd": csd}, edition="legacy", auction_day=day, **terms))
    desk.at(due - INSTANT)
    assert not closed(desk)
    desk.at(due)
    assert closed(desk) == [("failed", 0)] * len(csds.split())


@pytest.mark.parametrize(
    "concluded",
    [
        sale(cut_off=START),
        sale(edition="legacy", security={"csd": "XYZ"}),
        sale(quantity=10**17 + 1, price="1.01"),
    ],
)
def test_a_transaction_that_cannot_be_instructed_is_cancelled_with_no_penalty(rulebook, concluded):
    desk = Desk(rulebook)
    desk.send(concluded)
    desk.at(DEADLINE + timedelta(7))
    assert closed(desk) == [("cancelled", 0)]
    assert len(desk.all("ExceptionRaised")) == 1
    assert not desk.documents()


def test_parts_and_statuses_in_any_order_and_twice_settle_once(rulebook):
    parts = [sese025(quantity=500, before=before) for before in (0, 500, 1000)]
    for reports in permutations([*parts, sese024()]):
        desk = Desk(rulebook)
        desk.send(sale(), *[each for report in reports for each in (report, report)], *reports)
        desk.send(camt054("T1.1", "151500.00", side="DBIT"))
        assert closed(desk) == [("settled", 1500)]
        assert desk.balances() == BOUGHT
        assert not desk.all("ExceptionRaised")


def test_equal_parts_with_no_position_are_told_apart_by_their_headers(desk):
    one, two = (f"<BizMsgIdr>{name}</BizMsgIdr>" for name in ("M1", "M2"))
    resent = "<BizMsgIdr>M3</BizMsgIdr><PssblDplct>true</PssblDplct>"
    desk.send(*[sese025(quantity=500, header=header) for header in (one, one, resent, "", two)])
    assert desk.seen("DeliveryConfirmed", "remaining") == [(1000,), (500,)]


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        (sese025("T9.1"), "matches no instruction"),
        (sese025(quantity=1000, amount="100999.99"), "100999.99 is confirmed, but 101000.00"),
        (sese025(quantity=100, amount="10100.02"), "10100.02 is confirmed"),
        (sese025(quantity=1000, currency="USD"), "currency is confirmed as USD"),
        (sese025(quantity=1000, isin="US0378331005"), "ISIN"),
        (sese025(quantity=1000, movement="DELI"), "movement"),
        (sese025(quantity=1001), "1001 is confirmed, with 1000 open"),
        (sese025(), "1500 is confirmed, with 1000 open"),
        (sese025(quantity=0), "quantity of 0"),
        (sese025(quantity=Decimal("0.5")), "fraction"),
        (sese025(quantity=400, before=300), "do not fit"),
        (sese024(path="PrcgSts/Rjctd", reason="SAFE"), "rejected"),
    ],
)
def test_a_wrong_confirmation_is_an_exception_and_moves_nothing(desk, report, cause):
    desk.send(sese025(quantity=500, before=0))
    before = desk.balances()
    desk.send(report, report)
    (raised,) = desk.all("ExceptionRaised")
    assert cause in raised.reason.message
    assert desk.balances() == before


def test_a_part_is_cancelled_from_the_last_tranche_back(rulebook):
    """AT 9.4."""
    desk = Desk(rulebook)
    desk.send(sale(tranches=(1000, 500)), sese025(quantity=200))
    desk.send(CancellationOrdered(transaction="T1", clause="AT 9.4", quantity=600))
    sent = [(field(each, "TxId"), field(each, "SttlmAmt/Amt")) for each in desk.documents()[2:]]
    assert sent == [("T1.2", None), ("T1.1", None), ("T1.3", "70700.00")]
    desk.send(sese025("T1.3", 700))
    desk.at(DEADLINE)
    assert closed(desk) == [("cancelled", 900)]
    assert not desk.all("PenaltyCharged")


def test_a_cancellation_that_crosses_the_settlement_does_nothing(desk):
    """AT 9.4."""
    desk.send(sese025(), CancellationOrdered(transaction="T1", clause="AT 9.4"))
    assert closed(desk) == [("settled", 1500)]
    assert not desk.all("TransactionCancelled")


@pytest.mark.parametrize("clause", ["AT 9.4", "AT 6.2.3"])
def test_what_settles_despite_a_cancellation_is_redelivered_and_repaid(desk, clause):
    desk.send(CancellationOrdered(transaction="T1", clause=clause))
    desk.send(sese025())
    paths = ("TxId", "SctiesMvmntTp", "Unit", "SttlmAmt/Amt", "CdtDbtInd")
    back = [field(desk.documents()[-1], path) for path in paths]
    assert back == ["T1.2", "DELI", "1500", "151500", "CRDT"]
    desk.at(DEADLINE + timedelta(7))
    assert [each.reason.clause for each in desk.all("ExceptionRaised")] == [clause]
    desk.send(sese025("T1.2", movement="DELI"))
    assert desk.balances() == {}
    assert closed(desk) == [("cancelled", 0)]


def test_a_suspended_settlement_fails_only_at_its_new_cut_off(desk):
    """AT 7.1."""
    later = DEADLINE + timedelta(3)
    desk.send(PostponementOrdered(transaction="T1", cut_off=later))
    desk.at(later - INSTANT)
    assert not closed(desk)
    desk.at(later)
    assert closed(desk) == [("failed", 0)]


@pytest.mark.parametrize(
    ("written", "rewritten", "parts"),
    [
        ("</ISIN>", "</ISIN><Desc>Société</Desc>", 1),
        (">50500<", ">50500.00<", 1),
        ("</AcctOwnrTxId>", "</AcctOwnrTxId><AcctSvcrTxId>2</AcctSvcrTxId>", 2),
    ],
)
def test_a_part_that_is_sent_again_in_other_words_counts_once(rulebook, written, rewritten, parts):
    desk, part = Desk(rulebook), sese025(quantity=500)
    desk.send(sale(), part, status(part.content.decode().replace(written, rewritten)))
    assert desk.seen("DeliveryConfirmed", "quantity") == [(500,)] * parts
