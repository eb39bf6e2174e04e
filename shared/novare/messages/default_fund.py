"""The default fund, the clearing house's own resources, and the waterfall. Amounts are in EUR."""

from typing import Literal

from novare.conventions.values import Identifier, Number, Value
from novare.messages.defaults import CaseEvent, Funds
from novare.messages.envelope import Message
from novare.messages.members import OperatorCommand
from novare.messages.topics import DEFAULT_EVENTS

FUND = "VIII 2.1.8, 5.1.8"
WATERFALL = "I 6.2.1"
Layer = Literal[
    "defaulter-margin",
    "defaulter-contribution",
    "dedicated-amount",
    "juniorised-contributions",
    "contributions",
    "juniorised-assessments",
    "assessments",
    "equity",
]


class FundCommand(OperatorCommand):
    form_clause = FUND


class SetHouseResources(FundCommand):
    """What is left out stays as it is."""

    type: Literal["SetHouseResources"] = "SetHouseResources"
    dedicated_amount: Funds | None = None
    second_skin: Funds | None = None
    further_dedicated_amount: Funds | None = None
    equity: Funds | None = None


class SizeDefaultFund(FundCommand):
    """Stresses the book, sets every contribution, and calls or repays the differences."""

    type: Literal["SizeDefaultFund"] = "SizeDefaultFund"


class SetContribution(FundCommand):
    """Sets one member's requirement, until the next sizing."""

    type: Literal["SetContribution"] = "SetContribution"
    member: Identifier
    amount: Funds


class ReplenishDefaultFund(FundCommand):
    """Calls what the waterfall has taken from surviving members' contributions."""

    type: Literal["ReplenishDefaultFund"] = "ReplenishDefaultFund"


class Stress(Value):
    member: Identifier
    initial_margin: Number
    loss_over_margin: Number


class FundEvent(Message):
    topic = DEFAULT_EVENTS
    clause: str = FUND


class DefaultFundSized(FundEvent):
    """`size` covers the `largest` stress losses. The minimums can lift `total` above it."""

    type: Literal["DefaultFundSized"] = "DefaultFundSized"
    size: Number
    total: Number
    largest: tuple[Stress, ...]


class DefaultFundNotSized(FundEvent):
    type: Literal["DefaultFundNotSized"] = "DefaultFundNotSized"
    cause: str


class ContributionChanged(FundEvent):
    """Only what is `held` can be realised."""

    type: Literal["ContributionChanged"] = "ContributionChanged"
    member: Identifier
    required: Number
    held: Number
    called: Number

    def key(self) -> str:
        return self.member


class HouseResourcesChanged(FundEvent):
    type: Literal["HouseResourcesChanged"] = "HouseResourcesChanged"
    dedicated_amount: Number
    second_skin: Number
    further_dedicated_amount: Number
    equity: Number


class LayerUsed(Value):
    """`house` is the clearing house's own part of `used`."""

    layer: Layer
    available: Number
    used: Number
    house: Number
    by_group: dict[str, Number]


class Surplus(Value):
    account: Identifier
    amount: Number


class LossAllocated(CaseEvent):
    """`loss` is the layers' `used` and `uncovered` together. It closes the case."""

    type: Literal["LossAllocated"] = "LossAllocated"
    clause: str = WATERFALL
    loss: Number
    layers: tuple[LayerUsed, ...]
    uncovered: Number
    returned_to_estate: Number
    returned_to_clients: tuple[Surplus, ...]


class ShareLine(Value):
    """The member had `available` of the layer's `layer_available`, and `amount` was taken."""

    layer: Layer
    group: str
    available: Number
    layer_available: Number
    amount: Number


class LossShareStated(CaseEvent):
    """A surviving member's statement. `pays` is its realised contribution and its assessment."""

    type: Literal["LossShareStated"] = "LossShareStated"
    clause: str = WATERFALL
    member: Identifier
    contribution: Number
    juniorised: dict[str, Number]
    lines: tuple[ShareLine, ...]
    realised: Number
    assessment: Number
    pays: Number
    penalty_incurred: Number
    penalty: Number

    def key(self) -> str:
        return self.member
