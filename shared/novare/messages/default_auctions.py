"""Hedging, default and bonds auctions (I 7.5.2, 7.5.3). Bids are sent as `SubmitOffer`.

A price is what the bidder pays for one unit, in EUR: a negative one is paid to it. For bonds it is
a fraction of nominal.
"""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from novare.conventions.money import decimals
from novare.conventions.values import Day, Identifier, Number, Value
from novare.messages.auctions import ParticipantNotice
from novare.messages.defaults import (
    LARGEST_AMOUNT,
    PROCESS,
    CaseCommand,
    CaseEvent,
    Euros,
    Funds,
    Name,
)
from novare.messages.envelope import Instant, Message
from novare.messages.members import MemberRequest, OperatorCommand
from novare.messages.topics import DEFAULT_EVENTS
from novare.products.trade import Product

HEDGING = "I 7.5.2(2)"
MAX_UNITS = 100
UnitKind = Literal["otc", "general", "bonds", "hedging"]
BidClass = Literal["sufficient", "medium", "insufficient", "no-bid"]
Count = Annotated[int, Field(ge=1, le=1000)]


class Bond(Value):
    """What one Bonds Auction Unit holds. Its Bonds Cluster is named by the operator."""

    isin: Name
    cluster: Name
    nominal: Annotated[Euros, Field(gt=0, le=10**11)]
    last_price: Annotated[Number, Field(ge=Decimal("0.0001"), le=10)]


class Unit(Value):
    """`count` identical Auction Units, each with this Mid-Market Value and margin.

    `kind` picks the provisions: I 7.5.3(4) for `otc`, (3) for `general` and (5) for `bonds`.
    `scope` is the currency or the NDF pair of an `otc` unit.
    """

    unit: Name
    kind: UnitKind = "otc"
    group: Name
    scope: Name | None = None
    value: Euros
    margin: Funds
    count: Count = 1
    mandatory_bids: Count = 1
    bond: Bond | None = None

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if (self.kind == "bonds") != (self.bond is not None):
            raise ValueError("a bonds unit has `bond`, and no other has")
        if self.kind == "otc" and (self.scope is None or self.count > 1):
            raise ValueError("an otc unit has a `scope`, and a `count` of 1")
        if self.mandatory_bids > self.count:
            raise ValueError("`mandatory_bids` is above `count`")
        return self

    def proceeds(self, price: Number) -> Number:
        """What one unit brings in at that price, before rounding."""
        return price * self.bond.nominal if self.bond else price

    def price_fault(self, price: Number) -> str | None:
        if self.bond is not None:
            return None if 0 < price <= 10 else "A bond's price is a fraction of nominal, up to 10."
        if abs(price) * self.count >= LARGEST_AMOUNT or decimals(price) > 2:
            return f"A price is in whole cents, and below {LARGEST_AMOUNT:,} for all units."
        return None


class Hedge(Value):
    """The clearing house has the role of `party` in the terms, and the winner the other."""

    unit: Name
    product: Product
    party: Identifier


class RegisterBidder(OperatorCommand):
    """Restates a member's licences for business outside Novare, by liquidation group.

    Only an FCM member has a `selected_auction_participant`, whose bids count as its own.
    """

    form_clause = PROCESS
    type: Literal["RegisterBidder"] = "RegisterBidder"
    member: Identifier
    groups: tuple[Name, ...] = Field((), max_length=50)
    selected_auction_participant: Identifier | None = None


class RecordRepoActivity(OperatorCommand):
    """A repo on a bond of that cluster was booked for the member, or for its basic member."""

    form_clause = "I 7.5.3(5)(iii)"
    type: Literal["RecordRepoActivity"] = "RecordRepoActivity"
    member: Identifier
    cluster: Name
    day: Day


class SelectHedgingParticipant(OperatorCommand):
    form_clause = HEDGING
    type: Literal["SelectHedgingParticipant"] = "SelectHedgingParticipant"
    member: Identifier


class SignHedgingAgreement(MemberRequest):
    """Makes the member a Hedging Auction Participant, whether it volunteers or was selected."""

    form_clause = HEDGING
    type: Literal["SignHedgingAgreement"] = "SignHedgingAgreement"


class ProposeHedges(CaseCommand):
    """Makes units of hedges: of the ones given, or else of ones fitted to the sensitivities."""

    type: Literal["ProposeHedges"] = "ProposeHedges"
    hedges: tuple[Hedge, ...] = Field((), max_length=20)


class BuildAuctionUnits(CaseCommand):
    """From the book. Client accounts are left out while they can still be ported."""

    type: Literal["BuildAuctionUnits"] = "BuildAuctionUnits"


class DeclareAuctionUnit(CaseCommand):
    """For business outside Novare's book. An unsold unit of that name is replaced."""

    type: Literal["DeclareAuctionUnit"] = "DeclareAuctionUnit"
    unit: Unit
    account: Identifier | None = None


class OpenDefaultAuction(CaseCommand):
    """Offers the named units, or else all unsold ones of the `kind`.

    Bids for a unit go to the sealed auction `<auction>/<unit>`.
    """

    type: Literal["OpenDefaultAuction"] = "OpenDefaultAuction"
    auction: Name
    kind: UnitKind = "otc"
    units: tuple[Name, ...] = Field((), max_length=MAX_UNITS)
    end: Instant
    risk_multiplier: Annotated[Number, Field(ge=0, le=100)] | None = None


class TradeIndependently(CaseCommand):
    """Sells all that is left of a unit at an agreed price (I 7.5.3(1)(i))."""

    type: Literal["TradeIndependently"] = "TradeIndependently"
    unit: Name
    member: Identifier
    price: Number


class ChargeResidualExposure(CaseCommand):
    """An amount that has fallen due on an auction's Residual Auction Units."""

    type: Literal["ChargeResidualExposure"] = "ChargeResidualExposure"
    auction: Name
    exposure: Annotated[Euros, Field(gt=0)]


class HedgingParticipationChanged(Message):
    topic = DEFAULT_EVENTS
    type: Literal["HedgingParticipationChanged"] = "HedgingParticipationChanged"
    clause: str = HEDGING
    member: Identifier
    status: Literal["selected", "overdue", "signed"]
    sign_by: Day | None = None


class HedgesProposed(CaseEvent):
    """The margins are those of the whole portfolio, without and with all the hedges."""

    type: Literal["HedgesProposed"] = "HedgesProposed"
    clause: str = "I 7.5.2"
    margin_before: Number
    margin_after: Number
    hedges: tuple[Hedge, ...]


class AuctionUnitsSet(CaseEvent):
    type: Literal["AuctionUnitsSet"] = "AuctionUnitsSet"
    clause: str = "I 7.5.3"
    units: tuple[Unit, ...]


class DefaultAuctionOpened(CaseEvent):
    """One for each unit. `bid_in` is the sealed auction that takes its bids."""

    type: Literal["DefaultAuctionOpened"] = "DefaultAuctionOpened"
    clause: str
    auction: str
    bid_in: str
    unit: Unit
    end: Instant
    mandatory_participants: tuple[Identifier, ...]


class BidInvited(ParticipantNotice):
    type: Literal["BidInvited"] = "BidInvited"
    auction: Identifier
    unit: Unit
    hedge: Hedge | None
    end: Instant
    mandatory: bool


class BidAccepted(ParticipantNotice):
    type: Literal["BidAccepted"] = "BidAccepted"
    clause: str
    auction: Identifier
    offer: Identifier
    price: Number
    quantity: int


class BidClassified(CaseEvent):
    """`juniorised` is the part of the member's contribution that this result puts first in line.

    `threshold` is the lowest sufficient bid: the Juniorisation Threshold or the Reference Price.
    """

    type: Literal["BidClassified"] = "BidClassified"
    clause: str
    auction: str
    unit: str
    member: Identifier
    bid: Number | None
    threshold: Number | None
    bid_class: BidClass
    juniorised: Number


class UnitSold(CaseEvent):
    """The member pays `amount`, or receives it if it is negative."""

    type: Literal["UnitSold"] = "UnitSold"
    clause: str
    unit: str
    member: Identifier
    quantity: int
    price: Number
    amount: Number


class UnitUnsold(CaseEvent):
    """It can be offered again, or traded independently."""

    type: Literal["UnitUnsold"] = "UnitUnsold"
    auction: str
    unit: str
    quantity: int
    cancelled: bool


class UnitTransferred(CaseEvent):
    """The buyer's own account now holds the transactions."""

    type: Literal["UnitTransferred"] = "UnitTransferred"
    unit: str
    member: Identifier
    transactions: int


class PenaltyIncurred(CaseEvent):
    """It is called with the waterfall, which may reduce it.

    For bonds it is the change in the group's one penalty, which a later bid can lower.
    """

    type: Literal["PenaltyIncurred"] = "PenaltyIncurred"
    clause: str
    auction: str
    member: Identifier
    amount: Number


class ResidualExposureCharged(CaseEvent):
    type: Literal["ResidualExposureCharged"] = "ResidualExposureCharged"
    clause: str = "I 7.5.3(3)(v)(c)"
    auction: str
    member: Identifier
    pro_rata_share: Number
    amount: Number
