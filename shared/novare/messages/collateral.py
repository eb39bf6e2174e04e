"""An account's cover: what changes it, and what it is held against."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Currency, Identifier, Number, Value
from novare.messages.envelope import Message
from novare.messages.members import MemberRequest, OperatorCommand
from novare.messages.topics import BOOK_REPORTS, PAYMENTS

Amount = Annotated[Number, Field(gt=0)]


class MarginCheck(Value):
    """In EUR. Required are initial margin and the loss that variation margin has yet to settle."""

    clause: str = "VIII 1.2.3(1)8"
    member: Identifier
    account: Identifier
    snapshot: str | None
    initial_margin: Number
    unsettled_loss: Number
    cover: Number
    shortfall: Number


class ConfirmDeposit(OperatorCommand):
    """Cash that has reached the clearing house by a way that Novare did not instruct."""

    type: Literal["ConfirmDeposit"] = "ConfirmDeposit"
    account: Identifier
    currency: Currency
    amount: Amount


class DepositCash(MemberRequest):
    """Has the member's bank debited. The cash counts once the bank confirms."""

    type: Literal["DepositCash"] = "DepositCash"
    account: Identifier
    currency: Currency
    amount: Amount


class WithdrawCash(MemberRequest):
    type: Literal["WithdrawCash"] = "WithdrawCash"
    account: Identifier
    currency: Currency
    amount: Amount


class CashChanged(Message):
    topic = BOOK_REPORTS
    type: Literal["CashChanged"] = "CashChanged"
    clause: str
    member: Identifier
    account: Identifier
    currency: Currency
    change: Number
    balance: Number

    def key(self) -> str:
        return self.member


class DepositBooked(Message):
    """Tells the ledger of a `ConfirmDeposit`."""

    topic = PAYMENTS
    type: Literal["DepositBooked"] = "DepositBooked"
    member: Identifier
    account: Identifier
    currency: Currency
    amount: Amount
