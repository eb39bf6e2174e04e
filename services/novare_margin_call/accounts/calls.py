"""Margin calls: scheduled (VIII 1.2.3(1)9), after a market move, and at end of day."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_UP, Decimal
from functools import partial
from itertools import islice
from typing import Any, Literal

from novare.conventions.money import NOTHING, round_amount, smallest_unit
from novare.conventions.values import Value
from novare.messages.book import LossMeasured, MarginCallCredited
from novare.messages.codec import digest
from novare.messages.default_orders import MarginCheckOrdered
from novare.messages.envelope import Message, refusal
from novare.messages.margin import (
    SCHEDULED_CALL,
    AccountNotValued,
    CallKind,
    CallMargin,
    CallReport,
    MarginCalled,
    MarginCallFailed,
    MarginCallMet,
    MarginCallReport,
    MarginReport,
    Requirement,
)
from novare.messages.payments import Payment, PaymentFailed, PaymentOrdered
from novare.risk.errors import CannotValueError
from novare.risk.margin import LARGEST_REQUIREMENT
from novare.rulebook.collateral import CollateralRules
from novare.rulebook.end_of_day import END_OF_DAY, PAYMENTS_DUE, EndOfDayRules, deadline
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.rulebook.timetable import CutOff, timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcome, Outcomes, Reminder
from novare_margin_call.accounts.market import margin_market
from novare_margin_call.accounts.records import ACCOUNTS, PORTFOLIOS, SUCCESSORS, Account
from novare_margin_call.accounts.requirement import requirement

CLAUSE = "VIII 1.2.3(1)9(f)"
LATE_CURRENCY = "USD"
_PAGE_TRANSACTIONS = 5000
_RATE_UNIT = Decimal("0.000001")
Occasion = Literal["preliminary", "final", "last", "market-move", "ad-hoc", "end-of-day"]


class CheckAccount(Message):
    type: Literal["CheckAccount"] = "CheckAccount"
    account: str
    occasion: Occasion


class Call(Value):
    """It is kept until it is paid: the debit of a failed call stays with the bank."""

    made: MarginCalled
    failed: bool = False


# By account and reference.
CALLS = Table("margin-calls", Call, ordered=True)


@dataclass(frozen=True)
class _Terms:
    currency: str
    per_euro: Decimal
    deadline: datetime


def _check_all(occasion: Occasion, state: State, cut_off: CutOff) -> Outcomes:
    for account in state.scan(ACCOUNTS):
        if account.preliminary is not None or (occasion != "final" and _trades(state, account)):
            yield Reminder(cut_off.time, CheckAccount(account=account.account, occasion=occasion))


CUT_OFFS = {
    **{f"preliminary-call-report-{n}": partial(_check_all, "preliminary") for n in (1, 2, 3)},
    **{f"final-call-report-{n}": partial(_check_all, "final") for n in (1, 2, 3)},
    "last-call-report": partial(_check_all, "last"),
}


def after_market_data(
    state: State, account: Account, time: datetime, *, has_moved: bool
) -> Outcomes:
    """Makes up for a check that lacked an input, and looks at a move within the day."""
    table = timetable(state.rulebook)
    is_daytime = table.last_day(PAYMENTS_DUE, time) == table.next_day(END_OF_DAY, time)
    if account.unchecked is not None:
        is_closing = account.unchecked == "end-of-day" and not is_daytime
        occasion: Occasion = "end-of-day" if is_closing else "ad-hoc"
        yield Reminder(time, CheckAccount(account=account.account, occasion=occasion))
    elif has_moved and is_daytime and _trades(state, account):
        yield Reminder(time, CheckAccount(account=account.account, occasion="market-move"))


def check_on_order(state: State, order: MarginCheckOrdered, time: datetime) -> Outcomes:
    if state.get(ACCOUNTS, order.account) is not None:
        yield Reminder(time, CheckAccount(account=order.account, occasion="ad-hoc"))


def call_now(state: State, command: CallMargin, time: datetime) -> Outcomes:
    account = state.get(ACCOUNTS, command.account)
    if account is None:
        yield refusal(CLAUSE, f"The account {command.account} has neither trades nor cover.")
        return
    try:
        now = _requirement(state, account, time, just_settled=False)
    except CannotValueError as error:
        yield refusal(CLAUSE, f"The margin requirement cannot be worked out. {error}")
        return
    if now.shortfall:
        yield from check(state, CheckAccount(account=command.account, occasion="ad-hoc"), time)
    else:
        yield refusal(CLAUSE, f"{command.account} has no shortfall that has not been called.")


def check(state: State, order: CheckAccount, time: datetime) -> Outcomes:
    account, occasion = state.need(ACCOUNTS, order.account), order.occasion
    table = timetable(state.rulebook)
    day, closed = table.day_of(time), table.last_day(END_OF_DAY, time)
    is_closing = occasion == "end-of-day"
    kind: CallKind = "end-of-day" if is_closing else "ad-hoc"
    just_settled = is_closing and table.last_day(PAYMENTS_DUE, time) == closed
    try:
        now = _requirement(state, account, time, just_settled=just_settled)
    except CannotValueError as error:
        _update(state, account, unchecked=kind, missing=str(error), preliminary=None)
        if account.missing != str(error):
            yield AccountNotValued(
                member=account.member, account=account.account, business_day=day, missing=str(error)
            )
        return
    if now.unsettled_loss != account.loss:
        account = _update(state, account, loss=now.unsettled_loss)
        yield LossMeasured(account=account.account, loss=now.unsettled_loss)
    if occasion in ("preliminary", "final", "last"):
        yield from _scheduled(state, account, occasion, now, time)
        return
    account = _update(state, account, unchecked=None, missing=None)
    if is_closing:
        account = _update(state, account, reported=closed)
        yield MarginReport(
            member=account.member, account=account.account, business_day=closed, requirement=now
        )
    share = state.rulebook.table(EndOfDayRules).ad_hoc_share if occasion == "market-move" else 0
    if now.shortfall > share * now.cover:
        yield from _call(state, account, kind, now.shortfall, now, time)


def _scheduled(
    state: State, account: Account, occasion: Occasion, now: Requirement, time: datetime
) -> Iterator[Outcome]:
    """VIII 1.2.3(1)9(b): the lower of the two shortfalls. The last report has no preliminary."""
    is_final = occasion != "preliminary"
    earlier = account.preliminary if occasion == "final" else None
    shortfall = now.shortfall if earlier is None else min(earlier, now.shortfall)
    noted = shortfall if shortfall and not is_final else None
    account = _update(state, account, unchecked=None, missing=None, preliminary=noted)
    if not shortfall and earlier is None:
        return
    # A preliminary report names the currency of the call that would follow it.
    table = timetable(state.rulebook)
    finals = (each for each in table.after(time) if CUT_OFFS.keys() & each.names)
    terms = _terms(state, "scheduled", shortfall, time, time if is_final else next(finals).time)
    names = (each.transaction_id for each in state.scan(SUCCESSORS, account.account))
    pages = list(iter(lambda: tuple(islice(names, _PAGE_TRANSACTIONS)), ())) or [()]
    for number, page in enumerate(pages, 1):
        yield MarginCallReport(
            member=account.member,
            account=account.account,
            stage="final" if is_final else "preliminary",
            requirement=now,
            preliminary_shortfall=earlier,
            shortfall=shortfall,
            currency=terms.currency,
            exchange_rate=terms.per_euro,
            page=number,
            last_page=number == len(pages),
            transactions=page,
        )
    if is_final and shortfall:
        yield from _call(state, account, "scheduled", shortfall, now, time)


def _call(
    state: State,
    account: Account,
    kind: CallKind,
    shortfall: Decimal,
    now: Requirement,
    time: datetime,
) -> Iterator[Outcome]:
    account = _update(state, account, calls=account.calls + 1)
    terms, table = _terms(state, kind, shortfall, time, time), timetable(state.rulebook)
    unique = digest(f"{account.calls} {account.account}".encode())[:18]
    made = MarginCalled(
        member=account.member,
        account=account.account,
        reference=f"MC-{table.day_of(time):%Y%m%d}-{unique}",
        kind=kind,
        clause=SCHEDULED_CALL if kind == "scheduled" else CLAUSE,
        currency=terms.currency,
        amount=round_amount(shortfall * terms.per_euro, terms.currency),
        deadline=terms.deadline,
        shortfall=shortfall,
        requirement=now,
    )
    state.put(CALLS, (account.account, made.reference), Call(made=made))
    yield made
    payment = Payment(
        **made.model_dump(include=set(Payment.model_fields)),
        payer="member",
        purpose="margin-call",
        value_date=table.day_of(terms.deadline),
    )
    yield PaymentOrdered(payment=payment)


def _terms(
    state: State, kind: CallKind, shortfall: Decimal, time: datetime, called_at: datetime
) -> _Terms:
    """VIII 1.2.3(1)9(c): in USD once EUR no longer settles, and failing that next morning."""
    rulebook, table = state.rulebook, timetable(state.rulebook)
    day, due = table.day_of(called_at), deadline(rulebook, MARGIN_CURRENCY, called_at)
    last = table.local(day, rulebook.table(EndOfDayRules).euro_settles_until)
    if due <= last:
        return _Terms(MARGIN_CURRENCY, Decimal(1), due)
    in_dollars = deadline(rulebook, LATE_CURRENCY, called_at)
    if kind != "end-of-day" and table.day_of(in_dollars) == day:
        with suppress(CannotValueError):
            per_euro = _dollars_per_euro(state, time)
            if smallest_unit(LATE_CURRENCY) <= shortfall * per_euro < LARGEST_REQUIREMENT:
                return _Terms(LATE_CURRENCY, per_euro, in_dollars)
    morning = deadline(rulebook, MARGIN_CURRENCY, called_at, table.calendar.advance(day, 1))
    return _Terms(MARGIN_CURRENCY, Decimal(1), morning)


def _dollars_per_euro(state: State, time: datetime) -> Decimal:
    """Spot, raised by the dollar's haircut, so that the payment covers the whole shortfall."""
    haircut = state.rulebook.table(CollateralRules).currency_haircuts.get(LATE_CURRENCY, 1)
    many = Decimal(10) ** 15
    euros = margin_market(state, time)[1].in_euros(many * (1 - haircut), LATE_CURRENCY)
    if not euros:
        raise CannotValueError(f"{LATE_CURRENCY} counts for nothing as cover.")
    return (many / euros).quantize(_RATE_UNIT, ROUND_UP)


def meet(state: State, credited: MarginCallCredited, time: datetime) -> Outcomes:
    key = credited.account, credited.reference
    if (call := state.get(CALLS, key)) is not None:
        state.delete(CALLS, key)
        yield MarginCallMet(**_named(call), late=call.failed)


def fail(state: State, failed: PaymentFailed, time: datetime) -> Outcomes:
    key = failed.payment.account, failed.payment.reference
    if (call := state.get(CALLS, key)) is not None and not call.failed:
        state.put(CALLS, key, call.model_copy(update={"failed": True}))
        yield MarginCallFailed(**_named(call), cause=failed.cause)


def _named(call: Call) -> dict[str, Any]:
    return call.made.model_dump(include=CallReport.model_fields.keys() - Message.model_fields)


def _requirement(
    state: State, account: Account, time: datetime, *, just_settled: bool
) -> Requirement:
    called = sum((call.made.shortfall for call in state.scan(CALLS, account.account)), NOTHING)
    return requirement(state, account, called, time, just_settled=just_settled)


def _trades(state: State, account: Account) -> bool:
    return any(state.scan(PORTFOLIOS, account.account))


def _update(state: State, account: Account, **fields: object) -> Account:
    changed = account.model_copy(update=fields)
    if changed != account:
        state.put(ACCOUNTS, account.account, changed)
    return changed
