"""Suspends or cancels buy-ins and their settlement (AT 7.1; AT-legacy 7(1))."""

from datetime import datetime

from novare.messages.buy_in_auctions import DeclareForceMajeure
from novare.messages.envelope import refusal
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_auction_engine.buy_in import transactions
from novare_auction_engine.buy_in.editions import KINDS
from novare_auction_engine.buy_in.records import BUY_INS, cited
from novare_auction_engine.sealed import auctions

CLAUSE = "AT 7.1"


def declare(state: State, command: DeclareForceMajeure, time: datetime) -> Outcomes:
    if command.auction and state.get(BUY_INS, command.auction) is None:
        yield refusal(CLAUSE, f"There is no buy-in {command.auction}.")
    elif (command.settlement == "suspend") != (command.until is not None):
        yield refusal(CLAUSE, "Give `until` if settlement is suspended, and only then.")
    elif command.until and command.until <= time:
        yield refusal(CLAUSE, "The suspension would already be over.")
    else:
        yield from _stop_auctions(state, command, time)
        yield from _stop_settlement(state, command)


def _stop_auctions(state: State, command: DeclareForceMajeure, time: datetime) -> Outcomes:
    for auction in _affected(state, command):
        if command.auctions == "cancel":
            kind = KINDS[auction.kind]
            yield from auctions.cancel(state, auction, kind, _clause(state, auction), time)
    # A cancellation opens the auction that waited behind it, which must not run either.
    for auction in _affected(state, command):
        if command.auctions != "continue" and auction.status == "open":
            yield auctions.suspend(state, auction, _clause(state, auction))


def _stop_settlement(state: State, command: DeclareForceMajeure) -> Outcomes:
    if command.settlement == "continue":
        return
    for concluded in transactions.cancellable(state):
        if command.auction not in (None, concluded.transaction.auction):
            continue
        if command.until:
            yield from transactions.postpone(state, concluded, CLAUSE, command.until)
        else:
            yield from transactions.cancel(state, concluded, CLAUSE)


def _affected(state: State, command: DeclareForceMajeure) -> list[auctions.Auction]:
    return [each for each in auctions.running(state, KINDS) if command.auction in (None, each.id)]


def _clause(state: State, auction: auctions.Auction) -> str:
    return cited(state.need(BUY_INS, auction.id).invitation.edition, CLAUSE, "AT-legacy 7(1)")
