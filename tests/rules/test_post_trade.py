"""Transfers, splits, conversions, terminations and compression."""

from datetime import date
from decimal import Decimal

import pytest

from novare.messages import post_trade as wire
from novare.messages.book import TransactionBooked, TransactionEnded
from novare.messages.index_events import AmendTransactions, RestrictClearing
from novare.messages.margin import DailyStatementPage, ElectSettlementToMarket
from novare.messages.members import AdmitClient, ExcludeClient, Licence, OpenAccount
from novare.messages.payments import PaymentOrdered, PaymentSettled
from novare.messages.post_trade import RequestBooked, RequestPending, RequestRejected
from novare.messages.termination import TerminationEvent
from novare.products.amendments import IndexChange
from novare.products.swap import Step
from novare.rulebook.reasons import Reason
from novare_margin_call.accounts import ACCOUNTS
from novare_novation.book.cover import cover
from novare_novation.book.transactions import product_of
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE
from tests.house import AMPLE, CENT, clauses
from tests.post_trade import (
    FIRST,
    SECOND,
    TO_C,
    A,
    B,
    C,
    agreed,
    held,
    house_with,
    netted,
    notionals,
)
from tests.trades import irs, ndf, with_legs

M = 1_000_000
STEPPED = "CCP-0000000003"
SETTLED = {"workers": (INTAKE, BOOK, ACCOUNTS)}


def parts(*sizes):
    return [{"notional": size} for size in sizes]


def paid(events, account, kind=None):
    entries = (e for page in events.of(DailyStatementPage, account=account) for e in page.entries)
    return sum(a.amount for e in entries for a in e.amounts if kind is None or kind(a))


def test_bad_requests_are_refused_with_their_clause_and_change_nothing(rulebook):
    step = Step(date=date(2028, 3, 18), value=M)
    house = house_with(rulebook, irs(), with_legs(irs(trade_id="T2"), notional_steps=(step,)))
    house.admit("NOEUR", licence=Licence(currencies=("USD",)))
    before = held(house, A), held(house, B)
    move, split = wire.TransferTransaction, wire.SplitTransaction
    for kind, fields, clause in [
        (move, {**TO_C, "transaction_id": SECOND}, "VIII 2.7.1(1)"),
        (move, {**TO_C, "transaction_id": SECOND, "account": B}, "VIII 2.7.1(1)"),
        (move, {**TO_C, "notional": 11 * M}, "VIII 2.7.1(2)"),
        (move, {**TO_C, "notional": "0.001"}, "VIII 2.7.1(2)"),
        (move, {**TO_C, "transaction_id": STEPPED, "notional": M}, "VIII 2.7.1(2)"),
        (move, {**TO_C, "to_account": "NOEUR"}, "VIII 2.1.5.1(2)"),
        (move, {**TO_C, "to_account": A}, "VIII 2.7.2(1)"),
        (split, {"parts": parts(4 * M, 5 * M)}, "VIII 2.7.3"),
        (split, {"transaction_id": STEPPED, "parts": parts(5 * M, 5 * M)}, "VIII 2.7.3"),
        (wire.ConvertTransaction, {}, "VIII 2.7.4(1)"),
        (wire.TerminateEarly, {"transaction_id": STEPPED, "notional": M}, "VIII 2.8(1)"),
    ]:
        assert house.refusal(kind, **{"member": A, "transaction_id": FIRST, **fields}) == [clause]
    assert (held(house, A), held(house, B)) == before


def test_of_two_requests_the_first_wins_until_it_lapses(rulebook):
    house = house_with(rulebook, irs())
    house.must(wire.TransferTransaction, transaction_id=FIRST, **TO_C)
    split = {"member": A, "transaction_id": FIRST, "parts": parts(4 * M, 6 * M)}
    assert house.refusal(wire.SplitTransaction, **split) == ["VIII 2.7.3"]
    assert len(house.advance("22:00").of(RequestRejected)) == 2
    assert house.must(wire.SplitTransaction, **split).one(RequestPending).waiting_for == "window"
    house.advance("2026-03-17 08:00").one(RequestBooked)
    assert notionals(house, A) == [4 * M, 6 * M]
    assert house.refusal(wire.SplitTransaction, **split) == ["VIII 2.7.3"]
    termination = {"member": B, "transaction_id": SECOND}
    assert house.refusal(wire.TerminateEarly, **termination) == ["VIII 2.8(5)(v)"]


@pytest.mark.parametrize("outcome", ["cover", "cancel", "lapse", "default"])
def test_a_request_that_lacks_only_cover_waits(rulebook, outcome):
    """VIII 1.2.6(2), 1.2.5(6), 2.7(4)"""
    house = house_with(rulebook, irs(), cash=0)
    events = agreed(house, wire.TransferTransaction, C, transaction_id=FIRST, **TO_C)
    waiting = events.one(RequestPending, member=C, waiting_for="margin")
    (margin,) = waiting.margin
    assert not house.deposit(C, margin.shortfall - Decimal("0.01")).of(RequestBooked)
    if outcome == "cover":
        house.deposit(C, "0.01").one(RequestBooked, member=C)
    elif outcome == "cancel":
        about = {"requester": A, "request": waiting.request}
        assert not house.must(wire.CancelRequest, member=A, **about).of(RequestRejected)
        rejected = house.must(wire.CancelRequest, member=C, **about).one(RequestRejected, member=A)
        assert clauses(rejected) == ["VIII 1.2.5(6)"]
    elif outcome == "default":
        events = house.must(TerminationEvent, party=C, cause="default")
        assert clauses(events.one(RequestRejected, member=A)) == ["VIII 1.2.3(1)4"]
    else:
        assert not house.advance("21:59").of(RequestRejected)
        rejected = house.advance("22:00").one(RequestRejected, member=A)
        assert clauses(rejected) == ["VIII 2.7(4)(iii)"]
    assert [each.lock for each in held(house, A)] == ([] if outcome == "cover" else [None])


@pytest.mark.parametrize("adjusted", [False, True])
def test_a_transfer_is_settled_at_the_daily_evaluation_prices(rulebook, adjusted):
    """VIII 2.7(3), 2.7(5), 2.7.1, 2.1.4(4)"""
    house = house_with(rulebook, irs(), **SETTLED)
    house.must(ElectSettlementToMarket, account=C, group="rates", effective_date="2026-03-17")
    price = paid(house.advance("2026-03-17 09:00"), A)
    terms = {"transaction_id": FIRST, "additional_amount": 500, "adjust_npv": adjusted}
    booked = agreed(house, wire.TransferTransaction, C, **terms, **TO_C).one(TransactionBooked)
    assert booked.transaction.stm
    day = house.advance("23:30")
    assert price
    interest = paid(day, A, lambda each: each.clause == "VIII 2.1.7(4)")
    assert paid(day, A) - interest == -500 - (0 if adjusted else price)
    assert paid(day, C) == booked.transaction.value + 500 - (price if adjusted else 0)
    assert sum(paid(day, account) for account in (A, B, C)) == 0


def test_a_transaction_goes_to_a_client_account_and_is_converted_back(rulebook):
    """VIII 2.7.2.1, 2.7.4, 5.4.2, 5.4.3, 5.5.1"""
    house = house_with(rulebook, ndf(), currencies=None)
    house.must(OpenAccount, account="A-1", member=A, kind="segregated")
    house.must(AdmitClient, client="FUND", member=A, accounts=("A-1",))
    house.deposit("A-1", AMPLE)
    terms = {"member": A, "to_account": "A-1", "reason": "correction", "notional": 4 * M}
    booked = house.must(wire.TransferTransaction, transaction_id=FIRST, **terms).one(RequestBooked)
    (position,) = held(house, "A-1")
    assert (booked.clause, position.transaction.client) == ("VIII 5.4.2", "FUND")
    house.must(ExcludeClient, client="FUND")
    part = {"account": "A-1", "transaction_id": position.key[1], "notional": M}
    assert (
        house.must(wire.ConvertTransaction, member=A, **part).one(RequestBooked).clause
        == "VIII 5.5.1"
    )
    assert (notionals(house, A), notionals(house, "A-1")) == ([6 * M, M], [3 * M])
    assert held(house, A)[1].transaction.client is None


@pytest.mark.parametrize("trade", [irs(), ndf()])
def test_early_termination_pays_the_price_in_parts(rulebook, trade):
    """VIII 2.8, 2.8(5)(ii), 5.5.2"""
    house = house_with(rulebook, trade, currencies=None)
    value, amounts = held(house, A)[0].transaction.value, []
    for notional in (4 * M, None):
        part = {"transaction_id": held(house, A)[0].key[1], "notional": notional}
        ours, theirs = agreed(house, wire.TerminateEarly, B, member=A, **part).of(TransactionEnded)
        amounts.append(ours.extra_amounts[0].amount)
        assert theirs.extra_amounts[0].amount == -amounts[-1]
    assert [float(each / value) for each in amounts] == pytest.approx([0.4, 0.6], abs=1e-5)
    assert held(house, A) == held(house, B) == []


@pytest.mark.parametrize("with_margin", [True, False])
def test_a_full_transfer_takes_later_trades_and_needs_cover(rulebook, with_margin):
    """VIII 2.7.5(1), 2.7.5(2)"""
    house = house_with(rulebook, irs(rate="0.06"), cash=0)
    agreed(house, wire.TransferPortfolio, C, with_margin=with_margin, **TO_C)
    house.submit(irs(trade_id="T2", rate="0.06"))
    assert not house.advance("11:59").of(TransactionEnded)
    house.advance("12:00").one(RequestBooked if with_margin else RequestRejected, member=A)
    holder = C if with_margin else A
    assert [each.lock for each in held(house, holder)] == [None, None]
    assert cover(house.book, holder) == AMPLE


def test_a_failed_margin_transfer_fails_its_portfolio_and_cut_offs_hold(rulebook):
    """VIII 2.7.5(2)(v): the source would owe its variation margin back, with no cover left."""
    house = house_with(rulebook, irs(rate="0.001"))
    house.advance("2026-03-17 09:00")
    agreed(house, wire.TransferPortfolio, C, with_margin=True, **TO_C)
    house.advance("11:00")
    assert house.refusal(wire.TransferPortfolio, with_margin=True, **TO_C) == ["VIII 2.7.5(2)(ii)"]
    house.advance("12:00").one(RequestRejected, member=A)
    assert (len(held(house, A)), cover(house.book, A)) == (1, AMPLE)
    house.advance("19:00")
    assert house.refusal(wire.TransferPortfolio, **TO_C) == ["VIII 2.7.5(1)(ii)"]


def test_a_partial_portfolio_transfer(rulebook):
    """VIII 2.7.6, 5.4(8), 5.4.1"""
    house = house_with(rulebook, irs(), ndf(trade_id="T2"), irs(trade_id="T3"), currencies=None)
    listed = [{"transaction_id": FIRST, "notional": M}, {"transaction_id": "CCP-0000000003"}]
    agreed(house, wire.TransferPortfolio, C, parts=listed, **TO_C)
    house.advance("12:00").one(RequestBooked, member=C)
    assert (notionals(house, A), notionals(house, C)) == ([10 * M, 9 * M], [M, 10 * M])


@pytest.mark.parametrize("outcome", ["accept", "decline", "end"])
def test_compression_is_all_or_nothing(rulebook, outcome):
    """VIII 2.5, 2.5.1, 2.5.2: A to B 10m, B to C 10m and C to A 6m leave A to C 4m."""
    trades = (
        irs(),
        irs(trade_id="T2", parties=(B, C)),
        irs(trade_id="T3", parties=(C, A), notional=6 * M),
    )
    house = house_with(rulebook, *trades)
    house.must(wire.OpenCompressionRun, run="R", provider="CSP", members=(A, B, C))
    ending = [{"account": m, "transaction_id": p.key[1]} for m in (A, B, C) for p in held(house, m)]
    rest = irs(parties=(A, C), notional=4 * M).product
    new = [{"account": member, "party": member, "terms": rest} for member in (A, C)]
    proposal = {"run": "R", "terminating": ending, "resulting": new}
    assert house.refusal(wire.ProposeCompression, **proposal) == ["VIII 2.5.2(3)(b)"]
    for member in (A, B, C):
        names = [each.key[1] for each in held(house, member)]
        house.must(wire.NominateForCompression, member=member, run="R", transaction_ids=names)
    assert house.refusal(wire.TerminateEarly, member=A, transaction_id=FIRST) == ["VIII 2.5.1(5)"]
    lopsided = {**proposal, "resulting": new[:1]}
    assert house.refusal(wire.ProposeCompression, **lopsided) == ["VIII 2.5.2(3)(d)"]
    ending[0]["fee"] = 70
    assert house.refusal(wire.ProposeCompression, **proposal) == ["VIII 2.5.2(3)(d)"]
    ending[2]["fee"] = -70
    request = house.must(wire.ProposeCompression, **proposal).one(RequestPending, member=B).request
    for member in (A, B):
        assert not house.must(wire.ConsentToRequest, member=member, request=request).of(
            TransactionEnded
        )
    if outcome == "end":
        house.must(wire.EndCompressionRun, run="R")
    last = house.must(wire.ConsentToRequest, member=C, request=request, accept=outcome != "decline")
    if outcome == "accept":
        assert [notionals(house, member) for member in (A, B, C)] == [[4 * M], [], [4 * M]]
        assert [a.amount for e in last.of(TransactionEnded) for a in e.extra_amounts] == [70, -70]
    else:
        last.one(RequestRejected, member=A)
        house.advance("22:00")
        assert [each.lock for member in (A, B, C) for each in held(house, member)] == [None] * 6


def test_rounding_over_many_transactions_does_not_fail_a_margin_transfer(rulebook):
    """VIII 2.7.5(2)(v)"""
    trades = (irs(trade_id=f"T{n}", notional=M, rate="0.01") for n in range(505))
    house = house_with(rulebook, *trades, cash=0)
    agreed(house, wire.TransferPortfolio, C, with_margin=True, **TO_C)
    house.advance("12:00").one(RequestBooked, member=A)
    assert len(held(house, C)) == 505


def test_a_swap_with_a_schedule_is_not_amended_even_as_one_part(rulebook):
    """VIII 2.7.3"""
    step = Step(date=date(2028, 3, 18), value=M)
    house = house_with(rulebook, with_legs(irs(), notional_steps=(step,)))
    whole = {"member": A, "transaction_id": FIRST, "parts": parts(10 * M)}
    assert house.refusal(wire.SplitTransaction, **whole) == ["VIII 2.7.3"]


def test_swaps_that_an_index_event_gave_three_legs_take_every_event(rulebook):
    """VIII 2.8(5)(v): an index event is no netting, transfer or trade amendment."""
    trades = irs(), irs(trade_id="T2", parties=(B, A), notional=3 * M), irs(trade_id="T3")
    house = house_with(rulebook, *trades, **SETTLED)
    change = IndexChange(index="EUR-EURIBOR-6M", first_day="2026-03-17", successor="EUR-ESTR")
    house.send(AmendTransactions(amendment=change, clause="VIII 1.8.4", cash="none"))
    assert [len(product_of(house.book, each).legs) for each in held(house, A)] == [3, 3, 3]
    for notional in (4 * M, None):
        (last,) = (each.key[1] for each in held(house, A) if each.trade_id == "T3")
        agreed(house, wire.TerminateEarly, B, member=A, transaction_id=last, notional=notional)
    netted(house)
    part = {"transaction_id": held(house, A)[0].key[1], "notional": 2 * M}
    agreed(house, wire.TransferTransaction, C, **part, **TO_C)
    assert [notionals(house, each) for each in (A, B, C)] == [[5 * M], [10 * M, 3 * M], [2 * M]]
    day = house.advance("23:30")
    assert paid(day, C)
    assert abs(sum(paid(day, each) for each in (A, B, C))) <= 4 * CENT / 2


@pytest.mark.parametrize(("time", "is_debited"), [("10:00", True), ("17:45", False)])
def test_additional_margin_for_a_compression_is_debited_once(rulebook, time, is_debited):
    """VIII 2.5.2(2), 1.2.3(1)9(c): C has hardly any cover, and would take over A's side."""
    house = house_with(rulebook, irs(), irs(trade_id="T2", parties=(B, C), notional=1), cash=1)
    house.advance(time)
    house.must(wire.OpenCompressionRun, run="R", provider="CSP", members=(A, C))
    ending = [{"account": each, "transaction_id": held(house, each)[0].key[1]} for each in (A, C)]
    for each in ending:
        names = [each["transaction_id"]]
        house.must(
            wire.NominateForCompression, member=each["account"], run="R", transaction_ids=names
        )
    new = {"account": C, "party": C, "terms": irs(parties=(C, B), notional=10 * M - 1).product}
    asked = house.must(wire.ProposeCompression, run="R", terminating=ending, resulting=[new])
    request = asked.one(RequestPending, member=A).request
    house.must(wire.ConsentToRequest, member=A, request=request)
    events = house.must(wire.ConsentToRequest, member=C, request=request)
    (margin,) = events.one(RequestPending, member=C, waiting_for="margin").margin
    events += house.deposit(C, 1)
    debits = [each.payment for each in events.of(PaymentOrdered)]
    expected = [(C, "member", "EUR", margin.shortfall, "VIII 2.5.2(2)")] if is_debited else []
    assert [(p.account, p.payer, p.currency, p.amount, p.clause) for p in debits] == expected
    for payment in debits:
        house.send(PaymentSettled(payment=payment)).one(RequestBooked, member=C)


@pytest.mark.parametrize(("past", "other", "left"), [(9 * 10**17, (A, B), 2), (M, (B, A), 1)])
def test_netting_copes_with_notionals_that_scale_out_of_range(rulebook, past, other, left):
    """VIII 2.6.2(2): a past notional would outgrow a number, or a later one round to nothing."""

    def stepped(trade, first, size):
        steps = [Step(date=date(2025, 3, 18), value=size)]
        steps += [Step(date=date(2027, 3, 18), value=size / 10)]
        return with_legs(trade, notional=first, notional_steps=tuple(steps))

    dates = {"start": date(2024, 3, 18), "end": date(2029, 3, 18)}
    second = stepped(irs(trade_id="T2", parties=other, **dates), M, M - CENT)
    house = house_with(rulebook, stepped(irs(**dates), past, Decimal(M)), second, **SETTLED)
    netted(house)
    assert house.advance("23:30").of(DailyStatementPage, account=A)
    assert len(held(house, A)) == left


def test_no_compression_results_in_a_swap_on_an_index_that_has_ceased(rulebook):
    """VIII 2.5.2(3)(b)"""
    house = house_with(rulebook, irs())
    ceased = Reason(clause="VIII 1.8.2(3)(a)", message="It has ceased.")
    house.send(RestrictClearing(name="EUR-EURIBOR-6M", first_day="2026-03-17", reason=ceased))
    house.must(wire.OpenCompressionRun, run="R", provider="CSP", members=(A,))
    house.must(wire.NominateForCompression, member=A, run="R", transaction_ids=[FIRST])
    proposal = {
        "terminating": [{"account": A, "transaction_id": FIRST}],
        "resulting": [{"account": A, "party": A, "terms": irs().product}],
    }
    assert house.refusal(wire.ProposeCompression, run="R", **proposal) == [ceased.clause]
