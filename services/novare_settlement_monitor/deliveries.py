"""What a CSD's report does to a transaction, after its cancellation too (AT 9.4, 10.3.1(iv))."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from novare.messages.deliveries import CancellationUnwound, DecideLateDelivery, DeliveryConfirmed
from novare.messages.envelope import refusal
from novare.messages.settlement import (
    InstructionStatusChanged,
    LedgerAccount,
    Report,
    SettlementDue,
)
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Reminder
from novare_settlement_monitor.claims import claim
from novare_settlement_monitor.exceptions import clear_exceptions, raise_exception
from novare_settlement_monitor.failures import AUTOMATIC_CANCELLATION
from novare_settlement_monitor.ledger import BANK, Movement, claims_on, post
from novare_settlement_monitor.records import SALES, Receipt, Sale, amend, new_reference
from novare_settlement_monitor.sales import close
from novare_settlement_monitor.securities import (
    INSTRUCTIONS,
    Instruction,
    confirmed_part,
    instruct,
    is_repeat,
)
from novare_settlement_monitor.terms import claim_due

LATE_DELIVERY = ("AT 10.3.1(iv)", "AT-legacy 6(2)")
BUY_INS = LedgerAccount(kind="buy-ins")
MAX_STATUSES_KEPT = 50


def apply_report(
    state: State, instruction: Instruction, report: Report, time: datetime
) -> Outcomes:
    sale = state.need(SALES, instruction.transaction)
    if report.message == "camt.054":
        # The cash leg, which the CSD's confirmation already covers.
        return
    if report.status != "settled":
        yield from _note_status(state, sale, instruction, report)
        return
    part = confirmed_part(instruction, report)
    if is_repeat(instruction, part):
        return
    after = instruction.model_copy(update={"parts": (*instruction.parts, part)})
    state.put(INSTRUCTIONS, after.reference, after)
    yield DeliveryConfirmed(
        reference=after.reference,
        party=sale.participant,
        transaction=sale.reference,
        clause=after.clause,
        quantity=part.quantity,
        currency=after.currency,
        amount=part.cash,
        remaining=after.unsettled,
        after_cancellation=after.cancelled is not None,
    )
    withheld = instruction.unsettled_set_off - after.unsettled_set_off
    receipt = Receipt(time=time, quantity=part.quantity, cash=part.cash, withheld=withheld)
    yield from post(state, after.reference, after.clause, *_movements(sale, after, receipt))
    if after.cancelled is not None:
        yield from _receive_late(state, sale, after.cancelled, receipt)
    elif after.purpose == "purchase":
        still_open = (each for each in sale.tranches if after.unsettled or each != after.reference)
        sale = amend(state, sale, receipts=(*sale.receipts, receipt), tranches=tuple(still_open))
        if not sale.tranches:
            yield from close(state, sale, "cancelled", time)
    elif not after.unsettled:
        yield from clear_exceptions(state, after.reference, "delivery", "settled")


def decide_late(state: State, command: DecideLateDelivery, time: datetime) -> Outcomes:
    sale = state.get(SALES, command.transaction)
    if sale is None or not sale.late:
        cause = f"No delivery under {command.transaction} awaits a decision."
        yield refusal(LATE_DELIVERY[0], cause)
        return
    late, clause = sale.late, sale.clause(*LATE_DELIVERY)
    sale = amend(state, sale, late=())
    yield from clear_exceptions(state, sale.reference, "late-delivery", command.decision)
    if command.decision == "unwind":
        yield from _unwind(state, sale, late, clause, time)
    else:
        yield from _redeliver(state, sale, late, clause, time)


def _note_status(state: State, sale: Sale, instruction: Instruction, report: Report) -> Outcomes:
    status = (report.message, report.status, report.reason)
    is_news = status not in instruction.statuses or report.lacks_cash > instruction.lacks_cash
    if not instruction.unsettled or not is_news:
        return
    changes = {
        "statuses": (*instruction.statuses, status)[-MAX_STATUSES_KEPT:],
        "lacks_cash": instruction.lacks_cash or report.lacks_cash,
    }
    state.put(INSTRUCTIONS, instruction.reference, instruction.model_copy(update=changes))
    yield InstructionStatusChanged(
        reference=instruction.reference,
        party=sale.participant,
        message=report.message,
        status=report.status,
        detail=report.reason,
    )
    if report.status in ("rejected", "cancelled") and instruction.cancelled is None:
        cause = f"The CSD reports an open instruction as {report.status}."
        yield from raise_exception(state, cause, instruction.reference, report, instruction.clause)


def _movements(sale: Sale, instruction: Instruction, receipt: Receipt) -> list[Movement]:
    depository = LedgerAccount(kind="depository", account=sale.transaction.security.csd)
    claims, isin, currency = claims_on(sale.participant), instruction.isin, instruction.currency
    if instruction.purpose == "income":
        return [Movement(depository, claims, isin, receipt.quantity)]
    if instruction.purpose == "redelivery":
        return [
            Movement(sale.suspense, depository, isin, receipt.quantity),
            Movement(BANK, sale.suspense, currency, receipt.cash),
        ]
    owner = sale.suspense if instruction.cancelled else BUY_INS
    # On cancellation a claim went back to waiting, so a late delivery discharges none.
    discharged = Decimal(0) if instruction.cancelled else receipt.withheld
    return [
        Movement(depository, owner, isin, receipt.quantity),
        Movement(owner, BANK, currency, receipt.cash),
        Movement(owner, claims, currency, discharged),
    ]


def _receive_late(state: State, sale: Sale, cancelled: str, receipt: Receipt) -> Outcomes:
    if cancelled not in AUTOMATIC_CANCELLATION:
        yield from _redeliver(state, sale, [receipt], cancelled, receipt.time)
        return
    amend(state, sale, late=(*sale.late, receipt))
    cause = f"{receipt.quantity:f} was delivered after the cancellation: unwind it or redeliver."
    yield from raise_exception(
        state, cause, sale.reference, clause=sale.clause(*LATE_DELIVERY), awaits="late-delivery"
    )


def _totals(receipts: Sequence[Receipt]) -> tuple[Decimal, Decimal]:
    return (
        sum((each.quantity for each in receipts), Decimal(0)),
        sum((each.cash for each in receipts), Decimal(0)),
    )


def _unwind(
    state: State, sale: Sale, late: Sequence[Receipt], clause: str, time: datetime
) -> Outcomes:
    security, (quantity, cash) = sale.transaction.security, _totals(late)
    yield CancellationUnwound(
        reference=sale.reference,
        party=sale.participant,
        transaction=sale.reference,
        clause=clause,
        quantity=quantity,
    )
    yield from post(
        state,
        sale.reference,
        clause,
        Movement(sale.suspense, BUY_INS, security.isin, quantity),
        Movement(BUY_INS, sale.suspense, security.currency, cash),
    )
    if withheld := sum((each.withheld for each in late), Decimal(0)):
        owed = Movement(BUY_INS, claims_on(sale.participant), security.currency, withheld)
        yield from claim(state, new_reference(state, sale), owed, "withheld-amount", clause, time)
    yield from close(state, amend(state, sale, receipts=(*sale.receipts, *late)), "failed", time)


def _redeliver(
    state: State, sale: Sale, late: Sequence[Receipt], clause: str, time: datetime
) -> Outcomes:
    security, (quantity, cash) = sale.transaction.security, _totals(late)
    instruction = Instruction(
        reference=new_reference(state, sale),
        transaction=sale.reference,
        purpose="redelivery",
        clause=clause,
        isin=security.isin,
        in_nominal=security.price_basis == "percent",
        quantity=quantity,
        currency=security.currency,
        amount=cash,
    )
    day, deadline = claim_due(state.rulebook, time)
    yield from instruct(state, instruction, sale.transaction, day, deadline)
    yield Reminder(deadline, SettlementDue(reference=instruction.reference))
