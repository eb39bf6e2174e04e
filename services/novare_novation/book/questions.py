"""Answers a member's questions. None of them changes the book or tells of another's standing."""

from collections import defaultdict
from datetime import datetime

from novare.conventions.values import BadInputError
from novare.messages.envelope import refusal
from novare.messages.questions import (
    CashFlow,
    CashFlowReport,
    CheckTrades,
    ListCashFlows,
    MarginEffect,
    TradesChecked,
    Verdict,
)
from novare.products.amounts import Payment, payments
from novare.products.classification import currency_of, product_type
from novare.products.resolution import resolve
from novare.products.trade import Trade
from novare.risk.errors import CannotValueError
from novare.risk.terms import terms_of
from novare.rulebook.reasons import MAX_REASONS, Reason
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.examination import unvalued
from novare_novation.book.margin import CLAUSE, Risk, check, risk_of
from novare_novation.book.market import valuation
from novare_novation.book.novation import shortfall
from novare_novation.book.register import ACCOUNTS
from novare_novation.book.restrictions import restriction_faults
from novare_novation.book.sides import PARTY, clearing_sides
from novare_novation.book.transactions import POSITIONS, product_of
from novare_novation.criteria import assess, calendar_warnings
from novare_novation.window import novation_day

PAYMENTS = "VIII 2.2.1(1)"


def check_trades(state: State, asked: CheckTrades, time: datetime) -> Outcomes:
    """VIII 1.2.3(1), with the margin of VIII 1.2.3(1)8 on the trades' net risk."""
    examined = [_examine(state, asked.member, trade, time) for trade in asked.trades]
    net: dict[str, Risk] = defaultdict(Risk)
    for _, risks in examined:
        for account, risk in risks:
            net[account] += risk
    effects, against = [], {}
    for account, risk in net.items():
        try:
            before, after = (check(state, account, each, time) for each in (Risk(), risk))
        except CannotValueError as error:
            against[account] = unvalued(error)
            continue
        added = after.initial_margin - before.initial_margin
        effects.append(MarginEffect(before=before, after=after, added=added))
        if after.shortfall:
            against[account] = shortfall(after)
    verdicts = []
    for verdict, risks in examined:
        reasons = (*verdict.reasons, *(against[name] for name, _ in risks if name in against))
        verdicts.append(verdict.model_copy(update={"reasons": tuple(dict.fromkeys(reasons))}))
    yield TradesChecked(
        member=asked.member, request=asked.id, verdicts=tuple(verdicts), margin=tuple(effects)
    )


def _examine(
    state: State, member: str, trade: Trade, time: datetime
) -> tuple[Verdict, list[tuple[str, Risk]]]:
    rulebook, day = state.rulebook, novation_day(state.rulebook, time)
    sides, reasons = clearing_sides(state, trade, told_to=member)
    members = tuple(side.member.member for side in sides)
    if member not in members:
        reasons.append(Reason(clause=PARTY, message=f"{member} clears neither side of it."))
    own = [
        side
        for side in sides
        if (account := state.get(ACCOUNTS, side.account))
        and account.member == side.member.member == member
    ]
    try:
        market = valuation(state, time)
    except CannotValueError as error:
        market, reasons = None, [*reasons, unvalued(error)]
    kind, notices, risks = None, tuple[Reason, ...](), []
    is_eligible = False
    try:
        kind, notices = product_type(trade.product, rulebook), calendar_warnings(trade, rulebook)
        breaches = assess(trade, day, rulebook)[:MAX_REASONS]
        reasons += breaches
        is_eligible = not breaches
        if market is not None and is_eligible:
            risks = [
                (side.account, risk_of(market, terms_of(trade.product, side.party, day, rulebook)))
                for side in own
            ]
    except CannotValueError as error:
        reasons.append(unvalued(error))
    except Exception as error:
        # No state is read or changed here, so no trade's terms may stop the book.
        reasons.append(Reason(clause=CLAUSE, message=f"It could not be processed: {error!r}"))
    if is_eligible:
        reasons += restriction_faults(state, trade.product)
    verdict = Verdict(
        trade_id=trade.trade_id,
        product=kind,
        currency=currency_of(trade.product),
        members=members,
        reasons=tuple(reasons),
        notices=notices,
    )
    return verdict, risks


def list_cash_flows(state: State, asked: ListCashFlows, time: datetime) -> Outcomes:
    position = state.get(POSITIONS, (asked.source, asked.transaction_id))
    if position is None or position.transaction.member != asked.member:
        message = f"{asked.member} holds no open transaction {asked.transaction_id} there."
        return [refusal(PAYMENTS, message)]
    product = product_of(state, position)
    try:
        snapshot = valuation(state, time).snapshot
        due = payments(resolve(product, state.rulebook), snapshot.fixings, state.rulebook)
        flows = tuple(_flow(each, position.transaction.party) for each in due)
    except (BadInputError, ArithmeticError, ValueError) as error:
        return [refusal(PAYMENTS, f"The payments cannot be worked out. {error}")]
    return [
        CashFlowReport(
            member=asked.member,
            request=asked.id,
            transaction_id=asked.transaction_id,
            snapshot=snapshot.id,
            flows=flows,
        )
    ]


def _flow(payment: Payment, party: str) -> CashFlow:
    amount = payment.amount
    return CashFlow(
        leg=payment.leg,
        payment_date=payment.payment_date,
        currency=payment.currency,
        amount=0 - amount if amount is not None and payment.payer == party else amount,
        awaits=payment.missing.name if payment.missing else None,
        clause=payment.clause,
    )
