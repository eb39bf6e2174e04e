"""Instructions to a CSD, and whether a report agrees with one."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from novare.conventions.money import pro_rata, smallest_unit
from novare.conventions.values import Value
from novare.formats.iso20022.elements import fits
from novare.formats.iso20022.instructions import (
    Delivery,
    cancellation_request,
    settlement_instruction,
    short_id,
)
from novare.messages.buy_ins import AuctionTransaction
from novare.messages.deliveries import DeliveryInstructed
from novare.messages.settlement import Report, Status
from novare.messages.topics import SETTLEMENT_INSTRUCTIONS
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Outgoing
from novare_settlement_monitor.exceptions import raise_exception
from novare_settlement_monitor.parties import clearing_house, party


class Part(Value):
    """A confirmed part. `start` is the quantity settled before it, where the CSD says so."""

    quantity: Decimal
    cash: Decimal
    start: Decimal | None
    fingerprint: str
    booking: str | None


class Instruction(Value):
    """`cancelled` is the clause under which the clearing house withdrew it."""

    reference: str
    transaction: str
    purpose: Literal["purchase", "redelivery", "income"]
    clause: str
    isin: str
    in_nominal: bool
    quantity: Decimal
    currency: str
    amount: Decimal
    accrued_interest: Decimal = Decimal(0)
    set_off: Decimal = Decimal(0)
    parts: tuple[Part, ...] = ()
    statuses: tuple[tuple[str, Status, str], ...] = ()
    lacks_cash: bool = False
    cancelled: str | None = None

    @property
    def receives(self) -> bool:
        return self.purpose != "redelivery"

    @property
    def cash(self) -> Decimal:
        return self.amount - self.set_off

    @property
    def unsettled(self) -> Decimal:
        return self.quantity - sum(part.quantity for part in self.parts)

    @property
    def unsettled_cash(self) -> Decimal:
        return self.cash - sum(part.cash for part in self.parts)

    @property
    def unsettled_set_off(self) -> Decimal:
        return pro_rata(self.set_off, self.unsettled, self.quantity, self.currency)


INSTRUCTIONS = Table("instructions", Instruction)


def can_be_written(instruction: Instruction) -> bool:
    figures = (instruction.quantity, instruction.amount, instruction.accrued_interest)
    return instruction.amount >= 0 and all(map(fits, figures))


def instruct(
    state: State,
    instruction: Instruction,
    transaction: AuctionTransaction,
    day: date,
    cut_off: datetime,
) -> Outcomes:
    state.put(INSTRUCTIONS, instruction.reference, instruction)
    if not can_be_written(instruction):
        cause = "ISO 20022 cannot hold the quantity or the amount, so nothing was instructed."
        yield from raise_exception(state, cause, instruction.reference, clause="ISO 20022")
        return
    csd, currency = transaction.security.csd, instruction.currency
    account = {"safekeeping_account": short_id(transaction.settlement_account)}
    delivery = Delivery(
        reference=instruction.reference,
        receives=instruction.receives,
        clearing_house=clearing_house(state, currency, csd),
        counterparty=party(state, transaction.participant, currency).model_copy(update=account),
        csd=party(state, csd, currency),
        isin=instruction.isin,
        in_nominal=instruction.in_nominal,
        quantity=instruction.quantity,
        currency=currency,
        amount=instruction.cash,
        accrued_interest=instruction.accrued_interest,
        trade_date=transaction.auction_day,
        settlement_date=day,
        cut_off=cut_off,
    )
    yield Outgoing(SETTLEMENT_INSTRUCTIONS, settlement_instruction(delivery), instruction.reference)
    yield DeliveryInstructed(
        reference=instruction.reference,
        party=transaction.participant,
        transaction=transaction.reference,
        purpose=instruction.purpose,
        clause=instruction.clause,
        isin=instruction.isin,
        csd=csd,
        quantity=instruction.quantity,
        currency=currency,
        amount=instruction.amount,
        accrued_interest=instruction.accrued_interest,
        set_off=instruction.set_off,
        settlement_date=day,
        cut_off=cut_off,
    )


def withdraw(state: State, instruction: Instruction, csd: str, clause: str) -> Outgoing:
    reference = instruction.reference
    state.put(INSTRUCTIONS, reference, instruction.model_copy(update={"cancelled": clause}))
    own = clearing_house(state, instruction.currency, csd)
    request = cancellation_request(reference, own, free=not instruction.cash)
    return Outgoing(SETTLEMENT_INSTRUCTIONS, request, reference)


def pass_deadline(state: State, instruction: Instruction) -> Outcomes:
    """For a redelivery or income, whose lateness the terms give no consequence."""
    if instruction.unsettled:
        cause = f"{instruction.unsettled:f} of this {instruction.purpose} is overdue."
        yield from raise_exception(
            state, cause, instruction.reference, clause=instruction.clause, awaits="delivery"
        )


def confirmed_part(instruction: Instruction, report: Report) -> Part:
    quantity, start = report.quantity or Decimal(0), report.previous_quantity
    if start is None and report.remaining_quantity is not None:
        start = instruction.quantity - report.remaining_quantity - quantity
    if start is None and quantity == instruction.quantity:
        start = Decimal(0)
    return Part(
        quantity=quantity,
        cash=report.amount or Decimal(0),
        start=start,
        fingerprint=report.fingerprint,
        booking=report.booking,
    )


def is_repeat(instruction: Instruction, part: Part) -> bool:
    """Equal parts are told apart by where they start, or else by their content and their ids."""
    if part.start is not None:
        facts = (part.start, part.quantity, part.cash)
        return any(facts == (each.start, each.quantity, each.cash) for each in instruction.parts)
    return any(
        each.fingerprint == part.fingerprint
        and (each.booking == part.booking or None in (each.booking, part.booking))
        for each in instruction.parts
    )


def disagreement(instruction: Instruction, report: Report) -> str | None:
    """Why the report cannot be applied to this instruction."""
    if report.message == "pacs.002":
        return f"A pacs.002 is about a payment, but {instruction.reference} is a delivery."
    if report.status == "reversed":
        return "The bank reports that the cash for a delivery was reversed."
    if report.status != "settled":
        return None
    if report.message == "camt.054":
        return _wrong_cash_leg(instruction, report)
    movement, direction = ("RECE", "DBIT") if instruction.receives else ("DELI", "CRDT")
    for name, given, due in (
        ("ISIN", report.isin, instruction.isin),
        ("movement", report.movement or movement, movement),
        ("currency", report.currency or instruction.currency, instruction.currency),
        ("direction of cash", report.direction or direction, direction),
    ):
        if given != due:
            return f"The {name} is confirmed as {given or 'nothing'}, but {due} was instructed."
    part = confirmed_part(instruction, report)
    if is_repeat(instruction, part):
        return None
    return _wrong_quantity(instruction, part) or _wrong_amount(instruction, part)


def _wrong_cash_leg(instruction: Instruction, report: Report) -> str | None:
    """It may be for any part, so only what no part could come to is wrong."""
    direction = "DBIT" if instruction.receives else "CRDT"
    if (
        report.currency in (None, instruction.currency)
        and report.direction in (None, direction)
        and (report.amount or 0) <= instruction.cash
    ):
        return None
    due = f"{direction} of {instruction.currency} {instruction.cash:f}"
    return f"The booking is no part of the {due} that was instructed."


def _wrong_quantity(instruction: Instruction, part: Part) -> str | None:
    if not 0 < part.quantity <= instruction.unsettled:
        return f"A quantity of {part.quantity:f} is confirmed, with {instruction.unsettled:f} open."
    if not fits(part.quantity) or (part.quantity % 1 and not instruction.in_nominal):
        return f"The quantity {part.quantity:f} holds a fraction that cannot be delivered."
    if part.start is None:
        return None
    end = part.start + part.quantity
    overlaps = any(
        each.start is not None and each.start < end and part.start < each.start + each.quantity
        for each in instruction.parts
    )
    if overlaps or part.start < 0 or end > instruction.quantity:
        return "The quantities settled before and remaining do not fit the instruction."
    return None


def _wrong_amount(instruction: Instruction, part: Part) -> str | None:
    """A CSD may round a part either way, but the last part must make up the whole."""
    currency = instruction.currency
    unit = smallest_unit(currency)
    if part.quantity == instruction.unsettled:
        due, leeway = instruction.unsettled_cash, Decimal(0)
    else:
        due, leeway = (
            pro_rata(instruction.cash, part.quantity, instruction.quantity, currency),
            unit,
        )
    if abs(part.cash - due) > leeway or part.cash % unit or part.cash > instruction.unsettled_cash:
        return f"{currency} {part.cash:f} is confirmed, but {due:f} is due for {part.quantity:f}."
    return None
