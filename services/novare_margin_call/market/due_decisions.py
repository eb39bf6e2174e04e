"""Carries out a decision about an index or a currency once its cut-off has come."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal

from novare.messages.index_events import (
    AmendTransactions,
    DeclareCurrencySuccession,
    DeclareIndexCessation,
    RestrictClearing,
    Successor,
)
from novare.products.amendments import (
    IndexChange,
    Redenomination,
    Reinterpolation,
)
from novare.rulebook.curves import CurveConventions
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcome
from novare_margin_call.market.decisions import (
    CALCULATION_CUT_OFF,
    CESSATIONS,
    DUE,
)
from novare_margin_call.market.publishing import republish
from novare_margin_call.market.store import SERIES, fixings_of
from novare_margin_call.market.successors import index_of


def carry_out_due(state: State, time: datetime) -> Iterator[Outcome]:
    """Hands the book each decision whose cut-off has come."""
    last = timetable(state.rulebook).last_day(CALCULATION_CUT_OFF, time)
    for due in state.scan(DUE):
        if due.day > last:
            continue
        decision = due.decision
        if isinstance(decision, DeclareCurrencySuccession):
            state.delete(DUE, (decision.currency, decision.type))
            yield from _succeed(decision)
            continue
        state.delete(DUE, (decision.index, decision.type))
        if isinstance(decision, DeclareIndexCessation):
            yield from _cease(state, decision, time)
        else:
            change = _change(decision.index, due.day + timedelta(1), decision.successor)
            yield _restriction(change, "VIII 1.8.4(1)", "has been converted")
            yield AmendTransactions(amendment=change, clause="VIII 1.8.4(3)", cash="compensation")


def _cease(state: State, decision: DeclareIndexCessation, time: datetime) -> Iterator[Outcome]:
    name, ceased = decision.index, state.need(CESSATIONS, decision.index)
    state.put(CESSATIONS, name, ceased.model_copy(update={"applied": True}))
    yield from republish(state, time)
    if decision.fallbacks.stub_interpolation:
        remaining = remaining_tenors(state, name)
        stubs = Reinterpolation(index=name, first_day=ceased.first_day, remaining=remaining)
        yield AmendTransactions(amendment=stubs, clause="VIII 1.8.2(9)", cash="none")
    if ceased.successor is not None:
        change = _change(name, ceased.first_day, ceased.successor)
        if decision.spread_to_fixed_leg:
            yield _restriction(change, ceased.clause, "has ceased")
            moved = change.model_copy(update={"spread_to_fixed_leg": True})
            yield AmendTransactions(amendment=moved, clause="VIII 1.8.2(7)(i)", cash="compensation")
        elif index_of(state.rulebook, name)[0].kind == "term":
            yield _restriction(change, ceased.clause, "has ceased")
            yield AmendTransactions(amendment=change, clause=ceased.clause, cash="none")
    elif not ceased.interpolated:
        level = last_level(state, name, ceased.first_day + timedelta(1))
        change = IndexChange(index=name, first_day=ceased.first_day, successor=None, spread=level)
        yield _restriction(change, ceased.clause, "has ceased")
        yield AmendTransactions(amendment=change, clause=ceased.clause, cash="settlement")


def _succeed(decision: DeclareCurrencySuccession) -> Iterator[Outcome]:
    old, new, day = decision.currency, decision.successor, decision.effective_date
    reason = Reason(clause="VIII 1.11", message=f"{new} has succeeded {old}.")
    yield RestrictClearing(name=old, first_day=day, reason=reason)
    indices = tuple(_change(name, day, each) for name, each in decision.indices.items())
    change = Redenomination(currency=old, successor=new, ratio=decision.ratio, indices=indices)
    yield AmendTransactions(amendment=change, clause="VIII 1.11", cash="compensation")


def _change(name: str, first_day: date, successor: Successor) -> IndexChange:
    return IndexChange(
        index=name, first_day=first_day, successor=successor.index, spread=successor.spread
    )


def _restriction(change: IndexChange, clause: str, what: str) -> RestrictClearing:
    message = f"{change.index} {what}. No trade may need it from {change.first_day} on."
    reason = Reason(clause=clause, message=message)
    return RestrictClearing(name=change.index, first_day=change.first_day, reason=reason)


def remaining_tenors(state: State, name: str) -> tuple[str, ...]:
    """Those of the same index that have fixings, and whose cessation has not been declared."""
    index = index_of(state.rulebook, name)[0]
    terms = state.rulebook.table(CurveConventions).term_rates.get(index.name)
    return tuple(
        tenor
        for tenor in (terms.tenors if terms else ())
        if state.get(SERIES, ("fixings", index.short_name(tenor)))
        and not state.get(CESSATIONS, index.short_name(tenor))
    )


def last_level(state: State, name: str, before: date) -> Decimal | None:
    levels = fixings_of(state, name, date.min, before - timedelta(1))
    return levels[max(levels)] if levels else None
