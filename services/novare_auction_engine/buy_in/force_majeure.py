"""Suspends or cancels buy-ins and their settlement (AT 7.1; AT-legacy 7(1))."""

from datetime import datetime

from novare.messages.buy_in_auctions import (
    DeclareForceMajeure,
    EndForceMajeure,
    ForceMajeureLifted,
    ForceMajeureReached,
)
from novare.messages.envelope import refusal
from novare.rulebook.reasons import Reason
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Reminder
from novare_auction_engine.buy_in import transactions
from novare_auction_engine.buy_in.editions import KINDS
from novare_auction_engine.buy_in.invitations import HALT, WAITING, Halt, open_waiting
from novare_auction_engine.buy_in.records import BUY_INS, cited
from novare_auction_engine.sealed import auctions
from novare_auction_engine.sealed.auctions import AUCTIONS

CLAUSE = "AT 7.1"


def declare(state: State, command: DeclareForceMajeure, time: datetime) -> Outcomes:
    if command.auction and state.get(BUY_INS, command.auction) is None:
        yield refusal(CLAUSE, f"There is no buy-in {command.auction}.")
    elif (command.settlement == "suspend") != (command.until is not None):
        yield refusal(CLAUSE, "Give `until` if settlement is suspended, and only then.")
    elif command.until and command.until <= time:
        yield refusal(CLAUSE, "The suspension would already be over.")
    else:
        if command.auction is None and command.auctions != "continue":
            cause = f"No auction opens by itself until the {command.event} event has ended."
            state.put(HALT, (), Halt(reason=Reason(clause=CLAUSE, message=cause)))
        # One step for each auction keeps batches small. No input comes between the steps.
        for auction, references in _covered(state, command).items():
            reached = ForceMajeureReached(
                declaration=command, auction=auction, transactions=tuple(references)
            )
            yield Reminder(time, reached)


def apply(state: State, reached: ForceMajeureReached, time: datetime) -> Outcomes:
    declaration, auction = reached.declaration, state.need(AUCTIONS, reached.auction)
    if declaration.auctions == "suspend" and auction.status == "open":
        yield auctions.suspend(state, auction, _clause(state, auction.id))
    elif declaration.auctions == "cancel" and not auction.is_over:
        kind = KINDS[auction.kind]
        yield from auctions.cancel(state, auction, kind, _clause(state, auction.id), time)
    for reference in reached.transactions:
        concluded = state.need(transactions.TRANSACTIONS, reference)
        if declaration.until:
            yield from transactions.postpone(state, concluded, declaration.until)
        else:
            yield from transactions.cancel(state, concluded, CLAUSE)


def end(state: State, _: EndForceMajeure, time: datetime) -> Outcomes:
    if state.get(HALT) is None:
        yield refusal(CLAUSE, "No declaration holds auctions back.")
        return
    state.delete(HALT)
    for security in dict.fromkeys(failure.security for failure in state.scan(WAITING)):
        yield Reminder(time, ForceMajeureLifted(security=security))


def lift(state: State, lifted: ForceMajeureLifted, time: datetime) -> Outcomes:
    return open_waiting(state, lifted.security, time)


def _covered(state: State, command: DeclareForceMajeure) -> dict[str, list[str]]:
    """The auctions to act on, each with its transactions."""
    covered: dict[str, list[str]] = {each.id: [] for each in auctions.running(state, KINDS)}
    if command.settlement != "continue":
        for unsettled in state.scan(transactions.CANCELLABLE):
            covered.setdefault(unsettled.auction, []).append(unsettled.reference)
    return {name: covered[name] for name in covered if command.auction in (None, name)}


def _clause(state: State, auction: str) -> str:
    return cited(state.need(BUY_INS, auction).invitation.edition, CLAUSE, "AT-legacy 7(1)")
