"""What members have been told to pay and have not paid."""

from collections.abc import Iterator
from datetime import datetime

from novare.messages.book import MarginCallCredited
from novare.messages.margin import SCHEDULED_CALL
from novare.messages.payments import Payment, PaymentFailed
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes

# By member and reference.
UNMET_CALLS = Table("unmet-calls", Payment, ordered=True)


def note_failed(state: State, failed: PaymentFailed, time: datetime) -> Outcomes:
    payment = failed.payment
    if payment.clause == SCHEDULED_CALL:
        state.put(UNMET_CALLS, (payment.member, payment.reference), payment)
    return ()


def note_settled(state: State, payment: Payment) -> Outcomes:
    """After its cash has been credited."""
    if payment.purpose == "margin-call":
        state.delete(UNMET_CALLS, (payment.member, payment.reference))
        yield MarginCallCredited(account=payment.account, reference=payment.reference)


def unmet_calls(state: State, member: str) -> Iterator[Reason]:
    """VIII 1.2.3(1)9: no new trade in any of the member's accounts."""
    if any(state.scan(UNMET_CALLS, member)):
        message = f"{member} has not met a scheduled intraday margin call."
        yield Reason(clause=SCHEDULED_CALL, message=message)
