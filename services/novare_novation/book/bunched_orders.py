"""Bunched orders and the trades that allocate them (VIII 1.2.3(1)10)."""

from collections.abc import Iterator, Sequence

from novare.conventions.values import Number, Value
from novare.products.allocation import nettable
from novare.products.trade import Trade
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare_novation.book.sides import ClearingSide

CLAUSE = "VIII 1.2.3(1)10"


class Unallocated(Value):
    """What is left of one transaction of a bunched order, signed as `Nettable.notional` is."""

    account: str
    terms: str
    notional: Number


class BunchedOrder(Value):
    sides: tuple[Unallocated, ...]
    allocated: bool = False


BUNCHED_ORDERS = Table("bunched-orders", BunchedOrder)


def allocation_faults(
    state: State, trade: Trade, sides: Sequence[ClearingSide]
) -> Iterator[Reason]:
    order = state.get(BUNCHED_ORDERS, trade.allocates or "")
    if order is None:
        yield Reason(clause=CLAUSE, message=f"No bunched order {trade.allocates} has been novated.")
    elif isinstance(after := _allocated(state, order, trade, sides), str):
        yield Reason(clause=CLAUSE, message=after)


def note_bunched_order(state: State, trade: Trade, sides: Sequence[ClearingSide]) -> None:
    """On novation. The offsetting transactions stay open until they are netted."""
    if trade.allocates is not None:
        after = _allocated(state, state.need(BUNCHED_ORDERS, trade.allocates), trade, sides)
        assert isinstance(after, BunchedOrder)
        state.put(BUNCHED_ORDERS, trade.allocates, after)
    elif trade.bunched_order:
        order = BunchedOrder(sides=tuple(_as_nettable(state, trade, sides)))
        state.put(BUNCHED_ORDERS, trade.trade_id, order)


def _as_nettable(
    state: State, trade: Trade, sides: Sequence[ClearingSide]
) -> Iterator[Unallocated]:
    for side in sides:
        if found := nettable(trade.product, side.party, state.rulebook):
            yield Unallocated(account=side.account, terms=found.terms, notional=found.notional)


def _allocated(
    state: State, order: BunchedOrder, trade: Trade, sides: Sequence[ClearingSide]
) -> BunchedOrder | str:
    """The order after this allocation, or why the trade cannot be one."""
    for offset in _as_nettable(state, trade, sides):
        for number, held in enumerate(order.sides):
            same = (held.account, held.terms) == (offset.account, offset.terms)
            if not same or held.notional * offset.notional > 0:
                continue
            if abs(offset.notional) > abs(held.notional):
                return f"Only {abs(held.notional):,} of {trade.allocates} is still unallocated."
            left = held.model_copy(update={"notional": held.notional + offset.notional})
            rest = (*order.sides[:number], left, *order.sides[number + 1 :])
            return BunchedOrder(sides=rest, allocated=True)
    return (
        f"It cannot be netted against {trade.allocates}: that needs the same terms, "
        "the opposite direction and the account that holds the order."
    )
