"""The two editions as kinds of sealed auction: which offers stand, and which win."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from novare.messages.buy_in_auctions import BuyInClosed, Invitation
from novare.rulebook.auctions import AuctionRules
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_auction_engine.buy_in import invitations, runner_up, terms, transactions
from novare_auction_engine.buy_in.records import BUY_INS, KIND_NAMES, exclusion
from novare_auction_engine.sealed.allocation import Offer, allocate
from novare_auction_engine.sealed.auctions import Auction, Clauses, rejection


class BuyInKind(ABC):
    name: str
    clauses: Clauses
    revocable: bool
    ranking_clause: str

    @abstractmethod
    def rank(self, offer: Offer) -> tuple[Decimal, ...]: ...

    @abstractmethod
    def lapses(self, earlier: Offer, offer: Offer) -> bool: ...

    @abstractmethod
    def crowding(self, state: State, beside: Sequence[Offer]) -> Reason | None:
        """Why the participant cannot have one more offer."""

    def objections(self, state: State, offer: Offer, beside: Sequence[Offer]) -> Iterator[Reason]:
        invitation = state.need(BUY_INS, offer.auction).invitation
        if excluded := exclusion(state, offer.participant, invitation.edition):
            yield excluded
            return
        for cause in _broken_limits(invitation, offer):
            yield Reason(clause=self.clauses.period, message=cause)
        if crowded := self.crowding(state, beside):
            yield crowded

    def objections_to_times(
        self, state: State, auction: Auction, cut_off: datetime | None, time: datetime
    ) -> Iterator[Reason]:
        return terms.time_faults(state.rulebook, _moved(state, auction, cut_off), time)

    def adjusted(self, state: State, auction: Auction, cut_off: datetime | None) -> Outcomes:
        moved = {"invitation": _moved(state, auction, cut_off)}
        buy_in = state.need(BUY_INS, auction.id).model_copy(update=moved)
        state.put(BUY_INS, auction.id, buy_in)
        yield invitations.announcement(buy_in, adjusted=True)

    def closed(
        self, state: State, auction: Auction, offers: Sequence[Offer], time: datetime
    ) -> Outcomes:
        invitation = state.need(BUY_INS, auction.id).invitation
        outbid = Reason(clause=self.ranking_clause, message="Better offers filled the quantity.")
        allocation = list(allocate(offers, invitation.quantity, self.rank))
        for offer, accepted in allocation:
            if accepted:
                yield from transactions.conclude(state, offer, accepted)
            else:
                yield rejection(offer, outbid)
        yield BuyInClosed(auction=auction.id, unfilled=state.need(BUY_INS, auction.id).unfilled)
        if invitation.edition == "legacy":
            yield from runner_up.keep_bids(state, auction.id, allocation)
        yield from invitations.release_security(state, invitation.security, time)

    def cancelled(self, state: State, auction: Auction, time: datetime) -> Outcomes:
        security = state.need(BUY_INS, auction.id).invitation.security
        return invitations.release_security(state, security, time)


class Terms2024(BuyInKind):
    name = KIND_NAMES["2024"]
    clauses = Clauses(
        period="AT 9.2.1(i)",
        binding="AT 9.2.1(iv)",
        changes="AT 9.2.1(iii)",
        adjustment="AT 9.5(i)",
        interruption="AT 9.5(ii)",
        removal="AT 9.5(iii)",
    )
    revocable = True
    ranking_clause = "AT 9.2.2(ii)"

    def rank(self, offer: Offer) -> tuple[Decimal, ...]:
        return offer.price, offer.quantity.copy_negate()

    def lapses(self, earlier: Offer, offer: Offer) -> bool:
        return False

    def crowding(self, state: State, beside: Sequence[Offer]) -> Reason | None:
        if not beside:
            return None
        cause = f"Your offer {beside[0].id} is live: amend or cancel it."
        return Reason(clause=self.clauses.changes, message=cause)


class LegacyTerms(BuyInKind):
    name = KIND_NAMES["legacy"]
    clauses = Clauses(
        period="AT-legacy 5(3)",
        binding="AT-legacy 5(3)",
        changes="AT-legacy 5(4)",
        adjustment="AT-legacy 7(1)",
        interruption="AT-legacy 7(1)",
        removal="AT-legacy 7(2)",
    )
    revocable = False
    ranking_clause = "AT-legacy 5(4)"

    def rank(self, offer: Offer) -> tuple[Decimal, ...]:
        return (offer.price,)

    def lapses(self, earlier: Offer, offer: Offer) -> bool:
        return offer.price < earlier.price

    def crowding(self, state: State, beside: Sequence[Offer]) -> Reason | None:
        most = state.rulebook.table(AuctionRules).bounds.legacy_bids
        if len(beside) < most:
            return None
        return Reason(clause=self.clauses.adjustment, message=f"You have {most} live bids.")


KINDS = {kind.name: kind for kind in (Terms2024(), LegacyTerms())}


def _broken_limits(invitation: Invitation, offer: Offer) -> Iterator[str]:
    """AT 9.2.1(ii): no cause quotes the offer, only the public limit that it breaks."""
    if offer.price <= 0:
        yield "The price is not above zero."
    elif offer.price < (invitation.floor_price or 0):
        yield f"The price is below the floor price of {invitation.floor_price:f}."
    elif offer.price > invitation.maximum_price:
        yield f"The price is above the maximum price of {invitation.maximum_price:f}."
    if offer.quantity <= 0:
        yield "The quantity is not above zero."
    elif fault := terms.indivisible(invitation.security, offer.quantity):
        yield f"The quantity {fault}."
    elif offer.quantity < (invitation.minimum_quantity or 0):
        yield f"The quantity is below the minimum quantity of {invitation.minimum_quantity:f}."
    elif invitation.edition == "2024" and offer.quantity > invitation.quantity:
        yield f"The quantity is above the auction quantity of {invitation.quantity:f}."


def _moved(state: State, auction: Auction, cut_off: datetime | None) -> Invitation:
    invitation = state.need(BUY_INS, auction.id).invitation
    return invitation.model_copy(
        update={
            "start": auction.start,
            "end": auction.end,
            "auction_day": timetable(state.rulebook).day_of(auction.end),
            "cut_off": cut_off or invitation.cut_off,
        }
    )
