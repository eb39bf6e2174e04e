"""Termination of a trade that was novated although a criterion was not met (VIII 1.2.3(2))."""

from datetime import datetime

from novare.messages.envelope import refusal
from novare.messages.novation import TradeTerminated
from novare.messages.trade_requests import TerminateTrade
from novare.rulebook.reasons import Reason
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.bunched_orders import BUNCHED_ORDERS
from novare_novation.book.rebooking import Rebooking
from novare_novation.book.transactions import POSITIONS, TRADES
from novare_novation.book.us_reporting import UTIS_DUE

CLAUSE = "VIII 1.2.3(2)"


def terminate(state: State, command: TerminateTrade, time: datetime) -> Outcomes:
    novated = state.get(TRADES, command.trade_id)
    if novated is None:
        yield refusal(CLAUSE, f"No trade {command.trade_id} is open.")
        return
    order = state.get(BUNCHED_ORDERS, command.trade_id)
    is_allocated = novated.trade.allocates is not None or (order is not None and order.allocated)
    if len(novated.open) < 2 or is_allocated:
        yield refusal(f"{CLAUSE}(a)", "It has been netted, allocated, transferred or amended.")
        return
    first, second = (state.need(POSITIONS, key) for key in novated.open)
    rebooking = Rebooking(state, CLAUSE, time)
    rebooking.end(first)
    rebooking.end(second)
    if locked := rebooking.locks():
        yield refusal(f"{CLAUSE}(a)", f"It is held for {locked[0].lock}.")
        return
    yield from rebooking.apply()
    transactions = first.transaction, second.transaction
    state.delete(BUNCHED_ORDERS, command.trade_id)
    state.delete(UTIS_DUE, command.trade_id)
    reason = Reason(clause=CLAUSE, message=f"It was novated against {command.criterion}.")
    yield TradeTerminated(trade_id=command.trade_id, reasons=(reason,), transactions=transactions)
