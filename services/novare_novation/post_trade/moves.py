"""Moves any number of transactions from one account to another, in steps, and all or none.

The first pass examines and locks them and adds up their risk. The decision follows in one step:
collateral moves, and both accounts' margin checks count the whole move from then on. The second
pass books it. Nothing fails after the decision, and a restart carries on where it stopped.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import Literal

from novare.conventions.money import NOTHING
from novare.conventions.values import Value
from novare.messages.book import ExtraAmount
from novare.messages.codec import kinds
from novare.messages.collateral import MarginCheck
from novare.messages.default_orders import LedgerTransferOrdered
from novare.messages.envelope import Message
from novare.messages.post_trade import Part
from novare.messages.settlement import LedgerAccount
from novare.products.classification import currency_of
from novare.products.forwards import Ndf
from novare.products.trade import Product
from novare.risk.errors import CannotValueError
from novare.rulebook.ndf_templates import pair_name
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_novation.book.cover import change_cash, change_securities, collateral, cover
from novare_novation.book.examination import unvalued
from novare_novation.book.licences import uncovered
from novare_novation.book.margin import PROMISED, Risk, check
from novare_novation.book.rebooking import STEP_TRANSACTIONS, Rebooking
from novare_novation.book.register import ACCOUNTS, MEMBERS
from novare_novation.book.transactions import (
    POSITIONS,
    Position,
    positions_after,
    product_of,
    set_lock,
)
from novare_novation.post_trade import runs


class MoveEnded(Message):
    """Derive the `reply` from it. With `reasons`, nothing has moved."""

    name: str
    moved: int
    reasons: tuple[Reason, ...]
    margin: tuple[MarginCheck, ...]


class Move(Value):
    """It takes `parts`, or else all that `source` holds, or all in the currency or pair `only`.

    `name` is unique, and is also its lock. The `checked` accounts must meet their margin
    afterwards. A `forced` move overrides locks and, unless `licensed`, licences. `payment` goes
    from source to target, with the first transaction. `reply` is the type of the `MoveEnded` that
    the book then handles.
    """

    name: str
    clause: str
    reply: str
    source: str
    target: str
    client: str | None = None
    parts: tuple[Part, ...] | None = None
    only: str | None = None
    checked: tuple[str, ...] = ()
    forced: bool = False
    licensed: bool = False
    with_collateral: bool = False
    adjusted: bool = False
    payment: tuple[ExtraAmount, ...] = ()


class MoveStep(Message):
    """`count` transactions have been looked at in this phase, and the last of them was `after`."""

    type: Literal["MoveStep"] = "MoveStep"
    name: str
    phase: Literal["examine", "move", "release"]
    count: int = 0
    after: str | None = None
    taken: int = 0
    reasons: tuple[Reason, ...] = ()
    margin: tuple[MarginCheck, ...] = ()


MOVES = Table("moves", Move)
# By account, for the one move that is being examined.
EXAMINED = Table("examined-risks", Risk)
Taken = list[tuple[Position, Decimal | None]]


def start_move(state: State, move: Move) -> Outcomes:
    state.put(MOVES, move.name, move)
    return runs.start(state, MoveStep(name=move.name, phase="examine"))


def take_step(state: State, step: MoveStep, time: datetime) -> Outcomes:
    move = state.need(MOVES, step.name)
    if step.phase == "examine":
        return _examine(state, move, step, time)
    return (
        _move(state, move, step, time)
        if step.phase == "move"
        else _release(state, move, step, time)
    )


def _examine(state: State, move: Move, step: MoveStep, time: datetime) -> Outcomes:
    taken, following = _next(state, move, step)
    reasons = list(islice(_faults(state, move, step, taken), 1))
    margin: Sequence[MarginCheck] = ()
    try:
        if not reasons and move.checked and not _add_up(state, move, step, taken, time):
            _forget(state, move, EXAMINED)
            yield from runs.proceed(state, MoveStep(name=move.name, phase="examine"))
            return
        if not reasons and not move.forced:
            for position, _ in taken:
                set_lock(state, position, move.name)
        if not reasons and following is not None and (move.checked or not move.forced):
            yield from runs.proceed(state, following)
            return
        if not reasons:
            margin = [_check(state, move, account, time) for account in move.checked]
            reasons = [*_parties(state, move), *(_short(move, m) for m in margin if m.shortfall)]
    except CannotValueError as error:
        reasons = [unvalued(error)]
    if not reasons:
        yield from _decide(state, move, time)
    _forget(state, move, EXAMINED)
    phase: Literal["release", "move"] = "release" if reasons else "move"
    decided = MoveStep(name=move.name, phase=phase, reasons=tuple(reasons), margin=tuple(margin))
    yield from runs.proceed(state, decided)


def _next(state: State, move: Move, step: MoveStep) -> tuple[Taken, MoveStep | None]:
    """This step's transactions, and the step after it unless it is the last."""
    taken: Taken
    if move.parts is not None:
        parts = move.parts[step.count : step.count + STEP_TRANSACTIONS]
        found = ((state.get(POSITIONS, (move.source, p.transaction_id)), p) for p in parts)
        taken = [(position, part.notional) for position, part in found if position]
        count, after = len(parts), None
    else:
        held = positions_after(state, move.source, step.after, STEP_TRANSACTIONS)
        taken = [
            (p, None) for p in held if not move.only or unit_of(product_of(state, p)) == move.only
        ]
        count, after = len(held), held[-1].transaction.transaction_id if held else None
    if step.phase != "examine" and not move.forced:
        taken = [each for each in taken if each[0].lock == move.name]
    moved = {"count": step.count + count, "after": after, "taken": step.taken + len(taken)}
    return taken, step.model_copy(update=moved) if count == STEP_TRANSACTIONS else None


def unit_of(product: Product) -> str:
    """Its currency, or an NDF's pair."""
    if isinstance(product, Ndf):
        return pair_name(product.settlement_currency, product.reference_currency)
    return currency_of(product)


def _faults(state: State, move: Move, step: MoveStep, taken: Taken) -> Iterator[Reason]:
    if move.parts and len(taken) < len(move.parts[step.count : step.count + STEP_TRANSACTIONS]):
        yield Reason(clause=move.clause, message="One of its transactions is no longer open.")
    member = state.need(MEMBERS, state.need(ACCOUNTS, move.target).member)
    for position, _ in taken:
        if not move.forced and position.lock not in (None, move.name):
            name = position.transaction.transaction_id
            yield Reason(clause=move.clause, message=f"{name} is locked for another event.")
        if move.licensed or not move.forced:
            yield from uncovered(member, product_of(state, position))


def _parties(state: State, move: Move) -> Iterator[Reason]:
    for account in (move.target,) if move.forced else (move.source, move.target):
        member = state.need(MEMBERS, state.need(ACCOUNTS, account).member)
        if member.terminated:
            yield member.termination


def _rebooking(state: State, move: Move, step: MoveStep, taken: Taken, time: datetime) -> Rebooking:
    rebooking = Rebooking(state, move.clause, time)
    for number, (position, notional) in enumerate(taken, step.taken):
        payment = () if number else move.payment
        rebooking.move(
            position,
            move.target,
            notional,
            client=move.client,
            payment=payment,
            adjusted=move.adjusted,
        )
    return rebooking


def _add_up(state: State, move: Move, step: MoveStep, taken: Taken, time: datetime) -> bool:
    """False if the market has changed since the earlier steps."""
    for account, risk in _rebooking(state, move, step, taken, time).risks.items():
        before = state.get(EXAMINED, account) or Risk()
        if not before.adds_to(risk):
            return False
        state.put(EXAMINED, account, before + risk)
    return all((state.get(EXAMINED, each) or Risk()).is_current(state) for each in move.checked)


def _check(state: State, move: Move, account: str, time: datetime) -> MarginCheck:
    moved = cover(state, move.source) if move.with_collateral else NOTHING
    added = state.get(EXAMINED, account) or Risk()
    margin = check(state, account, added, time, moved if account == move.target else -moved)
    if account == move.target or move.parts or move.only:
        return margin
    # Rounding leaves a cent or so of margin in the emptied account, which may have no cover left.
    shortfall = max(NOTHING, margin.unsettled_loss - margin.cover)
    return margin.model_copy(update={"initial_margin": NOTHING, "shortfall": shortfall})


def _short(move: Move, margin: MarginCheck) -> Reason:
    message = f"The cover of the account {margin.account} would not meet its margin requirement."
    return Reason(clause=move.clause, message=message)


def _decide(state: State, move: Move, time: datetime) -> Outcomes:
    source, target = (state.need(ACCOUNTS, name) for name in (move.source, move.target))
    for account in (move.source, move.target):
        if risk := state.get(EXAMINED, account):
            state.put(PROMISED, account, risk)
    if move.with_collateral:
        held = collateral(state, move.source)
        for change, assets in ((change_cash, held.cash), (change_securities, held.securities)):
            for asset, quantity in assets.items():
                yield from change(state, source, asset, -quantity, move.clause, time)
                yield from change(state, target, asset, quantity, move.clause, time)
        debit, credit = (
            LedgerAccount(kind="collateral", party=each.member, account=each.account)
            for each in (source, target)
        )
        for currency, amount in held.cash.items():
            yield LedgerTransferOrdered(
                clause=move.clause, debit=debit, credit=credit, currency=currency, amount=amount
            )


def _move(state: State, move: Move, step: MoveStep, time: datetime) -> Outcomes:
    taken, following = _next(state, move, step)
    rebooking = _rebooking(state, move, step, taken, time)
    yield from rebooking.apply()
    with suppress(CannotValueError):
        for account, risk in rebooking.risks.items():
            if (promised := state.get(PROMISED, account)) and promised.adds_to(risk):
                state.put(PROMISED, account, promised + -risk)
    yield from _go_on(state, move, step, following, step.taken + len(taken), time)


def _release(state: State, move: Move, step: MoveStep, time: datetime) -> Outcomes:
    taken, following = _next(state, move, step)
    for position, _ in taken:
        if position.lock == move.name:
            set_lock(state, position, None)
    return _go_on(state, move, step, following, 0, time)


def _go_on(
    state: State, move: Move, step: MoveStep, following: MoveStep | None, moved: int, time: datetime
) -> Outcomes:
    if following is None:
        _forget(state, move, PROMISED)
        state.delete(MOVES, move.name)
        ended = {"name": move.name, "moved": moved, "reasons": step.reasons, "margin": step.margin}
        yield Reminder(time, kinds()[move.reply].model_validate(ended))
    yield from runs.proceed(state, following)


def _forget(state: State, move: Move, table: Table[Risk]) -> None:
    state.delete(table, move.source)
    state.delete(table, move.target)
