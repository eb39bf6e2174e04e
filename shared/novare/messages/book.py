"""Internal: what intake tells the book, and what the book tells margin-call."""

from typing import Literal

from novare.conventions.values import Currency, Day, Identifier, Number, Value
from novare.messages.envelope import Message
from novare.messages.novation import CcpTransaction
from novare.messages.topics import ACCOUNT_EVENTS, BOOK_EVENTS, CHECKED_TRADES
from novare.products.trade import Package, Product, Trade
from novare.rulebook.margin_model import LiquidationGroup
from novare.rulebook.reasons import Reason


class CheckedTrade(Message):
    """`time` is when its record was logged. `content` tells a repeat from a different trade.

    `breaches` are the product criteria that it breaks if it is novated on `assessed_for`.
    `flows` are then its first party's cash flows, as `Terms.to_text` gives them.
    """

    topic = CHECKED_TRADES
    type: Literal["CheckedTrade"] = "CheckedTrade"
    version: Literal[1, 2] = 2  # type: ignore[assignment]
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
    flows: str | None = None


class ExtraAmount(Value):
    """Paid once with the next end of day: a cash settlement amount, a fee or a compensation.

    The member receives a positive `amount` and pays a negative one.
    """

    currency: Currency
    amount: Number
    clause: str
    description: str


class BookEvent(Message):
    """Takes effect with the first end of day after its `time`.

    To change a transaction, end it and book a `successor` under a new id, in one step.
    """

    topic = BOOK_EVENTS
    trade_id: Identifier
    transaction: CcpTransaction
    extra_amounts: tuple[ExtraAmount, ...] = ()

    def key(self) -> str:
        return self.transaction.account


class TransactionBooked(BookEvent):
    """Its price starts from zero, so its first variation margin is its whole value.

    A `successor` comes of netting, a split, a transfer or porting. It owes exactly the payments
    that no earlier end of day has instructed. Any other owes those that VIII 2.2.1(3) leaves it.
    `flows` are the member's cash flows as of `novation_date`, as `Terms.to_text` gives them.
    """

    type: Literal["TransactionBooked"] = "TransactionBooked"
    version: Literal[1, 2] = 2  # type: ignore[assignment]
    novation_date: Day
    terms: Product
    successor: bool = False
    flows: str | None = None


class TransactionEnded(BookEvent):
    """Its price goes to zero, which returns all its variation margin. It earns one last PAI.

    Payments that have been instructed stand, and no more are made.
    """

    type: Literal["TransactionEnded"] = "TransactionEnded"
    clause: str


class AccountNotice(Message):
    """Goes to its account's shard, in order with that account's transactions."""

    topic = BOOK_EVENTS
    account: Identifier

    def key(self) -> str:
        return self.account


class RenewedTermsPage(AccountNotice):
    """Part of the sum of an account's cash flows in one currency, for `Terms.from_text`."""

    type: Literal["RenewedTermsPage"] = "RenewedTermsPage"
    currency: Currency
    flows: str


class TermsRenewed(AccountNotice):
    """The pages just before it are all of the account's cash flows, resolved anew."""

    type: Literal["TermsRenewed"] = "TermsRenewed"


class CoverChanged(AccountNotice):
    """`cover` is all of the account's collateral, in EUR after haircuts."""

    type: Literal["CoverChanged"] = "CoverChanged"
    member: Identifier
    cover: Number


class SettlementToMarketElected(AccountNotice):
    type: Literal["SettlementToMarketElected"] = "SettlementToMarketElected"
    group: LiquidationGroup
    effective_date: Day


class MarginCallCredited(AccountNotice):
    """Follows the `CoverChanged` of its payment, so the call and the cover never both lack it."""

    type: Literal["MarginCallCredited"] = "MarginCallCredited"
    reference: str


class TransactionMatured(Message):
    """From margin-call to the book: its last payment has been instructed."""

    topic = ACCOUNT_EVENTS
    type: Literal["TransactionMatured"] = "TransactionMatured"
    trade_id: Identifier
    account: Identifier
    transaction_id: str


class LossMeasured(Message):
    """From margin-call to the book: the loss in EUR that no end of day has yet instructed."""

    topic = ACCOUNT_EVENTS
    type: Literal["LossMeasured"] = "LossMeasured"
    account: Identifier
    loss: Number
