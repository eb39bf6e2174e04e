"""Ending transactions and booking their successors."""

from datetime import date
from decimal import Decimal

import pytest

from novare.products.parts import divided
from novare.products.swap import Fee
from novare.risk.terms import Terms, terms_of
from novare_novation.book.margin import TERMS, Risk, check
from novare_novation.book.rebooking import Rebooking
from novare_novation.book.transactions import POSITIONS, TRADES, product_of, set_lock
from tests.house import AMPLE, House
from tests.trades import irs, ndf, with_leg, with_product

CLAUSE = "VIII 2.7.1"


def held(state, account):
    return list(state.scan(POSITIONS, account))


@pytest.mark.parametrize("day", ["2026-03-16", "2026-03-17", "2026-03-18", "2026-03-19"])
def test_stored_terms_follow_a_move_around_a_payment_in_a_t_plus_2_currency(rulebook, day):
    members = dict.fromkeys(("BANKA", "BANKB", "BANKC"), AMPLE)
    house = House(rulebook, members=members, currencies=("EUR", "SEK"))
    house.submit(irs(currency="SEK", start=date(2025, 3, 18), end=date(2028, 3, 18)))
    house.advance(f"{day} 10:00")
    state = house.book
    (position,) = held(state, "BANKA")
    before = check(state, "BANKA", Risk(), house.now).initial_margin
    rebooking = Rebooking(state, CLAUSE, house.now)
    rebooking.move(position, "BANKC")
    ended, booked = rebooking.apply()
    assert (ended.transaction, booked.transaction.member) == (position.transaction, "BANKC")
    today = date.fromisoformat(day)
    assert not len(Terms.merged(state.scan(TERMS, "BANKA")).after(today))
    whole = terms_of(booked.terms, "BANKA", position.novation_date, rulebook)
    assert Terms.merged(state.scan(TERMS, "BANKC")) == whole
    assert check(state, "BANKA", Risk(), house.now).initial_margin == 0
    assert check(state, "BANKC", Risk(), house.now).initial_margin == before > 0


def test_a_trade_is_forgotten_with_its_last_transaction_and_a_part_stays(rulebook):
    house = House(rulebook)
    house.submit(irs())
    state = house.book
    rebooking = Rebooking(state, CLAUSE, house.now)
    for account in ("BANKA", "BANKB"):
        rebooking.end_part(*held(state, account), Decimal(4_000_000))
    list(rebooking.apply())
    assert state.get(TRADES, "T1") is None
    (rest,) = held(state, "BANKA")
    assert (rest.trade_id, product_of(state, rest)) == ("T1", irs(notional=6_000_000).product)


def test_a_lock_stops_all_but_its_holder(rulebook):
    house = House(rulebook)
    house.submit(irs())
    state = house.book
    set_lock(state, *held(state, "BANKA"), "run 1")
    rebooking = Rebooking(state, CLAUSE, house.now)
    rebooking.end(*held(state, "BANKA"))
    assert (len(rebooking.locks()), rebooking.locks("run 1")) == (1, [])


def test_parts_share_fees_and_agreed_amounts_to_the_cent():
    fee = Fee(payer="BANKA", receiver="BANKB", currency="EUR", amount=100, date=date(2026, 6, 1))
    swap = with_leg(with_product(irs(notional=3), fees=(fee,)), 1, front_stub={"amount": "0.02"})
    parts = divided(swap.product, [Decimal(1)] * 3)
    assert [str(part.fees[0].amount) for part in parts] == ["33.34", "33.33", "33.33"]
    assert [str(part.legs[0].front_stub.amount) for part in parts] == ["0.01", "0.01", "0.00"]
    whole = ndf().product
    halves = divided(whole, [whole.notional / 2] * 2)
    assert sum(half.reference_notional for half in halves) == whole.reference_notional
