"""The collateral that each account holds, and its value as cover (VIII 1.2.3(1)8)."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal, localcontext
from typing import Literal

from pydantic import Field

from novare.conventions.money import EXACT, NOTHING, round_amount
from novare.conventions.values import BadInputError, Number, Value
from novare.messages.book import CoverChanged
from novare.messages.collateral import CashChanged, CollateralValued, Holding, SecuritiesChanged
from novare.messages.envelope import Message
from novare.risk.errors import CannotValueError
from novare.rulebook.collateral import CollateralRules
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.runtime.snapshots import oldest_day
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcome, Reminder
from novare_novation.book.market import valuation
from novare_novation.book.register import ACCOUNTS, Account


class Collateral(Value):
    """`holdings` are the cash and the securities as they were last valued."""

    cash: dict[str, Number] = Field(default_factory=dict)
    securities: dict[str, Number] = Field(default_factory=dict)
    holdings: tuple[Holding, ...] = ()

    @property
    def cover(self) -> Decimal:
        return sum((each.cover for each in self.holdings), NOTHING)


class Security(Value):
    currency: str
    haircut: Number
    eligible: bool
    price: Number | None = None
    priced_on: date | None = None


class CoverRose(Message):
    type: Literal["CoverRose"] = "CoverRose"
    account: str


COLLATERAL = Table("collateral", Collateral)
SECURITIES = Table("collateral-securities", Security)


def collateral(state: State, account: str) -> Collateral:
    return state.get(COLLATERAL, account) or Collateral()


def cash(state: State, account: str, currency: str) -> Decimal:
    return collateral(state, account).cash.get(currency, NOTHING)


def cover(state: State, account: str) -> Decimal:
    return collateral(state, account).cover


def change_cash(
    state: State, account: Account, currency: str, change: Decimal, clause: str, time: datetime
) -> Iterator[Outcome]:
    held = collateral(state, account.account)
    balance = held.cash.get(currency, NOTHING) + change
    yield CashChanged(
        clause=clause,
        member=account.member,
        account=account.account,
        currency=currency,
        change=change + NOTHING,
        balance=balance,
    )
    changed = held.model_copy(update={"cash": _with(held.cash, currency, balance)})
    yield from _store(state, account, changed, time)


def change_securities(
    state: State, account: Account, isin: str, change: Decimal, clause: str, time: datetime
) -> Iterator[Outcome]:
    held = collateral(state, account.account)
    balance = held.securities.get(isin, 0) + change
    yield SecuritiesChanged(
        clause=clause,
        member=account.member,
        account=account.account,
        isin=isin,
        change=change,
        balance=balance,
    )
    changed = held.model_copy(update={"securities": _with(held.securities, isin, balance)})
    yield from _store(state, account, changed, time)


def revalue_cover(state: State, account: Account, time: datetime) -> Iterator[Outcome]:
    if (held := state.get(COLLATERAL, account.account)) is not None:
        yield from _store(state, account, held, time)


def revalue_all_cover(state: State, time: datetime) -> Iterator[Outcome]:
    for account in state.scan(ACCOUNTS):
        yield from revalue_cover(state, account, time)


def valued(state: State, asset: str, quantity: Decimal, time: datetime) -> Holding:
    """`asset` is a currency or an ISIN. What cannot be valued counts for nothing."""
    try:
        return Holding(
            asset=asset, quantity=quantity, cover=_in_euros(state, asset, quantity, time)
        )
    except BadInputError as error:
        return Holding(asset=asset, quantity=quantity, cover=NOTHING, unvalued=str(error))


def _in_euros(state: State, asset: str, quantity: Decimal, time: datetime) -> Decimal:
    rules = state.rulebook.table(CollateralRules)
    security = state.get(SECURITIES, asset)
    currency = asset if security is None else security.currency
    if currency not in rules.currency_haircuts:
        raise CannotValueError(f"{currency} is not an eligible currency.")
    with localcontext(EXACT):
        amount = quantity * (1 - rules.currency_haircuts[currency])
        if security is not None:
            amount *= _price(state, asset, security, time) * (1 - security.haircut)
    if currency != MARGIN_CURRENCY:
        amount = valuation(state, time).in_euros(amount, currency)
    return round_amount(min(amount, Decimal(rules.max_holding)), MARGIN_CURRENCY)


def _price(state: State, isin: str, security: Security, time: datetime) -> Decimal:
    if not security.eligible:
        raise CannotValueError(f"{isin} is no longer eligible.")
    if security.price is None or security.priced_on is None:
        raise CannotValueError(f"{isin} has no price.")
    oldest = oldest_day(state, state.rulebook.table(CollateralRules).price_age, time)
    if security.priced_on < oldest:
        raise CannotValueError(
            f"The price of {isin} is of {security.priced_on}; one of {oldest} or later is needed."
        )
    return security.price


def _with(balances: dict[str, Decimal], asset: str, balance: Decimal) -> dict[str, Decimal]:
    return {name: held for name, held in sorted((balances | {asset: balance}).items()) if held}


def _store(state: State, account: Account, held: Collateral, time: datetime) -> Iterator[Outcome]:
    """`held` has the new balances and the old valuation."""
    assets = (held.cash | held.securities).items()
    holdings = tuple(valued(state, asset, quantity, time) for asset, quantity in assets)
    if holdings == held.holdings:
        return
    now = held.model_copy(update={"holdings": holdings})
    state.put(COLLATERAL, account.account, now)
    if now.cover != held.cover:
        yield CoverChanged(account=account.account, member=account.member, cover=now.cover)
    if now.cover > held.cover:
        yield Reminder(time, CoverRose(account=account.account))
    # Where there is only cash at its face value, `CashChanged` has said everything.
    if any(each.asset != MARGIN_CURRENCY for each in (*held.holdings, *holdings)):
        yield CollateralValued(
            member=account.member, account=account.account, cover=now.cover, holdings=holdings
        )
