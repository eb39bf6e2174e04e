"""What a request would do, worked out afresh whenever it is looked at (VIII 1.2.6(1))."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from novare.conventions.money import round_amount
from novare.messages.collateral import MarginCheck
from novare.messages.post_trade import AccountRequest, Offered
from novare.products.classification import currency_of
from novare.products.forwards import Ndf
from novare.products.parts import is_divisible, notional_of
from novare.products.trade import Product
from novare.rulebook.reasons import Reason
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.rebooking import Rebooking
from novare_novation.book.register import ACCOUNTS, CLIENTS, MEMBERS, PARTIES, Account
from novare_novation.book.transactions import POSITIONS, Position, product_of

COMPRESSION_LOCK = "compression run "


class RefusedError(Exception):
    """Leaves a plan early. Whoever asked for the plan turns it into a refusal."""

    def __init__(self, clause: str, message: str) -> None:
        self.reason = Reason(clause=clause, message=message)


@dataclass(frozen=True)
class Plan:
    """All `members` must consent, and each one's `held` transactions are locked once it has.

    `stage` fills the rebooking that is checked and booked, and `then` follows. A plan with `cycles`
    waits for the next of them. One with a `run` is carried out by that. `call` asks for the cover
    that is lacking, once.
    """

    clause: str
    members: tuple[str, ...]
    description: str
    held: Sequence[Position] = ()
    offered: Mapping[str, Sequence[Offered]] = field(default_factory=dict)
    stage: Callable[[Rebooking], None] = lambda rebooking: None
    also_checked: tuple[str, ...] = ()
    then: Callable[[Rebooking], Outcomes] = lambda rebooking: ()
    call: Callable[[Sequence[MarginCheck]], Outcomes] = lambda margin: ()
    cycles: Sequence[datetime] = ()
    run: Callable[[], Outcomes] | None = None


@dataclass(frozen=True)
class Case:
    """One look at a request. `lock` is the name under which it holds transactions."""

    state: State
    time: datetime
    lock: str
    is_new: bool = True

    def source(self, request: AccountRequest, clause: str) -> Account:
        account = self.state.get(ACCOUNTS, request.source)
        if account is None or account.member != request.member:
            raise RefusedError(clause, f"{request.member} has no account {request.source}.")
        return self.account(account.account, clause)

    def account(self, name: str, clause: str) -> Account:
        """VIII 1.2.3(1)4 and 5"""
        if (account := self.state.get(ACCOUNTS, name)) is None:
            raise RefusedError(clause, f"There is no account {name}.")
        member = self.state.need(MEMBERS, account.member)
        if member.terminated:
            refuse_any([member.termination])
        return account

    def position(self, account: Account, name: str, clause: str) -> tuple[Position, Product]:
        if (position := self.state.get(POSITIONS, (account.account, name))) is None:
            message = f"The account {account.account} holds no open transaction {name}."
            raise RefusedError(clause, message)
        if position.lock is not None and position.lock != self.lock:
            if position.lock.startswith(COMPRESSION_LOCK):
                clause = "VIII 2.5.1(5)"
            raise RefusedError(clause, f"{name} is locked for another event.")
        return position, product_of(self.state, position)

    def client(self, account: Account, named: str | None, clause: str) -> str | None:
        """For whom the account would hold a transaction (VIII 1.2.3(1)6)."""
        if account.kind == "own":
            return None
        name = account.client or named
        client = None if name is None else self.state.get(CLIENTS, (name, account.member))
        if client is None or account.account not in client.accounts:
            raise RefusedError(clause, f"A client of the account {account.account} must be named.")
        if self.state.need(PARTIES, client.client).excluded:
            raise RefusedError("VIII 1.2.3(1)6", f"{client.client} has been excluded.")
        return client.client


def cited(product: Product, rates: str, ndfs: str) -> str:
    return ndfs if isinstance(product, Ndf) else rates


def refuse_any(reasons: Iterable[Reason]) -> None:
    for reason in reasons:
        raise RefusedError(reason.clause, reason.message)


def check_amount(amount: Decimal, product: Product, clause: str) -> Decimal:
    currency = currency_of(product)
    if (rounded := round_amount(amount, currency)) != amount:
        raise RefusedError(clause, f"{amount:f} has more decimals than an amount in {currency}.")
    return rounded


def check_part(product: Product, notional: Decimal | None, clause: str) -> Decimal | None:
    """The part's notional, or None for the whole."""
    whole = notional_of(product)
    if notional is None or notional == whole:
        return None
    if whole is not None and notional > whole:
        raise RefusedError(clause, f"{notional:,f} is more than its notional of {whole:,f}.")
    if not is_divisible(product):
        message = "With a schedule, or different notionals in its legs, it cannot be divided."
        raise RefusedError(clause, message)
    return check_amount(notional, product, clause)
