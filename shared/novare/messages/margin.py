"""End of day and margin calls. The member receives a positive amount and pays a negative one."""

from typing import Literal

from novare.conventions.values import Currency, Day, Identifier, Number, Value
from novare.messages.envelope import Instant, Message
from novare.messages.members import OperatorCommand
from novare.messages.topics import MARGIN_REPORTS
from novare.rulebook.margin_model import LiquidationGroup

SCHEDULED_CALL = "VIII 1.2.3(1)9"
AmountKind = Literal[
    "variation-margin",
    "stm-amount",
    "pai",
    "paa",
    "coupon",
    "fee",
    "ndf-settlement",
    "correction",
    "compensation",
    "extra",
]
CallKind = Literal["scheduled", "ad-hoc", "end-of-day"]


class ElectSettlementToMarket(OperatorCommand):
    """For all of an account's rates, or all of its NDFs (VIII 2.1.4, 5.1.4). It is for good."""

    type: Literal["ElectSettlementToMarket"] = "ElectSettlementToMarket"
    account: Identifier
    group: LiquidationGroup
    effective_date: Day


class CallMargin(OperatorCommand):
    """Calls the account's shortfall now, however small."""

    type: Literal["CallMargin"] = "CallMargin"
    account: Identifier

    def key(self) -> str:
        return self.account


class AccountReport(Message):
    topic = MARGIN_REPORTS
    member: Identifier
    account: Identifier

    def key(self) -> str:
        return self.member


class BookClosed(AccountReport):
    """Each of the `currencies` gets the day's statement pages and then a `DailySettlement`."""

    type: Literal["BookClosed"] = "BookClosed"
    business_day: Day
    currencies: tuple[Currency, ...]


class StatementAmount(Value):
    kind: AmountKind
    amount: Number
    clause: str
    detail: str = ""


class StatementEntry(Value):
    """`price` is the daily evaluation price, and `settled_price` that less the instructed payments.

    Variation margin is `settled_price` less `previous_price`. `rededicated` is the variation margin
    that an election turns into STM amounts. An entry of extra amounts alone has no prices.
    """

    transaction_id: str
    trade_id: Identifier
    status: Literal["open", "matured", "ended"] | None = None
    price: Number | None = None
    settled_price: Number | None = None
    previous_price: Number | None = None
    rededicated: Number | None = None
    amounts: tuple[StatementAmount, ...]


class DailyStatementPage(AccountReport):
    """Pages count from 1 in each currency."""

    type: Literal["DailyStatementPage"] = "DailyStatementPage"
    business_day: Day
    currency: Currency
    snapshot: str | None
    page: int
    entries: tuple[StatementEntry, ...]


class DailySettlement(AccountReport):
    """Follows the last of `pages`. `payment` is the instruction's reference, unless `net` is 0."""

    type: Literal["DailySettlement"] = "DailySettlement"
    clause: str = "VIII 2.1.7(5), 2.2.1(6), 5.1.7(4)"
    business_day: Day
    currency: Currency
    snapshot: str | None
    pages: int
    totals: dict[AmountKind, Number]
    net: Number
    value_date: Day
    payment: str | None


class AccountNotValued(AccountReport):
    """An alert. Without a `currency` it is the margin requirement that cannot be worked out.

    The work goes on by itself when the input comes. What is `carried` joins the next end of day.
    """

    type: Literal["AccountNotValued"] = "AccountNotValued"
    clause: str = "VIII 2.1.6(1), 5.1.6(1)"
    business_day: Day
    currency: Currency | None = None
    missing: str
    carried: bool = False


class Requirement(Value):
    """In EUR. `shortfall` is initial margin and unsettled loss, less cover and what is `called`."""

    snapshot: str | None
    initial_margin: Number
    unsettled_loss: Number
    cover: Number
    called: Number
    shortfall: Number


class MarginReport(AccountReport):
    """The account after its end of day."""

    type: Literal["MarginReport"] = "MarginReport"
    clause: str = "VIII 2.1.7(2), 5.1.7(1)"
    business_day: Day
    requirement: Requirement


class MarginCallReport(AccountReport):
    """The Preliminary OTC Margin Call Report, or the final one. `shortfall` is in EUR.

    `transactions` are the day's from netting and transfers, over as many pages as they need.
    A call would be made in `currency`, at `exchange_rate` units for one EUR.
    """

    type: Literal["MarginCallReport"] = "MarginCallReport"
    clause: str = f"{SCHEDULED_CALL}(b)"
    stage: Literal["preliminary", "final"]
    requirement: Requirement
    preliminary_shortfall: Number | None
    shortfall: Number
    currency: Currency
    exchange_rate: Number
    page: int
    last_page: bool
    transactions: tuple[str, ...]


class CallReport(AccountReport):
    """`reference` is also that of the payment."""

    reference: str
    kind: CallKind
    clause: str
    currency: Currency
    amount: Number
    deadline: Instant


class MarginCalled(CallReport):
    """`shortfall` is the call in EUR."""

    type: Literal["MarginCalled"] = "MarginCalled"
    shortfall: Number
    requirement: Requirement


class MarginCallMet(CallReport):
    """With `late`, it follows a `MarginCallFailed`."""

    type: Literal["MarginCallMet"] = "MarginCallMet"
    late: bool


class MarginCallFailed(CallReport):
    type: Literal["MarginCallFailed"] = "MarginCallFailed"
    cause: str
