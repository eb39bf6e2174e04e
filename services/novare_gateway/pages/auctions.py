"""Invitations, offers and deliveries for a participant, and measures for an operator."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from fastapi import APIRouter, Request, Response

from novare.messages import deliveries
from novare.messages.auction_participants import ParticipationChanged
from novare.messages.buy_in_auctions import BuyInClosed, BuyInDeferred, OfferAccepted
from novare_gateway.browser import Caller
from novare_gateway.desk import auctions
from novare_gateway.desk.caller import Desk
from novare_gateway.desk.reports import all_events, events, latest
from novare_gateway.pages.rendering import page

_ROWS = 25
_REPORTS = deliveries.TransactionReport.__subclasses__()

router = APIRouter()


@dataclass(frozen=True)
class Delivery:
    """An auction transaction, with what the settlement monitor has said of it so far."""

    accepted: OfferAccepted
    status: str
    delivered: Decimal
    outstanding: Decimal
    cut_off: datetime | None
    penalties: tuple[deliveries.PenaltyCharged, ...]


@router.get("/auctions")
async def auction_list(request: Request, desk: Caller, after: str | None = None) -> Response:
    found = auctions.auctions(desk, after, _ROWS)
    is_bidder = desk.has("bidder")
    return page(
        request,
        "auctions",
        auctions=found,
        offers={x.auction: auctions.offers(desk, x.auction) for x in found.items if is_bidder},
        participation=latest(desk, ParticipationChanged) if is_bidder else None,
        deferred=events(desk, BuyInDeferred, limit=5).items,
    )


@router.get("/auction")
async def auction(request: Request, desk: Caller, name: str) -> Response:
    found = auctions.auction(desk, name)
    return page(
        request,
        "auction",
        auction=found,
        offers=auctions.offers(desk, name) if desk.has("bidder") else (),
        closed=latest(desk, BuyInClosed, subject=name),
        deliveries=[_delivery(desk, x) for x in all_events(desk, OfferAccepted, subject=name)],
    )


@router.get("/deliveries")
async def delivery_list(request: Request, desk: Caller, after: str | None = None) -> Response:
    desk.require("bidder")
    accepted = events(desk, OfferAccepted, after=after, limit=_ROWS)
    found = [_delivery(desk, each) for each in accepted.items]
    return page(request, "deliveries", deliveries=found, following=accepted.next)


def _delivery(desk: Desk, accepted: OfferAccepted) -> Delivery:
    sale, penalties = accepted.transaction, []
    delivered, cancelled, cut_off, purchases = Decimal(0), Decimal(0), sale.cut_off, set()
    for report in all_events(desk, *_REPORTS, subject=sale.reference):
        match report:
            case deliveries.DeliveryInstructed(purpose="purchase"):
                purchases.add(report.reference)
                cut_off = report.cut_off
            case deliveries.CutOffPostponed():
                cut_off = report.cut_off
            case deliveries.DeliveryConfirmed(after_cancellation=False):
                delivered += report.quantity * (report.reference in purchases)
            case deliveries.TransactionCancelled():
                cancelled += report.quantity
            case deliveries.TransactionSettled():
                # With what came late, if its cancellation has been unwound.
                delivered, cancelled = report.quantity, sale.quantity - report.quantity
            case deliveries.PenaltyCharged():
                penalties.append(report)
    if outstanding := sale.quantity - delivered - cancelled:
        status = "due"
    else:
        status = "settled" if not cancelled else "partly-settled" if delivered else "cancelled"
    return Delivery(accepted, status, delivered, outstanding, cut_off, tuple(penalties))
