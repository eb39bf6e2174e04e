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
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.cover import cash, change_cash
from novare_novation.book.margin import CLAUSE, Risk, check
from novare_novation.book.numbers import next_number
from novare_novation.book.register import ACCOUNTS, MEMBERS, Account
from novare_novation.window import closing


def confirm_deposit(state: State, command: ConfirmDeposit, time: datetime) -> Outcomes:
    account = _account(state, command)
    if isinstance(account, CommandRefused):
        yield account
        return
    yield from change_cash(state, account, command.currency, command.amount, CLAUSE)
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
    elif state.need(MEMBERS, account.member).terminated:
        yield refusal("VIII 1.2.3(1)4", "The collateral of a terminated member is frozen.")
    elif cause := _why_not(state, request, time):
        yield refusal(CLAUSE, cause)
    else:
        yield from change_cash(state, account, request.currency, -request.amount, CLAUSE)
        due = closing(state.rulebook, time)
        yield order(state, account, "withdrawal", request.currency, request.amount, CLAUSE, due)


def _why_not(state: State, request: WithdrawCash, time: datetime) -> str | None:
    held = cash(state, request.account, request.currency)
    if request.amount > held:
        return f"The account holds {request.currency} {held:,}."
    try:
        now = check(state, request.account, Risk(), time)
    except CannotValueError as error:
        return f"The margin requirement cannot be worked out. {error}"
    free = now.cover - now.initial_margin - now.unsettled_loss
    if request.amount > free:
        return f"Only {MARGIN_CURRENCY} {max(free, 0):,.2f} of the cover is free."
    return None


def credit_settled(state: State, settled: PaymentSettled, time: datetime) -> Outcomes:
    payment = settled.payment
    if payment.purpose in COVER_PURPOSES:
        account = state.need(ACCOUNTS, payment.account)
        yield from change_cash(state, account, payment.currency, payment.amount, payment.clause)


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
    account = state.get(ACCOUNTS, command.account)
    if account is None or command.sender() not in ("", account.member):
        return refusal("VIII 1.3", f"There is no account {command.account}.")
    if command.currency != MARGIN_CURRENCY:
        return refusal(CLAUSE, f"Cash collateral must be in {MARGIN_CURRENCY}.")
    if round_amount(command.amount, command.currency) != command.amount:
        return refusal("VIII 1.10.2", f"{command.amount} has too many decimals.")
    return account
