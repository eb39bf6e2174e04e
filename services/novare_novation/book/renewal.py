"""Resolves every account's terms anew on the evening after the calendars have changed.

Otherwise margin would wait for the fixing of a day that has become a holiday.
"""

from base64 import b64encode
from collections.abc import Iterator
from datetime import datetime
from typing import Literal

from novare.conventions.values import BadInputError
from novare.messages.book import RenewedTermsPage, TermsRenewed
from novare.messages.envelope import Message
from novare.products.classification import currency_of
from novare.risk.terms import Terms, terms_of
from novare.rulebook.timetable import CutOff
from novare.runtime.counters import last_number, next_number
from novare.runtime.editions import edition_of_dates
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_novation.book import margin
from novare_novation.book.rebooking import STEP_TRANSACTIONS
from novare_novation.book.register import ACCOUNTS
from novare_novation.book.transactions import POSITIONS, Position, positions_after, product_of
from novare_novation.post_trade import runs

STEPS_BEFORE_ADDING = 50


class RenewTerms(Message):
    """`changes` is the book's count of stored terms as the step before left it."""

    type: Literal["RenewTerms"] = "RenewTerms"
    account: str
    after: str | None = None
    currencies: tuple[str, ...] = ()
    steps: int = 0
    changes: int = 0


# By currency and a running number, for the one account that is being renewed.
RENEWED = Table("renewed-account-terms", Terms, ordered=True)


def start(state: State, cut_off: CutOff) -> Outcomes:
    held = state.get(margin.RESOLVED)
    now = margin.Resolved(edition=edition_of_dates(state.rulebook))
    if held == now or (held is None and not any(state.scan(POSITIONS))):
        return ()
    state.put(margin.RESOLVED, (), now)
    return runs.start(state, RenewTerms(account=next(state.scan(ACCOUNTS)).account))


def take_step(state: State, step: RenewTerms, time: datetime) -> Outcomes:
    margin.note_edition(state)
    if step.steps and step.changes != last_number(state, "terms"):
        # A transaction that has been counted may have ended since.
        list(state.drain(RENEWED))
        step = RenewTerms(account=step.account)
    if not step.steps and margin.add_up_some(state, step.account):
        yield from runs.proceed(state, RenewTerms(account=step.account))
        return
    held = positions_after(state, step.account, step.after, STEP_TRANSACTIONS)
    try:
        step = _add(state, step, held)
    except BadInputError:
        # End of day reports that transaction. Its account keeps its terms until the next evening.
        list(state.drain(RENEWED))
        state.put(margin.RESOLVED, (), margin.Resolved(edition=None))
    else:
        if len(held) == STEP_TRANSACTIONS:
            yield from runs.proceed(state, step)
            return
        yield from _replace(state, step)
    following = next(state.scan(ACCOUNTS, after=step.account), None)
    yield from runs.proceed(state, RenewTerms(account=following.account) if following else None)


def _add(state: State, step: RenewTerms, held: list[Position]) -> RenewTerms:
    parts: dict[str, list[Terms]] = {currency: [] for currency in step.currencies}
    for each in held:
        product = product_of(state, each)
        terms = terms_of(product, each.transaction.party, each.novation_date, state.rulebook)
        parts.setdefault(currency_of(product), []).append(terms)
    for currency, added in parts.items():
        if (step.steps + 1) % STEPS_BEFORE_ADDING == 0:
            added += state.drain(RENEWED, currency)
        for page in Terms.merged(added).pages():
            state.put(RENEWED, (currency, next_number(state, "terms")), page)
    return RenewTerms(
        account=step.account,
        after=held[-1].key[1] if held else step.after,
        currencies=tuple(parts),
        steps=step.steps + 1,
        changes=last_number(state, "terms"),
    )


def _replace(state: State, step: RenewTerms) -> Iterator[RenewedTermsPage | TermsRenewed]:
    pages = []
    for currency in step.currencies:
        for page in Terms.merged(state.drain(RENEWED, currency)).pages():
            pages.append(page)
            flows = b64encode(page.to_bytes()).decode()
            yield RenewedTermsPage(account=step.account, currency=currency, flows=flows)
    margin.replace_terms(state, step.account, pages)
    yield TermsRenewed(account=step.account)
