"""The public messages of buy-in auctions (AT 7, 9; AT-legacy 5, 6(3))."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Day, Identifier, Number, Value
from novare.messages.auctions import AuctionEvent, OfferCommand, ParticipantNotice
from novare.messages.buy_ins import AuctionTransaction, Edition, Positive, Security
from novare.messages.envelope import Command, Instant, Message
from novare.messages.topics import AUCTION_NOTICES, OPERATOR_COMMANDS
from novare.rulebook.reasons import Reason


class BuyInCommand(Command):
    """What is left out comes from the rule table, and price limits from `reference_price`."""

    topic = OPERATOR_COMMANDS
    form_clause = "AT 9.1"
    auction: Identifier
    start: Instant | None = None
    end: Instant | None = None
    cut_off: Instant | None = None
    reference_price: Positive | None = None
    floor_price: Annotated[Number, Field(ge=0)] | None = None
    maximum_price: Positive | None = None
    minimum_quantity: Positive | None = None
    tranche_size: Positive | None = None


class OpenBuyIn(BuyInCommand):
    type: Literal["OpenBuyIn"] = "OpenBuyIn"
    edition: Edition = "2024"
    security: Security
    quantity: Positive
    special_announcement: bool = False


class AuctionRest(BuyInCommand):
    """A new auction for what `rest_of` left unfilled, on its terms unless others are given."""

    type: Literal["AuctionRest"] = "AuctionRest"
    rest_of: Identifier


class CancelAuctionTransaction(Command):
    """Cancels `quantity`, or all, of what has not settled."""

    topic = OPERATOR_COMMANDS
    form_clause = "AT 9.4"
    type: Literal["CancelAuctionTransaction"] = "CancelAuctionTransaction"
    transaction: Identifier
    quantity: Positive | None = None


class DeclareForceMajeure(Command):
    """Acts on one buy-in or on all. A suspended settlement has its cut-off moved to `until`."""

    topic = OPERATOR_COMMANDS
    form_clause = "AT 7.1"
    type: Literal["DeclareForceMajeure"] = "DeclareForceMajeure"
    event: Literal["extraordinary", "market-disorder", "impossibility", "force-majeure"]
    auction: Identifier | None = None
    auctions: Literal["suspend", "cancel", "continue"] = "suspend"
    settlement: Literal["suspend", "cancel", "continue"] = "continue"
    until: Instant | None = None


class EndForceMajeure(Command):
    """Failed deliveries open auctions again. One that is suspended needs `ResumeAuction`."""

    topic = OPERATOR_COMMANDS
    form_clause = "AT 7.1"
    type: Literal["EndForceMajeure"] = "EndForceMajeure"


class AnswerRunnerUpCall(OfferCommand):
    form_clause = "AT-legacy 6(3)"
    type: Literal["AnswerRunnerUpCall"] = "AnswerRunnerUpCall"
    approve: bool


class Invitation(Value):
    """AT 9.1 and AT-legacy 5(2). The legacy terms have no floor, minimum or same-day cut-off."""

    edition: Edition
    security: Security
    quantity: Positive
    auction_day: Day
    start: Instant
    end: Instant
    maximum_price: Positive
    floor_price: Number | None = None
    minimum_quantity: Positive | None = None
    cut_off: Instant | None = None
    special_announcement: bool = False


class BuyInAnnounced(Invitation, AuctionEvent):
    """Sent again, as `adjusted`, whenever its times change."""

    type: Literal["BuyInAnnounced"] = "BuyInAnnounced"
    adjusted: bool = False


class BuyInClosed(AuctionEvent):
    type: Literal["BuyInClosed"] = "BuyInClosed"
    unfilled: Number


class OfferAccepted(ParticipantNotice):
    """`offer` is the id that it was sent with. The Accepted Quantity is the transaction's."""

    type: Literal["OfferAccepted"] = "OfferAccepted"
    auction: Identifier
    offer: Identifier
    clause: str
    offer_quantity: Number
    transaction: AuctionTransaction


class RunnerUpCalled(ParticipantNotice):
    """Asks for approval to take `quantity` at the participant's own price, by `deadline`."""

    type: Literal["RunnerUpCalled"] = "RunnerUpCalled"
    auction: Identifier
    offer: Identifier
    price: Number
    quantity: Number
    deadline: Instant


class RunnerUpCallLapsed(ParticipantNotice):
    type: Literal["RunnerUpCallLapsed"] = "RunnerUpCallLapsed"
    auction: Identifier
    offer: Identifier


class UnfilledChanged(Message):
    """For the clearing house. Below zero, late deliveries have brought more than was needed."""

    topic = AUCTION_NOTICES
    type: Literal["UnfilledChanged"] = "UnfilledChanged"
    auction: Identifier
    unfilled: Number


class BuyInDeferred(Message):
    """For the clearing house: a failed delivery opened no auction. One that `waits` will."""

    topic = AUCTION_NOTICES
    type: Literal["BuyInDeferred"] = "BuyInDeferred"
    failed_delivery: Identifier
    waits: bool
    reasons: tuple[Reason, ...]


class ForceMajeureReached(Message):
    """A reminder, for one of the auctions that a declaration covers."""

    type: Literal["ForceMajeureReached"] = "ForceMajeureReached"
    declaration: DeclareForceMajeure
    auction: Identifier
    transactions: tuple[Identifier, ...]


class ForceMajeureLifted(Message):
    """A reminder, for a security whose failed deliveries have waited."""

    type: Literal["ForceMajeureLifted"] = "ForceMajeureLifted"
    security: Security


class RunnerUpTimeEnded(Message):
    """A reminder."""

    type: Literal["RunnerUpTimeEnded"] = "RunnerUpTimeEnded"
    auction: Identifier
