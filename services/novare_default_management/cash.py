"""The payments that default management orders, and the losses that it records."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from novare.conventions.money import NOTHING
from novare.messages.defaults import LossRecorded
from novare.messages.payments import Payment, PaymentOrdered, Purpose
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.rulebook.timetable import timetable
from novare.runtime.counters import next_number
from novare.runtime.state import State
from novare_default_management.records import LOSSES, Loss, rules
from novare_default_management.rules.euros import cents


def collect(
    state: State,
    member: str,
    account: str,
    amount: Decimal,
    purpose: Purpose,
    clause: str,
    time: datetime,
) -> Iterator[PaymentOrdered]:
    """Pays out a negative amount. In a case, `account` is the defaulter."""
    if not amount:
        return
    table = timetable(state.rulebook)
    day = table.calendar.advance(table.day_of(time), 1)
    yield PaymentOrdered(
        payment=Payment(
            reference=f"DM-{next_number(state, 'payments'):012d}",
            member=member,
            account=account,
            payer="member" if amount > 0 else "clearing-house",
            currency=MARGIN_CURRENCY,
            amount=cents(abs(amount)),
            purpose=purpose,
            clause=clause,
            value_date=day,
            deadline=table.local(day, rules(state).fund.payments_due),
        )
    )


def record_loss(
    state: State, defaulter: str, loss: Loss, clause: str, description: str
) -> LossRecorded:
    key = defaulter, loss.account, loss.group
    earlier = state.get(LOSSES, key)
    amount = loss.amount + (earlier.amount if earlier else NOTHING)
    state.put(LOSSES, key, loss.model_copy(update={"amount": amount}))
    return LossRecorded(
        defaulter=defaulter,
        clause=clause,
        account=loss.account,
        group=loss.group,
        amount=cents(loss.amount),
        description=description,
    )
