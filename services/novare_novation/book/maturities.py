"""Retires the transactions that margin-call has paid to their end. Their terms age out alone."""

from datetime import datetime

from novare.messages.book import TransactionMatured
from novare.messages.novation import TradeAlreadyNovated
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.bunched_orders import BUNCHED_ORDERS
from novare_novation.book.submissions import ANSWERS
from novare_novation.book.transactions import POSITIONS, TRADES


def retire(state: State, matured: TransactionMatured, time: datetime) -> Outcomes:
    state.delete(POSITIONS, (matured.account, matured.transaction_id))
    answered = state.get(ANSWERS, matured.trade_id)
    if answered is not None and isinstance(answered.answer, TradeAlreadyNovated):
        keys = ((each.account, each.transaction_id) for each in answered.answer.transactions)
        if not any(state.get(POSITIONS, key) for key in keys):
            state.delete(TRADES, matured.trade_id)
            state.delete(BUNCHED_ORDERS, matured.trade_id)
    return ()
