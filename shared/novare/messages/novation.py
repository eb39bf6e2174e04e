"""The answers to trade records, and the book's reports about novations."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Currency, Day, Identifier, Number, Value
from novare.messages.collateral import MarginCheck
from novare.messages.envelope import Instant, Message
from novare.messages.topics import BOOK_REPORTS, NOVATION_REPORTS
from novare.products.trade import Product, ProductType
from novare.rulebook.reasons import Reason

Waiting = Literal["window", "take-up", "package", "portfolio-switch", "backloading", "margin"]


class CcpTransaction(Value):
    """Between the clearing house and `member`, who has the role of `party` in the trade's terms.

    `value` is to the member, at novation, in the trade's currency. With `stm` it is settled to
    market from the start (VIII 2.1.4, 5.1.4).
    """

    transaction_id: str
    uti: str
    member: Identifier
    account: Identifier
    client: Identifier | None = None
    party: Identifier
    value: Number
    stm: bool = False


# Not a pair in type, since the gateway shows each member only its own.
BothSides = Annotated[tuple[CcpTransaction, ...], Field(min_length=2, max_length=2)]


class TradeReport(Message):
    """`causation_id` is the digest of the trade record that is answered."""

    topic = NOVATION_REPORTS
    trade_id: Identifier | None

    def key(self) -> str | None:
        return self.trade_id


class Novation(TradeReport):
    clause: str = "VIII 1.2.2"
    novation_date: Day
    product: ProductType
    currency: Currency
    transactions: BothSides


class TradeNovated(Novation):
    """The OTC Trade Novation Report. `margin` has each account as it stands with the trade."""

    type: Literal["TradeNovated"] = "TradeNovated"
    terms: Product
    margin: tuple[MarginCheck, ...]
    dropped: tuple[Reason, ...] = ()
    notices: tuple[Reason, ...] = ()


class TradeAlreadyNovated(Novation):
    """Answers an exact repeat of a novated trade, which has no second effect."""

    type: Literal["TradeAlreadyNovated"] = "TradeAlreadyNovated"


class TradeRejected(TradeReport):
    """`members` are those who would have cleared it, as far as that could be told."""

    type: Literal["TradeRejected"] = "TradeRejected"
    reasons: tuple[Reason, ...]
    members: tuple[Identifier, ...] = ()
    margin: tuple[MarginCheck, ...] = ()
    repeat: bool = False


class TradePending(TradeReport):
    """The trade is decided or lapses by `until`, unless another `TradePending` follows."""

    type: Literal["TradePending"] = "TradePending"
    waiting_for: Waiting
    until: Instant
    reasons: tuple[Reason, ...]
    members: tuple[Identifier, ...] = ()
    repeat: bool = False


class TradeTerminated(TradeReport):
    type: Literal["TradeTerminated"] = "TradeTerminated"
    reasons: tuple[Reason, ...]
    transactions: BothSides


class MemberReport(Message):
    """Pages count from 1."""

    topic = BOOK_REPORTS
    clause: str
    member: Identifier
    business_day: Day
    page: int
    last_page: bool

    def key(self) -> str:
        return self.member


class NovationEntry(Value):
    """`uti_due` marks a trade whose original UTI or repository is still owed (VIII 1.6(3))."""

    trade_id: Identifier
    product: ProductType
    currency: Currency
    transaction: CcpTransaction
    uti_due: bool = False


class DailyNovationReport(MemberReport):
    type: Literal["DailyNovationReport"] = "DailyNovationReport"
    clause: str = "VIII 1.2.5(4)"
    novations: tuple[NovationEntry, ...]


class BackloadReport(MemberReport):
    """The trades that wait for backloading, and each account's margin with all of them."""

    type: Literal["BackloadReport"] = "BackloadReport"
    stage: Literal["preliminary", "margin-call"]
    trade_ids: tuple[Identifier, ...]
    margin: tuple[MarginCheck, ...]
