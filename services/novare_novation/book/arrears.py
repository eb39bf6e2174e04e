"""What members owe and have not paid: daily settlement, and scheduled margin calls."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from novare.conventions.money import NOTHING
from novare.conventions.values import Value
from novare.messages.book import MarginCallCredited
from novare.messages.margin import SCHEDULED_CALL
from novare.messages.payments import Payment, PaymentFailed, PaymentOrdered
from novare.rulebook.end_of_day import END_OF_DAY
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_novation.book.market import valuation
from novare_novation.window import OPENS


class Debt(Value):
    """`day` is the end of day that instructed it."""

    day: date
    currency: str
    amount: Decimal


class Arrears(Value):
    by_reference: dict[str, Debt]


class UnmetCalls(Value):
    references: tuple[str, ...] = ()


# Every trade reads both, so each is one record: by account, and by member.
ARREARS = Table("arrears", Arrears)
UNMET_CALLS = Table("unmet-calls", UnmetCalls)


def note_ordered(state: State, ordered: PaymentOrdered, time: datetime) -> Outcomes:
    payment = ordered.payment
    if (payment.purpose, payment.payer) == ("daily-settlement", "member"):
        day = timetable(state.rulebook).last_day(END_OF_DAY, ordered.time or time)
        debt = Debt(day=day, currency=payment.currency, amount=payment.amount)
        debts = _debts(state, payment.account) | {payment.reference: debt}
        state.put(ARREARS, payment.account, Arrears(by_reference=debts))
    return ()


def note_failed(state: State, failed: PaymentFailed, time: datetime) -> Outcomes:
    payment = failed.payment
    if payment.clause == SCHEDULED_CALL:
        unmet = state.get(UNMET_CALLS, payment.member) or UnmetCalls()
        references = (*unmet.references, payment.reference)
        state.put(UNMET_CALLS, payment.member, UnmetCalls(references=references))
    return ()


def note_settled(state: State, payment: Payment) -> Outcomes:
    """After any cash of it has been credited."""
    debts = _debts(state, payment.account)
    if debts.pop(payment.reference, None):
        state.put(ARREARS, payment.account, Arrears(by_reference=debts))
    if payment.purpose != "margin-call":
        return
    if (unmet := state.get(UNMET_CALLS, payment.member)) is not None:
        if references := tuple(each for each in unmet.references if each != payment.reference):
            state.put(UNMET_CALLS, payment.member, UnmetCalls(references=references))
        else:
            state.delete(UNMET_CALLS, payment.member)
    yield MarginCallCredited(account=payment.account, reference=payment.reference)


def with_arrears(state: State, account: str, loss: Decimal, time: datetime) -> Decimal:
    """In EUR. Until the next opening, tonight's payments are for that same loss."""
    today = timetable(state.rulebook).last_day(OPENS, time)
    tonight = earlier = NOTHING
    for debt in _debts(state, account).values():
        euros = debt.amount
        if debt.currency != MARGIN_CURRENCY:
            euros = valuation(state, time).in_euros(debt.amount, debt.currency)
        if debt.day < today:
            earlier += euros
        else:
            tonight += euros
    return earlier + max(loss, tonight)


def unmet_calls(state: State, member: str) -> Iterator[Reason]:
    """VIII 1.2.3(1)9: no new trade in any of the member's accounts.

    Paragraphs (c) and (e) have the call met by its debit, so a deposit does not lift the bar.
    """
    if (unmet := state.get(UNMET_CALLS, member)) is not None:
        message = (
            f"{member} has not met a scheduled intraday margin call: {', '.join(unmet.references)}."
            " Fund the cash account so that the bank pays each debit in full, and then submit the"
            " trade under a new id. A separate deposit does not meet a call. Cover that is then"
            " in excess can be withdrawn."
        )
        yield Reason(clause=SCHEDULED_CALL, message=message)


def _debts(state: State, account: str) -> dict[str, Debt]:
    held = state.get(ARREARS, account)
    return {} if held is None else dict(held.by_reference)
