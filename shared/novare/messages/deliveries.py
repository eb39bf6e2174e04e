"""Commands and reports about the settlement of buy-ins (AT 4 and 10, AT-legacy 6)."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from novare.conventions.values import Currency, Day, Identifier, Number, Value
from novare.messages.buy_ins import Edition, Isin, Positive, Security
from novare.messages.envelope import Command, Instant, Message
from novare.messages.settlement import Amount, PartyReport
from novare.messages.topics import OPERATOR_COMMANDS
from novare.rulebook.reasons import Reason


class ReportFailedDelivery(Command):
    """A seller has not delivered under a cleared trade, so the securities are bought in."""

    topic = OPERATOR_COMMANDS
    form_clause = "AT 9.1"
    type: Literal["ReportFailedDelivery"] = "ReportFailedDelivery"
    reference: Identifier
    seller: Identifier
    security: Security
    quantity: Positive
    reference_price: Positive
    edition: Edition = "2024"


class RecordSecurityPrice(Command):
    """The market price from now on: a unit's, or in percent of nominal, as the auction has it."""

    topic = OPERATOR_COMMANDS
    form_clause = "AT 10.3.1(iii)"
    type: Literal["RecordSecurityPrice"] = "RecordSecurityPrice"
    isin: Isin
    currency: Currency
    price: Positive


class RecordExchangeRate(Command):
    """How much of the currency one euro buys from now on, as the ECB quotes it."""

    topic = OPERATOR_COMMANDS
    form_clause = "AT 10.3.1(iii)"
    type: Literal["RecordExchangeRate"] = "RecordExchangeRate"
    currency: Currency
    # The lower bound keeps a converted penalty within what can be rounded.
    per_euro: Annotated[Number, Field(ge=Decimal("0.000001"))]


class DecideLateDelivery(Command):
    """AT 10.3.1(iv), for all that has arrived since the automatic cancellation."""

    topic = OPERATOR_COMMANDS
    form_clause = "AT 10.3.1(iv)"
    type: Literal["DecideLateDelivery"] = "DecideLateDelivery"
    transaction: Identifier
    decision: Literal["unwind", "redeliver"]


class DecideUnpaidTransaction(Command):
    """`cancel` is AT 10.3.2. `participant-failed` finds that lack of cash was not the cause."""

    topic = OPERATOR_COMMANDS
    form_clause = "AT 10.3.2"
    type: Literal["DecideUnpaidTransaction"] = "DecideUnpaidTransaction"
    transaction: Identifier
    decision: Literal["cancel", "participant-failed"]


class Income(Value):
    """So much cash, or so many of another security, for each unit or each 1 of nominal."""

    paid: Instant
    per_unit: Positive
    currency: Currency | None = None
    isin: Isin | None = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.currency is None) == (self.isin is None):
            raise ValueError("income has either a currency or an ISIN")
        return self


class ReportIncome(Command):
    topic = OPERATOR_COMMANDS
    form_clause = "AT 10.4.2"
    type: Literal["ReportIncome"] = "ReportIncome"
    transaction: Identifier
    income: Income


class SetOffClaim(Command):
    """Deducts a claim from the participant's next settlement amounts or difference claim."""

    topic = OPERATOR_COMMANDS
    form_clause = "AT 4.1"
    type: Literal["SetOffClaim"] = "SetOffClaim"
    reference: Identifier


class FailedDeliveryReported(PartyReport):
    type: Literal["FailedDeliveryReported"] = "FailedDeliveryReported"
    isin: str
    currency: Currency
    quantity: Amount


class TransactionReport(PartyReport):
    """`reference` is an instruction's or a claim's, or else the transaction's own."""

    transaction: str


class DeliveryInstructed(TransactionReport):
    """The details of AT 10.1(i). `amount` includes accrued interest, and `set_off` comes off it."""

    type: Literal["DeliveryInstructed"] = "DeliveryInstructed"
    purpose: Literal["purchase", "redelivery", "income"]
    clause: str
    isin: str
    csd: str
    quantity: Amount
    currency: Currency
    amount: Amount
    accrued_interest: Amount
    set_off: Amount
    settlement_date: Day
    cut_off: Instant


class DeliveryConfirmed(TransactionReport):
    """One part of an instruction, or all of it. `amount` is the cash that moved."""

    type: Literal["DeliveryConfirmed"] = "DeliveryConfirmed"
    clause: str
    quantity: Amount
    currency: Currency
    amount: Amount
    remaining: Amount
    after_cancellation: bool


class TransactionSettled(TransactionReport):
    """All that was not cancelled has been delivered. The figures are totals."""

    type: Literal["TransactionSettled"] = "TransactionSettled"
    clause: str
    quantity: Amount
    currency: Currency
    settlement_amount: Amount


class TransactionCancelled(TransactionReport):
    """The participant must withdraw its own instruction for `quantity` (AT 10.3.1(ii))."""

    type: Literal["TransactionCancelled"] = "TransactionCancelled"
    quantity: Amount
    reason: Reason


class CancellationUnwound(TransactionReport):
    type: Literal["CancellationUnwound"] = "CancellationUnwound"
    clause: str
    quantity: Amount


class CutOffPostponed(TransactionReport):
    type: Literal["CutOffPostponed"] = "CutOffPostponed"
    clause: str
    cut_off: Instant


class PenaltyCharged(TransactionReport):
    """`market_value` is in the auction's currency. `per_euro` is set where it was converted."""

    type: Literal["PenaltyCharged"] = "PenaltyCharged"
    clause: str
    currency: Currency
    amount: Amount
    minimum: Amount
    quantity: Amount
    price: Amount
    price_source: Literal["market", "reference", "offer"]
    market_value: Amount
    per_euro: Amount | None


class ClaimSetOff(PartyReport):
    type: Literal["ClaimSetOff"] = "ClaimSetOff"
    clause: str
    currency: Currency
    amount: Amount


class CutOffReached(Message):
    """The settlement monitor's reminder of a transaction's cut-off."""

    type: Literal["CutOffReached"] = "CutOffReached"
    transaction: str


class ExchangeRateArrived(Message):
    """A reminder, to charge in steps the penalties that were waiting for the rate."""

    type: Literal["ExchangeRateArrived"] = "ExchangeRateArrived"
    currency: Currency
