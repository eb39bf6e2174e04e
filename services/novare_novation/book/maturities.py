"""Retires the transactions that margin-call has paid to their end. Their terms age out alone."""

from datetime import datetime

from novare.messages.book import TransactionMatured
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.bunched_orders import BUNCHED_ORDERS
from novare_novation.book.transactions import POSITIONS, TRADES, retire


def retire_matured(state: State, matured: TransactionMatured, time: datetime) -> Outcomes:
    # The book may have ended it while this message was on its way.
    if (position := state.get(POSITIONS, (matured.account, matured.transaction_id))) is not None:
        retire(state, position)
        if state.get(TRADES, position.trade_id) is None:
            state.delete(BUNCHED_ORDERS, position.trade_id)
    return ()
