"""Moves a defaulter's transactions: a client account by porting, and a unit to its buyer."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal

from novare.conventions.values import Value
from novare.messages.default_orders import (
    DeliveryOrdered,
    MarginCheckOrdered,
    OrderFailed,
    PortingDone,
    PortingOrdered,
    UnitDelivered,
)
from novare.messages.defaults import PORTING, AccountPorted
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_novation.book.elections import settles_to_market
from novare_novation.book.register import ACCOUNTS, CLIENTS, Account
from novare_novation.defaults.hedges import book_hedge
from novare_novation.post_trade.moves import Move, MoveEnded, start_move

DELIVERY = "I 7.5.3(1)"


class PortingEnded(MoveEnded):
    type: Literal["PortingEnded"] = "PortingEnded"


class PartDelivered(MoveEnded):
    type: Literal["PartDelivered"] = "PartDelivered"


class Delivery(Value):
    """A unit moves account by account. `parts` of them have gone."""

    order: DeliveryOrdered
    parts: int = 0
    transactions: int = 0


# By the name of their move.
PORTINGS = Table("portings", PortingOrdered, ordered=True)
DELIVERIES = Table("unit-deliveries", Delivery)


def port(state: State, order: PortingOrdered, time: datetime) -> Outcomes:
    source, target = state.need(ACCOUNTS, order.account), state.get(ACCOUNTS, order.to_account)
    if cause := next(_porting_faults(state, order, source, target), None):
        return [_not_ported(order, (Reason(clause=PORTING, message=cause),))]
    move = Move(
        name=f"porting {next_number(state, 'default-moves')}",
        clause=PORTING,
        reply="PortingEnded",
        source=order.account,
        target=order.to_account,
        checked=(order.to_account,),
        forced=True,
        licensed=True,
        with_collateral=True,
        # The client has had its variation margin so far, and must not get it again.
        adjusted=True,
    )
    state.put(PORTINGS, move.name, order)
    return start_move(state, move)


def _porting_faults(
    state: State, order: PortingOrdered, source: Account, target: Account | None
) -> Iterator[str]:
    if target is None or (target.member, target.kind) != (order.member, source.kind):
        yield f"{order.member} has no {source.kind} account {order.to_account}."
    elif target.client not in (None, source.client):
        yield f"{target.account} is segregated for another client."
    for other in state.scan(PORTINGS):
        if order.account == other.account or order.to_account == other.to_account:
            yield f"{other.account} is being ported to {other.to_account}."


def note_ported(state: State, ended: PortingEnded, time: datetime) -> Outcomes:
    order, day = state.need(PORTINGS, ended.name), timetable(state.rulebook).day_of(time)
    state.delete(PORTINGS, ended.name)
    if ended.reasons:
        yield _not_ported(order, ended.reasons)
        return
    _move_clients(state, order)
    was_stm, is_stm = (
        settles_to_market(state, a, "rates", day) for a in (order.account, order.to_account)
    )
    ported = AccountPorted(
        **order.model_dump(include={"defaulter", "account", "member", "to_account"}),
        transactions=ended.moved,
        cover=ended.margin[0].cover,
        initial_margin=ended.margin[0].initial_margin,
        becomes_ctm=was_stm and not is_stm,
    )
    yield PortingDone(defaulter=order.defaulter, ported=ported)


def _move_clients(state: State, order: PortingOrdered) -> None:
    if (only := state.need(ACCOUNTS, order.account).client) is not None:
        target = state.need(ACCOUNTS, order.to_account)
        state.put(ACCOUNTS, target.account, target.model_copy(update={"client": only}))
    for client in list(state.scan(CLIENTS)):
        if client.member == order.defaulter and order.account in client.accounts:
            key = client.client, order.member
            known = state.get(CLIENTS, key)
            accounts = tuple(dict.fromkeys((*(known.accounts if known else ()), order.to_account)))
            moved = {"member": order.member, "accounts": accounts}
            state.put(CLIENTS, key, (known or client).model_copy(update=moved))


def _not_ported(order: PortingOrdered, reasons: tuple[Reason, ...]) -> OrderFailed:
    return OrderFailed(defaulter=order.defaulter, step="PortAccount", reasons=reasons)


def deliver(state: State, order: DeliveryOrdered, time: datetime) -> Outcomes:
    if order.lot.hedge is not None:
        return book_hedge(state, order, time)
    return _next_part(state, Delivery(order=order))


def note_part(state: State, ended: PartDelivered, time: datetime) -> Outcomes:
    delivery = state.need(DELIVERIES, ended.name)
    order, moved = delivery.order, delivery.transactions + ended.moved
    about = {"defaulter": order.defaulter, "unit": order.lot.unit.unit}
    state.delete(DELIVERIES, ended.name)
    if ended.reasons:
        yield OrderFailed(step="Transfer", reasons=ended.reasons, **about)
    elif delivery.parts + 1 < len(order.lot.parts):
        yield from _next_part(
            state, Delivery(order=order, parts=delivery.parts + 1, transactions=moved)
        )
    else:
        yield MarginCheckOrdered(account=order.member)
        yield UnitDelivered(transactions=moved, **about)


def _next_part(state: State, delivery: Delivery) -> Outcomes:
    """A winning bid binds, so the buyer's margin is not checked but called."""
    lot = delivery.order.lot
    move = Move(
        name=f"unit {next_number(state, 'default-moves')}",
        clause=DELIVERY,
        reply="PartDelivered",
        source=lot.parts[delivery.parts].account,
        target=delivery.order.member,
        only=lot.unit.scope,
        forced=True,
    )
    state.put(DELIVERIES, move.name, delivery)
    return start_move(state, move)
