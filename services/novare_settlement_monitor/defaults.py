"""A defaulter's daily settlement: withheld from its termination on, and closed out as one loss."""

from datetime import datetime

from novare.conventions.values import Value
from novare.messages.default_fund import WATERFALL
from novare.messages.default_orders import (
    CloseOutPayments,
    LedgerTransferOrdered,
    MemberTerminated,
    PaymentsClosedOut,
    Unpaid,
    loss_account,
)
from novare.messages.payments import PaymentOrdered
from novare.messages.settlement import LedgerAccount
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_settlement_monitor import cash
from novare_settlement_monitor.ledger import Movement, post


class Defaulter(Value):
    member: str


DEFAULTERS = Table("defaulters", Defaulter)
# By member, account and currency. It is kept, since a close-out can be asked for again.
CLOSED_OUT = Table("closed-out", Unpaid, ordered=True)


def note_termination(state: State, event: MemberTerminated, time: datetime) -> Outcomes:
    if event.cause != "notice":
        state.put(DEFAULTERS, event.member, Defaulter(member=event.member))
    return ()


def take_order(state: State, order: PaymentOrdered, time: datetime) -> Outcomes:
    payment = order.payment
    has_defaulted = state.get(DEFAULTERS, payment.member) is not None
    if has_defaulted and payment.purpose == "daily-settlement":
        state.put(cash.OUTSTANDING, (payment.member, payment.reference), payment)
        return ()
    return cash.take_order(state, order, time)


def close_out(state: State, order: CloseOutPayments, time: datetime) -> Outcomes:
    name = order.defaulter
    for payment in state.drain(cash.OUTSTANDING, name):
        owed = payment.amount if payment.payer == "member" else -payment.amount
        # What it owes in another member's case is a debt of its own account.
        account = payment.account if payment.purpose == "daily-settlement" else name
        key = name, account, payment.currency
        earlier = state.get(CLOSED_OUT, key)
        amount = owed + (earlier.amount if earlier else 0)
        unpaid = Unpaid(account=account, currency=payment.currency, amount=amount)
        state.put(CLOSED_OUT, key, unpaid)
        borne = Movement(loss_account(name), cash.ledger_account(payment), payment.currency, owed)
        yield from post(state, payment.reference, WATERFALL, borne)
        if (instructed := state.get(cash.PAYMENTS, payment.reference)) is not None:
            # Should the money still come, it is a recovery for an operator to hand on.
            late = {"account": LedgerAccount(kind="suspense", party=name)}
            state.put(cash.PAYMENTS, payment.reference, instructed.model_copy(update=late))
    yield PaymentsClosedOut(defaulter=name, unpaid=tuple(state.scan(CLOSED_OUT, name)))


def transfer(state: State, order: LedgerTransferOrdered, time: datetime) -> Outcomes:
    movement = Movement(order.debit, order.credit, order.currency, order.amount)
    return post(state, order.id, order.clause, movement)
