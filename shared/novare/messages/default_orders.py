"""Internal: what default management has other workers do, and what they report to it."""

from typing import Literal

from novare.conventions.values import Currency, Identifier, Number, Value
from novare.messages.default_auctions import Hedge, Unit
from novare.messages.default_fund import Stress
from novare.messages.defaults import AccountPorted
from novare.messages.envelope import Instant, Message
from novare.messages.members import Licence, MemberKind
from novare.messages.settlement import LedgerAccount
from novare.messages.topics import (
    BOOK_EVENTS,
    DEFAULT_ORDERS,
    DEFAULT_OUTCOMES,
    MEMBERSHIP,
    PAYMENTS,
)
from novare.rulebook.reasons import Reason


class MemberRegistered(Message):
    topic = MEMBERSHIP
    type: Literal["MemberRegistered"] = "MemberRegistered"
    member: Identifier
    kind: MemberKind
    licence: Licence


class MemberTerminated(Message):
    """Follows every `TerminationEvent` for a member, under the member's own name."""

    topic = MEMBERSHIP
    type: Literal["MemberTerminated"] = "MemberTerminated"
    member: Identifier
    cause: Literal["insolvency", "default", "notice"]
    client_accounts: tuple[Identifier, ...]


class CaseOrder(Message):
    """For the book, which answers each with one `CaseOutcome`."""

    topic = DEFAULT_ORDERS
    defaulter: Identifier


class CaseOutcome(Message):
    topic = DEFAULT_OUTCOMES
    defaulter: Identifier


class OrderFailed(CaseOutcome):
    """`unit` is set where a sale has come to nothing."""

    type: Literal["OrderFailed"] = "OrderFailed"
    step: str
    unit: str | None = None
    reasons: tuple[Reason, ...]


class PortingOrdered(CaseOrder):
    type: Literal["PortingOrdered"] = "PortingOrdered"
    account: Identifier
    member: Identifier
    to_account: Identifier


class PortingDone(CaseOutcome):
    type: Literal["PortingDone"] = "PortingDone"
    ported: AccountPorted


class UnitsOrdered(CaseOrder):
    type: Literal["UnitsOrdered"] = "UnitsOrdered"
    with_clients: bool


class HedgesOrdered(CaseOrder):
    type: Literal["HedgesOrdered"] = "HedgesOrdered"
    with_clients: bool
    hedges: tuple[Hedge, ...]


class Part(Value):
    """One account's part of a unit, as if it stood alone."""

    account: Identifier
    value: Number
    margin: Number


class Lot(Value):
    """A unit, and what is behind it. That of a hedge has the buyer's value."""

    unit: Unit
    parts: tuple[Part, ...]
    in_book: bool = True
    hedge: Hedge | None = None


class UnitsBuilt(CaseOutcome):
    type: Literal["UnitsBuilt"] = "UnitsBuilt"
    lots: tuple[Lot, ...]


class HedgesValued(CaseOutcome):
    type: Literal["HedgesValued"] = "HedgesValued"
    margin_before: Number
    margin_after: Number
    lots: tuple[Lot, ...]


class DeliveryOrdered(CaseOrder):
    """Transfers a unit's transactions to the member, or books a hedge with it."""

    type: Literal["DeliveryOrdered"] = "DeliveryOrdered"
    lot: Lot
    member: Identifier


class UnitDelivered(CaseOutcome):
    type: Literal["UnitDelivered"] = "UnitDelivered"
    unit: str
    transactions: int


class CloseOutOrdered(CaseOrder):
    """The book has the accounts settled up and the payments closed out, then takes collateral."""

    type: Literal["CloseOutOrdered"] = "CloseOutOrdered"


class SettleUpAccount(Message):
    """Margin-call answers once it has nothing more to instruct for the account."""

    topic = BOOK_EVENTS
    type: Literal["SettleUpAccount"] = "SettleUpAccount"
    member: Identifier
    account: Identifier

    def key(self) -> str:
        return self.account


class AccountSettledUp(CaseOrder):
    type: Literal["AccountSettledUp"] = "AccountSettledUp"
    account: Identifier


class CloseOutPayments(Message):
    topic = PAYMENTS
    type: Literal["CloseOutPayments"] = "CloseOutPayments"
    defaulter: Identifier


class Unpaid(Value):
    """Unpaid daily settlement, auction prices and assessments, less what was withheld."""

    account: Identifier
    currency: Currency
    amount: Number


class PaymentsClosedOut(CaseOrder):
    type: Literal["PaymentsClosedOut"] = "PaymentsClosedOut"
    unpaid: tuple[Unpaid, ...]


class RealisedAccount(Value):
    """In EUR. `collateral` is without haircuts."""

    account: Identifier
    is_own: bool
    collateral: Number
    unpaid: Number


class EstateRealised(CaseOutcome):
    type: Literal["EstateRealised"] = "EstateRealised"
    accounts: tuple[RealisedAccount, ...]


class LedgerTransferOrdered(Message):
    """Money that changes hands inside the clearing house."""

    topic = PAYMENTS
    type: Literal["LedgerTransferOrdered"] = "LedgerTransferOrdered"
    clause: str
    debit: LedgerAccount
    credit: LedgerAccount
    currency: Currency
    amount: Number


def loss_account(defaulter: str) -> LedgerAccount:
    return LedgerAccount(kind="default-loss", party=defaulter, account=defaulter)


class MarginCheckOrdered(Message):
    """Has margin-call call the shortfall of an account that has taken on a defaulter's risk."""

    topic = BOOK_EVENTS
    type: Literal["MarginCheckOrdered"] = "MarginCheckOrdered"
    account: Identifier

    def key(self) -> str:
        return self.account


class StressOrdered(Message):
    topic = DEFAULT_ORDERS
    type: Literal["StressOrdered"] = "StressOrdered"


class BookStressed(Message):
    topic = DEFAULT_OUTCOMES
    type: Literal["BookStressed"] = "BookStressed"
    members: tuple[Stress, ...]
    failure: str | None = None


class BiddingOrdered(Message):
    """For the auction engine: one unit's sealed auction."""

    topic = DEFAULT_ORDERS
    type: Literal["BiddingOrdered"] = "BiddingOrdered"
    defaulter: Identifier
    auction: str
    bid_in: str
    unit: Unit
    hedge: Hedge | None
    end: Instant
    invited: tuple[Identifier, ...]
    mandatory: tuple[Identifier, ...]


class Bid(Value):
    participant: Identifier
    price: Number
    quantity: int
    accepted: int


class BiddingEnded(CaseOutcome):
    """`bids` are best first."""

    type: Literal["BiddingEnded"] = "BiddingEnded"
    auction: str
    unit: str
    bids: tuple[Bid, ...]
    cancelled: bool = False
