"""Accounts and their transactions, as they are stored. No record grows with an account."""

from datetime import date, timedelta
from decimal import Decimal

from pydantic import Field

from novare.conventions.money import NOTHING
from novare.conventions.values import Value
from novare.messages.book import ExtraAmount
from novare.messages.margin import AmountKind, CallKind
from novare.products.forwards import Ndf
from novare.products.trade import Product
from novare.risk.terms import Terms
from novare.rulebook.margin_model import LiquidationGroup
from novare.runtime.state import Table


class Account(Value):
    """`preliminary` awaits its final report. `unchecked` is a check that lacked an input.

    `loss` is the unsettled loss that the book was last told of. `reported` is the last end of day
    whose margin was checked.
    """

    account: str
    member: str
    cover: Decimal = NOTHING
    calls: int = 0
    preliminary: Decimal | None = None
    unchecked: CallKind | None = None
    missing: str | None = None
    loss: Decimal = NOTHING
    reported: date | None = None


class Portfolio(Value):
    """An account's transactions in one currency, and their statement of `day` as far as it has got.

    `settled` is the cash that stands against their value: the variation margin of the finished
    statements, less extra amounts that are still to be paid. `missing` is the alert in force.
    `entries` numbers terms and extra amounts, and stood at `merged` when the terms were added up.
    `last_page` numbers the pages that its transactions are kept in.
    """

    account: str
    currency: str
    day: date
    settled: Decimal = NOTHING
    entries: int = 0
    merged: int = 0
    pages: int = 0
    totals: dict[AmountKind, Decimal] = Field(default_factory=dict)
    missing: tuple[str, bool] | None = None
    last_page: int = 0


class Transaction(Value):
    """`ends_on` is the end of day that takes its price to zero.

    It owes the payments after `owed_after`, and once it has ended, only up to `owed_until`.
    """

    transaction_id: str
    trade_id: str
    party: str
    terms: Product
    novation_date: date
    stm: bool
    ends_on: date | None = None
    owed_after: date | None = None
    owed_until: date | None = None

    @property
    def valued_since(self) -> date:
        """An NDF that waits for its rate can get a successor after its scheduled payment."""
        if isinstance(self.terms, Ndf):
            return min(self.novation_date, self.terms.valuation_date - timedelta(weeks=1))
        return self.novation_date


class Mark(Value):
    """A transaction as its last end of day left it.

    `price` is all its variation margin so far, which bears interest from `value_date`. Payments up
    to `instructed_until` are not owed or have been instructed, with the `corrections` up to
    that number. `day` is that end of day, or the first one if it has had none.
    `ndf_paid` is all that an NDF's buyer has been instructed to pay.
    """

    transaction_id: str
    instructed_until: date
    price: Decimal = Decimal(0)
    value_date: date | None = None
    stm: bool = False
    corrections: int = 0
    day: date | None = None
    ndf_paid: Decimal | None = None


class Line(Mark):
    """A mark on a page. Before `next_payment` is instructed, only its price can change.

    Without that date its product is looked at on the next day. `next_dates` has the first
    payment that has not been instructed, of each leg and each fee, as it was dated then.
    """

    trade_id: str
    next_payment: date | None = None
    next_dates: tuple[date | None, ...] = ()


class Extra(Value):
    transaction_id: str
    trade_id: str
    due: ExtraAmount


class Successor(Value):
    transaction_id: str


class Ending(Value):
    transaction_id: str


class NextClose(Value):
    day: date


class Election(Value):
    group: LiquidationGroup
    effective_date: date


ACCOUNTS = Table("accounts", Account, ordered=True)
# By account and currency. Version 2 stops a release that would not see the pages.
PORTFOLIOS = Table("portfolios", Portfolio, ordered=True, version=2, upgrades={1: bytes})
# By account, currency and transaction id: those with `ends_on`.
ENDING = Table("ending-transactions", Ending, ordered=True)
# By account and transaction id. Successors stay until their first end of day.
TRANSACTIONS = Table("transactions", Transaction)
SUCCESSORS = Table("successors", Successor, ordered=True)
# By account, currency and the end of day that they wait for. A statement drains its day, and
# takes the marks into its pages.
MARKS = Table("marks", Mark, ordered=True)
EXTRAS = Table("extra-amounts", Extra, ordered=True)
# By account and currency: what initial margin is worked out from.
TERMS = Table("portfolio-terms", Terms, ordered=True)
# Likewise, until all the account's pages have come.
RENEWED = Table("renewed-portfolio-terms", Terms, ordered=True)
# Likewise: what they change, until the statement that takes the new dates into its prices.
RENEWAL_CHANGES = Table("renewed-portfolio-changes", Terms, ordered=True)
# The end of day that the last one left every portfolio waiting for.
NEXT_CLOSE = Table("next-close", NextClose)
ELECTIONS = Table("stm-elections", Election)
