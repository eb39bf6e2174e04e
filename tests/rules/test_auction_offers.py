"""Offers and their allocation."""

import json
from base64 import b64decode
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from novare.messages.auctions import AmendOffer, CancelOffer, OfferRejected, RejectOffer
from novare.messages.buy_in_auctions import BuyInClosed, OfferAccepted
from novare.messages.buy_ins import TransactionConcluded
from novare.messages.envelope import DeadLetter
from novare.messages.topics import AUCTION_NOTICES, OFFER_DEAD_LETTERS, OFFERS
from novare.runtime.records import Output
from novare_auction_engine.worker import AUCTION_ENGINE
from tests.auction_floor import BOND, SHARE, Floor, fills, frankfurt, only, refused


@pytest.fixture
def floor(rulebook):
    return Floor(rulebook)


def test_price_then_larger_quantity_then_time_and_everyone_is_answered(floor):
    """AT 9.2.2(ii), AT 9.2.2(iii), AT 9.2.2(iv), AT 9.3.1, AT 9.3.3"""
    closed = floor.run()
    assert fills(closed) == [
        ("C", 3500, "351750.00"),
        ("B", 5000, "505000.00"),
        ("D", 1500, "151500.00"),
    ]
    assert [(r.participant, r.reason.clause) for r in only(OfferRejected, closed)] == [
        ("A", "AT 9.2.2(ii)")
    ]
    sales = [message.transaction for message in only(TransactionConcluded, closed)]
    assert sales == [message.transaction for message in only(OfferAccepted, closed)]
    assert {sale.cut_off for sale in sales} == {frankfurt("16:00")}
    assert only(BuyInClosed, closed)[0].unfilled == 0


def test_the_legacy_terms_rank_by_price_then_time(floor):
    """AT-legacy 5(4), AT-legacy 5(5)"""
    assert fills(floor.run("legacy")) == [
        ("C", 3500, "351750.00"),
        ("A", 4000, "404000.00"),
        ("B", 2500, "252500.00"),
    ]


def test_the_accepted_quantity_may_be_below_the_minimum(floor):
    """AT 9.2.2(iii)"""
    assert fills(floor.run(offers=[("A", 9999, 99), ("B", 1000, 100)]))[1] == ("B", 1, "100.00")


@pytest.mark.parametrize(
    ("security", "quantity", "price", "consideration"),
    [
        (BOND, "1000.50", "99.125", "991.75"),
        (SHARE, 1001, "100.005", "100105.01"),
        (SHARE | {"currency": "JPY"}, 1001, "100.9", "101000"),
    ],
)
def test_the_consideration_follows_the_price_basis(floor, security, quantity, price, consideration):
    """AT 9.2.1(i)"""
    closed = floor.run(offers=[("A", quantity, price)], security=security)
    assert fills(closed) == [("A", Decimal(quantity), consideration)]


def test_a_sale_is_cut_into_tranches(floor):
    """AT 10.1(i)"""
    tranches = [m.transaction.tranches for m in only(OfferAccepted, floor.run(tranche_size=2500))]
    assert tranches == [(2500, 1000), (2500, 2500), (1500,)]


@pytest.mark.parametrize(
    ("quantity", "price", "cause"),
    [
        (1000, 90, None),
        (10_000, 110, None),
        (999, 99, "below the minimum"),
        (10_001, 99, "above the auction quantity"),
        (2000, "110.000000000000000000000001", "above the maximum"),
        (2000, "89.99", "below the floor"),
        ("2000.5", 99, "whole number"),
        (2000, -99, "price is not above zero"),
        (-2000, 99, "quantity is not above zero"),
    ],
)
def test_the_limits_hold_and_a_refused_amendment_leaves_the_offer(floor, quantity, price, cause):
    """AT 9.2.1(i)"""
    floor.open()
    floor.offer("A", 3000, 100)
    (answer,) = floor.offer("A", quantity, price, AmendOffer)
    if cause:
        assert cause in answer.reasons[0].message
        assert refused([answer]) == ["AT 9.2.1(i)"]
    assert fills(floor.at("10:30"))[0][1] == (3000 if cause else quantity)


def test_one_live_offer_that_can_be_cancelled_and_entered_again(floor):
    """AT 9.2.1(iii)"""
    floor.open()
    assert refused(floor.offer("A", 1000, 100, AmendOffer)) == ["AT 9.2.1(iii)"]
    assert not refused(floor.offer("A", 1000, 100))
    assert refused(floor.offer("A", 2000, 99)) == ["AT 9.2.1(iii)"]
    assert not refused(floor.do(CancelOffer, participant="A"))
    assert refused(floor.do(CancelOffer, participant="A")) == ["AT 9.2.1(iii)"]
    assert not refused(floor.offer("A", 3000, 101))
    assert fills(floor.at("10:30")) == [("A", 3000, "303000.00")]


def test_an_amended_offer_takes_the_time_of_its_amendment(floor):
    """AT 9.2.2(ii)(III)"""
    floor.open()
    floor.offer("A", 10_000, 100)
    floor.offer("B", 10_000, 100)
    floor.offer("A", 10_000, 100, AmendOffer)
    assert fills(floor.at("10:30")) == [("B", 10_000, "1000000.00")]


def test_offers_count_from_the_start_and_bind_at_the_end_across_a_restart(floor):
    """AT 9.2.1(i), AT 9.2.1(iv)"""
    floor.open(start=frankfurt("11:00"))
    assert refused(floor.offer("A", 1000, 100)) == ["AT 9.2.1(i)"]
    floor.at("11:00")
    assert not refused(floor.offer("A", 1000, 100))
    floor.at("11:29:59.999")
    assert not refused(floor.offer("B", 1000, 100))
    floor.house.start(AUCTION_ENGINE)
    assert [fill[0] for fill in fills(floor.at("11:30"))] == ["A", "B"]
    assert refused(floor.offer("C", 1000, 99)) == ["AT 9.2.1(iv)"]
    assert refused(floor.do(CancelOffer, participant="A")) == ["AT 9.2.1(iv)"]


def test_an_unknown_auction_or_participant_is_refused(floor):
    """AT 2.1"""
    assert "no auction X" in floor.offer("A", 1000, 100)[0].reasons[0].message
    floor.open()
    assert refused(floor.offer("Z", 1000, 100)) == ["AT 2.1"]


def test_a_legacy_bid_binds_and_lapses_only_on_its_bidders_lower_bid(floor):
    """AT-legacy 5(3), AT-legacy 5(4)"""
    floor.open("legacy")
    assert refused(floor.offer("A", 100, "200.01")) == ["AT-legacy 5(3)"]
    for bid in [("A", 100, 103), ("A", 200, 103), ("A", 300, 105), ("B", 20_000, 200)]:
        assert not only(OfferRejected, floor.offer(*bid))
    assert refused(floor.offer("A", 1, 1, AmendOffer)) == ["AT-legacy 5(4)"]
    assert refused(floor.do(CancelOffer, participant="A")) == ["AT-legacy 5(4)"]
    assert not only(OfferRejected, floor.offer("A", "0.5", 1))
    assert len(only(OfferRejected, floor.offer("A", 400, 104))) == 1
    closed = floor.at("10:30")
    assert [fill[:2] for fill in fills(closed)] == [("A", 100), ("A", 200), ("A", 400), ("B", 9300)]


def test_a_legacy_bidder_has_a_bounded_number_of_bids_and_one_can_be_deleted(floor):
    """AT-legacy 7(2)"""
    floor.open("legacy")
    answers = [floor.offer("A", 1, 100) for _ in range(101)]
    assert [bool(refused(answer)) for answer in answers] == [False] * 100 + [True]
    removed = floor.do(RejectOffer, participant="A", offer=answers[0][0].causation_id)
    assert [r.reason.clause for r in only(OfferRejected, removed)] == ["AT-legacy 7(2)"]
    assert len(fills(floor.at("10:30"))) == 99


def raw_offer(price="99", **fields):
    offer = {"type": "AmendOffer", "id": "raw", "participant": "A", "auction": "X"}
    offer = {k: v for k, v in (offer | {"quantity": 2000} | fields).items() if v is not None}
    return Output(OFFERS, 0, None, f'{json.dumps(offer)[:-1]}, "price": {price}}}'.encode())


@pytest.mark.parametrize(
    "price", ["NaN", "-Infinity", '"NaN"', '"inf"', "1e999", '"99,5"', "null", "[]", "true"]
)
def test_a_price_that_is_no_number_is_refused_to_its_sender(floor, price):
    floor.open()
    floor.offer("A", 3000, 100)
    (answer,) = floor.send(raw_offer(price))
    record = floor.house.log[-1]
    assert (record.topic, record.key, answer.causation_id) == (AUCTION_NOTICES, b"A", "raw")
    assert answer.reasons[0].message.startswith("AmendOffer: price: ")
    assert fills(floor.at("10:30")) == [("A", 3000, "300000.00")]


@pytest.mark.parametrize(
    "record",
    [
        raw_offer("97.123 oops"),
        raw_offer("97.123", id=None),
        raw_offer("97.123", participant=None),
        raw_offer("97.123", participant=["A"]),
        raw_offer("97.123", type=["AmendOffer"]),
        raw_offer("97.123", type="CancelAuction"),
        Output(OFFERS, 0, None, b"[97.123]"),
    ],
)
def test_an_offer_with_no_readable_sender_is_a_private_dead_letter(floor, record):
    """AT 9.2.1(ii)"""
    (letter,) = only(DeadLetter, floor.send(record))
    assert floor.house.log[-1].topic is OFFER_DEAD_LETTERS
    assert b64decode(letter.content) == record.content
    assert "97.123" not in letter.cause


@pytest.mark.parametrize("edition", ["2024", "legacy"])
def test_an_offer_shows_only_to_its_participant(floor, edition):
    """AT 9.2.1(ii)"""
    offers = {"A": (6173, "97.531"), "B": (5279, "98.642"), "C": (1987, "99.753")}
    floor.run(edition, [(name, *figures) for name, figures in offers.items()])
    floor.offer("C", *offers["C"])
    floor.close_transaction("AT-1", delivered=1)
    for name, (quantity, price) in offers.items():
        showing = {
            (record.topic, record.key)
            for record in floor.house.log
            for secret in (f'"{quantity}"', price, f'"{name}"')
            if record.topic.role == "output"
            and secret.encode() in record.content
            and b"admit" not in record.content
        }
        assert showing == {(AUCTION_NOTICES, name.encode())}


ACTIONS = st.lists(
    st.tuples(
        st.sampled_from(["submit", "submit", "submit", "amend", "cancel"]),
        st.sampled_from("ABCDEF"),
        st.sampled_from([500, 1000, 2500, 4000, 10_000, 12_000]),
        st.sampled_from([89, 99, 100, 101, 111]),
    ),
    max_size=25,
)


@pytest.mark.parametrize("edition", ["2024", "legacy"])
@settings(max_examples=60)
@given(actions=ACTIONS)
def test_never_more_than_the_quantity_and_no_worse_offer_before_a_better(
    rulebook, edition, actions
):
    """AT 9.2.2(ii), AT-legacy 5(4)"""
    floor, live = Floor(rulebook), {}
    floor.open(edition)
    for place, (action, name, quantity, price) in enumerate(actions):
        if action == "cancel":
            answer = floor.do(CancelOffer, participant=name)
        else:
            kind = {"kind": AmendOffer} if action == "amend" else {}
            answer = floor.offer(name, quantity, price, **kind)
        if refused(answer):
            continue
        for earlier, (owner, _, rank) in list(live.items()):
            if owner == name and (edition == "2024" or price < rank[0]):
                del live[earlier]
        if action != "cancel":
            rank = (price, -quantity if edition == "2024" else 0, place)
            live[answer[-1].causation_id] = (name, quantity, rank)
    closed = floor.at("10:30")
    got = {m.offer: m.transaction.quantity for m in only(OfferAccepted, closed)}
    assert sorted([*got, *(m.offer for m in only(OfferRejected, closed))]) == sorted(live)
    assert sum(got.values()) == min(10_000, sum(quantity for _, quantity, _ in live.values()))
    assert only(BuyInClosed, closed)[0].unfilled == 10_000 - sum(got.values())
    for offer, accepted in got.items():
        assert accepted <= live[offer][1]
        better = [other for other in live if live[other][2] < live[offer][2]]
        assert all(got.get(other) == live[other][1] for other in better)
