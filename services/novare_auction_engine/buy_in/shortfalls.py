"""What the end of a transaction leaves unfilled."""

from datetime import datetime

from novare.messages.buy_in_auctions import UnfilledChanged
from novare.messages.buy_ins import TransactionClosed
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_auction_engine.buy_in import runner_up
from novare_auction_engine.buy_in.records import change_unfilled
from novare_auction_engine.buy_in.transactions import TRANSACTIONS, record_delivery


def transaction_closed(state: State, closed: TransactionClosed, time: datetime) -> Outcomes:
    concluded = state.need(TRANSACTIONS, closed.transaction)
    if not (shortfall := record_delivery(state, concluded, closed.delivered)):
        return
    buy_in = change_unfilled(state, concluded.transaction.auction, shortfall)
    yield UnfilledChanged(auction=buy_in.id, unfilled=buy_in.unfilled)
    if closed.outcome == "failed" and shortfall > 0:
        yield from runner_up.replace_defaulter(state, concluded.transaction, shortfall)
