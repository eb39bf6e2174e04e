"""An auction transaction's tranches: instructed, postponed, cancelled and closed."""

from datetime import datetime
from decimal import Decimal

from novare.conventions.money import pro_rata, split_amount
from novare.messages.buy_ins import (
    CancellationOrdered,
    PostponementOrdered,
    TransactionClosed,
    TransactionConcluded,
)
from novare.messages.deliveries import (
    CutOffPostponed,
    CutOffReached,
    TransactionCancelled,
    TransactionSettled,
)
from novare.messages.settlement import InstructionSent
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.repeats import USED_IDENTIFIER
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Reminder
from novare_settlement_monitor import set_off, terms
from novare_settlement_monitor.exceptions import clear_exceptions, raise_exception
from novare_settlement_monitor.income import claim_income
from novare_settlement_monitor.records import (
    SALES,
    Outcome,
    Sale,
    amend,
    new_reference,
    note_closed,
)
from novare_settlement_monitor.securities import (
    INSTRUCTIONS,
    Instruction,
    can_be_written,
    instruct,
    withdraw,
)


def conclude(state: State, concluded: TransactionConcluded, time: datetime) -> Outcomes:
    transaction, security = concluded.transaction, concluded.transaction.security
    if earlier := state.get(SALES, transaction.reference):
        if earlier.transaction != transaction:
            cause = "A second, different transaction was concluded under this reference."
            yield from raise_exception(state, cause, earlier.reference, clause=USED_IDENTIFIER)
        return
    # A runner-up is taken on a later day than the auction's.
    day = max(transaction.auction_day, timetable(state.rulebook).day_of(concluded.time or time))
    cut_off = terms.cut_off(state.rulebook, transaction)
    sale = Sale(transaction=transaction, settlement_date=day, cut_off=cut_off or time)
    accrued = terms.accrued_interest(security, transaction.quantity, day)
    tranches = [
        _tranche(state, sale, quantity, price + interest, interest)
        for quantity, price, interest in zip(
            transaction.tranches,
            split_amount(transaction.consideration, transaction.tranches, security.currency),
            split_amount(accrued, transaction.tranches, security.currency),
            strict=True,
        )
    ]
    if cut_off is None:
        cause = f"The CSD {security.csd} has no delivery time."
        yield from _decline(state, sale, Reason(clause="AT-legacy 6(1)", message=cause), time)
    elif cut_off <= time:
        yield from _decline(state, sale, instructed_late(sale), time)
    elif not all(map(can_be_written, tranches)):
        cause = "ISO 20022 cannot hold the quantity or the settlement amount."
        yield from _decline(state, sale, Reason(clause="ISO 20022", message=cause), time)
    else:
        amend(state, sale, tranches=tuple(each.reference for each in tranches), sent=False)
        for tranche in tranches:
            yield from _instruct(state, sale, tranche)
        yield InstructionSent(reference=sale.reference)
        yield Reminder(cut_off, CutOffReached(transaction=sale.reference))


def instructed_late(sale: Sale) -> Reason:
    cause = "The cut-off had passed before the clearing house could instruct the delivery."
    return Reason(clause=sale.clause("AT 10.1(i)", "AT-legacy 6(1)"), message=cause)


def postpone(state: State, order: PostponementOrdered, _: datetime) -> Outcomes:
    """AT 7.1."""
    sale = state.get(SALES, order.transaction)
    yield from _note_if_overtaken(state, sale, order.time, "AT 7.1")
    if sale is None or sale.outcome is not None or order.cut_off <= sale.cut_off:
        return
    yield from clear_exceptions(state, sale.reference, "cash", "postponed")
    amend(state, sale, cut_off=order.cut_off, unpaid=None)
    yield Reminder(order.cut_off, CutOffReached(transaction=sale.reference))
    yield CutOffPostponed(
        reference=sale.reference,
        party=sale.participant,
        transaction=sale.reference,
        clause="AT 7.1",
        cut_off=order.cut_off,
    )


def cancel(state: State, order: CancellationOrdered, time: datetime) -> Outcomes:
    """AT 6.2, 7.1 and 9.4. What has been settled stays settled."""
    sale = state.get(SALES, order.transaction)
    yield from _note_if_overtaken(state, sale, order.time, order.clause)
    if sale is not None and sale.outcome is None:
        reason = Reason(clause=order.clause, message="The clearing house cancelled it.")
        yield from cancel_tranches(state, sale, reason, "cancelled", time, order.quantity)


def _note_if_overtaken(
    state: State, sale: Sale | None, ordered: datetime | None, clause: str
) -> Outcomes:
    if sale and sale.outcome == "failed" and ordered and ordered < sale.cut_off:
        cause = (
            "The transaction was cancelled or postponed before its cut-off, but the auction engine "
            "passed that on too late. The penalty that it drew is not owed."
        )
        yield from raise_exception(state, cause, sale.reference, clause=clause)


def open_tranches(state: State, sale: Sale) -> list[Instruction]:
    return [state.need(INSTRUCTIONS, reference) for reference in sale.tranches]


def cancel_tranches(
    state: State,
    sale: Sale,
    reason: Reason,
    outcome: Outcome,
    time: datetime,
    quantity: Decimal | None = None,
) -> Outcomes:
    """From the last tranche back. A tranche that is cut gives way to one for its rest."""
    kept = open_tranches(state, sale)
    unsettled = sum((each.unsettled for each in kept), Decimal(0))
    left = unsettled if quantity is None else min(quantity, unsettled)
    yield _cancelled(sale, left, reason)
    while left > 0:
        tranche = kept.pop()
        yield withdraw(state, tranche, sale.transaction.security.csd, reason.clause)
        set_off.add(state, sale.participant, tranche.currency, tranche.unsettled_set_off)
        left -= tranche.unsettled
        if left < 0:
            amount, interest = (
                pro_rata(whole, -left, tranche.quantity, tranche.currency)
                for whole in (tranche.amount, tranche.accrued_interest)
            )
            kept.append(_tranche(state, sale, -left, amount, interest))
            yield from _instruct(state, sale, kept[-1])
    sale = amend(state, sale, tranches=tuple(each.reference for each in kept))
    if not kept:
        yield from close(state, sale, outcome, time)


def close(state: State, sale: Sale, shortfall: Outcome, time: datetime) -> Outcomes:
    """`shortfall` is the outcome unless everything was delivered."""
    outcome = "settled" if sale.delivered == sale.transaction.quantity else shortfall
    if sale.unpaid is not None:
        yield from clear_exceptions(state, sale.reference, "cash", outcome)
    sale = amend(state, sale, outcome=outcome, unpaid=None)
    note_closed(state, sale.reference, time)
    if sale.receipts:
        yield TransactionSettled(
            reference=sale.reference,
            party=sale.participant,
            transaction=sale.reference,
            clause=sale.clause("AT 10.2(i)", "AT-legacy 6(1)"),
            quantity=sale.delivered,
            currency=sale.transaction.security.currency,
            settlement_amount=sum(
                (each.cash + each.withheld for each in sale.receipts), Decimal(0)
            ),
        )
    yield TransactionClosed(transaction=sale.reference, outcome=outcome, delivered=sale.delivered)
    yield from claim_income(state, sale, time)


def _tranche(
    state: State, sale: Sale, quantity: Decimal, amount: Decimal, interest: Decimal
) -> Instruction:
    security = sale.transaction.security
    return Instruction(
        reference=new_reference(state, sale),
        transaction=sale.reference,
        purpose="purchase",
        clause=sale.clause("AT 10.2(i)", "AT-legacy 6(1)"),
        isin=security.isin,
        in_nominal=security.price_basis == "percent",
        quantity=quantity,
        currency=security.currency,
        amount=amount,
        accrued_interest=interest,
    )


def _instruct(state: State, sale: Sale, tranche: Instruction) -> Outcomes:
    # The legacy terms give no right of set-off.
    if sale.transaction.edition != "legacy":
        taken = set_off.take(state, sale.participant, tranche.currency, tranche.amount)
        tranche = tranche.model_copy(update={"set_off": taken})
    return instruct(state, tranche, sale.transaction, sale.settlement_date, sale.cut_off)


def _decline(state: State, sale: Sale, reason: Reason, time: datetime) -> Outcomes:
    yield from raise_exception(state, reason.message, sale.reference, clause=reason.clause)
    yield _cancelled(sale, sale.transaction.quantity, reason)
    yield from close(state, sale, "cancelled", time)


def _cancelled(sale: Sale, quantity: Decimal, reason: Reason) -> TransactionCancelled:
    return TransactionCancelled(
        reference=sale.reference,
        party=sale.participant,
        transaction=sale.reference,
        quantity=quantity,
        reason=reason,
    )
