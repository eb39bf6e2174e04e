"""The sealed bidding for a defaulter's units: hedging, default and bonds auctions (I 7.5.2, 7.5.3).

Default management says who is invited, and draws the consequences of the bids.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from novare.conventions.money import decimals
from novare.conventions.values import Value
from novare.messages.default_auctions import HEDGING, BidAccepted, BidInvited, UnitKind
from novare.messages.default_orders import Bid, BiddingEnded, BiddingOrdered, MemberTerminated
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_auction_engine.sealed import auctions
from novare_auction_engine.sealed.allocation import Offer, allocate
from novare_auction_engine.sealed.auctions import AUCTIONS, Auction, Clauses

MAX_BIDS = 10


class Barred(Value):
    party: str


BIDDINGS = Table("default-biddings", BiddingOrdered)
BARRED = Table("barred-bidders", Barred)


@dataclass
class Bidding:
    """The highest bids win, each at its own price. A bid can be changed until the end."""

    name: str
    clauses: Clauses
    revocable: bool = True

    def objections(self, state: State, offer: Offer, beside: Sequence[Offer]) -> Iterator[Reason]:
        terms, clause = state.need(BIDDINGS, offer.auction), self.clauses.binding
        if state.get(BARRED, offer.participant) is not None:
            yield Reason(clause=clause, message=f"{offer.participant} has been terminated.")
            return
        if offer.participant not in terms.invited:
            yield Reason(clause=clause, message=f"{offer.participant} has not been invited.")
            return
        if fault := terms.unit.price_fault(offer.price):
            yield Reason(clause=clause, message=fault)
        left = terms.unit.count - sum(each.quantity for each in beside)
        if decimals(offer.quantity) or not 1 <= offer.quantity <= left or len(beside) >= MAX_BIDS:
            cause = f"At most {MAX_BIDS} bids, for whole units and {terms.unit.count:,} in all."
            yield Reason(clause=clause, message=cause)

    def lapses(self, earlier: Offer, offer: Offer) -> bool:
        return False

    def objections_to_times(
        self, state: State, auction: Auction, cut_off: datetime | None, time: datetime
    ) -> Iterator[Reason]:
        if cut_off is not None:
            yield Reason(clause=self.clauses.adjustment, message="This auction has no cut-off.")

    def adjusted(self, state: State, auction: Auction, cut_off: datetime | None) -> Outcomes:
        return _invitations(state, auction)

    def closed(
        self, state: State, auction: Auction, offers: Sequence[Offer], time: datetime
    ) -> Outcomes:
        count, bids = Decimal(state.need(BIDDINGS, auction.id).unit.count), []
        for offer, accepted in allocate(offers, count, lambda offer: (-offer.price,)):
            bid = Bid(
                participant=offer.participant,
                price=offer.price,
                quantity=int(offer.quantity),
                accepted=int(accepted),
            )
            bids.append(bid)
            if accepted:
                yield BidAccepted(
                    participant=offer.participant,
                    clause=self.clauses.binding,
                    auction=auction.id,
                    offer=offer.id,
                    price=offer.price,
                    quantity=bid.accepted,
                )
            else:
                lost = Reason(clause=self.clauses.binding, message="A better or earlier bid won.")
                yield auctions.rejection(offer, lost)
        yield _ended(state, auction, bids)

    def cancelled(self, state: State, auction: Auction, time: datetime) -> Outcomes:
        yield _ended(state, auction, (), cancelled=True)


def _kind(name: str, clause: str) -> Bidding:
    return Bidding(name, Clauses(*[clause] * 6))


KINDS: dict[UnitKind, Bidding] = {
    "hedging": _kind("hedging", HEDGING),
    "general": _kind("default", "I 7.5.3(3)"),
    "otc": _kind("default-otc", "I 7.5.3(4)"),
    "bonds": _kind("default-bonds", "I 7.5.3(5)"),
}


def open_bidding(state: State, order: BiddingOrdered, time: datetime) -> Outcomes:
    if state.get(AUCTIONS, order.bid_in) is not None or order.end <= time:
        # Nobody could have bid, so nobody may count as a non-bidder.
        yield _outcome(order, (), cancelled=True)
        return
    auction = Auction(id=order.bid_in, kind=KINDS[order.unit.kind].name, start=time, end=order.end)
    state.put(BIDDINGS, auction.id, order)
    yield auctions.schedule(state, auction)
    yield from _invitations(state, auction)


def bar(state: State, party: str) -> Outcomes:
    state.put(BARRED, party, Barred(party=party))
    for kind in KINDS.values():
        reason = Reason(clause=kind.clauses.removal, message="You have been terminated.")
        yield from auctions.remove_offers(
            state, auctions.running(state, [kind.name]), party, reason
        )


def bar_member(state: State, event: MemberTerminated, time: datetime) -> Outcomes:
    """For a termination that named the member by another of its ids."""
    return bar(state, event.member)


def _invitations(state: State, auction: Auction) -> Iterator[BidInvited]:
    terms = state.need(BIDDINGS, auction.id)
    for name in terms.invited:
        if state.get(BARRED, name) is None:
            yield BidInvited(
                participant=name,
                auction=auction.id,
                unit=terms.unit,
                hedge=terms.hedge,
                end=auction.end,
                mandatory=name in terms.mandatory,
            )


def _ended(
    state: State, auction: Auction, bids: Sequence[Bid], *, cancelled: bool = False
) -> BiddingEnded:
    terms = state.need(BIDDINGS, auction.id)
    state.delete(BIDDINGS, auction.id)
    return _outcome(terms, bids, cancelled=cancelled)


def _outcome(terms: BiddingOrdered, bids: Sequence[Bid], *, cancelled: bool) -> BiddingEnded:
    return BiddingEnded(
        defaulter=terms.defaulter,
        auction=terms.auction,
        unit=terms.unit.unit,
        bids=tuple(bids),
        cancelled=cancelled,
    )
