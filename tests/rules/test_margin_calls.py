"""Margin calls, and what the book makes of amounts that are not paid."""

from dataclasses import replace
from decimal import Decimal
from functools import partial

import pytest

from novare.messages.book import CoverChanged, TransactionBooked
from novare.messages.collateral import ConfirmDeposit, WithdrawCash
from novare.messages.margin import (
    AccountNotValued,
    CallMargin,
    MarginCalled,
    MarginCallFailed,
    MarginCallMet,
    MarginCallReport,
    MarginReport,
)
from novare.messages.market import FixingsAdded
from novare.messages.novation import TradeNovated, TradeRejected
from novare.messages.settlement import PaymentInstructed
from novare.messages.simulation import SimulateSettlement
from novare.risk.curves import fx_curve
from novare_novation.book.worker import BOOK
from tests.days import Days, flat, march, worth_ten_million
from tests.house import clauses, synthetic_snapshot
from tests.markets import exposure_of, market
from tests.trades import irs

MILLION = Decimal(1_000_000)


class Short(Days):
    """BANKA has lost ten million on a trade. `lack` sets its cover as the account role sees it."""

    def __init__(self, rulebook, market=flat, **options):
        super().__init__(rulebook, market, **options)
        self.booked = self.submit(worth_ten_million(trade_date=self.now.date()))
        self.check = self.booked.one(TradeNovated).margin[0]

    def lack(self, shortfall):
        cover = self.check.initial_margin + self.check.unsettled_loss - shortfall
        self.send(CoverChanged(account="BANKA", member="BANKA", cover=cover))

    def bank(self, behaviour):
        return self.must(SimulateSettlement, party="BANKA", behaviour=behaviour)


def local(house, time):
    return f"{time.astimezone(house.timetable.zone):%d %H:%M}"


@pytest.mark.parametrize(("later", "called"), [(3, 3), (7, 5), (0, 0)])
@pytest.mark.parametrize("hour", [12, 14])
def test_the_final_shortfall_is_the_lower_of_the_two(rulebook, hour, later, called):
    """VIII 1.2.3(1)9(b), VIII 1.2.3(1)9(d)"""
    house = Short(rulebook, start=f"2026-03-16 {hour - 1}:30")
    house.lack(5 * MILLION)
    events = house.advance(f"{hour}:30")
    preliminary = events.one(MarginCallReport)
    assert (preliminary.stage, preliminary.shortfall) == ("preliminary", 5 * MILLION)
    assert not events.of(MarginCalled)
    house.lack(later * MILLION)
    events = house.advance(f"{hour + 1}:00")
    final = events.one(MarginCallReport)
    assert (final.stage, final.shortfall) == ("final", called * MILLION)
    expected = [(called * MILLION, "EUR")] * bool(called)
    for kind in (MarginCalled, PaymentInstructed, MarginCallMet):
        assert [(each.amount, each.currency) for each in events.of(kind)] == expected


def test_a_shortfall_that_was_not_in_the_preliminary_report_waits_for_the_next(rulebook):
    """VIII 1.2.3(1)9(b)"""
    house = Short(rulebook)
    assert not house.advance("12:30").of(MarginCallReport)
    house.lack(MILLION)
    assert local(house, house.advance("15:00").one(MarginCalled).time) == "16 15:00"


def test_the_reports_name_the_days_transactions_from_netting_and_transfers(rulebook):
    """VIII 1.2.3(1)9(b)(A)"""
    house = Short(rulebook)
    old = house.booked.of(TransactionBooked)[0]
    new = old.transaction.model_copy(update={"transaction_id": "NEW"})
    house.send(old.model_copy(update={"transaction": new, "successor": True}))
    house.lack(0)
    assert house.advance("12:00").one(MarginCallReport).transactions == ("NEW",)


@pytest.mark.parametrize(("start", "due"), [("17:30", "16 19:30"), ("21:00", "16 23:00")])
def test_a_call_after_the_euro_has_closed_is_made_in_dollars(rulebook, start, due):
    """VIII 1.2.3(1)9(c), VIII 1.2.3(1)9(d): after their 4% haircut, they cover the shortfall."""
    house = Short(rulebook, partial(flat, currency="USD"), start=f"2026-03-16 {start}")
    (spot,) = [each.value for each in market("EUR", "USD").quotes if each.curve == "EUR/USD"]
    house.lack(5 * MILLION)
    events = house.advance("22:30")
    call = events.one(MarginCalled)
    assert (call.currency, local(house, call.deadline)) == ("USD", due)
    assert 0 <= call.amount - 5 * MILLION * spot / Decimal("0.96") < 5
    for report in events.of(MarginCallReport):
        assert (report.currency, report.exchange_rate * 5 * MILLION) == ("USD", call.amount)
    assert 0 <= events.one(CoverChanged).cover - house.check.cover - 5 * MILLION < 5


def test_without_a_dollar_rate_a_late_call_is_due_in_euros_next_morning(rulebook):
    """VIII 1.2.3(1)9(c)"""
    house = Short(rulebook, start="2026-03-16 17:30")
    house.lack(MILLION)
    call = house.advance("19:00").one(MarginCalled)
    assert (call.currency, call.amount, local(house, call.deadline)) == ("EUR", MILLION, "17 08:00")


@pytest.mark.parametrize(
    ("rate", "shortfall", "currency", "due"),
    [
        ("1e9", 10**7, "USD", "16 19:30"),
        ("1e9", 10**9, "EUR", "17 08:00"),
        ("1e-6", 10**7, "USD", "16 19:30"),
        ("1e-6", 1000, "EUR", "17 08:00"),
    ],
)
def test_an_absurd_dollar_rate_stops_no_worker(rulebook, rate, shortfall, currency, due):
    """VIII 1.2.3(1)9(c): dollars that round to nothing, or overflow, are called in euros."""
    quotes = [each for each in market("EUR", "USD").quotes if each.curve == "EUR/USD"]
    quotes = [each.model_copy(update={"value": Decimal(rate)}) for each in quotes]

    def absurd(day):
        usual = flat(day, "USD")
        spot = fx_curve("EUR/USD", quotes, day, rulebook)
        return replace(usual, curves={**usual.curves, "EUR/USD": spot})

    house = Short(rulebook, absurd, start="2026-03-16 17:30")
    house.lack(shortfall)
    events = house.advance("19:00")
    call = events.one(MarginCalled)
    assert (call.currency, call.shortfall, local(house, call.deadline)) == (
        currency,
        shortfall,
        due,
    )
    assert {each.currency for each in events.of(MarginCallReport)} == {currency}


def test_an_unmet_scheduled_call_stops_new_trades_until_it_is_paid(rulebook):
    """VIII 1.2.3(1)9, VIII 1.2.3(1)9(e)"""
    house = Short(rulebook)
    house.bank("silent")
    house.lack(MILLION)
    call = house.advance("13:29").one(MarginCalled)
    house.submit(irs(trade_id="IN-TIME", notional=1)).one(TradeNovated)
    assert house.advance("13:30").one(MarginCallFailed).reference == call.reference
    assert clauses(house.submit(irs(trade_id="BARRED")).one(TradeRejected)) == ["VIII 1.2.3(1)9"]
    assert house.bank("settle").one(MarginCallMet).late
    house.submit(irs(trade_id="AGAIN")).one(TradeNovated)


def test_a_deposit_does_not_meet_a_failed_call_and_the_rejection_says_what_does(rulebook):
    """VIII 1.2.3(1)9(c), VIII 1.2.3(1)9(e): the debit itself is to be settled in full."""
    house = Short(rulebook)
    house.bank("silent")
    house.lack(MILLION)
    failed = house.advance("13:30").one(MarginCallFailed)
    cash = {"account": "BANKA", "currency": "EUR", "amount": MILLION}
    assert not house.must(ConfirmDeposit, **cash).of(MarginCallMet)
    (reason,) = house.submit(irs(trade_id="BARRED")).one(TradeRejected).reasons
    assert failed.reference in reason.message
    assert "Fund the cash account" in reason.message
    house.bank("settle").one(MarginCallMet)
    house.submit(irs(trade_id="AGAIN")).one(TradeNovated)
    house.must(WithdrawCash, member="BANKA", **cash)


def test_no_shortfall_is_called_twice_while_its_call_is_unpaid(rulebook):
    """VIII 1.2.3(1)9(f)"""
    house = Short(rulebook)
    house.bank("silent")
    house.lack(2 * MILLION)
    assert house.must(CallMargin, account="BANKA").one(MarginCalled).amount == 2 * MILLION
    assert house.refusal(CallMargin, account="BANKA") == ["VIII 1.2.3(1)9(f)"]
    assert house.refusal(CallMargin, account="NOBODY") == ["VIII 1.2.3(1)9(f)"]
    assert not house.advance("13:00").of(MarginCalled)
    house.submit(irs(trade_id="T2", notional="0.01")).one(TradeNovated)
    house.lack(3 * MILLION)
    assert house.advance("15:00").one(MarginCalled).amount == MILLION


def test_a_payment_that_the_book_has_yet_to_credit_is_not_called_again(rulebook):
    house = Short(rulebook)
    house.runtime.stop(BOOK)
    house.lack(MILLION)
    house.must(CallMargin, account="BANKA").one(MarginCalled)
    assert not house.command(CallMargin, account="BANKA").of(MarginCalled, MarginCallMet)
    house.runtime.start(BOOK)
    house.send().one(MarginCallMet)


def test_a_market_move_brings_a_call_for_the_loss_that_is_not_covered(rulebook):
    """VIII 2.1.7(2): the receiver of 1% has its gain paid out, and then rates rise."""
    house = Days(rulebook)
    check = house.submit(worth_ten_million()).one(TradeNovated).margin[1]
    house.advance("2026-03-17 09:00")
    house.must(WithdrawCash, member="BANKB", account="BANKB", currency="EUR", amount=990 * MILLION)
    assert check.initial_margin < 10 * MILLION
    risen = synthetic_snapshot(march(17))
    events = house.publish(risen)
    call = events.one(MarginCalled, account="BANKB", kind="ad-hoc")
    second = house.submit(worth_ten_million(trade_id="T2"))
    loss = 10 * MILLION - exposure_of(worth_ten_million(), risen, rulebook, "BANKB").values["EUR"]
    assert (call.requirement.snapshot, call.requirement.unsettled_loss) == (risen.id, loss)
    assert call.amount == call.requirement.initial_margin + loss - 10 * MILLION
    # What was paid for the loss is not free for new trades or to be withdrawn.
    assert clauses(second.one(TradeRejected)) == ["VIII 1.2.3(1)8"]
    back = {"member": "BANKB", "account": "BANKB", "currency": "EUR", "amount": 1}
    assert house.refusal(WithdrawCash, **back) == ["VIII 1.2.3(1)8"]
    assert local(house, call.deadline) == "17 09:30"
    assert not events.one(MarginCallMet).late


def test_a_small_shortfall_after_a_move_waits_for_the_scheduled_call(rulebook):
    house = Short(rulebook)
    house.lack(MILLION / 10)
    assert not house.publish(flat(march(16), currency="USD")).of(MarginCalled)
    assert house.advance("13:00").one(MarginCalled).kind == "scheduled"


def test_the_end_of_day_call_is_for_initial_margin_and_not_again_for_variation_margin(rulebook):
    """VIII 2.1.7(2)"""
    house = Short(rulebook)
    house.advance("22:45")
    house.bank("reject")
    house.lack(11 * MILLION)
    events = house.advance("23:00")
    report = events.one(MarginReport, account="BANKA").requirement
    assert (report.initial_margin, report.shortfall) == (house.check.initial_margin, MILLION)
    call = events.one(MarginCalled)
    assert (call.kind, call.amount, local(house, call.deadline)) == (
        "end-of-day",
        MILLION,
        "17 08:00",
    )
    assert "rejected" in house.advance("2026-03-17 08:00").one(MarginCallFailed).cause


def test_a_requirement_that_lacks_an_input_is_called_when_it_comes(rulebook):
    """VIII 2.1.6(1)"""
    house = Short(rulebook)
    house.lack(MILLION)
    events = house.publish(flat(march(16), without="EUR-EURIBOR-6M")) + house.advance("16:00")
    (alert,) = [e for e in events if isinstance(e, AccountNotValued) and e.account == "BANKA"]
    assert "EUR-EURIBOR-6M" in alert.missing
    assert house.publish(flat(march(16))).one(MarginCalled).amount == MILLION


def unsettled_loss(house, trade_id):
    tiny = irs(trade_id=trade_id, notional="0.01")
    return house.submit(tiny).one(TradeNovated).margin[0].unsettled_loss


def test_the_book_counts_variation_margin_until_the_bank_confirms_it(rulebook):
    """VIII 1.2.3(1)8"""
    house = Short(rulebook)
    house.bank("silent")
    house.advance("2026-03-17 09:00")
    assert unsettled_loss(house, "UNPAID") == 10 * MILLION
    house.bank("settle")
    assert unsettled_loss(house, "PAID") == 0


def test_the_book_counts_a_days_loss_while_its_end_of_day_waits(rulebook):
    """VIII 1.2.3(1)8"""
    house = Short(rulebook, partial(flat, fixings={"EUR-ESTR": {march(16): None}}))
    house.advance("2026-03-17 09:00")
    house.submit(worth_ten_million(trade_id="T2")).one(TradeNovated)
    house.advance("2026-03-18 09:00")
    assert unsettled_loss(house, "WAITING") == 10 * MILLION
    house.send(FixingsAdded(name="EUR-ESTR", values={march(16): Decimal(0)}))
    assert unsettled_loss(house, "PAID") == 0
