"""No trade is novated unless both accounts can bear it (VIII 1.2.3(1)8, VIII 2.1.7(2))."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from novare.messages.novation import TradeNovated, TradeRejected
from novare.products.swap import Fee
from novare.risk.margin import initial_margin
from novare.risk.terms import Terms, terms_of
from novare.risk.valuation import Valuation
from novare_novation.book import examination
from tests import trades
from tests.house import AMPLE, CENT, House, clauses, required, synthetic_snapshot
from tests.trades import TRADE_DATE, fra, irs, ndf, ois, with_product

COVER = "VIII 1.2.3(1)8"
NEXT_DAY = date(2026, 3, 17)
SPOTS = {"BRL": "5.4", "KRW": 1400, "INR": 83, "TWD": 31, "CLP": 930, "IDR": 16500}
EVERYTHING = [
    *(irs(currency=currency) for currency in trades.TERM_INDICES),
    *(fra(currency=currency) for currency in trades.TERM_INDICES),
    *(ois(currency=currency) for currency in trades.OVERNIGHT_INDICES),
    *(trades.basis(currency=currency) for currency in ("EUR", "USD")),
    *(
        build(index=i)
        for build in (trades.zcis, trades.scis)
        for i in ("HICPxT", "FRCPIx", "UK-RPI")
    ),
    *(ndf(currency=currency, rate=rate) for currency, rate in SPOTS.items()),
]


@pytest.fixture(scope="module")
def needed(rulebook):
    """What the payer of the standard swap has to hold."""
    return required(House(rulebook).submit(irs()).one(TradeNovated), "BANKA")


def from_scratch(rulebook, day, *held, currencies=("EUR",), party="BANKA"):
    terms = Terms.merged(terms_of(each.product, party, TRADE_DATE, rulebook) for each in held)
    exposure = Valuation(synthetic_snapshot(day, currencies), rulebook).exposure(terms)
    return pytest.approx(initial_margin(exposure, rulebook).total, abs=Decimal("0.05"))


def test_every_product_currency_and_pair_passes_through_the_check(rulebook):
    """VIII 5.1.7(1)"""
    house = House(rulebook, currencies=None)
    for number, trade in enumerate(EVERYTHING):
        novated = house.submit(trades.changed(trade, trade_id=f"T{number}")).one(TradeNovated)
        assert all(each.initial_margin > 0 for each in novated.margin)
    assert {each.product for each in house.events.of(TradeNovated)} == set(trades.BUILDERS)
    assert {each.currency for each in house.events.of(TradeNovated)} == set(trades.CENTRES)
    for each in novated.margin:
        whole = from_scratch(rulebook, TRADE_DATE, *EVERYTHING, currencies=None, party=each.member)
        assert each.initial_margin == whole


@pytest.mark.parametrize("parties", [("BANKA", "BANKB"), ("BANKB", "BANKA")])
def test_cover_must_meet_the_requirement_to_the_cent_on_either_side(rulebook, parties):
    needed = required(House(rulebook).submit(irs(parties=parties)).one(TradeNovated), "BANKA")
    house = House(rulebook, members={"BANKA": needed - CENT, "BANKB": AMPLE})
    rejected = house.submit(irs(parties=parties)).one(TradeRejected)
    assert clauses(rejected) == [COVER]
    assert {each.account: each.shortfall for each in rejected.margin} == {"BANKA": CENT, "BANKB": 0}
    house.deposit("BANKA", CENT)
    novated = house.submit(irs(trade_id="T2", parties=parties)).one(TradeNovated)
    assert required(novated, "BANKB") == required(rejected, "BANKB")


def test_of_two_trades_that_fit_only_alone_the_first_is_accepted(rulebook, needed):
    house = House(rulebook, members={"BANKA": round(needed * 3 / 2), "BANKB": AMPLE, "C": AMPLE})
    events = house.submit(irs(), irs(trade_id="T2", parties=("BANKA", "C")))
    assert events.verdicts() == {"T1": "novated", "T2": [COVER]}
    closed = house.submit(irs(trade_id="T3", parties=("C", "BANKA"))).one(TradeNovated)
    assert required(closed, "BANKA") == 0


def test_a_loss_at_novation_needs_cover_until_the_next_morning_and_a_gain_gives_none(rulebook):
    house = House(rulebook)
    novated = house.submit(irs(rate="0.10")).one(TradeNovated)
    loss = -novated.transactions[0].value
    assert loss > 3_000_000
    assert [each.unsettled_loss for each in novated.margin] == [loss, 0]
    assert required(novated, "BANKB") > 0
    house.advance("2026-03-17 08:00")
    later = house.submit(fra(trade_id="T2", notional=1)).one(TradeNovated)
    assert later.margin[0].unsettled_loss < 1


def test_a_new_snapshot_revalues_the_account_and_an_older_one_is_ignored(rulebook):
    house = House(rulebook)
    house.submit(irs())
    house.advance("2026-03-17 08:00")
    house.publish(synthetic_snapshot(TRADE_DATE))
    margin = house.submit(ois(trade_id="T2")).one(TradeNovated).margin[0]
    assert margin.snapshot == synthetic_snapshot(NEXT_DAY).id
    assert margin.initial_margin == from_scratch(rulebook, NEXT_DAY, irs(), ois())
    assert margin.initial_margin != from_scratch(rulebook, TRADE_DATE, irs(), ois())


@pytest.mark.parametrize(
    ("currency", "day", "is_owed"),
    [("EUR", 16, False), ("EUR", 17, True), ("JPY", 17, False), ("JPY", 18, True)],
)
def test_a_payment_that_novation_leaves_out_has_no_value(rulebook, currency, day, is_owed):
    """VIII 2.2.1(3)"""
    house = House(rulebook, currencies=None)
    parties = {"payer": "BANKA", "receiver": "BANKB"}
    fee = Fee(**parties, currency=currency, amount=1_000_000, date=date(2026, 3, day))
    plain = ois(currency=currency)
    with_fee = with_product(ois(currency=currency, trade_id="T2"), fees=(fee,))
    without, paying = (
        e.transactions[0].value for e in house.submit(plain, with_fee).of(TradeNovated)
    )
    assert without - paying == (pytest.approx(1_000_000, abs=200) if is_owed else 0)


def why(house, trade):
    (reason,) = house.submit(trade).one(TradeRejected).reasons
    assert reason.clause == COVER
    return reason.message


def test_a_trade_is_not_accepted_without_a_market_or_its_curve(rulebook):
    assert "No market" in why(House(rulebook, currencies=()), irs())
    assert "USD" in why(House(rulebook), ois(currency="USD"))


def test_a_market_serves_through_the_next_business_day(rulebook):
    house = House(rulebook, daily=False)
    house.advance("2026-03-17 21:59:59")
    assert house.verdict(irs()) == "novated"
    house.advance("2026-03-18 08:00")
    assert "2026-03-16" in why(house, irs(trade_id="T2"))


def test_a_missing_fixing_is_named_and_holds_up_only_the_accounts_that_need_it(rulebook):
    running = {"start": date(2026, 1, 15), "end": date(2031, 1, 15)}
    house = House(rulebook, members=dict.fromkeys(("BANKA", "BANKB", "C", "D"), AMPLE))
    assert house.verdict(irs(**running)) == "novated"
    whole = synthetic_snapshot(TRADE_DATE)
    house.publish(replace(whole, fixings={k: v for k, v in whole.fixings.items() if "6M" not in k}))
    assert "2026-01-13" in why(house, irs(trade_id="T2", parties=("C", "D"), **running))
    assert "The account BANKA" in why(house, irs(trade_id="T3"))
    assert (
        house.verdict(irs(trade_id="T4", parties=("C", "D"), start=date(2027, 3, 18))) == "novated"
    )
    house.publish(whole)
    assert house.verdict(irs(trade_id="T5")) == "novated"


@pytest.mark.parametrize(
    "trade",
    [irs(notional=10**18 - 1, rate=900), irs(notional=10**18 - 1, end=date(2076, 3, 18), rate=-1)],
)
def test_an_absurd_size_is_rejected_and_the_book_carries_on(rulebook, trade):
    house = House(rulebook)
    assert "too large" in why(house, trade)
    assert house.verdict(irs(trade_id="T2")) == "novated"


def test_a_fault_in_valuing_one_trade_does_not_stop_the_book(rulebook, monkeypatch):
    house = House(rulebook)
    with monkeypatch.context() as patch:
        patch.setattr(examination, "risk_of", lambda *given: 1 / 0)
        assert "ZeroDivisionError" in why(house, irs())
    assert house.verdict(irs(trade_id="T2")) == "novated"
