"""A holiday that is added after novation: margin and payments follow it."""

from datetime import date
from functools import partial

import pytest

from novare.messages.book import LossMeasured, RenewedTermsPage, TermsRenewed, TransactionBooked
from novare.messages.clock import AdvanceClock
from novare.messages.margin import AccountNotValued, DailySettlement, MarginReport
from novare.messages.members import AdmitClient, OpenAccount
from novare.messages.novation import TradeNovated, TradePending
from novare.messages.post_trade import TransferTransaction
from novare.messages.trade_requests import TerminateTrade
from novare.products.swap import Adjustment, Fee
from novare.risk.errors import CannotValueError
from novare.risk.terms import Terms, terms_of
from novare.runtime.embedded import Embedded
from novare_novation.book import margin, renewal
from novare_novation.book.worker import BOOK
from tests.days import (
    FIXING_ON_A_HOLIDAY,
    Days,
    amounts,
    fixed_on_19_march,
    flat,
    march,
    without_19_march,
    worth_ten_million,
)
from tests.house import AMPLE
from tests.trades import CENTRES, changed, irs, with_leg, with_product

swap = fixed_on_19_march
WRONGFUL = "VIII 1.2.3(1)8"


@pytest.fixture
def amended(rulebook_with):
    return rulebook_with(calendars=FIXING_ON_A_HOLIDAY)


def requirements(events):
    assert not events.of(AccountNotValued)
    return {each.account: each.requirement for each in events.of(MarginReport)}


def terms(house):
    return Terms.merged(house.book.scan(margin.TERMS, "BANKA"))


def test_the_fixing_of_a_day_that_became_a_holiday_is_not_asked_for(rulebook, amended):
    def outcome(first):
        house = Days(first, without_19_march)
        house.submit(swap())
        house.close(march(16))
        house.restart(amended)
        house.advance("2026-03-23 10:00")
        novated = house.submit(swap("T2", start=march(25))).one(TradeNovated)
        return novated.margin, requirements(house.close(march(23)))

    assert outcome(rulebook) == outcome(amended)


@pytest.mark.parametrize("others", [(), ("T2",)])
def test_a_trade_that_ends_leaves_no_margin_behind(rulebook, amended, others):
    def outcome(first):
        house = Days(first)
        house.submit(swap(), *(swap(name, notional=1000) for name in others))
        house.close(march(16))
        house.restart(amended)
        house.advance("2026-03-17 10:00")
        house.must(TerminateTrade, trade_id="T1", criterion=WRONGFUL)
        return requirements(house.close(march(17)))["BANKA"].initial_margin, terms(house)

    found = outcome(rulebook)
    assert found == outcome(amended)
    assert found[0] < 100


def test_an_account_is_renewed_in_steps_and_pages_by_currency(rulebook, amended, monkeypatch):
    monkeypatch.setattr(renewal, "STEP_TRANSACTIONS", 2)
    monkeypatch.setattr(renewal, "STEPS_BEFORE_ADDING", 2)
    monkeypatch.setattr(Terms.pages, "__defaults__", (300,))
    monkeypatch.setitem(Embedded.step.__kwdefaults__, "most", 1)

    def outcome(first):
        house = Days(first, partial(flat, currency="SEK"))
        house.submit(irs(trade_id="SEK", currency="SEK"))
        house.submit(*(swap(f"T{n}", notional=10**8, start=march(23 + n)) for n in range(9)))
        house.restart(amended)
        events = house.close(march(16))
        pages = events.of(RenewedTermsPage, account="BANKA")
        assert not [name for name in house.stored() if "renewed" in name]
        assert not any(house.book.scan(renewal.RENEWED))
        return [each.currency for each in pages], (requirements(events), terms(house))

    pages, found = outcome(rulebook)
    assert pages.count("EUR") > 1
    assert "SEK" in pages
    assert ([], found) == outcome(amended)


def test_a_transaction_that_ends_between_two_steps_is_left_out(rulebook, amended, monkeypatch):
    monkeypatch.setattr(renewal, "STEP_TRANSACTIONS", 1)

    def outcome(first):
        house = Days(first)
        house.submit(swap(), swap("T2", notional=1000), swap("T3", notional=2000))
        house.restart(amended)
        house.advance("21:00")
        ending = [TerminateTrade(id="end", trade_id="T1", criterion=WRONGFUL)]

        def stepping(runtime, each, step=Embedded.step, **how):
            step(runtime, each, **how)
            if ending and any(house.book.scan(renewal.RENEWED)):
                runtime.append(ending.pop())

        with monkeypatch.context() as patched:
            patched.setattr(Embedded, "step", stepping)
            house.must(AdvanceClock, to=house.timetable.at("novation-closes", march(16)))
        was_between = not ending
        house.send(*ending)
        return was_between, terms(house)

    assert outcome(rulebook) == (True, outcome(amended)[1])


def test_a_holiday_that_is_taken_back_the_same_day_leaves_no_trace(rulebook, amended):
    def outcome(meanwhile):
        house = Days(rulebook)
        house.submit(swap())
        house.restart(meanwhile)
        house.submit(swap("T2"))
        house.restart(rulebook)
        return requirements(house.close(march(16))), terms(house)

    assert outcome(amended) == outcome(rulebook)


def test_a_backload_that_waited_is_novated_with_the_new_dates(rulebook, amended):
    def outcome(first):
        house = Days(first)
        assert house.verdict(changed(swap(), trade_date=date(2026, 1, 5))) == "backloading"
        house.restart(amended)
        house.advance("17:30").one(TradeNovated)
        return terms(house)

    assert outcome(rulebook) == outcome(amended)


def test_a_backload_for_a_day_that_became_a_holiday_takes_the_next(rulebook, amended):
    """VIII 2.1.5.3(4)"""
    house = Days(rulebook, start="2026-03-18 16:00")
    house.submit(changed(swap(), trade_date=date(2026, 1, 5))).one(TradePending)
    house.restart(amended)
    events = house.advance("2026-03-20 17:30")
    assert events.one(TradePending).until == house.now
    assert events.one(TradeNovated).novation_date == march(20)


def test_terms_of_an_unknown_edition_are_renewed_once(rulebook):
    """Release 0.1.0 stored none."""
    house = Days(rulebook)
    house.submit(swap())
    assert not house.close(march(16)).of(TermsRenewed)
    house.runtime.store(BOOK).apply({margin.RESOLVED.stored_key(()): None})
    house.restart(rulebook)
    house.advance("2026-03-17 10:00")
    house.submit(swap("T2"))
    assert [each.account for each in house.close(march(17)).of(TermsRenewed)] == ["BANKA", "BANKB"]
    assert not house.close(march(18)).of(TermsRenewed)


def test_an_account_that_cannot_be_resolved_keeps_its_terms_and_holds_up_no_other(
    rulebook, amended, monkeypatch
):
    house = Days(rulebook)
    house.submit(swap())
    before = terms(house)
    house.restart(amended)

    def refusing(product, party, *rest):
        if party == "BANKA":
            raise CannotValueError("Its currency is no longer cleared.")
        return terms_of(product, party, *rest)

    with monkeypatch.context() as patched:
        patched.setattr(renewal, "terms_of", refusing)
        house.close(march(16)).one(TermsRenewed)
    assert terms(house) == before
    assert len(house.close(march(17)).of(TermsRenewed)) == 2
    assert terms(house) != before


@pytest.mark.parametrize("last_close", [16, 17, 18, 19])
@pytest.mark.parametrize("convention", ["FOLLOWING", "PRECEDING"])
@pytest.mark.parametrize(
    ("currency", "centre"), [("EUR", "GBLO"), ("SEK", "GBLO"), ("EUR", "EUTA")]
)
def test_a_payment_that_a_holiday_moves_is_made_once_however_late_that_is_added(
    rulebook, rulebook_with, currency, centre, convention, last_close
):
    """VIII 2.2.1(4): a fee and a year's 1% are due on the 19th."""
    adjustment = Adjustment(convention=convention, centres=(CENTRES[currency], "GBLO"))
    dates = {"start": date(2025, 3, 19), "end": date(2027, 3, 19)}
    trade = irs(currency=currency, rate="0.01", notional=10**9, **dates)
    unadjusted = changed(adjustment, convention="NONE")
    trade = with_leg(trade, 1, adjustment=unadjusted, payment_adjustment=adjustment)
    fee = {"payer": "BANKA", "receiver": "BANKB", "currency": currency, "amount": 500}
    trade = with_product(trade, fees=(Fee(**fee, date=march(19), adjustment=adjustment),))
    house = Days(rulebook, partial(flat, currency=currency))
    assert house.verdict(trade) == "novated"
    house.close(march(last_close))
    house.restart(rulebook_with(calendars=f"centres.{centre}.holidays = [2026-03-19]"))
    house.close(march(23))
    paid = amounts(house.events, "BANKB")
    assert (paid.get("fee"), paid.get("coupon")) == (500, 10**7)
    assert paid["variation-margin"] == 10**7


def test_a_holiday_after_a_transfer_leaves_each_payment_to_one_account(rulebook, rulebook_with):
    """VIII 2.2.1(2): the day that the giver's payments end with would move past the fee."""
    fee = Fee(payer="BANKB", receiver="BANKA", currency="EUR", amount=500, date=march(18))
    house = Days(rulebook)
    house.must(OpenAccount, account="A-1", member="BANKA", kind="segregated")
    house.must(AdmitClient, client="FUND", member="BANKA", accounts=["A-1"])
    house.deposit("A-1", AMPLE)
    own, _ = house.submit(with_product(swap(), fees=(fee,))).one(TradeNovated).transactions
    house.advance("2026-03-17 10:00")
    moved = {"transaction_id": own.transaction_id, "to_account": "A-1", "reason": "correction"}
    house.must(TransferTransaction, member="BANKA", **moved).one(TransactionBooked)
    house.restart(rulebook_with(calendars="centres.EUTA.holidays = [2026-03-17]"))
    house.close(march(19))
    fees = [amounts(house.events, account).get("fee", 0) for account in ("BANKA", "A-1", "BANKB")]
    assert fees == [0, 500, -500]


@pytest.mark.parametrize(
    ("convention", "days", "holiday"),
    [("PRECEDING", (30, 31), 30), ("FOLLOWING", (17, 20), 20), ("FOLLOWING", (17, 18), 17)],
)
def test_fees_that_are_days_apart_are_each_paid_once(
    rulebook, rulebook_with, convention, days, holiday
):
    terms = {"payer": "BANKA", "receiver": "BANKB", "currency": "EUR"}
    adjustment = Adjustment(convention=convention, centres=("EUTA",))
    fees = [
        Fee(**terms, amount=amount, date=march(day), adjustment=adjustment)
        for amount, day in zip((500, 70), days, strict=True)
    ]
    house = Days(rulebook)
    house.submit(with_product(swap(), fees=fees))
    house.close(march(16))
    house.restart(rulebook_with(calendars=f"centres.EUTA.holidays = [{march(holiday)}]"))
    house.close(march(31))
    assert amounts(house.events, "BANKB")["fee"] == 570


@pytest.mark.parametrize(("convention", "last_close"), [("FOLLOWING", 18), ("PRECEDING", 17)])
def test_a_payment_that_has_moved_is_no_unsettled_loss(
    rulebook, rulebook_with, convention, last_close
):
    adjustment = Adjustment(convention=convention, centres=("EUTA", "GBLO"))
    fee = {"payer": "BANKA", "receiver": "BANKB", "currency": "EUR", "amount": 10**7}
    house = Days(rulebook)
    house.submit(with_product(swap(), fees=[Fee(**fee, date=march(19), adjustment=adjustment)]))
    house.close(march(last_close))
    house.restart(rulebook_with(calendars="centres.GBLO.holidays = [2026-03-19]"))
    assert not [each for each in house.close(march(20)).of(LossMeasured) if each.loss > 1]


def test_the_trades_of_a_holiday_that_is_taken_back_are_settled_a_day_later(
    rulebook, rulebook_with
):
    house = Days(
        rulebook_with(calendars="centres.EUTA.holidays = [2026-03-18]"),
        members=dict.fromkeys(("BANKA", "BANKB", "BANKC"), AMPLE),
    )
    house.submit(swap())
    house.close(march(17))
    house.restart(rulebook)
    house.advance("2026-03-18 10:00")
    house.submit(worth_ten_million(trade_id="T2", parties=("BANKA", "BANKC")))
    nets = {each.account: each for each in house.close(march(19)).of(DailySettlement)}
    assert {each.business_day for each in nets.values()} == {march(19)}
    assert (nets["BANKA"].net, nets["BANKC"].net) == (-(10**7), 10**7)
