"""What the book reports: transactions, extra amounts, elections and cover."""

from collections.abc import Callable, Sequence
from datetime import date, datetime

from novare.conventions.money import round_amount
from novare.messages.book import (
    BookEvent,
    CoverChanged,
    SettlementToMarketElected,
    TransactionBooked,
    TransactionEnded,
)
from novare.products.classification import currency_of
from novare.risk.terms import Terms, last_left_out, terms_of
from novare.rulebook.end_of_day import END_OF_DAY, instructed_before
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_margin_call.accounts.records import (
    ACCOUNTS,
    ELECTIONS,
    ENDING,
    EXTRAS,
    MARKS,
    NEXT_CLOSE,
    PORTFOLIOS,
    SUCCESSORS,
    TERMS,
    TRANSACTIONS,
    Account,
    Election,
    Ending,
    Extra,
    Mark,
    Portfolio,
    Successor,
    Transaction,
)

LOOSE_TERMS = 5000


def book(state: State, event: TransactionBooked, time: datetime) -> Outcomes:
    booked = event.transaction
    account, name = booked.account, booked.transaction_id
    day, currency = _next_close(state, time), currency_of(event.terms)
    if event.successor:
        since = instructed_before(state.rulebook, currency, day)
        state.put(SUCCESSORS, (account, name), Successor(transaction_id=name))
    else:
        since = date.fromordinal(last_left_out(currency, event.novation_date, state.rulebook))
    held = Transaction(
        transaction_id=name,
        trade_id=event.trade_id,
        party=booked.party,
        terms=event.terms,
        novation_date=event.novation_date,
        stm=booked.stm,
        owed_after=since,
    )
    mark = Mark(transaction_id=name, instructed_until=since, day=day)
    state.put(TRANSACTIONS, (account, name), held)
    state.put(MARKS, (account, currency, day, name), mark)
    _take_extras(state, event, day)
    terms = _terms(state, held) if event.flows is None else Terms.from_text(event.flows)
    add_terms(state, account, currency, day, terms)
    return ()


def preview_ends(state: State, events: Sequence[TransactionEnded], time: datetime) -> None:
    ended = (event.transaction for event in events)
    state.prefetch(TRANSACTIONS, ((each.account, each.transaction_id) for each in ended))


def end(state: State, event: TransactionEnded, time: datetime) -> Outcomes:
    key = event.transaction.account, event.transaction.transaction_id
    day = _next_close(state, time)
    _take_extras(state, event, day)
    held = state.get(TRANSACTIONS, key)
    # It may have matured before the book heard of that.
    if held is not None and held.ends_on is None:
        (account, name), currency = key, currency_of(held.terms)
        ending = {"ends_on": day, "owed_until": instructed_before(state.rulebook, currency, day)}
        state.put(TRANSACTIONS, key, held.model_copy(update=ending))
        state.delete(SUCCESSORS, key)
        state.put(ENDING, (account, currency, name), Ending(transaction_id=name))
        add_terms(state, account, currency, day, -_terms(state, held))
    return ()


def elect(state: State, event: SettlementToMarketElected, time: datetime) -> Outcomes:
    election = Election(group=event.group, effective_date=event.effective_date)
    state.put(ELECTIONS, (event.account, event.group), election)
    return ()


def change_cover(state: State, event: CoverChanged, time: datetime) -> Outcomes:
    account = _account(state, event.account, event.member)
    state.put(ACCOUNTS, event.account, account.model_copy(update={"cover": event.cover}))
    return ()


def add_extra(state: State, account: str, day: date, extra: Extra) -> None:
    """The one way in for an amount that no schedule has. It is paid with the statement of `day`.

    That may be the statement that is being made.
    """
    currency = extra.due.currency
    due = extra.due.model_copy(update={"amount": round_amount(extra.due.amount, currency)})
    portfolio = _next_entry(state, account, currency, day)
    key = account, currency, max(day, portfolio.day), portfolio.entries
    state.put(EXTRAS, key, extra.model_copy(update={"due": due}))
    settled = portfolio.settled - due.amount
    state.put(PORTFOLIOS, (account, currency), portfolio.model_copy(update={"settled": settled}))


def add_terms(state: State, account: str, currency: str, day: date, terms: Terms) -> None:
    """`day` is the next end of day."""
    portfolio = _append_terms(state, account, currency, day, terms)
    # Or else the next margin check would have any number of records to replace in one step.
    if portfolio.entries - portfolio.merged >= LOOSE_TERMS:
        add_up_terms(state, portfolio, lambda terms: terms)


def add_up_terms(state: State, portfolio: Portfolio, kept: Callable[[Terms], Terms]) -> None:
    key = portfolio.account, portfolio.currency
    for page in kept(Terms.merged(state.drain(TERMS, key))).pages():
        portfolio = _append_terms(state, *key, portfolio.day, page)
    state.put(PORTFOLIOS, key, portfolio.model_copy(update={"merged": portfolio.entries}))


def _append_terms(state: State, account: str, currency: str, day: date, terms: Terms) -> Portfolio:
    portfolio = _next_entry(state, account, currency, day)
    state.put(TERMS, (account, currency, portfolio.entries), terms)
    return portfolio


def _next_close(state: State, time: datetime) -> date:
    """A holiday that is taken back after the last close has no statements all the same."""
    day, planned = timetable(state.rulebook).next_day(END_OF_DAY, time), state.get(NEXT_CLOSE)
    return day if planned is None else max(day, planned.day)


def _terms(state: State, held: Transaction) -> Terms:
    return terms_of(held.terms, held.party, held.valued_since, state.rulebook)


def _take_extras(state: State, event: BookEvent, day: date) -> None:
    booked = event.transaction
    _account(state, booked.account, booked.member)
    for due in event.extra_amounts:
        extra = Extra(transaction_id=booked.transaction_id, trade_id=event.trade_id, due=due)
        add_extra(state, booked.account, day, extra)


def _account(state: State, name: str, member: str) -> Account:
    held = state.get(ACCOUNTS, name)
    if held is None or held.member != member:
        held = (held or Account(account=name, member=member)).model_copy(update={"member": member})
        state.put(ACCOUNTS, name, held)
    return held


def _next_entry(state: State, account: str, currency: str, day: date) -> Portfolio:
    """The portfolio, opened if need be, with a new number in `entries`."""
    key = account, currency
    held = state.get(PORTFOLIOS, key) or Portfolio(account=account, currency=currency, day=day)
    held = held.model_copy(update={"entries": held.entries + 1})
    state.put(PORTFOLIOS, key, held)
    return held
