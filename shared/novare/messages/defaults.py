"""A default case, from a missed payment to its closing. Amounts are in EUR."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Currency, Identifier, Number
from novare.messages.envelope import Instant, Message
from novare.messages.members import MemberRequest, OperatorCommand
from novare.messages.topics import DEFAULT_EVENTS
from novare.rulebook.default_management import Edition
from novare.rulebook.reasons import Reason

PROCESS = "I 7.5"
PORTING = "VIII 2.1.4(7)"
LARGEST_AMOUNT = 10**13
Euros = Annotated[Number, Field(gt=-LARGEST_AMOUNT, lt=LARGEST_AMOUNT, decimal_places=2)]
Funds = Annotated[Euros, Field(ge=0)]
Name = Annotated[Identifier, Field(max_length=60)]


class CaseCommand(OperatorCommand):
    """A member has one case at a time, so its name names the case."""

    form_clause = PROCESS
    defaulter: Identifier


class DismissCase(CaseCommand):
    """Decides against a termination. The decision for one is a `TerminationEvent`."""

    type: Literal["DismissCase"] = "DismissCase"


class AmendCase(CaseCommand):
    """What is left out stays as it is."""

    type: Literal["AmendCase"] = "AmendCase"
    edition: Edition | None = None
    porting_until: Instant | None = None


class ConveneCommittee(CaseCommand):
    type: Literal["ConveneCommittee"] = "ConveneCommittee"
    group: Name
    members: tuple[Identifier, ...] = Field(min_length=1, max_length=50)


class RecordAdvice(CaseCommand):
    type: Literal["RecordAdvice"] = "RecordAdvice"
    group: Name
    advice: str = Field(min_length=1, max_length=10_000)


class DeclareLoss(CaseCommand):
    """A loss outside Novare's book, or if negative a gain. `account` defaults to the own one."""

    type: Literal["DeclareLoss"] = "DeclareLoss"
    group: Name
    amount: Euros
    description: Identifier
    account: Identifier | None = None


class AllocateLoss(CaseCommand):
    """Runs the waterfall, as soon as the defaulter's accounts have had their last end of day."""

    type: Literal["AllocateLoss"] = "AllocateLoss"


class PortAccount(MemberRequest):
    """The Replacement Clearing Member's request to take a client account into one of its own."""

    form_clause = PORTING
    type: Literal["PortAccount"] = "PortAccount"
    defaulter: Identifier
    account: Identifier
    to_account: Identifier


class CaseEvent(Message):
    topic = DEFAULT_EVENTS
    defaulter: Identifier

    def key(self) -> str:
        return self.defaulter


class FailureToPayNoted(CaseEvent):
    """The first one opens a case for an operator's decision."""

    type: Literal["FailureToPayNoted"] = "FailureToPayNoted"
    clause: str
    reference: str
    purpose: str
    currency: Currency
    amount: Number


class FailureToPayCured(CaseEvent):
    """The money came late. The case stays open until an operator decides it."""

    type: Literal["FailureToPayCured"] = "FailureToPayCured"
    reference: str
    still_unpaid: int


class CaseDismissed(CaseEvent):
    type: Literal["CaseDismissed"] = "CaseDismissed"


class DefaultDeclared(CaseEvent):
    type: Literal["DefaultDeclared"] = "DefaultDeclared"
    clause: str = PROCESS
    cause: str
    edition: Edition
    client_accounts: tuple[Identifier, ...]
    porting_until: Instant


class TerminationRepeated(CaseEvent):
    """It changes nothing."""

    type: Literal["TerminationRepeated"] = "TerminationRepeated"
    terminated_at: Instant


class CaseAmended(CaseEvent):
    type: Literal["CaseAmended"] = "CaseAmended"
    edition: Edition
    porting_until: Instant


class CommitteeConvened(CaseEvent):
    type: Literal["CommitteeConvened"] = "CommitteeConvened"
    clause: str = "I 7.5.1(2)"
    group: str
    members: tuple[Identifier, ...]


class AdviceRecorded(CaseEvent):
    type: Literal["AdviceRecorded"] = "AdviceRecorded"
    clause: str = "I 7.5.1(2)"
    group: str
    advice: str


class LossRecorded(CaseEvent):
    """A gain is negative."""

    type: Literal["LossRecorded"] = "LossRecorded"
    clause: str
    account: Identifier
    group: str
    amount: Number
    description: str


class AccountPorted(CaseEvent):
    """`becomes_ctm` says that settled-to-market rates became collateralised-to-market."""

    type: Literal["AccountPorted"] = "AccountPorted"
    clause: str = PORTING
    account: Identifier
    member: Identifier
    to_account: Identifier
    transactions: int
    cover: Number
    initial_margin: Number
    becomes_ctm: bool


class DefaultStepFailed(CaseEvent):
    """The book could not do what an accepted command asked. It can be asked again."""

    type: Literal["DefaultStepFailed"] = "DefaultStepFailed"
    step: str
    reasons: tuple[Reason, ...]
