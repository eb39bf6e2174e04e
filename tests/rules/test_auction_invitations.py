"""Invitations, an operator's measures, the unfilled rest and the runner-up."""

import json
from datetime import date
from decimal import Decimal

import pytest

from novare.messages.auction_participants import SuspendParticipant
from novare.messages.auctions import (
    AdjustAuction,
    AuctionCancelled,
    AuctionSuspended,
    CancelAuction,
    OfferRejected,
    RejectOffer,
    ResumeAuction,
    SuspendAuction,
)
from novare.messages.buy_in_auctions import (
    AnswerRunnerUpCall,
    AuctionRest,
    BuyInAnnounced,
    BuyInClosed,
    BuyInDeferred,
    CancelAuctionTransaction,
    DeclareForceMajeure,
    EndForceMajeure,
    OfferAccepted,
    RunnerUpCalled,
    RunnerUpCallLapsed,
    UnfilledChanged,
)
from novare.messages.buy_ins import CancellationOrdered, DeliveryFailed, PostponementOrdered
from novare.messages.topics import OPERATOR_COMMANDS
from novare.runtime.records import Output
from tests.auction_floor import BOND, SHARE, TERMS, Floor, fills, frankfurt, only, refused


@pytest.fixture
def floor(rulebook):
    return Floor(rulebook)


def failure(reference="F1", **fields):
    usual = {"seller": "S", "security": SHARE, "quantity": 500, "reference_price": "20.10"}
    return DeliveryFailed(reference=reference, **usual | fields)


def calls(messages):
    return [(call.participant, call.quantity) for call in only(RunnerUpCalled, messages)]


def test_the_invitation_has_every_field(floor):
    """AT 9.1"""
    times = {"start": frankfurt("11:00"), "end": frankfurt("11:45"), "cut_off": frankfurt("15:00")}
    (invited,) = only(BuyInAnnounced, floor.open(**times))
    expected = {"quantity": 10_000, "auction_day": date(2026, 3, 2), **times, **TERMS["2024"]}
    assert {name: getattr(invited, name) for name in expected} == expected
    assert (invited.security.isin, invited.security.currency) == ("DE0005140008", "EUR")


@pytest.mark.parametrize(
    ("edition", "terms", "clause"),
    [
        ("2024", {"start": frankfurt("09:59")}, "AT 9.1"),
        ("2024", {"start": "2189-12-31T23:59Z"}, "AT 9.1"),
        ("2024", {"end": "2189-12-31T23:59Z"}, "AT 9.1(v)"),
        ("2024", {"end": frankfurt("10:00")}, "AT 9.1"),
        ("2024", {"end": frankfurt("10:00", "03-03")}, "AT 9.1"),
        ("2024", {"start": frankfurt("10:00", "03-07")}, "AT 9.1(v)"),
        ("2024", {"cut_off": frankfurt("10:30")}, "AT 9.3.3"),
        ("2024", {"cut_off": frankfurt("10:00", "03-03")}, "AT 9.3.3"),
        ("2024", {"floor_price": 111}, "AT 9.1"),
        ("2024", {"floor_price": None}, "AT 9.1"),
        ("2024", {"quantity": "10000.5"}, "AT 9.1"),
        ("2024", {"quantity": "10000.001", "security": BOND}, "AT 9.1"),
        ("2024", {"quantity": 999}, "AT 9.1"),
        ("2024", {"quantity": 10**17}, "AT 9.1"),
        ("2024", {"tranche_size": 99}, "AT 9.1"),
        ("2024", {"security": SHARE | {"csd": "DTC"}}, "AT 10.2(ii)"),
        ("legacy", {"security": SHARE | {"csd": "XYZ"}}, "AT-legacy 5(1)"),
        ("legacy", {"reference_price": None}, "AT-legacy 5(1)"),
        ("legacy", {"reference_price": 9 * 10**17}, "AT-legacy 5(2)"),
        ("legacy", {"reference_price": "1E-24"}, "AT-legacy 5(2)"),
        ("legacy", {"end": frankfurt("11:00")}, "AT-legacy 5(2)"),
    ],
)
def test_an_unworkable_invitation_is_refused_and_leaves_nothing(floor, edition, terms, clause):
    assert clause in refused(floor.open(edition, **terms))
    assert not refused(floor.open())


@pytest.mark.parametrize("isin", ["DE0005140009", "XX0005140008", "DE00051400", "", 5])
def test_a_bad_isin_is_refused_with_its_cause(floor, isin):
    security = SHARE | {"isin": isin}
    fields = {"type": "OpenBuyIn", "id": "o", "auction": "X", "security": security, "quantity": 1}
    (answer,) = floor.send(Output(OPERATOR_COMMANDS, 0, None, json.dumps(fields).encode()))
    assert refused([answer]) == ["AT 9.1"]
    assert "security.isin" in answer.reasons[0].message


@pytest.mark.parametrize(
    ("security", "csds", "percent"),
    [
        (SHARE, "CBF CBL EUI EUI-ISE SIS DTC", 200),
        (SHARE, "APK VPC VPS VPD", 150),
        (SHARE, "CIK SIC NEC IBC INT MOT OEB", 120),
        (BOND, "CBF CBL", 105),
        (BOND, "SIC", 120),
    ],
)
def test_the_legacy_ceiling_follows_the_csd_and_bidding_takes_30_minutes(
    floor, security, csds, percent
):
    """AT-legacy 5(1), AT-legacy 5(2), AT-legacy 5(3)"""
    for csd in csds.split():
        opened = floor.open("legacy", auction=csd, security=security | {"csd": csd})
        (invited,) = only(BuyInAnnounced, opened)
        assert (invited.maximum_price, invited.end) == (percent, frankfurt("10:30"))
        floor.do(CancelAuction, auction=csd)


def test_one_auction_at_a_time_for_an_isin_and_currency(floor):
    """AT 9"""
    floor.open()
    assert refused(floor.open("legacy", auction="Y")) == ["AT 9"]
    assert not refused(floor.open(auction="Y", security=SHARE | {"currency": "USD"}))
    floor.at("10:30")
    assert refused(floor.open()) == ["AT 9.1"]
    assert not refused(floor.open(auction="Z"))


def test_a_failed_delivery_opens_one_auction_and_the_next_waits(floor):
    """AT 9, AT 9.1"""
    (invited,) = floor.send(failure(), failure())
    assert (invited.auction, invited.quantity) == ("buy-in-F1", 500)
    assert (invited.floor_price, invited.maximum_price) == (Decimal("18.09"), Decimal("22.11"))
    deferred = floor.send(failure("F2", quantity="0.5"), failure("F3"), failure("F4"))
    assert [message.waits for message in deferred] == [True] * 3
    floor.offer("A", 500, 20, auction="buy-in-F1")
    closed = floor.at("10:30")
    assert only(OfferAccepted, closed)[0].transaction.failed_delivery == "F1"
    assert [(m.failed_delivery, m.waits) for m in only(BuyInDeferred, closed)] == [("F2", False)]
    assert [m.auction for m in only(BuyInAnnounced, closed)] == ["buy-in-F3"]
    cancelled = floor.do(CancelAuction, auction="buy-in-F3")
    assert [m.auction for m in only(BuyInAnnounced, cancelled)] == ["buy-in-F4"]


def test_a_delivery_that_fails_late_on_friday_is_auctioned_on_monday(floor):
    floor.at("16:00", "03-06")
    assert floor.send(failure())[0].start == frankfurt("09:00", "03-09")


def test_the_rest_is_reported_and_auctioned_again_once(floor):
    closed = floor.run(offers=[("A", 9600, 100)])
    assert only(BuyInClosed, closed)[0].unfilled == 400
    (invited,) = only(BuyInAnnounced, floor.do(AuctionRest, auction="Y", rest_of="X"))
    assert (invited.quantity, invited.minimum_quantity, invited.maximum_price) == (400, 400, 110)
    assert refused(floor.do(AuctionRest, auction="Z", rest_of="Y"))
    floor.at("11:00")
    assert refused(floor.do(AuctionRest, auction="Z", rest_of="X"))
    (changed,) = floor.close_transaction("AT-1", delivered=9000)
    assert changed.unfilled == 600
    again = floor.do(AuctionRest, auction="Z", rest_of="X", reference_price=200)
    assert [(m.quantity, m.maximum_price) for m in only(BuyInAnnounced, again)] == [(600, 220)]
    (changed,) = floor.close_transaction("AT-1", "settled", delivered=9600)
    assert changed.unfilled == -600


@pytest.mark.parametrize("end", ["10:10", "11:00"])
def test_an_adjusted_auction_closes_at_its_new_end_only(floor, end):
    """AT 9.5(i)"""
    floor.open()
    floor.at("10:01")
    assert refused(floor.do(AdjustAuction, start=frankfurt("10:05"))) == ["AT 9.5(i)"]
    assert refused(floor.do(AdjustAuction, end=frankfurt("10:01"))) == ["AT 9.5(i)"]
    assert refused(floor.do(AdjustAuction, end=frankfurt("16:00"))) == ["AT 9.3.3"]
    (invited,) = only(BuyInAnnounced, floor.do(AdjustAuction, end=frankfurt(end)))
    assert (invited.adjusted, invited.end) == (True, frankfurt(end))
    assert [m.time for m in only(BuyInClosed, floor.at("12:00"))] == [frankfurt(end)]


def test_a_legacy_auction_can_be_postponed(floor):
    """AT-legacy 7(1)"""
    floor.open("legacy", start=frankfurt("11:00"))
    assert not refused(floor.do(AdjustAuction, start=frankfurt("12:00"), end=frankfurt("12:30")))
    floor.at("11:30")
    assert refused(floor.offer("A", 1, 100)) == ["AT-legacy 5(3)"]


def test_a_suspended_auction_keeps_its_offers_until_it_is_resumed(floor):
    """AT 9.5(ii)"""
    floor.open()
    floor.offer("A", 1000, 100)
    floor.do(SuspendAuction)
    assert refused(floor.offer("B", 1000, 99)) == ["AT 9.5(ii)"]
    assert not floor.at("09:00", "03-03")
    assert refused(floor.do(ResumeAuction)) == ["AT 9.5(i)"]
    floor.do(AdjustAuction, end=frankfurt("09:30", "03-03"), cut_off=frankfurt("15:00", "03-03"))
    assert not refused(floor.do(ResumeAuction))
    (accepted,) = only(OfferAccepted, floor.at("09:30", "03-03"))
    assert (accepted.participant, accepted.transaction.auction_day) == ("A", date(2026, 3, 3))


def test_an_offer_is_rejected_and_an_auction_cancelled(floor):
    """AT 9.5(ii), AT 9.5(iii)"""
    floor.open()
    floor.offer("A", 1000, 100)
    floor.offer("B", 1000, 100)
    answers = floor.do(RejectOffer, participant="A") + floor.do(CancelAuction)
    assert [(m.participant, m.reason.clause) for m in only(OfferRejected, answers)] == [
        ("A", "AT 9.5(iii)"),
        ("B", "AT 9.5(ii)"),
    ]
    assert not floor.at("10:30")
    again = floor.do(AuctionRest, auction="Y", rest_of="X")
    assert only(BuyInAnnounced, again)[0].quantity == 10_000


def test_a_transaction_is_cancelled_in_whole_or_part_until_it_settles(floor):
    """AT 9.4"""
    floor.run()

    def cancel(reference, quantity=None):
        return floor.do(CancelAuctionTransaction, transaction=reference, quantity=quantity)

    part = cancel("AT-1", 3000)
    assert [m.quantity for m in only(CancellationOrdered, part)] == [3000]
    assert not floor.close_transaction("AT-2", "settled", 5000)
    for refusal in [("AT-1", 501), ("AT-1", "0.5"), ("AT-2",), ("AT-9",)]:
        assert refused(cancel(*refusal)) == ["AT 9.4"]
    assert not refused(cancel("AT-1"))
    assert refused(cancel("AT-1")) == ["AT 9.4"]
    assert floor.close_transaction("AT-1", "cancelled")[0].unfilled == 3500


def test_force_majeure_stops_auctions_and_settlement(floor):
    """AT 7.1"""
    floor.run()
    floor.close_transaction("AT-1", "settled", 3500)
    floor.open(auction="Y")
    floor.send(failure())

    def declare(**measures):
        return floor.do(DeclareForceMajeure, event="force-majeure", **{"auction": None} | measures)

    assert refused(declare(settlement="suspend")) == ["AT 7.1"]
    suspended = declare(settlement="suspend", until=frankfurt("16:00", "03-03"))
    assert [m.auction for m in only(AuctionSuspended, suspended)] == ["Y"]
    assert [m.transaction for m in only(PostponementOrdered, suspended)] == ["AT-2", "AT-3"]
    assert not only(CancellationOrdered, declare(auction="Y", settlement="cancel"))
    cancelled = declare(auctions="cancel", settlement="cancel")
    assert [m.auction for m in only(AuctionCancelled, cancelled)] == ["Y"]
    assert not only(BuyInAnnounced, cancelled)
    assert [m.transaction for m in only(CancellationOrdered, cancelled)] == ["AT-2", "AT-3"]


def test_failed_deliveries_wait_for_the_end_of_a_force_majeure(floor):
    """AT 7.1"""
    assert refused(floor.do(EndForceMajeure)) == ["AT 7.1"]
    floor.do(DeclareForceMajeure, event="market-disorder", auction=None)
    waiting = floor.send(failure(), failure("F2"), failure("F3", security=BOND))
    assert [(m.waits, m.reasons[0].clause) for m in waiting] == [(True, "AT 7.1")] * 3
    opened = only(BuyInAnnounced, floor.do(EndForceMajeure))
    assert sorted(m.auction for m in opened) == ["buy-in-F1", "buy-in-F3"]
    assert [m.auction for m in only(BuyInAnnounced, floor.at("10:30"))] == ["buy-in-F2"]


def test_the_closest_bid_steps_in_if_its_bidder_approves(floor):
    """AT-legacy 6(3)"""
    floor.run("legacy", [("A", 10_000, 100), ("B", 6000, 103), ("C", 7000, 101), ("D", 9000, 104)])
    assert refused(floor.do(CancelAuctionTransaction, transaction="AT-1")) == ["AT-legacy 5(5)"]
    floor.at("10:00", "03-03")
    failed = floor.close_transaction("AT-1", delivered=1000)
    assert calls(failed) == [("C", 7000), ("B", 2000)]
    assert {m.deadline for m in only(RunnerUpCalled, failed)} == {frankfurt("13:00", "03-03")}
    assert refused(floor.do(AnswerRunnerUpCall, participant="D", approve=True))
    declined = floor.do(AnswerRunnerUpCall, participant="C", approve=False)
    assert calls(declined) == [("B", 6000), ("D", 3000)]
    approved = floor.do(AnswerRunnerUpCall, participant="B", approve=True)
    assert fills(approved) == [("B", 6000, "618000.00")]
    assert only(OfferAccepted, approved)[0].transaction.runner_up
    assert only(UnfilledChanged, approved)[0].unfilled == 3000
    assert [m.participant for m in only(RunnerUpCallLapsed, floor.at("13:00", "03-03"))] == ["D"]
    assert refused(floor.do(AnswerRunnerUpCall, participant="D", approve=True))
    assert not calls(floor.close_transaction("AT-2"))


def test_neither_the_defaulter_nor_a_suspended_bidder_is_the_runner_up(floor):
    """AT-legacy 6(3)"""
    floor.run("legacy", [("A", 20_000, 100), ("B", 10_000, 101), ("C", 10_000, 102)])
    assert calls(floor.close_transaction("AT-1")) == [("B", 10_000)]
    until = frankfurt("12:00")
    suspended = floor.do(SuspendParticipant, participant="B", event="breach", until=until)
    assert calls(suspended) == [("C", 10_000)]


@pytest.mark.parametrize("meanwhile", ["delivered late", "auctioned again"])
def test_the_same_shortfall_is_never_bought_twice(floor, meanwhile):
    floor.run("legacy", [("A", 10_000, 100), ("B", 10_000, 101)])
    floor.close_transaction("AT-1")
    if meanwhile == "delivered late":
        floor.close_transaction("AT-1", "settled", 10_000)
    else:
        assert not refused(floor.do(AuctionRest, auction="Y", rest_of="X"))
    assert refused(floor.do(AnswerRunnerUpCall, participant="B", approve=True))


def test_an_operator_can_switch_the_runner_up_off(rulebook_with):
    rulebook = rulebook_with(auctions="legacy_runner_up.called = false")
    floor = Floor(rulebook)
    floor.run("legacy")
    assert [message.type for message in floor.close_transaction("AT-1")] == ["UnfilledChanged"]
