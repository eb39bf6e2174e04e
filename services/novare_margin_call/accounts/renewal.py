"""Takes over the terms that the book has resolved anew, after a change of the calendars.

They count from the statement that reprices the portfolio. Before it, a payment that has moved
across the last instructed date would look like an unsettled loss.
"""

from datetime import datetime

from novare.messages.book import RenewedTermsPage, TermsRenewed
from novare.risk.terms import Terms
from novare.runtime.counters import next_number
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_margin_call.accounts.records import PORTFOLIOS, RENEWAL_CHANGES, RENEWED, TERMS


def keep_page(state: State, page: RenewedTermsPage, time: datetime) -> Outcomes:
    key = page.account, page.currency, next_number(state, "renewed-terms")
    state.put(RENEWED, key, Terms.from_text(page.flows))
    return ()


def note_changes(state: State, event: TermsRenewed, time: datetime) -> Outcomes:
    list(state.drain(RENEWAL_CHANGES, event.account))
    for portfolio in state.scan(PORTFOLIOS, event.account):
        key = portfolio.account, portfolio.currency
        old = Terms.merged(state.scan(TERMS, key))
        for number, page in enumerate(Terms.merged((-old, *state.drain(RENEWED, key))).pages()):
            state.put(RENEWAL_CHANGES, (*key, number), page)
    # What is left is of transactions that had matured before the book heard of it.
    list(state.drain(RENEWED, event.account))
    return ()
