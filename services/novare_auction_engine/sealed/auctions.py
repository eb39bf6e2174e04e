"""The stored life of a sealed auction and of its live offers, and what a kind must supply."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, Protocol

from novare.conventions.values import Value
from novare.messages.auctions import (
    AuctionCancelled,
    AuctionPeriodEnded,
    AuctionSuspended,
    OfferRejected,
)
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_auction_engine.sealed.allocation import Offer


class Auction(Value):
    """Offers count from `start` up to, and not at, `end`."""

    id: str
    kind: str
    start: datetime
    end: datetime
    status: Literal["open", "suspended", "closed", "cancelled"] = "open"

    @property
    def is_over(self) -> bool:
        return self.status in ("closed", "cancelled")


class LiveOffers(Value):
    offers: tuple[Offer, ...]


AUCTIONS = Table("auctions", Auction)
# The auctions that are not over, so that no scan grows with the past.
RUNNING = Table("running-auctions", Auction, ordered=True)
LIVE_OFFERS = Table("live-offers", LiveOffers, ordered=True)


@dataclass(frozen=True)
class Clauses:
    """What a kind's terms cite for each of the shared mechanics."""

    period: str
    binding: str
    changes: str
    adjustment: str
    interruption: str
    removal: str


class Kind(Protocol):
    """The rules of one kind of auction. Offers that are not `revocable` bind as they are made."""

    name: str
    clauses: Clauses
    revocable: bool

    def objections(self, state: State, offer: Offer, beside: Sequence[Offer]) -> Iterable[Reason]:
        """Why the offer cannot stand `beside` the participant's other live offers."""

    def lapses(self, earlier: Offer, offer: Offer) -> bool:
        """Whether a new offer ends an earlier one of the same participant."""

    def objections_to_times(
        self, state: State, auction: Auction, cut_off: datetime | None, time: datetime
    ) -> Iterable[Reason]: ...

    def adjusted(self, state: State, auction: Auction, cut_off: datetime | None) -> Outcomes: ...

    def closed(
        self, state: State, auction: Auction, offers: Sequence[Offer], time: datetime
    ) -> Outcomes:
        """Decides the auction, and answers every offer."""

    def cancelled(self, state: State, auction: Auction, time: datetime) -> Outcomes: ...


def schedule(state: State, auction: Auction) -> Reminder:
    """Stores a new or changed auction. The reminder that closes it must be yielded."""
    _store(state, auction)
    return Reminder(auction.end, AuctionPeriodEnded(auction=auction.id))


def suspend(state: State, auction: Auction, clause: str) -> AuctionSuspended:
    _store(state, auction.model_copy(update={"status": "suspended"}))
    return AuctionSuspended(auction=auction.id, clause=clause)


def close(state: State, auction: Auction, kind: Kind, time: datetime) -> Outcomes:
    _store(state, auction.model_copy(update={"status": "closed"}))
    return kind.closed(state, auction, _take_offers(state, auction), time)


def cancel(state: State, auction: Auction, kind: Kind, clause: str, time: datetime) -> Outcomes:
    _store(state, auction.model_copy(update={"status": "cancelled"}))
    yield AuctionCancelled(auction=auction.id, clause=clause)
    reason = Reason(clause=clause, message="The auction is cancelled.")
    yield from (rejection(offer, reason) for offer in _take_offers(state, auction))
    yield from kind.cancelled(state, auction, time)


def running(state: State, kinds: Collection[str]) -> list[Auction]:
    return [auction for auction in state.scan(RUNNING) if auction.kind in kinds]


def live_offers(state: State, auction: str, participant: str) -> tuple[Offer, ...]:
    live = state.get(LIVE_OFFERS, (auction, participant))
    return live.offers if live else ()


def keep_offers(state: State, auction: str, participant: str, offers: Sequence[Offer]) -> None:
    if offers:
        state.put(LIVE_OFFERS, (auction, participant), LiveOffers(offers=tuple(offers)))
    else:
        state.delete(LIVE_OFFERS, (auction, participant))


def remove_offers(
    state: State, auctions: Iterable[Auction], participant: str, reason: Reason
) -> Iterator[OfferRejected]:
    for auction in auctions:
        if offers := live_offers(state, auction.id, participant):
            keep_offers(state, auction.id, participant, ())
            yield from (rejection(offer, reason) for offer in offers)


def rejection(offer: Offer, reason: Reason) -> OfferRejected:
    return OfferRejected(
        participant=offer.participant, auction=offer.auction, offer=offer.id, reason=reason
    )


def _take_offers(state: State, auction: Auction) -> list[Offer]:
    return [offer for live in state.drain(LIVE_OFFERS, auction.id) for offer in live.offers]


def _store(state: State, auction: Auction) -> None:
    state.put(AUCTIONS, auction.id, auction)
    if auction.is_over:
        state.delete(RUNNING, auction.id)
    else:
        state.put(RUNNING, auction.id, auction)
