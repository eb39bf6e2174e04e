"""The settlement monitor's commands and reports. Instructions themselves are ISO 20022."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, PlainSerializer

from novare.conventions.values import Currency, Day, Identifier, Number, Value
from novare.messages.envelope import Command, Instant, Message
from novare.messages.topics import INSTRUCTIONS_SENT, OPERATOR_COMMANDS, SETTLEMENT_REPORTS
from novare.rulebook.reasons import Reason

FORM = "Novare: every field of a command is valid"
# A sum or a product of inputs, which can pass the bounds that each of them is held to.
Amount = Annotated[Decimal, PlainSerializer(lambda n: f"{n:f}", return_type=str, when_used="json")]
Status = Literal[
    "accepted",
    "matched",
    "unmatched",
    "pending",
    "failing",
    "repair",
    "rejected",
    "cancelled",
    "denied",
    "settled",
    "reversed",
]


class Report(Value):
    """What a CSD or a bank says about one transaction. The likeliest reference comes first.

    `direction` is CRDT or DBIT on the clearing house's account. `booking` is the sender's own id.
    `lacks_cash` says that the clearing house's own account holds a delivery up.
    """

    message: Literal["sese.024", "sese.025", "sese.027", "pacs.002", "camt.054"]
    fingerprint: str
    references: tuple[str, ...]
    status: Status
    reason: str = ""
    lacks_cash: bool = False
    amount: Number | None = None
    currency: Currency | None = None
    direction: str | None = None
    booking: str | None = None
    isin: str | None = None
    movement: str | None = None
    quantity: Number | None = None
    previous_quantity: Number | None = None
    remaining_quantity: Number | None = None


class LedgerAccount(Value):
    """`bank` and `depository` are the clearing house's holdings; the rest say whose they are."""

    kind: Literal[
        "bank",
        "depository",
        "collateral",
        "daily-settlement",
        "buy-ins",
        "claims",
        "penalties",
        "income",
        "suspense",
        "default-fund",
        "default-loss",
        "house-resources",
        "residual-collateral",
    ]
    party: str = ""
    account: str = ""


class Posting(Value):
    """A debit is positive and a credit negative. `asset` is a currency or an ISIN."""

    account: LedgerAccount
    asset: str
    amount: Amount


class RegisterSettlementDetails(Command):
    """Replaces a party's details. IBANs go by currency, and safekeeping accounts by CSD."""

    topic = OPERATOR_COMMANDS
    form_clause = FORM
    type: Literal["RegisterSettlementDetails"] = "RegisterSettlementDetails"
    party: Identifier
    name: Identifier | None = None
    bic: Identifier | None = None
    ibans: dict[Currency, Identifier] = Field(default={}, max_length=100)
    safekeeping_accounts: dict[Identifier, Identifier] = Field(default={}, max_length=100)


class RetryPayment(Command):
    """Instructs again a payment that the bank rejected. Its deadline stays."""

    topic = OPERATOR_COMMANDS
    form_clause = FORM
    type: Literal["RetryPayment"] = "RetryPayment"
    reference: Identifier


class ResolveException(Command):
    """Closes an exception. With a `reference`, its report is first applied to that instruction."""

    topic = OPERATOR_COMMANDS
    form_clause = FORM
    type: Literal["ResolveException"] = "ResolveException"
    exception: int = Field(ge=1, lt=10**12)
    note: Identifier
    reference: Identifier | None = None


class ReportSettlement(Command):
    """Asks for the ledger's balances and the open exceptions."""

    topic = OPERATOR_COMMANDS
    type: Literal["ReportSettlement"] = "ReportSettlement"


class PartyReport(Message):
    """An event about one instruction, for the operator and for that party alone."""

    topic = SETTLEMENT_REPORTS
    reference: str
    party: str

    def key(self) -> str:
        return self.party


class PaymentInstructed(PartyReport):
    type: Literal["PaymentInstructed"] = "PaymentInstructed"
    payer: Literal["member", "clearing-house"]
    currency: Currency
    amount: Amount
    purpose: str
    clause: str
    value_date: Day
    deadline: Instant


class PaymentConfirmed(PartyReport):
    type: Literal["PaymentConfirmed"] = "PaymentConfirmed"
    currency: Currency
    amount: Amount
    purpose: str
    clause: str
    late: bool


class PaymentOverdue(PartyReport):
    type: Literal["PaymentOverdue"] = "PaymentOverdue"
    currency: Currency
    amount: Amount
    purpose: str
    reason: Reason


class InstructionStatusChanged(PartyReport):
    type: Literal["InstructionStatusChanged"] = "InstructionStatusChanged"
    message: str
    status: Status
    detail: str


class LedgerEntryPosted(Message):
    """Entries count from 1. In each asset an entry's postings add up to nothing."""

    topic = SETTLEMENT_REPORTS
    type: Literal["LedgerEntryPosted"] = "LedgerEntryPosted"
    entry: int
    reference: str
    clause: str
    postings: tuple[Posting, ...]


class OpenException(Value):
    exception: int
    reason: Reason
    reference: str | None
    report: Report | None


class ExceptionRaised(Message):
    """Something that needs an operator. A `report` in it has moved no money."""

    topic = SETTLEMENT_REPORTS
    type: Literal["ExceptionRaised"] = "ExceptionRaised"
    exception: int
    reason: Reason
    reference: str | None
    report: Report | None


class ExceptionResolved(Message):
    topic = SETTLEMENT_REPORTS
    type: Literal["ExceptionResolved"] = "ExceptionResolved"
    exception: int
    note: str


class SettlementReported(Message):
    """One page of the answer to `ReportSettlement`. Balances of nothing are left out."""

    topic = SETTLEMENT_REPORTS
    type: Literal["SettlementReported"] = "SettlementReported"
    page: int
    last: bool
    balances: tuple[Posting, ...]
    exceptions: tuple[OpenException, ...]


class InstructionSent(Message):
    """Logged with a payment's or a transaction's instructions, and read back by the monitor.

    A monitor that catches up works at the time of each old input, so only this message's log time
    says whether the party was instructed before its deadline.
    """

    topic = INSTRUCTIONS_SENT
    type: Literal["InstructionSent"] = "InstructionSent"
    reference: str


class RetirementDue(Message):
    """A reminder, to go on in steps."""

    type: Literal["RetirementDue"] = "RetirementDue"


class SettlementDue(Message):
    """The settlement monitor's reminder of an instruction's deadline."""

    type: Literal["SettlementDue"] = "SettlementDue"
    reference: str
