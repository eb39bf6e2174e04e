"""End of day: the book is closed, each portfolio is valued page by page, and its net is instructed.

A portfolio that lacks an input stops where it is, and goes on when the market role sends more.
"""

from collections.abc import Generator, Iterator
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Literal

from novare.conventions.money import round_amount
from novare.conventions.values import BadInputError
from novare.messages.book import TransactionMatured
from novare.messages.codec import digest
from novare.messages.envelope import Message
from novare.messages.margin import (
    AccountNotValued,
    BookClosed,
    DailySettlement,
    DailyStatementPage,
    StatementAmount,
    StatementEntry,
)
from novare.messages.market import FixingsAdded, SnapshotCompleted
from novare.messages.payments import Payment, PaymentOrdered
from novare.risk.errors import CannotValueError
from novare.rulebook.end_of_day import END_OF_DAY, deadline, value_date
from novare.rulebook.timetable import CutOff, timetable
from novare.runtime.state import Key, State
from novare.runtime.worker import Outcome, Outcomes, Reminder
from novare_margin_call.accounts import calls, defaults, market
from novare_margin_call.accounts.pages import PAGE_ENTRIES, PLACES, Page, next_page, turn_page
from novare_margin_call.accounts.pricing import Priced, Pricing, RateComesTomorrowError
from novare_margin_call.accounts.records import (
    ACCOUNTS,
    ENDING,
    EXTRAS,
    MARKS,
    NEXT_CLOSE,
    PORTFOLIOS,
    RENEWAL_CHANGES,
    SUCCESSORS,
    TERMS,
    TRANSACTIONS,
    Line,
    Mark,
    NextClose,
    Portfolio,
)
from novare_margin_call.accounts.restatements import (
    Matured,
    MaturedKey,
    keep_matured,
    may_be_corrected,
    restate_matured,
)
from novare_margin_call.accounts.transactions import add_terms

CLAUSE = "VIII 2.1.7(5)"


class SettleAccount(Message):
    """One page of work on the first portfolio, from `currency` on, that has a closed day open."""

    type: Literal["SettleAccount"] = "SettleAccount"
    account: str
    currency: str = ""


class CloseBook(Message):
    """Goes on through the matured transactions, which can add to the day's statements."""

    type: Literal["CloseBook"] = "CloseBook"
    day: date
    after: MaturedKey | None = None


def close_book(state: State, cut_off: CutOff) -> Outcomes:
    market.close_day(state, cut_off.day)
    following = timetable(state.rulebook).calendar.advance(cut_off.day, 1)
    state.put(NEXT_CLOSE, (), NextClose(day=following))
    return go_on_closing(state, CloseBook(day=cut_off.day), cut_off.time)


def go_on_closing(state: State, order: CloseBook, time: datetime) -> Outcomes:
    if after := (yield from restate_matured(state, order.day, order.after)):
        yield Reminder(time, CloseBook(day=order.day, after=after))
        return
    for account in state.scan(ACCOUNTS):
        if currencies := tuple(each.currency for each in _due(state, account.account, time)):
            yield BookClosed(
                member=account.member,
                account=account.account,
                business_day=order.day,
                currencies=currencies,
            )
            yield Reminder(time, SettleAccount(account=account.account))


def take_snapshot(state: State, completed: SnapshotCompleted, time: datetime) -> Outcomes:
    if market.take_snapshot(state, completed):
        yield from _resume(state, time, has_moved=True)


def take_fixings(state: State, event: FixingsAdded, time: datetime) -> Outcomes:
    market.take_fixings(state, event)
    return _resume(state, time, has_moved=False)


def _resume(state: State, time: datetime, *, has_moved: bool) -> Outcomes:
    for account in state.scan(ACCOUNTS):
        if _due(state, account.account, time):
            yield Reminder(time, SettleAccount(account=account.account))
        yield from calls.after_market_data(state, account, time, has_moved=has_moved)


def _due(state: State, account: str, time: datetime) -> list[Portfolio]:
    closed = timetable(state.rulebook).last_day(END_OF_DAY, time)
    return [each for each in state.scan(PORTFOLIOS, account) if each.day <= closed]


def step(state: State, order: SettleAccount, time: datetime) -> Outcomes:
    due = _due(state, order.account, time)
    portfolio = next((each for each in due if each.currency >= order.currency), None)
    if portfolio is None:
        return
    statement = _Statement(state, portfolio)
    yield from statement.add_page(time)
    if statement.is_complete():
        yield from statement.instruct(time)
    due = _due(state, order.account, time)
    for each in due:
        is_same = each.currency == portfolio.currency
        if each.currency > portfolio.currency or (is_same and not statement.waits):
            yield Reminder(time, SettleAccount(account=order.account, currency=each.currency))
            return
    if not due or _margin_awaits(state, order.account, time):
        yield Reminder(time, calls.CheckAccount(account=order.account, occasion="end-of-day"))


def _margin_awaits(state: State, account: str, time: datetime) -> bool:
    """A currency that waits does not put off the account's call, once the day has its market."""
    closed = timetable(state.rulebook).last_day(END_OF_DAY, time)
    return state.need(ACCOUNTS, account).reported != closed and market.is_quoted(state, closed)


class _Statement:
    """One step of a portfolio's day."""

    def __init__(self, state: State, portfolio: Portfolio) -> None:
        self._state = state
        self._account, self._currency = self._key = portfolio.account, portfolio.currency
        self._day = portfolio.day
        self._next_day = timetable(state.rulebook).calendar.advance(self._day, 1)
        self._member = state.need(ACCOUNTS, self._account).member
        closing = market.closing_market(state, self._day)
        self._snapshot = closing.snapshot if closing else None
        self._pricing = Pricing(state, *self._key, closing) if closing else None
        self.waits = False

    def add_page(self, time: datetime) -> Iterator[Outcome]:
        is_latest = self._day == timetable(self._state.rulebook).last_day(END_OF_DAY, time)
        page = next_page(self._state, *self._key, self._day)
        entries: list[StatementEntry] = []
        try:
            if page is not None:
                entries = yield from self._turn(page)
        except BadInputError as error:
            self.waits = True
            if not (is_latest and isinstance(error, RateComesTomorrowError)):
                yield from self._alert(str(error), carried=False)
        is_full = page is not None and len(page.marks) >= PAGE_ENTRIES
        if not (self.waits or is_full or self._has_marks(self._day)):
            entries += self._extras()
        if entries:
            yield self._page(entries)

    def is_complete(self) -> bool:
        return not self.waits and not self._holds(self._day)

    def instruct(self, time: datetime) -> Iterator[Outcome]:
        """VIII 2.1.7(5), 2.2.1(6), 5.1.7(4): one payment for all the account's amounts."""
        state, currency, portfolio = self._state, self._currency, self._portfolio()
        net = round_amount(sum(portfolio.totals.values(), Decimal(0)), currency)
        planned = value_date(state.rulebook, currency, self._day)
        due = deadline(state.rulebook, currency, time, planned)
        paid_on = timetable(state.rulebook).day_of(due)
        reference = f"DS-{self._day:%Y%m%d}-{currency}-{digest(self._account.encode())[:14]}"
        yield DailySettlement(
            member=self._member,
            account=self._account,
            business_day=self._day,
            currency=currency,
            snapshot=self._snapshot,
            pages=portfolio.pages,
            totals=portfolio.totals,
            net=net,
            value_date=paid_on,
            payment=reference if net else None,
        )
        if net:
            payment = Payment(
                reference=reference,
                member=self._member,
                account=self._account,
                payer="clearing-house" if net > 0 else "member",
                currency=currency,
                amount=abs(net),
                purpose="daily-settlement",
                clause=CLAUSE,
                value_date=paid_on,
                deadline=due,
            )
            yield PaymentOrdered(payment=payment)
        for changes in state.drain(RENEWAL_CHANGES, self._key):
            add_terms(state, *self._key, self._day, changes)
        if self._holds():
            totals = portfolio.totals
            moved = sum(totals.get(kind, 0) for kind in ("variation-margin", "stm-amount", "extra"))
            settled = portfolio.settled + moved
            self._update(day=self._next_day, settled=settled, pages=0, totals={}, missing=None)
        else:
            state.delete(PORTFOLIOS, self._key)
            list(state.drain(TERMS, self._key))
            yield from defaults.report_if_settled(state, self._account)

    def _turn(self, page: Page) -> Generator[Outcome, None, list[StatementEntry]]:
        """Raises `BadInputError`, with nothing changed, if the page has to wait."""
        unpriced = (mark.transaction_id for mark in page.marks if mark.value_date is None)
        self._state.prefetch(SUCCESSORS, ((self._account, name) for name in unpriced))
        self._state.prefetch(TRANSACTIONS, ((self._account, name) for name in sorted(page.ending)))
        results = list(self._prices(page))
        lines: list[Line | None] = []
        for mark, result in zip(page.marks, results, strict=True):
            if isinstance(result, BadInputError):
                lines.append(self._carried(mark))
                continue
            if mark.value_date is None:
                self._forget_successor(mark.transaction_id)
            lines.append(result.mark if result.entry.status == "open" else None)
            if result.entry.status != "open":
                yield from self._retire(result)
        if not page.places:
            self._update(last_page=self._portfolio().last_page + 1)
        turn_page(self._state, page, lines, self._next_day, self._portfolio().last_page)
        if causes := [each for each in results if isinstance(each, BadInputError)]:
            yield from self._alert(str(causes[0]), carried=True)
        return [each.entry for each in results if isinstance(each, Priced)]

    def _prices(self, page: Page) -> Iterator[Priced | BadInputError]:
        """An error stands for a transaction that is carried."""
        pricing = self._pricing
        values = pricing.values(page.sheet) if pricing else [None] * len(page.marks)
        for mark, value in zip(page.marks, values, strict=True):
            try:
                if pricing is None:
                    raise CannotValueError(f"No market snapshot of {self._day} has been published.")
                yield pricing.price(mark, value, is_ending=mark.transaction_id in page.ending)
            except BadInputError as error:
                # A day's quotes can no longer come, once the next day's have.
                if (pricing and pricing.can_still_come(error)) or not self._is_superseded():
                    raise
                yield error

    def _carried(self, mark: Mark) -> Line:
        if isinstance(mark, Line):
            return mark
        held = self._state.need(TRANSACTIONS, (self._account, mark.transaction_id))
        return Line(**dict(mark), trade_id=held.trade_id)

    def _forget_successor(self, name: str) -> None:
        if self._state.get(SUCCESSORS, (self._account, name)):
            self._state.delete(SUCCESSORS, (self._account, name))

    def _retire(self, priced: Priced) -> Iterator[Outcome]:
        entry, name = priced.entry, priced.entry.transaction_id
        held = self._state.need(TRANSACTIONS, (self._account, name))
        self._state.delete(TRANSACTIONS, (self._account, name))
        if held.ends_on is not None:
            self._state.delete(ENDING, (*self._key, name))
        if entry.status == "matured" or may_be_corrected(held, priced.mark):
            mark = Mark(**priced.mark.model_dump(include=set(Mark.model_fields)))
            keep_matured(
                self._state, Matured(day=self._day, account=self._account, held=held, mark=mark)
            )
        if entry.status == "matured":
            yield TransactionMatured(
                trade_id=entry.trade_id, account=self._account, transaction_id=name
            )

    def _extras(self) -> Iterator[StatementEntry]:
        for extra in islice(self._state.drain(EXTRAS, (*self._key, self._day)), PAGE_ENTRIES):
            due = extra.due
            amount = StatementAmount(
                kind="extra", amount=due.amount, clause=due.clause, detail=due.description
            )
            yield StatementEntry(
                transaction_id=extra.transaction_id, trade_id=extra.trade_id, amounts=(amount,)
            )

    def _page(self, entries: list[StatementEntry]) -> DailyStatementPage:
        portfolio = self._portfolio()
        totals = dict(portfolio.totals)
        for entry in entries:
            for each in entry.amounts:
                totals[each.kind] = totals.get(each.kind, 0) + each.amount
        self._update(totals=totals, pages=portfolio.pages + 1)
        return DailyStatementPage(
            member=self._member,
            account=self._account,
            business_day=self._day,
            currency=self._currency,
            snapshot=self._snapshot,
            page=portfolio.pages + 1,
            entries=tuple(entries),
        )

    def _alert(self, missing: str, *, carried: bool) -> Iterator[Outcome]:
        if self._portfolio().missing != (alert := (missing, carried)):
            self._update(missing=alert)
            yield AccountNotValued(
                member=self._member,
                account=self._account,
                business_day=self._day,
                currency=self._currency,
                missing=missing,
                carried=carried,
            )

    def _is_superseded(self) -> bool:
        return market.is_superseded(self._state, self._day)

    def _holds(self, *day: date) -> bool:
        return self._has_marks(*day) or any(self._state.scan(EXTRAS, (*self._key, *day)))

    def _has_marks(self, *day: date) -> bool:
        prefix: Key = (*self._key, *day)
        return any(self._state.scan(PLACES, prefix)) or any(self._state.scan(MARKS, prefix))

    def _portfolio(self) -> Portfolio:
        return self._state.need(PORTFOLIOS, self._key)

    def _update(self, **fields: object) -> None:
        self._state.put(PORTFOLIOS, self._key, self._portfolio().model_copy(update=fields))
