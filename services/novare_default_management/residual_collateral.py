"""The collateral of Non-Bidding Participants for Residual Auction Units (I 7.5.3(3)(v)(c)(ii))."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal

from novare.conventions.money import NOTHING
from novare.messages.default_orders import LedgerTransferOrdered, loss_account
from novare.messages.payments import Payment, PaymentOrdered
from novare.messages.settlement import LedgerAccount
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.runtime.state import State, Table
from novare_default_management.cash import collect
from novare_default_management.records import CASES, Record

RESIDUAL = "I 7.5.3(3)(v)(c)"
COLLATERAL = "I 7.5.3(3)(v)(c)(ii)"


class Security(Record):
    """One member's collateral in one case. `owed` is what it was charged and has yet to pay."""

    member: str
    defaulter: str
    called: Decimal = NOTHING
    held: Decimal = NOTHING
    owed: Decimal = NOTHING


# By member and defaulter.
SECURITIES = Table("residual-collateral", Security, ordered=True)


def call(
    state: State, defaulter: str, amounts: Mapping[str, Decimal], time: datetime
) -> Iterator[PaymentOrdered]:
    for member, amount in amounts.items():
        security = _security(state, member, defaulter)
        _keep(state, security.but(called=security.called + amount))
        yield from _collect(state, security, amount, time)


def note_charged(state: State, member: str, defaulter: str, amount: Decimal) -> None:
    security = _security(state, member, defaulter)
    _keep(state, security.but(owed=security.owed + amount))


def note_settled(state: State, payment: Payment, time: datetime) -> Iterator[PaymentOrdered]:
    if payment.payer != "member" or payment.clause not in (RESIDUAL, COLLATERAL):
        return
    security, amount = _security(state, payment.member, payment.account), payment.amount
    if payment.clause == COLLATERAL:
        security = security.but(called=security.called - amount, held=security.held + amount)
    else:
        # A charge from a release that called no collateral was never noted.
        security = security.but(owed=max(NOTHING, security.owed - amount))
    yield from _repay_if_free(state, security, time)


def release(state: State, defaulter: str, time: datetime) -> Iterator[PaymentOrdered]:
    for security in [each for each in state.scan(SECURITIES) if each.defaulter == defaulter]:
        yield from _repay_if_free(state, security, time)


def realise(state: State, member: str) -> Iterator[LedgerTransferOrdered]:
    """Like margin, it answers for the default of the member that provided it."""
    for security in [each for each in state.scan(SECURITIES, member) if each.held]:
        _keep(state, security.but(held=NOTHING))
        yield LedgerTransferOrdered(
            clause=COLLATERAL,
            debit=LedgerAccount(
                kind="residual-collateral", party=member, account=security.defaulter
            ),
            credit=loss_account(member),
            currency=MARGIN_CURRENCY,
            amount=security.held,
        )


def _repay_if_free(state: State, security: Security, time: datetime) -> Iterator[PaymentOrdered]:
    """A closed case has no units left, so nothing more can be charged."""
    is_closed = state.need(CASES, security.defaulter).stage == "closed"
    is_free = is_closed and not security.owed and state.get(CASES, security.member) is None
    repaid = security.held if is_free else NOTHING
    _keep(state, security.but(held=security.held - repaid))
    yield from _collect(state, security, -repaid, time)


def _collect(
    state: State, security: Security, amount: Decimal, time: datetime
) -> Iterator[PaymentOrdered]:
    member, defaulter = security.member, security.defaulter
    return collect(state, member, defaulter, amount, "residual-collateral", COLLATERAL, time)


def _security(state: State, member: str, defaulter: str) -> Security:
    held = state.get(SECURITIES, (member, defaulter))
    return held or Security(member=member, defaulter=defaulter)


def _keep(state: State, security: Security) -> None:
    key = security.member, security.defaulter
    if security.called or security.held or security.owed:
        state.put(SECURITIES, key, security)
    else:
        state.delete(SECURITIES, key)
