"""The open CCP transactions, as they are stored."""

from datetime import date

from novare.conventions.values import Number, Value
from novare.messages.novation import CcpTransaction
from novare.products.trade import Trade
from novare.runtime.state import Table


class NovatedTrade(Value):
    """The terms that its two transactions share. `euro_value` was the first one's at novation."""

    trade: Trade
    novation_date: date
    euro_value: Number


class Position(Value):
    trade_id: str
    transaction: CcpTransaction


TRADES = Table("novated-trades", NovatedTrade)
# By account and transaction id.
POSITIONS = Table("positions", Position, ordered=True)
