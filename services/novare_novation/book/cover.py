"""The collateral that each account holds."""

from collections.abc import Iterator
from decimal import Decimal

from novare.conventions.values import Number, Value
from novare.messages.book import CoverChanged
from novare.messages.collateral import CashChanged
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.runtime.state import State, Table
from novare_novation.book.register import Account

NOTHING = Decimal("0.00")


class Collateral(Value):
    cash: dict[str, Number]


COLLATERAL = Table("collateral", Collateral)


def cash(state: State, account: str, currency: str) -> Decimal:
    return (state.get(COLLATERAL, account) or Collateral(cash={})).cash.get(currency, NOTHING)


def cover(state: State, account: str) -> Decimal:
    return cash(state, account, MARGIN_CURRENCY)


def change_cash(
    state: State, account: Account, currency: str, change: Decimal, clause: str
) -> Iterator[CashChanged | CoverChanged]:
    held = state.get(COLLATERAL, account.account) or Collateral(cash={})
    balance = held.cash.get(currency, NOTHING) + change
    changed = held.model_copy(update={"cash": held.cash | {currency: balance}})
    state.put(COLLATERAL, account.account, changed)
    yield CashChanged(
        clause=clause,
        member=account.member,
        account=account.account,
        currency=currency,
        change=change + NOTHING,
        balance=balance,
    )
    yield CoverChanged(
        account=account.account, member=account.member, cover=cover(state, account.account)
    )
