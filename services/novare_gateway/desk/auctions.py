"""Invitations, and a bidder's own offers. No query here can reach another's (AT 9.2.1(ii))."""

from collections import defaultdict
from datetime import datetime
from decimal import Decimal
from typing import Literal

from novare.conventions.values import Number, Value
from novare.messages.auctions import (
    AmendOffer,
    AuctionCancelled,
    AuctionResumed,
    AuctionSuspended,
    CancelOffer,
    OfferRejected,
    SubmitOffer,
)
from novare.messages.buy_in_auctions import (
    BuyInAnnounced,
    BuyInClosed,
    OfferAccepted,
    RunnerUpCalled,
    RunnerUpCallLapsed,
)
from novare.messages.default_auctions import BidAccepted, BidInvited
from novare.rulebook.reasons import Reason
from novare_gateway.desk.caller import PAGE, Desk, Page
from novare_gateway.desk.outcomes import command_in
from novare_gateway.desk.reports import all_events, latest, subjects
from novare_gateway.errors import NotFoundError

AuctionStatus = Literal["announced", "open", "suspended", "closed", "cancelled"]


class Auction(Value):
    """A buy-in, or the bidding for a defaulter's unit, with its latest invitation."""

    auction: str
    status: AuctionStatus
    end: datetime
    invitation: BuyInAnnounced | BidInvited


class Offer(Value):
    """`offer` is the id that it was sent with, and `user` who sent it (AT 8(3)).

    A `call` asks its maker to step in as runner-up, and is still to be answered (AT-legacy 6(3)).
    """

    offer: str
    price: Number
    quantity: Number
    user: str | None
    status: Literal["live", "amended", "cancelled", "accepted", "rejected"] = "live"
    accepted_quantity: Number | None = None
    reason: Reason | None = None
    call: RunnerUpCalled | None = None


def auctions(desk: Desk, after: str | None = None, limit: int = PAGE) -> Page[Auction]:
    """Newest first. An operator finds a default's auctions in its case."""
    desk.require("bidder", "operator")
    invitations = (BuyInAnnounced, BidInvited) if desk.firm else (BuyInAnnounced,)
    page = subjects(desk, invitations, after=after, limit=limit)
    return Page(items=tuple(auction(desk, name) for name in page.items), next=page.next)


def auction(desk: Desk, name: str) -> Auction:
    desk.require("bidder", "operator")
    invitation = latest(desk, BuyInAnnounced, subject=name) or latest(
        desk, BidInvited, subject=name
    )
    if invitation is None:
        raise NotFoundError("There is no such auction.")
    changes = (AuctionSuspended, AuctionResumed, AuctionCancelled, BuyInClosed)
    change, now = latest(desk, *changes, subject=name), desk.gateway.now()
    status: AuctionStatus = "open"
    if isinstance(change, AuctionCancelled):
        status = "cancelled"
    elif isinstance(change, AuctionSuspended):
        status = "suspended"
    elif isinstance(change, BuyInClosed) or (now and invitation.end <= now):
        status = "closed"
    elif now and isinstance(invitation, BuyInAnnounced) and now < invitation.start:
        status = "announced"
    return Auction(auction=name, status=status, end=invitation.end, invitation=invitation)


def offers(desk: Desk, name: str) -> tuple[Offer, ...]:
    """Every offer of the caller's firm that the auction took, oldest first."""
    desk.require("bidder")
    auction(desk, name)
    made: dict[str, Offer] = {}

    def change(offer: str, **fields: object) -> None:
        if offer in made:
            made[offer] = made[offer].model_copy(update=fields)

    live: list[str] = []
    for row in desk.sql.execute(
        "SELECT requests.* FROM requests JOIN results USING (sender, id, type)"
        " WHERE sender = ? AND subject = ? AND +role = 'bidder' AND accepted ORDER BY place",
        (desk.firm, name),
    ):
        command = command_in(row)
        while live and isinstance(command, AmendOffer | CancelOffer):
            change(live.pop(), status="amended" if isinstance(command, AmendOffer) else "cancelled")
        if isinstance(command, SubmitOffer | AmendOffer):
            live.append(command.id)
            made[command.id] = Offer(
                offer=command.id, price=command.price, quantity=command.quantity, user=row["user"]
            )
    for lost in all_events(desk, OfferRejected, subject=name):
        change(lost.offer, status="rejected", reason=lost.reason)
    # After those, since a runner-up that has lost can still be called.
    sold: defaultdict[str, Decimal] = defaultdict(Decimal)
    notices = (OfferAccepted, RunnerUpCalled, RunnerUpCallLapsed)
    for notice in all_events(desk, *notices, subject=name):
        if isinstance(notice, OfferAccepted):
            sold[notice.offer] += notice.transaction.quantity
            change(notice.offer, status="accepted", accepted_quantity=sold[notice.offer])
            # One answer is to all of a participant's calls.
            for offer in made:
                change(offer, call=None)
        elif isinstance(notice, RunnerUpCalled | RunnerUpCallLapsed):
            change(notice.offer, call=notice if isinstance(notice, RunnerUpCalled) else None)
    for bid in all_events(desk, BidAccepted, subject=name):
        change(bid.offer, status="accepted", accepted_quantity=Decimal(bid.quantity))
    return tuple(made.values())
