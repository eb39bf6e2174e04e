"""Failures to deliver, and the clearing house's own failure to pay (AT 10.3, AT-legacy 6(2))."""

from datetime import datetime
from decimal import Decimal

from novare.conventions.values import Value
from novare.messages.buy_ins import DeliveryFailed
from novare.messages.deliveries import (
    CutOffReached,
    DecideUnpaidTransaction,
    FailedDeliveryReported,
    ReportFailedDelivery,
)
from novare.messages.envelope import refusal
from novare.rulebook.reasons import Reason
from novare.runtime.repeats import USED_IDENTIFIER
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_settlement_monitor.exceptions import raise_exception
from novare_settlement_monitor.penalties import charge_penalty, default_of
from novare_settlement_monitor.records import SALES, Default, Sale, amend
from novare_settlement_monitor.sales import cancel_tranches, instructed_late, open_tranches

AUTOMATIC_CANCELLATION = ("AT 10.3.1(i)", "AT-legacy 6(2)")
UNPAID = "AT 10.3.2"


class Reported(Value):
    time: datetime


FAILED_DELIVERIES = Table("failed-deliveries", Reported)


def report_failed_delivery(state: State, command: ReportFailedDelivery, time: datetime) -> Outcomes:
    security = command.security
    if security.price_basis == "unit" and command.quantity % 1:
        yield refusal("AT 9.1(iii)", "The quantity is not a whole number of units.")
        return
    if state.get(FAILED_DELIVERIES, command.reference) is not None:
        yield refusal(USED_IDENTIFIER, f"The delivery {command.reference} was reported before.")
        return
    state.put(FAILED_DELIVERIES, command.reference, Reported(time=time))
    yield FailedDeliveryReported(
        reference=command.reference,
        party=command.seller,
        isin=security.isin,
        currency=security.currency,
        quantity=command.quantity,
    )
    yield DeliveryFailed(
        reference=command.reference,
        seller=command.seller,
        security=security,
        quantity=command.quantity,
        reference_price=command.reference_price,
        edition=command.edition,
    )


def pass_cut_off(state: State, reached: CutOffReached, time: datetime) -> Outcomes:
    sale = state.get(SALES, reached.transaction)
    if sale is None or sale.outcome is not None or time < sale.cut_off or sale.unpaid:
        return
    if not sale.sent:
        late = instructed_late(sale)
        yield from raise_exception(state, late.message, sale.reference, clause=late.clause)
        yield from cancel_tranches(state, sale, late, "cancelled", time)
        return
    default = default_of(state, sale, _unsettled(state, sale))
    if any(each.lacks_cash for each in open_tranches(state, sale)):
        amend(state, sale, unpaid=default)
        cause = "The CSD reported that the clearing house lacked the cash. The transaction is open."
        yield from raise_exception(state, cause, sale.reference, clause=UNPAID, awaits="cash")
    else:
        yield from _fail(state, sale, default, time)


def decide_unpaid(state: State, command: DecideUnpaidTransaction, time: datetime) -> Outcomes:
    sale = state.get(SALES, command.transaction)
    if sale is None or sale.unpaid is None:
        cause = f"No transaction {command.transaction} is past its cut-off for want of cash."
        yield refusal(UNPAID, cause)
    elif command.decision == "cancel":
        reason = Reason(clause=UNPAID, message="The clearing house did not pay by the cut-off.")
        yield from cancel_tranches(state, sale, reason, "cancelled", time)
    else:
        yield from _fail(state, sale, sale.unpaid, time)


def _unsettled(state: State, sale: Sale) -> Decimal:
    return sum((each.unsettled for each in open_tranches(state, sale)), Decimal(0))


def _fail(state: State, sale: Sale, default: Default, time: datetime) -> Outcomes:
    clause = sale.clause(*AUTOMATIC_CANCELLATION)
    reason = Reason(clause=clause, message="The securities were not delivered by the cut-off.")
    yield from cancel_tranches(state, sale, reason, "failed", time)
    yield from charge_penalty(state, sale, default, time)
