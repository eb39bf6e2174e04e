"""Payments: instructed, confirmed once, or overdue at their deadline."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Literal

from novare.conventions.values import Value
from novare.formats.iso20022.elements import fits
from novare.formats.iso20022.instructions import Transfer, credit_transfer, direct_debit
from novare.messages.collateral import DepositBooked
from novare.messages.deliveries import ClaimSetOff
from novare.messages.envelope import refusal
from novare.messages.payments import Payment, PaymentFailed, PaymentOrdered, PaymentSettled
from novare.messages.settlement import (
    InstructionSent,
    InstructionStatusChanged,
    LedgerAccount,
    PaymentConfirmed,
    PaymentInstructed,
    PaymentOverdue,
    Report,
    RetryPayment,
    SettlementDue,
    Status,
)
from novare.messages.topics import SETTLEMENT_INSTRUCTIONS
from novare.rulebook.reasons import Reason
from novare.rulebook.settlement import SettlementRules
from novare.runtime.repeats import USED_IDENTIFIER
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Outgoing, Reminder
from novare_settlement_monitor import set_off
from novare_settlement_monitor.exceptions import raise_exception
from novare_settlement_monitor.ledger import BANK, Movement, claims_on, post
from novare_settlement_monitor.parties import clearing_house, party
from novare_settlement_monitor.records import note_closed

RETRY_RULE = "Novare: only a rejected payment is instructed again"
DEPOSIT_RULE = "Novare: a deposit that an operator confirmed"
MAX_ATTEMPTS = 999
_SPENT = "The claim has been set off, and is no longer owed."


class Cash(Value):
    """A payment, and the ledger account that it is for. `order` is set if a worker awaits it."""

    reference: str
    account: LedgerAccount
    payer: Literal["member", "clearing-house"]
    currency: str
    amount: Decimal
    purpose: str
    clause: str
    value_date: date
    deadline: datetime
    order: Payment | None = None
    stage: Literal["instructed", "rejected", "settled"] = "instructed"
    attempt: int = 1
    overdue: bool = False
    set_off: bool = False
    statuses: tuple[Status, ...] = ()
    rejection: str = ""
    booking: str | None = None

    @property
    def instruction(self) -> str:
        return self.reference if self.attempt == 1 else f"{self.reference}/{self.attempt}"


PAYMENTS = Table("payments", Cash)
# By member and reference: what it owes that is lost if it defaults, and what is withheld from it.
OUTSTANDING = Table("outstanding-settlement", Payment, ordered=True)
_LOST_IF_UNPAID = ("daily-settlement", "default-auction", "assessment")
_LEDGER_KINDS = {
    "daily-settlement": "daily-settlement",
    "default-fund": "default-fund",
    "default-auction": "default-loss",
    "default-surplus": "default-loss",
    "difference-claim": "default-loss",
    "assessment": "default-loss",
    "default-penalty": "house-resources",
    "residual-collateral": "residual-collateral",
}


def ledger_account(payment: Payment) -> LedgerAccount:
    kind = _LEDGER_KINDS.get(payment.purpose, "collateral")
    return LedgerAccount.model_validate(
        {"kind": kind, "party": payment.member, "account": payment.account}
    )


def take_order(state: State, order: PaymentOrdered, time: datetime) -> Outcomes:
    payment = order.payment
    if earlier := state.get(PAYMENTS, payment.reference):
        if earlier.order != payment:
            cause = "A second, different payment was ordered under this reference."
            yield from raise_exception(state, cause, payment.reference, clause=USED_IDENTIFIER)
        return
    account = ledger_account(payment)
    if payment.payer == "member" and payment.purpose in _LOST_IF_UNPAID:
        state.put(OUTSTANDING, (payment.member, payment.reference), payment)
    terms = payment.model_dump(exclude={"member", "account"})
    if payment.deadline <= time:
        terms["deadline"] = _extended(state, time)
    cash = Cash(**terms, account=account, order=payment)
    if payment.purpose == "difference-claim":
        yield from _pay_difference_claim(state, cash, time)
    else:
        yield from open_payment(state, cash, time)


def _pay_difference_claim(state: State, cash: Cash, time: datetime) -> Outcomes:
    """AT 4.2, sentence 2: the one payment under the Clearing Conditions that claims come off."""
    member, currency, clause = cash.account.party, cash.currency, "AT 4.2"
    if taken := set_off.take(state, member, currency, cash.amount):
        yield ClaimSetOff(
            reference=cash.reference, party=member, clause=clause, currency=currency, amount=taken
        )
        discharged = Movement(cash.account, claims_on(member), currency, taken)
        yield from post(state, cash.reference, clause, discharged)
    cash = cash.model_copy(update={"amount": cash.amount - taken})
    if cash.amount:
        yield from open_payment(state, cash, time)
        return
    assert cash.order is not None
    state.put(PAYMENTS, cash.reference, cash.model_copy(update={"stage": "settled"}))
    note_closed(state, cash.reference, time)
    yield PaymentSettled(payment=cash.order)


def book_deposit(state: State, deposit: DepositBooked, _: datetime) -> Outcomes:
    """Cash that an operator has seen arrive. The entry goes by the id of that command."""
    cover = LedgerAccount(kind="collateral", party=deposit.member, account=deposit.account)
    received = Movement(BANK, cover, deposit.currency, deposit.amount)
    return post(state, deposit.causation_id or deposit.id, DEPOSIT_RULE, received)


def open_payment(state: State, cash: Cash, time: datetime) -> Outcomes:
    yield from instruct(state, cash, time)
    yield InstructionSent(reference=cash.reference)


def start_deadline(state: State, cash: Cash, sent: datetime) -> Outcomes:
    if cash.stage == "settled":
        return
    if cash.deadline <= sent:
        cash = cash.model_copy(update={"deadline": _extended(state, sent)})
        state.put(PAYMENTS, cash.reference, cash)
        yield InstructionStatusChanged(
            reference=cash.reference,
            party=cash.account.party,
            message="pacs.010" if cash.payer == "member" else "pacs.009",
            status="pending",
            detail=f"It was instructed late, and is now due at {cash.deadline.isoformat()}.",
        )
    yield Reminder(cash.deadline, SettlementDue(reference=cash.reference))


def _extended(state: State, time: datetime) -> datetime:
    """The clearing house's own delay is no failure of the member's."""
    return time + timedelta(minutes=state.rulebook.table(SettlementRules).late_instruction_minutes)


def instruct(state: State, cash: Cash, time: datetime) -> Outcomes:
    state.put(PAYMENTS, cash.reference, cash)
    if not fits(cash.amount):
        cause = f"ISO 20022 cannot hold the amount {cash.amount:f}, so nothing was instructed."
        yield from raise_exception(state, cause, cash.reference, clause="ISO 20022")
        return
    member = party(state, cash.account.party, cash.currency)
    own = clearing_house(state, cash.currency)
    collects = cash.payer == "member"
    transfer = Transfer(
        reference=cash.reference,
        instruction=cash.instruction,
        created=time,
        debtor=member if collects else own,
        creditor=own if collects else member,
        currency=cash.currency,
        amount=cash.amount,
        value_date=cash.value_date,
        purpose=cash.purpose,
    )
    write = direct_debit if collects else credit_transfer
    yield Outgoing(SETTLEMENT_INSTRUCTIONS, write(transfer), cash.reference)
    yield PaymentInstructed(
        reference=cash.reference,
        party=member.id,
        payer=cash.payer,
        currency=cash.currency,
        amount=cash.amount,
        purpose=cash.purpose,
        clause=cash.clause,
        value_date=cash.value_date,
        deadline=cash.deadline,
    )


def retry(state: State, command: RetryPayment, time: datetime) -> Outcomes:
    cash = state.get(PAYMENTS, command.reference)
    if cash is None:
        yield refusal(RETRY_RULE, f"There is no payment {command.reference}.")
    elif cash.stage != "rejected":
        yield refusal(RETRY_RULE, f"The payment {cash.reference} is {cash.stage}.")
    elif cash.attempt == MAX_ATTEMPTS:
        yield refusal(RETRY_RULE, f"The payment was instructed {MAX_ATTEMPTS} times.")
    elif _is_spent(state, cash):
        yield refusal(set_off.CLAUSE, _SPENT)
    else:
        again = {"stage": "instructed", "attempt": cash.attempt + 1, "statuses": ()}
        yield from instruct(state, _without_set_off(state, cash).model_copy(update=again), time)


def disagreement(state: State, cash: Cash, report: Report) -> str | None:
    """Why the report cannot be applied to this payment."""
    if report.message not in ("pacs.002", "camt.054"):
        return f"A {report.message} is about securities, but {cash.reference} is a payment."
    if report.status == "reversed":
        return "The bank reports that the payment was reversed or returned."
    if cash.stage == "settled" and _rejects(cash, report):
        return f"The bank reports as {report.status} a payment that it had confirmed."
    if report.status != "settled":
        return None
    if report.message == "camt.054" and (report.amount is None or report.direction is None):
        return "The booking lacks its amount or its direction."
    due = (cash.currency, cash.amount)
    if report.amount is not None and (report.currency, report.amount) != due:
        return (
            f"{report.currency} {report.amount:f} is confirmed, "
            f"but {cash.currency} {cash.amount:f} was instructed."
        )
    if report.direction not in (None, "CRDT" if cash.payer == "member" else "DBIT"):
        return f"The booking is a {report.direction}, but the {cash.payer} was to pay."
    if cash.booking and report.booking and cash.booking != report.booking:
        return f"The bank booked the payment twice: as {cash.booking} and as {report.booking}."
    return _SPENT if _is_spent(state, cash) else None


def apply_report(state: State, cash: Cash, report: Report, time: datetime) -> Outcomes:
    if report.status == "settled":
        cash = _without_set_off(state, cash)
        update = {"stage": "settled", "booking": cash.booking or report.booking}
        state.put(PAYMENTS, cash.reference, cash.model_copy(update=update))
        if cash.stage != "settled":
            note_closed(state, cash.reference, time)
            yield from _settle(state, cash)
        return
    is_stale = report.status in ("rejected", "cancelled") and not _rejects(cash, report)
    if cash.stage != "instructed" or report.status in cash.statuses or is_stale:
        return
    cash = cash.model_copy(update={"statuses": (*cash.statuses, report.status)})
    if _rejects(cash, report):
        cash = cash.model_copy(update={"stage": "rejected", "rejection": report.reason})
    state.put(PAYMENTS, cash.reference, cash)
    yield InstructionStatusChanged(
        reference=cash.reference,
        party=cash.account.party,
        message=report.message,
        status=report.status,
        detail=report.reason,
    )


def pass_deadline(state: State, cash: Cash) -> Outcomes:
    if cash.stage == "settled" or cash.set_off:
        return
    state.put(PAYMENTS, cash.reference, cash.model_copy(update={"overdue": True}))
    cause = "No confirmation came before the deadline."
    if cash.stage == "rejected":
        cause = f"The bank rejected the payment: {cash.rejection}"
    yield PaymentOverdue(
        reference=cash.reference,
        party=cash.account.party,
        currency=cash.currency,
        amount=cash.amount,
        purpose=cash.purpose,
        reason=Reason(clause=cash.clause, message=cause),
    )
    if cash.order is not None:
        yield PaymentFailed(payment=cash.order, cause=cause)


def _is_spent(state: State, cash: Cash) -> bool:
    return cash.set_off and set_off.held(state, cash.account.party, cash.currency) < cash.amount


def _without_set_off(state: State, cash: Cash) -> Cash:
    if cash.set_off:
        set_off.take(state, cash.account.party, cash.currency, cash.amount)
    return cash.model_copy(update={"set_off": False})


def _rejects(cash: Cash, report: Report) -> bool:
    """A rejection that does not name the latest attempt may be a late copy of an earlier one."""
    is_current = cash.attempt == 1 or cash.instruction in report.references
    return report.status in ("rejected", "cancelled") and is_current


def _settle(state: State, cash: Cash) -> Outcomes:
    sides = (BANK, cash.account) if cash.payer == "member" else (cash.account, BANK)
    yield PaymentConfirmed(
        reference=cash.reference,
        party=cash.account.party,
        currency=cash.currency,
        amount=cash.amount,
        purpose=cash.purpose,
        clause=cash.clause,
        late=cash.overdue,
    )
    yield from post(
        state, cash.reference, cash.clause, Movement(*sides, cash.currency, cash.amount)
    )
    if cash.order is not None:
        if cash.payer == "member" and cash.purpose in _LOST_IF_UNPAID:
            state.delete(OUTSTANDING, (cash.order.member, cash.reference))
        yield PaymentSettled(payment=cash.order)
