"""Termination of a trade that was novated although a criterion was not met (VIII 1.2.3(2))."""

from datetime import datetime

from novare.messages.book import TransactionEnded
from novare.messages.envelope import refusal
from novare.messages.novation import TradeAlreadyNovated, TradeTerminated
from novare.messages.trade_requests import TerminateTrade
from novare.risk.terms import terms_of
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.bunched_orders import BUNCHED_ORDERS
from novare_novation.book.cover import NOTHING
from novare_novation.book.margin import remove_terms
from novare_novation.book.submissions import ANSWERS
from novare_novation.book.transactions import POSITIONS, TRADES
from novare_novation.book.us_reporting import UTIS_DUE
from novare_novation.window import OPENS

CLAUSE = "VIII 1.2.3(2)"


def terminate(state: State, command: TerminateTrade, time: datetime) -> Outcomes:
    answered, novated = state.get(ANSWERS, command.trade_id), state.get(TRADES, command.trade_id)
    if novated is None or answered is None or not isinstance(answered.answer, TradeAlreadyNovated):
        yield refusal(CLAUSE, f"No trade {command.trade_id} is open.")
        return
    transactions = answered.answer.transactions
    order = state.get(BUNCHED_ORDERS, command.trade_id)
    gone = [t for t in transactions if not state.get(POSITIONS, (t.account, t.transaction_id))]
    if gone or novated.trade.allocates is not None or (order is not None and order.allocated):
        yield refusal(f"{CLAUSE}(a)", "It has been netted, allocated, transferred or amended.")
        return
    is_unsettled = novated.novation_date == timetable(state.rulebook).last_day(OPENS, time)
    value = novated.euro_value if is_unsettled else NOTHING
    for each, sign in zip(transactions, (1, -1), strict=True):
        terms = terms_of(novated.trade.product, each.party, novated.novation_date, state.rulebook)
        remove_terms(state, each.account, terms, sign * value, time)
        state.delete(POSITIONS, (each.account, each.transaction_id))
        yield TransactionEnded(trade_id=command.trade_id, transaction=each, clause=CLAUSE)
    state.delete(TRADES, command.trade_id)
    state.delete(BUNCHED_ORDERS, command.trade_id)
    state.delete(UTIS_DUE, command.trade_id)
    reason = Reason(clause=CLAUSE, message=f"It was novated against {command.criterion}.")
    yield TradeTerminated(trade_id=command.trade_id, reasons=(reason,), transactions=transactions)
