"""What a member can ask the book, with no effect on it."""

from typing import Literal

from pydantic import Field

from novare.conventions.values import Currency, Day, Identifier, Number, Value
from novare.messages.collateral import MarginCheck
from novare.messages.members import MemberRequest
from novare.messages.post_trade import AccountRequest, Notice
from novare.products.trade import ProductType, Trade
from novare.rulebook.reasons import Reason

# The book values them between two novations.
MAX_CHECKED = 50


class CheckTrades(MemberRequest):
    """Would they be novated, as far as that is up to the member, and with how much margin?"""

    type: Literal["CheckTrades"] = "CheckTrades"
    trades: tuple[Trade, ...] = Field(min_length=1, max_length=MAX_CHECKED, fail_fast=True)


class Verdict(Value):
    """`members` has the clearing member of each side that could be told."""

    trade_id: Identifier | None
    product: ProductType | None
    currency: Currency | None
    members: tuple[Identifier, ...] = ()
    reasons: tuple[Reason, ...]
    notices: tuple[Reason, ...] = ()


class MarginEffect(Value):
    """In EUR. `added` is the change in initial margin."""

    before: MarginCheck
    after: MarginCheck
    added: Number


class TradesChecked(Notice):
    """`margin` has the member's own accounts, with every trade that could be valued."""

    type: Literal["TradesChecked"] = "TradesChecked"
    request: Identifier
    verdicts: tuple[Verdict, ...]
    margin: tuple[MarginEffect, ...]


class ListCashFlows(AccountRequest):
    type: Literal["ListCashFlows"] = "ListCashFlows"
    transaction_id: Identifier


class CashFlow(Value):
    """The member receives a positive `amount`. One that `awaits` a fixing has none yet.

    `leg` counts from 1, and a fee has none.
    """

    leg: int | None
    payment_date: Day
    currency: Currency
    amount: Number | None
    awaits: str | None
    clause: str


class CashFlowReport(Notice):
    """The payments that the terms give, past ones too, by the fixings of `snapshot`."""

    type: Literal["CashFlowReport"] = "CashFlowReport"
    request: Identifier
    transaction_id: str
    snapshot: str
    flows: tuple[CashFlow, ...]
