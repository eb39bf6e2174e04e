"""Novation itself: both members are checked and both transactions booked in one step."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

from novare.conventions.money import NOTHING
from novare.messages.collateral import MarginCheck
from novare.messages.novation import CcpTransaction, TradeNovated
from novare.products.classification import currency_of, product_type
from novare.risk.errors import CannotValueError
from novare.rulebook.reasons import Reason
from novare.runtime.state import State
from novare.runtime.worker import Outcome
from novare_novation.book.bunched_orders import note_bunched_order
from novare_novation.book.daily_report import note_novation
from novare_novation.book.elections import is_stm
from novare_novation.book.examination import Examined, unvalued
from novare_novation.book.margin import CLAUSE, Risk, add_risk, check
from novare_novation.book.report_terms import report_terms
from novare_novation.book.submissions import conclude, reject
from novare_novation.book.transactions import (
    TRADES,
    NovatedTrade,
    Position,
    next_identifiers,
    open_position,
)
from novare_novation.book.us_reporting import note_uti_duty

Checks = Mapping[str, MarginCheck]


def novate_together(
    state: State, trades: Sequence[Examined], time: datetime, clause: str = CLAUSE
) -> Iterator[Outcome]:
    """All or nothing, with margin on their net risk. `clause` is the one that binds them."""
    checks: Checks = {}
    reasons = [
        Reason(clause=clause, message=f"{each.submission.trade_id}, which it goes with, fails.")
        for each in trades
        if each.valued().reasons
    ][:1]
    if not reasons:
        try:
            checks = check_accounts(state, ((each.accounts, each.risk) for each in trades), time)
            reasons = [shortfall(each) for each in checks.values() if each.shortfall]
        except CannotValueError as error:
            reasons = [unvalued(error)]
        if reasons and len(trades) > 1:
            reasons.append(
                Reason(clause=clause, message="Its trades clear together or not at all.")
            )
    for each in trades:
        if reasons:
            margin = its_checks(each, checks) if checks else ()
            yield from reject(state, each.submission, each.reasons or reasons, time, margin)
        else:
            yield from book(state, each, checks, time)


def check_accounts(
    state: State, risks: Iterable[tuple[tuple[str, str], Risk]], time: datetime
) -> Checks:
    """Each risk is that of the first of its two accounts."""
    return {name: check(state, name, risk, time) for name, risk in net_risks(risks).items()}


def net_risks(risks: Iterable[tuple[tuple[str, str], Risk]]) -> dict[str, Risk]:
    net: dict[str, Risk] = {}
    for (first, second), risk in risks:
        for account, its in ((first, risk), (second, -risk)):
            net[account] = net[account] + its if account in net else its
    return net


def shortfall(margin: MarginCheck) -> Reason:
    # The figures are in the answer's `margin`, where a reader can keep each to its own member.
    message = f"The cover of the account {margin.account} does not meet its margin requirement."
    return Reason(clause=CLAUSE, message=message)


def its_checks(trade: Examined, checks: Checks) -> tuple[MarginCheck, ...]:
    return tuple(checks[account] for account in dict.fromkeys(trade.accounts))


def book(state: State, examined: Examined, checks: Checks, time: datetime) -> Iterator[Outcome]:
    """For a trade that has passed every check."""
    submission, day = examined.submission, examined.day
    trade = submission.trade
    kind = product_type(trade.product, state.rulebook)
    assert kind is not None
    transactions = _transaction(state, examined, 0), _transaction(state, examined, 1)
    keys = tuple((each.account, each.transaction_id) for each in transactions)
    state.put(TRADES, trade.trade_id, NovatedTrade(trade=trade, open=keys))
    terms, flows, risks, _ = examined.mirrored
    for account, its_terms, risk in zip(examined.accounts, terms, risks, strict=True):
        add_risk(state, account, its_terms, risk, time)
    note_bunched_order(state, trade, examined.sides)
    report = TradeNovated(
        trade_id=trade.trade_id,
        novation_date=day,
        product=kind,
        currency=currency_of(trade.product),
        transactions=transactions,
        terms=report_terms(state.rulebook, trade.product),
        margin=its_checks(examined, checks),
        dropped=submission.checked.dropped,
        notices=(*submission.checked.notices, *note_uti_duty(state, trade, examined.sides)),
    )
    note_novation(state, report)
    yield from conclude(state, submission, report, time)
    for each, its_flows, risk in zip(transactions, flows, risks, strict=True):
        position = Position(
            trade_id=trade.trade_id, transaction=each, novation_date=day, euro_value=risk.value
        )
        yield open_position(state, position, trade.product, flows=its_flows)


def _transaction(state: State, examined: Examined, number: int) -> CcpTransaction:
    side, checked = examined.sides[number], examined.submission.checked
    transaction_id, uti = next_identifiers(state, checked.content)
    value = examined.mirrored.values.get(currency_of(examined.submission.trade.product), NOTHING)
    return CcpTransaction(
        transaction_id=transaction_id,
        uti=uti,
        member=side.member.member,
        account=side.account,
        client=side.client,
        party=side.party,
        value=0 - value if number else value,
        stm=is_stm(state, side.account, examined.submission.trade.product, examined.day),
    )
