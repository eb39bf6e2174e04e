"""Securities as collateral: which are eligible, their prices, deposits and withdrawals."""

from datetime import datetime
from decimal import Decimal

from novare.conventions.money import decimals
from novare.messages.collateral import (
    ConfirmSecuritiesDeposit,
    ListSecurity,
    PriceSecurities,
    WithdrawSecurities,
)
from novare.messages.envelope import refusal
from novare.rulebook.collateral import CollateralRules
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.cash import account_for, deposit_refusal, withdrawal_refusal
from novare_novation.book.cover import (
    SECURITIES,
    Security,
    change_securities,
    collateral,
    revalue_all_cover,
)
from novare_novation.book.margin import CLAUSE
from novare_novation.book.register import Account

QUANTITY_DECIMALS = 6


def list_security(state: State, command: ListSecurity, time: datetime) -> Outcomes:
    earlier = state.get(SECURITIES, command.isin)
    if command.currency not in state.rulebook.table(CollateralRules).currency_haircuts:
        yield refusal(CLAUSE, f"{command.currency} is not an eligible currency.")
        return
    security = Security(
        currency=command.currency, haircut=command.haircut, eligible=command.eligible
    )
    # A price in another currency would be a wrong one.
    if earlier is not None and earlier.currency == command.currency:
        security = earlier.model_copy(update=security.model_dump(exclude_unset=True))
    state.put(SECURITIES, command.isin, security)
    if earlier is not None:
        yield from revalue_all_cover(state, time)


def price_securities(state: State, command: PriceSecurities, time: datetime) -> Outcomes:
    today = timetable(state.rulebook).day_of(time)
    day = command.as_of or today
    if day > today:
        yield refusal(CLAUSE, f"Prices of {day} cannot be known on {today}.")
        return
    for isin in command.prices:
        if (security := state.get(SECURITIES, isin)) is None:
            yield refusal(CLAUSE, f"{isin} has not been listed as collateral.")
            return
        if security.priced_on is not None and security.priced_on > day:
            yield refusal(CLAUSE, f"{isin} has the later price of {security.priced_on}.")
            return
    for isin, price in command.prices.items():
        priced = state.need(SECURITIES, isin).model_copy(update={"price": price, "priced_on": day})
        state.put(SECURITIES, isin, priced)
    yield from revalue_all_cover(state, time)


def confirm_deposit(state: State, command: ConfirmSecuritiesDeposit, time: datetime) -> Outcomes:
    account = account_for(state, command.account, command.sender())
    held, security = collateral(state, command.account), state.get(SECURITIES, command.isin)
    most = state.rulebook.table(CollateralRules).max_securities
    balance = held.securities.get(command.isin, Decimal(0)) + command.quantity
    if not isinstance(account, Account):
        yield account
    elif security is None or not security.eligible:
        yield refusal(CLAUSE, f"{command.isin} is not eligible as collateral.")
    elif decimals(command.quantity) > QUANTITY_DECIMALS:
        yield refusal(CLAUSE, f"A quantity has at most {QUANTITY_DECIMALS} decimals.")
    elif len({*held.securities, command.isin}) > most:
        yield refusal(CLAUSE, f"An account holds at most {most:,} different securities.")
    elif refused := deposit_refusal(state, command.isin, balance):
        yield refused
    else:
        yield from change_securities(state, account, command.isin, command.quantity, CLAUSE, time)


def withdraw(state: State, request: WithdrawSecurities, time: datetime) -> Outcomes:
    account = account_for(state, request.account, request.sender())
    if not isinstance(account, Account):
        yield account
    elif decimals(request.quantity) > QUANTITY_DECIMALS:
        yield refusal(CLAUSE, f"A quantity has at most {QUANTITY_DECIMALS} decimals.")
    elif refused := withdrawal_refusal(state, account, request.isin, request.quantity, time):
        yield refused
    else:
        yield from change_securities(state, account, request.isin, -request.quantity, CLAUSE, time)
