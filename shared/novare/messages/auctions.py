"""What every kind of sealed auction has: offers, answers to them, and an operator's measures."""

from typing import Literal

from novare.conventions.values import Identifier, Number
from novare.messages.envelope import Command, Instant, Message
from novare.messages.topics import AUCTION_EVENTS, AUCTION_NOTICES, OFFERS, OPERATOR_COMMANDS
from novare.rulebook.reasons import Reason


class OfferCommand(Command):
    topic = OFFERS
    form_clause = "AT 9.2.1(i)"
    participant: Identifier
    auction: Identifier

    def sender(self) -> str:
        return self.participant

    def key(self) -> str:
        return self.auction


class SubmitOffer(OfferCommand):
    type: Literal["SubmitOffer"] = "SubmitOffer"
    price: Number
    quantity: Number


class AmendOffer(OfferCommand):
    """Replaces the live offer, which then ranks by the time of the amendment."""

    type: Literal["AmendOffer"] = "AmendOffer"
    price: Number
    quantity: Number


class CancelOffer(OfferCommand):
    type: Literal["CancelOffer"] = "CancelOffer"


class Measure(Command):
    topic = OPERATOR_COMMANDS
    form_clause = "AT 9.5"
    auction: Identifier


class AdjustAuction(Measure):
    """What is left out stays as it is. `cut_off` is the settlement cut-off of a buy-in."""

    type: Literal["AdjustAuction"] = "AdjustAuction"
    start: Instant | None = None
    end: Instant | None = None
    cut_off: Instant | None = None


class SuspendAuction(Measure):
    """Offers stand, and the auction does not close until it is resumed."""

    type: Literal["SuspendAuction"] = "SuspendAuction"


class ResumeAuction(Measure):
    type: Literal["ResumeAuction"] = "ResumeAuction"


class CancelAuction(Measure):
    type: Literal["CancelAuction"] = "CancelAuction"


class RejectOffer(Measure):
    """Removes the participant's offers, or only the one that was sent with the id `offer`."""

    type: Literal["RejectOffer"] = "RejectOffer"
    participant: Identifier
    offer: Identifier | None = None


class AuctionEvent(Message):
    """Public, so it names no participant and no offer."""

    topic = AUCTION_EVENTS
    auction: Identifier

    def key(self) -> str:
        return self.auction


class AuctionSuspended(AuctionEvent):
    type: Literal["AuctionSuspended"] = "AuctionSuspended"
    clause: str


class AuctionResumed(AuctionEvent):
    type: Literal["AuctionResumed"] = "AuctionResumed"
    end: Instant


class AuctionCancelled(AuctionEvent):
    type: Literal["AuctionCancelled"] = "AuctionCancelled"
    clause: str


class ParticipantNotice(Message):
    """For one participant's eyes. The record's key names it."""

    topic = AUCTION_NOTICES
    participant: Identifier

    def key(self) -> str:
        return self.participant


class OfferRejected(ParticipantNotice):
    """A live offer lost, lapsed or was removed. `offer` is the id that it was sent with."""

    type: Literal["OfferRejected"] = "OfferRejected"
    auction: Identifier
    offer: Identifier
    reason: Reason


class AuctionPeriodEnded(Message):
    """A reminder."""

    type: Literal["AuctionPeriodEnded"] = "AuctionPeriodEnded"
    auction: Identifier
