"""How the simulated CSD and bank is told to behave."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Identifier, Number
from novare.messages.envelope import Command, Message
from novare.messages.settlement import FORM
from novare.messages.topics import ADAPTER_COMMANDS


class SimulateSettlement(Command):
    """Holds for one reference, ISIN or party, tried in that order, or else for everything.

    It also applies to instructions that are still open. `share` is what `settle-part` settles.
    With `lack-cash` an instruction stays pending for want of the payer's money.
    """

    topic = ADAPTER_COMMANDS
    form_clause = FORM
    type: Literal["SimulateSettlement"] = "SimulateSettlement"
    reference: Identifier | None = None
    isin: Identifier | None = None
    party: Identifier | None = None
    behaviour: Literal["settle", "settle-part", "reject", "silent", "lack-cash"] = "settle"
    share: Annotated[Number, Field(gt=0, lt=1)] = Decimal("0.5")
    delay_seconds: int = Field(default=0, ge=0, le=400 * 86_400)
    repeats: int = Field(default=0, ge=0, le=10)


class SimulatedDelayEnded(Message):
    type: Literal["SimulatedDelayEnded"] = "SimulatedDelayEnded"
    reference: str
    told: SimulateSettlement
