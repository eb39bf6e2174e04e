"""Internal: what intake tells the book, and what the book tells margin-call."""

from typing import Literal

from novare.conventions.values import Day, Identifier, Number
from novare.messages.envelope import Message
from novare.messages.novation import CcpTransaction
from novare.messages.topics import BOOK_EVENTS, CHECKED_TRADES
from novare.products.trade import Package, Product, Trade
from novare.rulebook.reasons import Reason


class CheckedTrade(Message):
    """`time` is when its record was logged. `content` tells a repeat from a different trade.

    `breaches` are the product criteria that it breaks if it is novated on `assessed_for`.
    """

    topic = CHECKED_TRADES
    type: Literal["CheckedTrade"] = "CheckedTrade"
    trade_id: Identifier
    content: str
    trade: Trade | None
    refusals: tuple[Reason, ...] = ()
    assessed_for: Day
    breaches: tuple[Reason, ...] = ()
    dropped: tuple[Reason, ...] = ()
    notices: tuple[Reason, ...] = ()
    package: Package | None = None
    whole_package: bool = False
    fpml: bool = False


class BookEvent(Message):
    topic = BOOK_EVENTS
    trade_id: Identifier
    transaction: CcpTransaction

    def key(self) -> str:
        return self.transaction.account


class TransactionBooked(BookEvent):
    type: Literal["TransactionBooked"] = "TransactionBooked"
    novation_date: Day
    terms: Product


class TransactionEnded(BookEvent):
    type: Literal["TransactionEnded"] = "TransactionEnded"
    clause: str


class CoverChanged(Message):
    """`cover` is all of the account's collateral, in EUR after haircuts."""

    topic = BOOK_EVENTS
    type: Literal["CoverChanged"] = "CoverChanged"
    account: Identifier
    member: Identifier
    cover: Number

    def key(self) -> str:
        return self.account
