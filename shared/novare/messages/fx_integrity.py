"""The market integrity process for FX Rolling Spot Futures (II 2.12.6)."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Day, Value
from novare.messages.defaults import Name
from novare.messages.envelope import Instant, Message
from novare.messages.members import OperatorCommand
from novare.messages.topics import DEFAULT_EVENTS, FX_ANNOUNCEMENTS
from novare.rulebook.reasons import Reason

Tier = Literal["liquidity-provider", "own", "third-party", "ported"]
Side = Literal["buy", "sell"]
Contracts = Annotated[int, Field(ge=1, le=10**9)]


class FxPosition(Value):
    account: Name
    participant: Name
    tier: Tier
    side: Side
    contracts: Contracts


class FxCommand(OperatorCommand):
    form_clause = "II 2.12.6"


class LoadFxPositions(FxCommand):
    """Replaces all positions in the contract. An account has one."""

    type: Literal["LoadFxPositions"] = "LoadFxPositions"
    contract: Name
    positions: tuple[FxPosition, ...] = Field(max_length=5000)


class RequestFxMip(FxCommand):
    type: Literal["RequestFxMip"] = "RequestFxMip"
    request: Name
    contract: Name
    account: Name
    contracts: Contracts


class AssessFxMip(FxCommand):
    """Whether II 2.12.6(4) and (5) are met. `day` schedules the process later than it need be."""

    type: Literal["AssessFxMip"] = "AssessFxMip"
    request: Name
    requirements_met: bool
    day: Day | None = None


class ConfirmFxMip(FxCommand):
    type: Literal["ConfirmFxMip"] = "ConfirmFxMip"
    request: Name
    contracts: Contracts


class FxEvent(Message):
    topic = DEFAULT_EVENTS
    contract: str

    def key(self) -> str:
        return self.contract


class FirstFxMipAnnouncement(FxEvent):
    """Public, so it names neither the side nor who asked."""

    topic = FX_ANNOUNCEMENTS
    type: Literal["FirstFxMipAnnouncement"] = "FirstFxMipAnnouncement"
    clause: str = "II 2.12.6(7)"
    day: Day
    confirm_by: Instant


class SecondFxMipAnnouncement(FxEvent):
    """`side` is that of the positions to which the contracts will be attributed."""

    topic = FX_ANNOUNCEMENTS
    type: Literal["SecondFxMipAnnouncement"] = "SecondFxMipAnnouncement"
    clause: str = "II 2.12.6(10)"
    day: Day
    side: Side
    contracts: int


class FxMipRejected(FxEvent):
    type: Literal["FxMipRejected"] = "FxMipRejected"
    request: str
    reason: Reason


class FxContractsTerminated(FxEvent):
    """The notice to one account. `seed` drew the residual of the rounding."""

    type: Literal["FxContractsTerminated"] = "FxContractsTerminated"
    clause: str = "II 2.12.6(11), (12)"
    account: str
    participant: str
    tier: Tier
    contracts: int
    seed: str


class FxMipExecuted(FxEvent):
    type: Literal["FxMipExecuted"] = "FxMipExecuted"
    clause: str = "II 2.12.6(12)"
    request: str
    contracts: int
    unattributed: int
    seed: str
