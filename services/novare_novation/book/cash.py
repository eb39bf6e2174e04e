"""Deposits and withdrawals of cash collateral, and the payments that the book orders."""

from datetime import datetime
from decimal import Decimal

from novare.conventions.money import round_amount
from novare.messages.collateral import ConfirmDeposit, DepositBooked, DepositCash, WithdrawCash
from novare.messages.envelope import CommandRefused, refusal
from novare.messages.payments import (
    COVER_PURPOSES,
    Payment,
    PaymentOrdered,
    PaymentSettled,
    Purpose,
)
from novare.risk.errors import CannotValueError
from novare.rulebook.collateral import CollateralRules
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.rulebook.timetable import timetable
from novare.runtime.counters import next_number
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.arrears import note_settled
from novare_novation.book.cover import cash, change_cash, collateral, valued
from novare_novation.book.margin import CLAUSE, Risk, check
from novare_novation.book.register import ACCOUNTS, MEMBERS, Account
from novare_novation.window import closing


def confirm_deposit(state: State, command: ConfirmDeposit, time: datetime) -> Outcomes:
    account = _account(state, command)
    if isinstance(account, CommandRefused):
        yield account
        return
    yield from change_cash(state, account, command.currency, command.amount, CLAUSE, time)
    yield DepositBooked(
        member=account.member,
        account=account.account,
        currency=command.currency,
        amount=command.amount,
    )


def request_deposit(state: State, request: DepositCash, time: datetime) -> Outcomes:
    account = _account(state, request)
    if isinstance(account, CommandRefused):
        yield account
    else:
        due = closing(state.rulebook, time)
        yield order(state, account, "deposit", request.currency, request.amount, CLAUSE, due)


def withdraw(state: State, request: WithdrawCash, time: datetime) -> Outcomes:
    account = _account(state, request)
    if isinstance(account, CommandRefused):
        yield account
    elif refused := withdrawal_refusal(state, account, request.currency, request.amount, time):
        yield refused
    else:
        yield from change_cash(state, account, request.currency, -request.amount, CLAUSE, time)
        due = closing(state.rulebook, time)
        yield order(state, account, "withdrawal", request.currency, request.amount, CLAUSE, due)


def withdrawal_refusal(
    state: State, account: Account, asset: str, quantity: Decimal, time: datetime
) -> CommandRefused | None:
    """`asset` is a currency or an ISIN."""
    if (member := state.need(MEMBERS, account.member)).terminated:
        return refusal(
            member.termination.clause, "The collateral of a terminated member is frozen."
        )
    holdings = collateral(state, account.account).holdings
    held = next((each for each in holdings if each.asset == asset), None)
    if held is None or quantity > held.quantity:
        return refusal(CLAUSE, f"The account holds {asset} {held.quantity if held else 0:,}.")
    try:
        now = check(state, account.account, Risk(), time)
    except CannotValueError as error:
        return refusal(CLAUSE, f"The margin requirement cannot be worked out. {error}")
    free = now.cover - now.initial_margin - now.unsettled_loss
    if held.cover - valued(state, asset, held.quantity - quantity, time).cover > free:
        return refusal(CLAUSE, f"Only {MARGIN_CURRENCY} {max(free, 0):,.2f} of the cover is free.")
    return None


def deposit_refusal(state: State, asset: str, balance: Decimal) -> CommandRefused | None:
    most = state.rulebook.table(CollateralRules).max_holding
    return (
        refusal(CLAUSE, f"An account holds at most {asset} {most:,}.") if balance > most else None
    )


def credit_settled(state: State, settled: PaymentSettled, time: datetime) -> Outcomes:
    payment = settled.payment
    if payment.purpose in COVER_PURPOSES:
        account = state.need(ACCOUNTS, payment.account)
        yield from change_cash(
            state, account, payment.currency, payment.amount, payment.clause, time
        )
    yield from note_settled(state, payment)


def order(
    state: State,
    account: Account,
    purpose: Purpose,
    currency: str,
    amount: Decimal,
    clause: str,
    deadline: datetime,
) -> PaymentOrdered:
    payment = Payment(
        reference=f"BK-{next_number(state, 'payments'):012d}",
        member=account.member,
        account=account.account,
        payer="member" if purpose in COVER_PURPOSES else "clearing-house",
        currency=currency,
        amount=round_amount(amount, currency),
        purpose=purpose,
        clause=clause,
        value_date=timetable(state.rulebook).day_of(deadline),
        deadline=deadline,
    )
    return PaymentOrdered(payment=payment)


def _account(
    state: State, command: ConfirmDeposit | DepositCash | WithdrawCash
) -> Account | CommandRefused:
    account, currency = account_for(state, command.account, command.sender()), command.currency
    if isinstance(account, CommandRefused):
        return account
    if round_amount(command.amount, currency) != command.amount:
        return refusal("VIII 1.10.2", f"{command.amount} has too many decimals.")
    # What is held can be withdrawn even if it is no longer eligible.
    if isinstance(command, WithdrawCash):
        return account
    if currency not in (eligible := state.rulebook.table(CollateralRules).currency_haircuts):
        return refusal(CLAUSE, f"Cash collateral must be in one of {', '.join(eligible)}.")
    balance = cash(state, account.account, currency) + command.amount
    return deposit_refusal(state, currency, balance) or account


def account_for(state: State, name: str, sender: str) -> Account | CommandRefused:
    """A member is not told of another's accounts. The operator is the sender ""."""
    account = state.get(ACCOUNTS, name)
    if account is None or sender not in ("", account.member):
        return refusal("VIII 1.3", f"There is no account {name}.")
    return account
