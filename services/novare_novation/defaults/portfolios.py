"""Adds a defaulter's transactions up by currency and NDF pair, in steps, for units and hedges."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from typing import Literal

from pydantic import Field

from novare.conventions.money import NOTHING
from novare.messages.default_orders import (
    HedgesOrdered,
    Lot,
    OrderFailed,
    Part,
    UnitsBuilt,
    UnitsOrdered,
)
from novare.messages.envelope import Message
from novare.risk.errors import CannotValueError
from novare.risk.exposure import Exposure
from novare.risk.margin import initial_margin
from novare.risk.terms import Terms, last_left_out, terms_of
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcome, Outcomes
from novare_novation.book.margin import risk_of
from novare_novation.book.market import valuation
from novare_novation.book.rebooking import STEP_TRANSACTIONS
from novare_novation.book.transactions import positions_after, product_of
from novare_novation.defaults import hedges
from novare_novation.defaults.membership import accounts_of
from novare_novation.post_trade import runs
from novare_novation.post_trade.moves import unit_of
from novare_novation.window import OPENS


class AddUpPortfolio(Message):
    """`accounts` are still to be gone through, the first from `after` on.

    `found` has the accounts that hold each currency or pair.
    """

    type: Literal["AddUpPortfolio"] = "AddUpPortfolio"
    order: UnitsOrdered | HedgesOrdered = Field(discriminator="type")
    accounts: tuple[str, ...]
    after: str | None = None
    found: dict[str, tuple[str, ...]] = Field(default_factory=dict)


# By account, currency or pair, and a running number, for the one portfolio that is being added up.
ADDED_UP = Table("portfolio-scope-terms", Terms, ordered=True)


def start(state: State, order: UnitsOrdered | HedgesOrdered, time: datetime) -> Outcomes:
    held = accounts_of(state, order.defaulter)
    accounts = tuple(each.account for each in held if order.with_clients or each.kind == "own")
    return runs.start(state, AddUpPortfolio(order=order, accounts=accounts))


def take_step(state: State, step: AddUpPortfolio, time: datetime) -> Outcomes:
    outcome: Outcome
    try:
        if step.accounts:
            return runs.proceed(state, _add_up(state, step))
        outcome = _conclude(state, step, time)
    except CannotValueError as error:
        asked = "BuildAuctionUnits" if isinstance(step.order, UnitsOrdered) else "ProposeHedges"
        reason = Reason(clause="I 7.5.3", message=f"The portfolio cannot be valued. {error}")
        outcome = OrderFailed(defaulter=step.order.defaulter, step=asked, reasons=(reason,))
    list(state.drain(ADDED_UP))
    return [outcome, *runs.proceed(state, None)]


def _add_up(state: State, step: AddUpPortfolio) -> AddUpPortfolio:
    account, found = step.accounts[0], dict(step.found)
    held = positions_after(state, account, step.after, STEP_TRANSACTIONS)
    terms = defaultdict(list)
    for each in held:
        product, party = product_of(state, each), each.transaction.party
        terms[unit_of(product)].append(terms_of(product, party, each.novation_date, state.rulebook))
    for scope, parts in terms.items():
        found[scope] = tuple(dict.fromkeys((*found.get(scope, ()), account)))
        for page in Terms.merged(parts).pages():
            state.put(ADDED_UP, (account, scope, next_number(state, "terms")), page)
    if len(held) == STEP_TRANSACTIONS:
        return step.model_copy(update={"after": held[-1].key[1], "found": found})
    return AddUpPortfolio(order=step.order, accounts=step.accounts[1:], found=found)


def _conclude(state: State, step: AddUpPortfolio, time: datetime) -> Outcome:
    held = {
        scope: {account: _owed(state, account, scope, time) for account in accounts}
        for scope, accounts in sorted(step.found.items())
    }
    if isinstance(step.order, HedgesOrdered):
        scopes = {scope: Terms.merged(terms.values()) for scope, terms in held.items()}
        return hedges.propose(state, step.order, scopes, time)
    lots = tuple(_lot(state, scope, terms, time) for scope, terms in held.items())
    return UnitsBuilt(defaulter=step.order.defaulter, lots=lots)


def _owed(state: State, account: str, scope: str, time: datetime) -> Terms:
    """Payments that have been instructed stay with the defaulter."""
    terms = Terms.merged(state.drain(ADDED_UP, (account, scope)))
    if hedges.is_pair(scope):
        return terms
    day = timetable(state.rulebook).last_day(OPENS, time)
    return terms.after(date.fromordinal(last_left_out(scope, day, state.rulebook)))


def _lot(state: State, scope: str, held: Mapping[str, Terms], time: datetime) -> Lot:
    """I 7.5.3(4)(i): one Auction Unit for each currency and for each NDF Currency Pair."""
    market, rulebook = valuation(state, time), state.rulebook
    risks = {account: risk_of(market, terms) for account, terms in held.items()}
    parts = tuple(
        Part(account=name, value=risk.value, margin=initial_margin(risk.exposure, rulebook).total)
        for name, risk in risks.items()
    )
    whole = sum((each.exposure for each in risks.values()), Exposure.NONE)
    value = sum((each.value for each in parts), NOTHING)
    return Lot(
        unit=hedges.unit(state, scope.replace("/", ""), scope, "otc", value, whole), parts=parts
    )
