"""Cash between the clearing house and a member: what any worker orders, and how it ends."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Currency, Day, Identifier, Number, Value
from novare.messages.envelope import Instant, Message
from novare.messages.topics import PAYMENT_OUTCOMES, PAYMENTS

# Whatever is paid for "deposit", "margin-call" or "backload-margin" becomes the account's cover.
Purpose = Literal[
    "daily-settlement",
    "margin-call",
    "backload-margin",
    "deposit",
    "withdrawal",
    "default-fund",
    "default-auction",
    "default-surplus",
    "difference-claim",
    "default-penalty",
    "assessment",
    "residual-collateral",
]
COVER_PURPOSES = ("deposit", "margin-call", "backload-margin")


class Payment(Value):
    """`reference` is unique, and short enough for ISO 20022."""

    reference: Annotated[str, Field(pattern=r"^[A-Za-z0-9-]{1,30}$")]
    member: Identifier
    account: Identifier
    payer: Literal["member", "clearing-house"]
    currency: Currency
    amount: Annotated[Number, Field(gt=0)]
    purpose: Purpose
    clause: str
    value_date: Day
    deadline: Instant


class PaymentOrdered(Message):
    topic = PAYMENTS
    type: Literal["PaymentOrdered"] = "PaymentOrdered"
    payment: Payment


class PaymentSettled(Message):
    """Sent once for a payment. It can follow `PaymentFailed`, when the money comes late."""

    topic = PAYMENT_OUTCOMES
    type: Literal["PaymentSettled"] = "PaymentSettled"
    payment: Payment


class PaymentFailed(Message):
    """The deadline passed without the money."""

    topic = PAYMENT_OUTCOMES
    type: Literal["PaymentFailed"] = "PaymentFailed"
    payment: Payment
    cause: str
