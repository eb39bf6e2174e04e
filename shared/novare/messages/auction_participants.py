"""Who may take part in buy-in auctions (AT 2, 5, 6; AT-legacy 2, 8)."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Day, Identifier, Value
from novare.messages.auctions import ParticipantNotice
from novare.messages.buy_ins import Edition
from novare.messages.envelope import Command, Instant, Message
from novare.messages.topics import OPERATOR_COMMANDS


class SettlementAccount(Value):
    csd: Identifier
    # As long as ISO 20022 lets a safekeeping account be.
    account: Annotated[Identifier, Field(max_length=35)]


class ParticipantCommand(Command):
    topic = OPERATOR_COMMANDS
    participant: Identifier


class AdmitParticipant(ParticipantCommand):
    """The clearing house's signature. For a participant, it replaces the details on file."""

    form_clause = "AT 2.2"
    type: Literal["AdmitParticipant"] = "AdmitParticipant"
    edition: Edition = "2024"
    capacity: Identifier
    agreement_signed: bool = False
    connected: bool = False
    accounts: tuple[SettlementAccount, ...] = Field(default=(), max_length=50)


class RejectApplicant(ParticipantCommand):
    form_clause = "AT 2.3"
    type: Literal["RejectApplicant"] = "RejectApplicant"


class GiveParticipationNotice(ParticipantCommand):
    """Records either side's written notice."""

    form_clause = "AT 5"
    type: Literal["GiveParticipationNotice"] = "GiveParticipationNotice"
    effective: Day


class SuspendParticipant(ParticipantCommand):
    form_clause = "AT 6.2"
    type: Literal["SuspendParticipant"] = "SuspendParticipant"
    event: Literal[
        "termination-event",
        "clearing-conditions-termination-event",
        "breach",
        "exposure",
        "membership-elsewhere",
        "other",
    ]
    until: Instant
    cancel_offers: bool = True
    cancel_transactions: bool = False


class RevokeSuspension(ParticipantCommand):
    form_clause = "AT 6.2.4"
    type: Literal["RevokeSuspension"] = "RevokeSuspension"


class TerminateParticipant(ParticipantCommand):
    """At `effective`, or at once."""

    form_clause = "AT 6.3.1"
    type: Literal["TerminateParticipant"] = "TerminateParticipant"
    event: Literal[
        "failure-to-pay",
        "failure-to-comply",
        "objection-to-amendments",
        "insolvency-related",
        "regulatory-violation",
        "regulatory-action",
        "change-in-law",
        "serious-cause",
    ]
    effective: Instant | None = None


class ParticipationChanged(ParticipantNotice):
    """`until` is when a suspension ends, or when a participation that is `ending` does."""

    type: Literal["ParticipationChanged"] = "ParticipationChanged"
    status: Literal["admitted", "rejected", "suspended", "reinstated", "ending", "ended"]
    clause: str
    event: str | None = None
    until: Instant | None = None


class SuspensionExpired(Message):
    """A reminder."""

    type: Literal["SuspensionExpired"] = "SuspensionExpired"
    participant: Identifier


class ParticipationExpired(Message):
    """A reminder. `agreement` counts the participant's admissions, so that a later one is safe."""

    type: Literal["ParticipationExpired"] = "ParticipationExpired"
    participant: Identifier
    agreement: int
    clause: str
    for_cause: bool
