"""After a default under the legacy terms, the closest bid is asked to step in (AT-legacy 6(3))."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal

from novare.conventions.money import EXACT
from novare.conventions.values import Value
from novare.messages.buy_in_auctions import (
    AnswerRunnerUpCall,
    RunnerUpCalled,
    RunnerUpCallLapsed,
    RunnerUpTimeEnded,
    UnfilledChanged,
)
from novare.messages.buy_ins import AuctionTransaction
from novare.messages.envelope import CommandRefused, refusal
from novare.rulebook.auctions import AuctionRules
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_auction_engine.buy_in import transactions
from novare_auction_engine.buy_in.records import BUY_INS, exclusion
from novare_auction_engine.sealed.allocation import Offer

CLAUSE = "AT-legacy 6(3)"


class SpareBid(Value):
    """`left` was not accepted. Of that, `called` awaits approval in place of `failed_price`."""

    bid: Offer
    left: Decimal
    called: Decimal = Decimal(0)
    failed_price: Decimal = Decimal(0)

    @property
    def key(self) -> tuple[str, str, int]:
        return self.bid.auction, self.bid.participant, self.bid.number


SPARE_BIDS = Table("spare-bids", SpareBid, ordered=True)


def keep_bids(state: State, auction: str, allocation: Iterable[tuple[Offer, Decimal]]) -> Outcomes:
    """AT-legacy 5(5): what was not selected remains valid for this purpose."""
    if not state.rulebook.table(AuctionRules).legacy_runner_up.called:
        return
    for bid, accepted in allocation:
        _keep(state, SpareBid(bid=bid, left=bid.quantity - accepted))
    yield Reminder(_deadline(state, auction), RunnerUpTimeEnded(auction=auction))


def replace_defaulter(state: State, failed: AuctionTransaction, shortfall: Decimal) -> Outcomes:
    yield from _pass_over(state, failed.auction, failed.participant)
    yield from _call(state, failed.auction, failed.price, shortfall)


def answer(state: State, command: AnswerRunnerUpCall, time: datetime) -> Outcomes:
    auction, participant = command.auction, command.participant
    called = [spare for spare in state.scan(SPARE_BIDS, (auction, participant)) if spare.called]
    if not called:
        yield refusal(CLAUSE, f"You have no open call in {auction}.")
    elif not command.approve:
        yield from _pass_over(state, auction, participant)
    elif excluded := exclusion(state, participant, "legacy"):
        yield CommandRefused(reasons=(excluded,))
    elif state.need(BUY_INS, auction).unfilled <= 0:
        yield refusal(CLAUSE, "The securities have been delivered in the meantime.")
    else:
        for spare in called:
            quantity = min(spare.called, state.need(BUY_INS, auction).unfilled)
            _keep(state, SpareBid(bid=spare.bid, left=spare.left - quantity))
            if quantity:
                yield from transactions.conclude(state, spare.bid, quantity, runner_up=True)
        yield UnfilledChanged(auction=auction, unfilled=state.need(BUY_INS, auction).unfilled)


def time_ended(state: State, reminder: RunnerUpTimeEnded, time: datetime) -> Outcomes:
    return release_bids(state, reminder.auction)


def release_bids(state: State, auction: str) -> Outcomes:
    for spare in state.drain(SPARE_BIDS, auction):
        if spare.called:
            yield _lapsed(spare)


def exclude(state: State, participant: str) -> Outcomes:
    """A participant that is suspended or terminated cannot step in, so the next bid is called."""
    mine = [spare for spare in state.scan(SPARE_BIDS) if spare.bid.participant == participant]
    for auction in dict.fromkeys(spare.bid.auction for spare in mine):
        yield from _pass_over(state, auction, participant)


def _pass_over(state: State, auction: str, participant: str) -> Outcomes:
    for spare in list(state.drain(SPARE_BIDS, (auction, participant))):
        if spare.called:
            yield _lapsed(spare)
            yield from _call(state, auction, spare.failed_price, spare.called)


def _call(state: State, auction: str, failed_price: Decimal, quantity: Decimal) -> Outcomes:
    def closeness(spare: SpareBid) -> tuple[Decimal, Decimal, int]:
        distance = EXACT.subtract(spare.bid.price, failed_price).copy_abs()
        return distance, spare.bid.price, spare.bid.number

    spares = sorted(state.scan(SPARE_BIDS, auction), key=closeness)
    uncalled = state.need(BUY_INS, auction).unfilled - sum(spare.called for spare in spares)
    quantity = min(quantity, uncalled)
    for spare in spares:
        if (more := min(quantity, spare.left - spare.called)) <= 0:
            continue
        quantity -= more
        called, bid = spare.called + more, spare.bid
        _keep(state, spare.model_copy(update={"called": called, "failed_price": failed_price}))
        yield RunnerUpCalled(
            participant=bid.participant,
            auction=auction,
            offer=bid.id,
            price=bid.price,
            quantity=called,
            deadline=_deadline(state, auction),
        )


def _keep(state: State, spare: SpareBid) -> None:
    if spare.left:
        state.put(SPARE_BIDS, spare.key, spare)
    else:
        state.delete(SPARE_BIDS, spare.key)


def _lapsed(spare: SpareBid) -> RunnerUpCallLapsed:
    bid = spare.bid
    return RunnerUpCallLapsed(participant=bid.participant, auction=bid.auction, offer=bid.id)


def _deadline(state: State, auction: str) -> datetime:
    days = timetable(state.rulebook)
    day = days.calendar.advance(state.need(BUY_INS, auction).invitation.auction_day, 1)
    return days.local(day, state.rulebook.table(AuctionRules).legacy_runner_up.until)
