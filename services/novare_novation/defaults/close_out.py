"""Finds what a defaulter owes in the end, and takes its collateral (I 6.2.1).

Margin-call first finishes the accounts' last end of day. The settlement monitor then says what
was never paid.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal

from novare.conventions.money import EXACT, NOTHING, round_amount
from novare.conventions.values import Value
from novare.messages.default_fund import WATERFALL
from novare.messages.default_orders import (
    AccountSettledUp,
    CloseOutOrdered,
    CloseOutPayments,
    EstateRealised,
    LedgerTransferOrdered,
    OrderFailed,
    PaymentsClosedOut,
    RealisedAccount,
    SettleUpAccount,
    loss_account,
)
from novare.messages.settlement import LedgerAccount
from novare.risk.errors import CannotValueError
from novare.risk.margin import LARGEST_REQUIREMENT
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcome, Outcomes
from novare_novation.book.cover import SECURITIES, change_cash, change_securities, collateral
from novare_novation.book.market import valuation
from novare_novation.book.register import Account
from novare_novation.book.transactions import POSITIONS
from novare_novation.defaults.membership import accounts_of


class Unsettled(Value):
    accounts: tuple[str, ...]


CLOSE_OUTS = Table("close-outs", Unsettled)


def start(state: State, order: CloseOutOrdered, time: datetime) -> Outcomes:
    names = tuple(each.account for each in accounts_of(state, order.defaulter))
    if held := [name for name in names if any(state.scan(POSITIONS, name))]:
        return [_failed(order.defaulter, f"Transactions are still open in {', '.join(held)}.")]
    state.put(CLOSE_OUTS, order.defaulter, Unsettled(accounts=names))
    return [SettleUpAccount(member=order.defaulter, account=name) for name in names]


def note_settled_up(state: State, done: AccountSettledUp, time: datetime) -> Outcomes:
    waiting = state.need(CLOSE_OUTS, done.defaulter).accounts
    if left := tuple(name for name in waiting if name != done.account):
        state.put(CLOSE_OUTS, done.defaulter, Unsettled(accounts=left))
    else:
        state.delete(CLOSE_OUTS, done.defaulter)
        yield CloseOutPayments(defaulter=done.defaulter)


def realise(state: State, closed: PaymentsClosedOut, time: datetime) -> Outcomes:
    accounts, realised, size = accounts_of(state, closed.defaulter), [], NOTHING
    try:
        for account in accounts:
            name, held = account.account, collateral(state, account.account)
            unpaid = {each.currency: each.amount for each in closed.unpaid if each.account == name}
            worth = _in_euros(state, held.cash | held.securities, time)
            owed = _in_euros(state, unpaid, time)
            # The waterfall adds the accounts up, and the sum must fit a message.
            if (size := size + worth + abs(owed)) >= LARGEST_REQUIREMENT:
                raise CannotValueError(
                    f"With {name}, the estate comes to EUR {size:.2E}: check the prices and quotes."
                )
            is_own = account.kind == "own"
            realised.append(
                RealisedAccount(account=name, is_own=is_own, collateral=worth, unpaid=owed)
            )
    except CannotValueError as error:
        yield _failed(closed.defaulter, str(error))
        return
    for account in accounts:
        yield from _take_collateral(state, account, time)
    yield EstateRealised(defaulter=closed.defaulter, accounts=tuple(realised))


def _in_euros(state: State, assets: Mapping[str, Decimal], time: datetime) -> Decimal:
    """Without haircuts: they protect the clearing house, and are no part of the estate's debt."""
    euros = NOTHING
    for asset, amount in assets.items():
        currency = asset
        if (security := state.get(SECURITIES, asset)) is not None:
            if security.price is None:
                raise CannotValueError(f"{asset} has no price.")
            currency, amount = security.currency, EXACT.multiply(amount, security.price)
        if currency != MARGIN_CURRENCY:
            amount = valuation(state, time).in_euros(amount, currency)
        euros += round_amount(amount, MARGIN_CURRENCY)
    return euros


def _take_collateral(state: State, account: Account, time: datetime) -> Iterator[Outcome]:
    held = collateral(state, account.account)
    for currency, amount in held.cash.items():
        yield from change_cash(state, account, currency, -amount, WATERFALL, time)
        yield LedgerTransferOrdered(
            clause=WATERFALL,
            debit=LedgerAccount(kind="collateral", party=account.member, account=account.account),
            credit=loss_account(account.member),
            currency=currency,
            amount=amount,
        )
    for isin, quantity in held.securities.items():
        yield from change_securities(state, account, isin, -quantity, WATERFALL, time)


def _failed(defaulter: str, cause: str) -> OrderFailed:
    reason = Reason(clause=WATERFALL, message=cause)
    return OrderFailed(defaulter=defaulter, step="AllocateLoss", reasons=(reason,))
