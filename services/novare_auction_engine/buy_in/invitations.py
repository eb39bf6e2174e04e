"""Opens buy-ins, one at a time for each ISIN and currency (AT 9)."""

from collections.abc import Generator
from datetime import datetime

from novare.conventions.values import Value
from novare.messages.buy_in_auctions import (
    AuctionRest,
    BuyInAnnounced,
    BuyInCommand,
    BuyInDeferred,
    Invitation,
    OpenBuyIn,
)
from novare.messages.buy_ins import DeliveryFailed, Security
from novare.messages.envelope import CommandRefused, refusal
from novare.rulebook.auctions import AuctionRules
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcome, Outcomes
from novare_auction_engine.buy_in import runner_up, terms
from novare_auction_engine.buy_in.records import BUY_INS, KIND_NAMES, BuyIn, change_unfilled
from novare_auction_engine.sealed.auctions import AUCTIONS, Auction, schedule

# Leaves room in an identifier for a prefix and a number.
_REFERENCE_LENGTH = 200


class Occupied(Value):
    auction: str


class Reported(Value):
    """Only its key matters."""


class Halt(Value):
    """While all auctions are suspended or cancelled (AT 7.1), none opens by itself."""

    reason: Reason


HALT = Table("halt", Halt)
OCCUPIED = Table("occupied-securities", Occupied)
REPORTED = Table("reported-failures", Reported)
WAITING = Table("waiting-failures", DeliveryFailed, ordered=True)


def open_buy_in(state: State, command: OpenBuyIn, time: datetime) -> Outcomes:
    if reasons := (yield from _open(state, command, time)):
        yield CommandRefused(reasons=reasons)


def auction_rest(state: State, command: AuctionRest, time: datetime) -> Outcomes:
    earlier = state.get(BUY_INS, command.rest_of)
    if earlier is None or not state.need(AUCTIONS, earlier.id).is_over:
        yield refusal("AT 9.1", f"There is no finished buy-in {command.rest_of}.")
    elif earlier.unfilled <= 0:
        yield refusal("AT 9.1", f"Nothing of {earlier.id} is unfilled.")
    elif reasons := (
        yield from _open(state, _rest(earlier, command), time, earlier.failed_delivery)
    ):
        yield CommandRefused(reasons=reasons)
    else:
        change_unfilled(state, earlier.id, -earlier.unfilled)
        yield from runner_up.release_bids(state, earlier.id)


def delivery_failed(state: State, failure: DeliveryFailed, time: datetime) -> Outcomes:
    if state.get(REPORTED, failure.reference) is not None:
        return
    state.put(REPORTED, failure.reference, Reported())
    if reason := _hindrance(state, failure.security):
        state.put(WAITING, (*_place(failure.security), next_number(state, "failures")), failure)
        yield BuyInDeferred(failed_delivery=failure.reference, waits=True, reasons=(reason,))
    else:
        yield from _open_for(state, failure, time)


def release_security(state: State, security: Security, time: datetime) -> Outcomes:
    state.delete(OCCUPIED, _place(security))
    return open_waiting(state, security, time)


def open_waiting(state: State, security: Security, time: datetime) -> Outcomes:
    """The failed delivery that has waited longest gets its auction."""
    if _hindrance(state, security):
        return
    for failure in state.drain(WAITING, _place(security)):
        yield from _open_for(state, failure, time)
        if occupant(state, security):
            return


def occupant(state: State, security: Security) -> str | None:
    """The auction for that ISIN and currency that is not over."""
    occupied = state.get(OCCUPIED, _place(security))
    return occupied.auction if occupied else None


def announcement(buy_in: BuyIn, *, adjusted: bool = False) -> BuyInAnnounced:
    return BuyInAnnounced(auction=buy_in.id, adjusted=adjusted, **dict(buy_in.invitation))


def _open(
    state: State, request: OpenBuyIn, time: datetime, failed_delivery: str | None = None
) -> Generator[Outcome, None, tuple[Reason, ...]]:
    """Opens the auction, or returns the reasons against it."""
    if state.get(AUCTIONS, request.auction):
        return (Reason(clause="AT 9.1", message=f"The name {request.auction} is already used."),)
    if reason := _occupation(state, request.security):
        return (reason,)
    invitation = terms.invitation(state.rulebook, request, time)
    if not isinstance(invitation, Invitation):
        return invitation
    buy_in = BuyIn(
        id=request.auction,
        invitation=invitation,
        reference_price=request.reference_price,
        tranche_size=request.tranche_size,
        failed_delivery=failed_delivery,
        unfilled=invitation.quantity,
    )
    state.put(BUY_INS, buy_in.id, buy_in)
    state.put(OCCUPIED, _place(request.security), Occupied(auction=buy_in.id))
    kind = KIND_NAMES[request.edition]
    yield schedule(
        state, Auction(id=buy_in.id, kind=kind, start=invitation.start, end=invitation.end)
    )
    yield announcement(buy_in)
    return ()


def _open_for(state: State, failure: DeliveryFailed, time: datetime) -> Outcomes:
    name = stem = f"buy-in-{failure.reference[:_REFERENCE_LENGTH]}"
    while state.get(AUCTIONS, name):
        name = f"{stem}-{next_number(state, 'names')}"
    request = OpenBuyIn(
        id=name,
        auction=name,
        edition=failure.edition,
        security=failure.security,
        quantity=failure.quantity,
        reference_price=failure.reference_price,
        start=_next_start(state, time),
    )
    if reasons := (yield from _open(state, request, time, failure.reference)):
        yield BuyInDeferred(failed_delivery=failure.reference, waits=False, reasons=reasons)


def _next_start(state: State, time: datetime) -> datetime:
    hours, days = state.rulebook.table(AuctionRules).invitation, timetable(state.rulebook)
    day = days.day_of(time)
    if not days.calendar.is_business_day(day) or time > days.local(day, hours.last_start):
        day = days.calendar.advance(day, 1)
    return max(time, days.local(day, hours.first_start))


def _rest(earlier: BuyIn, command: AuctionRest) -> OpenBuyIn:
    before = earlier.invitation
    request = OpenBuyIn(
        id=command.id,
        auction=command.auction,
        edition=before.edition,
        security=before.security,
        quantity=earlier.unfilled,
        reference_price=earlier.reference_price,
        tranche_size=earlier.tranche_size,
        minimum_quantity=before.minimum_quantity and min(before.minimum_quantity, earlier.unfilled),
        special_announcement=before.special_announcement,
    )
    given = {name: getattr(command, name) for name in BuyInCommand.model_fields}
    if before.edition == "2024" and command.reference_price is None:
        limits = {"floor_price": before.floor_price, "maximum_price": before.maximum_price}
        request = request.model_copy(update=limits)
    return request.model_copy(update={k: v for k, v in given.items() if v is not None})


def _hindrance(state: State, security: Security) -> Reason | None:
    halt = state.get(HALT)
    return halt.reason if halt else _occupation(state, security)


def _occupation(state: State, security: Security) -> Reason | None:
    if (auction := occupant(state, security)) is None:
        return None
    cause = f"The auction {auction} for {security.isin} in {security.currency} is not over."
    return Reason(clause="AT 9", message=cause)


def _place(security: Security) -> tuple[str, str]:
    return security.isin, security.currency
