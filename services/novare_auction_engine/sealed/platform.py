"""Handles offers, an operator's measures and the close, for auctions of any kind."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import TypeVar

from novare.messages.auctions import (
    AdjustAuction,
    AmendOffer,
    AuctionPeriodEnded,
    AuctionResumed,
    CancelAuction,
    CancelOffer,
    Measure,
    OfferCommand,
    RejectOffer,
    ResumeAuction,
    SubmitOffer,
    SuspendAuction,
)
from novare.messages.envelope import CommandRefused, refusal
from novare.rulebook.reasons import Reason
from novare.runtime.counters import next_number
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Route, on
from novare_auction_engine.sealed import auctions
from novare_auction_engine.sealed.allocation import Offer
from novare_auction_engine.sealed.auctions import AUCTIONS, Auction, Kind

C = TypeVar("C", bound=OfferCommand | Measure)
Step = Callable[[State, C, Auction, Kind, datetime], Outcomes]


def routes(kinds: Iterable[Kind]) -> list[Route]:
    named = {kind.name: kind for kind in kinds}

    def on_running(command_type: type[C], step: Step[C]) -> Route:
        def handle(state: State, command: C, time: datetime) -> Outcomes:
            auction = state.get(AUCTIONS, command.auction)
            if auction is None:
                cause = f"There is no auction {command.auction}."
                return [refusal(str(command.form_clause), cause)]
            kind = named[auction.kind]
            if auction.is_over:
                is_offer = isinstance(command, OfferCommand)
                clause = kind.clauses.binding if is_offer else kind.clauses.adjustment
                return [refusal(clause, f"The auction {auction.id} is {auction.status}.")]
            return step(state, command, auction, kind, time)

        return on(command_type, handle)

    def period_ended(state: State, reminder: AuctionPeriodEnded, time: datetime) -> Outcomes:
        auction = state.need(AUCTIONS, reminder.auction)
        # A reminder outlives the end that it was set for, when the auction is adjusted.
        if auction.status == "open" and auction.end <= time:
            yield from auctions.close(state, auction, named[auction.kind], time)

    return [
        on_running(SubmitOffer, _enter_offer),
        on_running(AmendOffer, _enter_offer),
        on_running(CancelOffer, _cancel_offer),
        on_running(RejectOffer, _reject_offer),
        on_running(AdjustAuction, _adjust),
        on_running(SuspendAuction, _suspend),
        on_running(ResumeAuction, _resume),
        on_running(CancelAuction, _cancel),
        on(AuctionPeriodEnded, period_ended),
    ]


def _enter_offer(
    state: State, command: SubmitOffer | AmendOffer, auction: Auction, kind: Kind, time: datetime
) -> Outcomes:
    beside = auctions.live_offers(state, auction.id, command.participant)
    if auction.status == "suspended":
        yield refusal(kind.clauses.interruption, f"The auction {auction.id} is suspended.")
        return
    if time < auction.start:
        yield refusal(kind.clauses.period, f"The auction starts at {auction.start.isoformat()}.")
        return
    if isinstance(command, AmendOffer):
        if refused := _unchangeable(beside, kind):
            yield refused
            return
        beside = ()
    offer = Offer(
        id=command.id,
        auction=auction.id,
        participant=command.participant,
        price=command.price,
        quantity=command.quantity,
        number=next_number(state, "offers"),
    )
    standing = [earlier for earlier in beside if not kind.lapses(earlier, offer)]
    if reasons := tuple(kind.objections(state, offer, standing)):
        yield CommandRefused(reasons=reasons)
        return
    auctions.keep_offers(state, auction.id, offer.participant, [*standing, offer])
    for earlier in beside:
        if kind.lapses(earlier, offer):
            reason = Reason(clause=kind.clauses.changes, message=f"It lapsed on {offer.id}.")
            yield auctions.rejection(earlier, reason)


def _cancel_offer(
    state: State, command: CancelOffer, auction: Auction, kind: Kind, time: datetime
) -> Outcomes:
    if refused := _unchangeable(auctions.live_offers(state, auction.id, command.participant), kind):
        yield refused
    else:
        auctions.keep_offers(state, auction.id, command.participant, ())


def _unchangeable(live: tuple[Offer, ...], kind: Kind) -> CommandRefused | None:
    if not kind.revocable:
        return refusal(kind.clauses.changes, "An offer in this auction binds once it is made.")
    return None if live else refusal(kind.clauses.changes, "You have no live offer in it.")


def _reject_offer(
    state: State, command: RejectOffer, auction: Auction, kind: Kind, time: datetime
) -> Outcomes:
    live = auctions.live_offers(state, auction.id, command.participant)
    rejected = [offer for offer in live if command.offer in (None, offer.id)]
    if not rejected:
        yield refusal(kind.clauses.removal, "There is no such live offer.")
        return
    kept = [offer for offer in live if offer not in rejected]
    auctions.keep_offers(state, auction.id, command.participant, kept)
    reason = Reason(clause=kind.clauses.removal, message="The clearing house removed it.")
    yield from (auctions.rejection(offer, reason) for offer in rejected)


def _adjust(
    state: State, command: AdjustAuction, auction: Auction, kind: Kind, time: datetime
) -> Outcomes:
    start, end = command.start or auction.start, command.end or auction.end
    moved = auction.model_copy(update={"start": start, "end": end})
    if start != auction.start and min(start, auction.start) < time:
        yield refusal(kind.clauses.adjustment, "A start cannot move from or into the past.")
    elif end <= max(start, time):
        yield refusal(kind.clauses.adjustment, "The end must be after the start, and ahead.")
    elif reasons := tuple(kind.objections_to_times(state, moved, command.cut_off, time)):
        yield CommandRefused(reasons=reasons)
    else:
        yield auctions.schedule(state, moved)
        yield from kind.adjusted(state, moved, command.cut_off)


def _suspend(
    state: State, command: SuspendAuction, auction: Auction, kind: Kind, time: datetime
) -> Outcomes:
    if auction.status == "suspended":
        yield refusal(kind.clauses.interruption, f"The auction {auction.id} is already suspended.")
    else:
        yield auctions.suspend(state, auction, kind.clauses.interruption)


def _resume(
    state: State, command: ResumeAuction, auction: Auction, kind: Kind, time: datetime
) -> Outcomes:
    if auction.status != "suspended":
        yield refusal(kind.clauses.interruption, f"The auction {auction.id} is not suspended.")
    elif auction.end <= time:
        yield refusal(kind.clauses.adjustment, "Its end has passed: adjust the auction first.")
    else:
        yield auctions.schedule(state, auction.model_copy(update={"status": "open"}))
        yield AuctionResumed(auction=auction.id, end=auction.end)


def _cancel(
    state: State, command: CancelAuction, auction: Auction, kind: Kind, time: datetime
) -> Outcomes:
    return auctions.cancel(state, auction, kind, kind.clauses.interruption, time)
