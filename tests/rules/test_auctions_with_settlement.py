"""The auction engine and the settlement monitor together, with a depository that stays silent."""

import pytest

from novare.messages.buy_in_auctions import (
    BuyInAnnounced,
    CancelAuctionTransaction,
    DeclareForceMajeure,
    UnfilledChanged,
)
from novare.messages.deliveries import (
    PenaltyCharged,
    RecordSecurityPrice,
    ReportFailedDelivery,
    TransactionCancelled,
)
from novare.messages.termination import TerminationEvent
from novare_settlement_monitor.worker import SETTLEMENT_MONITOR
from tests.auction_floor import SHARE, Floor, frankfurt, only


@pytest.fixture
def floor(rulebook):
    return Floor(rulebook, SETTLEMENT_MONITOR)


def test_a_failed_delivery_is_auctioned_and_a_failed_sale_is_fined_and_unfilled(floor):
    """AT 9.1, AT 10.3.1(iii)"""
    failed = {"reference": "F1", "seller": "S", "quantity": 60_000, "reference_price": 100}
    (invited,) = only(BuyInAnnounced, floor.do(ReportFailedDelivery, security=SHARE, **failed))
    floor.offer("D", 60_000, 101, auction=invited.auction)
    floor.at("10:30")
    floor.do(RecordSecurityPrice, price=102, **SHARE)
    cut_off = floor.at("16:00")
    assert [str(penalty.amount) for penalty in only(PenaltyCharged, cut_off)] == ["2448.00"]
    assert [m.unfilled for m in only(UnfilledChanged, cut_off)] == [60_000]


def test_cancelled_sales_bring_a_notice_and_no_penalty(floor):
    """AT 6.2.3, AT 9.4"""
    floor.run()
    events = floor.do(TerminationEvent, party="C", cause="insolvency")
    events += floor.do(CancelAuctionTransaction, transaction="AT-2", quantity=2000)
    assert [(m.party, m.quantity, m.reason.clause) for m in only(TransactionCancelled, events)] == [
        ("C", 3500, "AT 6.2.3(ii)"),
        ("B", 2000, "AT 9.4"),
    ]
    cut_off = floor.at("16:00")
    assert [(m.party, m.quantity) for m in only(PenaltyCharged, cut_off)] == [
        ("B", 3000),
        ("D", 1500),
    ]
    assert only(UnfilledChanged, cut_off)[-1].unfilled == 10_000


def test_a_suspended_settlement_fails_only_at_its_new_cut_off(floor):
    """AT 7.1"""
    floor.run()
    until = frankfurt("12:00", "03-03")
    floor.do(DeclareForceMajeure, event="impossibility", settlement="suspend", until=until)
    assert [m.time for m in only(PenaltyCharged, floor.at("13:00", "03-03"))] == [until] * 3
