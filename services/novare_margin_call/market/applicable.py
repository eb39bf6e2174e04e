"""The market as it applies: what was published, with the decisions in force laid over it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal

from novare.conventions.values import MAX_DECIMALS
from novare.risk.determinations import Determinations
from novare.risk.market import Fixings, Market
from novare.risk.snapshot import Snapshot, build_snapshot
from novare.rulebook.curves import CurveConventions
from novare.rulebook.index_events import IndexEventRules
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare_margin_call.market.decisions import (
    CESSATIONS,
    MENDS,
    PAIRS,
    SETTLEMENT_RATES,
    SUBSTITUTES,
    SWITCHES,
    Cessation,
    Pair,
)
from novare_margin_call.market.successors import continued_curve, continued_levels, index_of


def applicable_market(state: State, market: Market, as_of: date) -> Market:
    levels: defaultdict[str, dict[date, Decimal]] = defaultdict(dict)
    levels.update((each.index, each.values) for each in market.fixings)
    for substitute in state.scan(SUBSTITUTES):
        if substitute.day <= as_of:
            levels[substitute.index] = levels[substitute.index] | {substitute.day: substitute.level}
    for ceased in _cessations(state):
        levels[ceased.index] = continued_levels(ceased, levels, as_of, state.rulebook)
    for pair in state.scan(PAIRS):
        levels[pair.pair] = spot_rates(pair, levels)
    gone = ceased_by(state, as_of)
    return market.model_copy(
        update={
            "quotes": tuple(quote for quote in market.quotes if quote.curve not in gone),
            "fixings": tuple(
                Fixings.model_construct(index=name, values=values)
                for name, values in levels.items()
                if values
            ),
        }
    )


def ceased_by(state: State, day: date) -> set[str]:
    return {each.index for each in state.scan(CESSATIONS) if each.first_day <= day}


def spot_rates(pair: Pair, levels: Mapping[str, Mapping[date, Decimal]]) -> dict[date, Decimal]:
    """VIII 5.2.3(3) and 5.2.5(1): from each discontinuation, the successor's rates or none."""
    rates = dict(levels.get(pair.pair, {}))
    for each in pair.discontinuations:
        theirs = levels.get(each.successor or "", {})
        rates = {day: rate for day, rate in rates.items() if day < each.first_day}
        rates |= {
            day: at_ratio(v, each.ratio) for day, v in theirs.items() if day >= each.first_day
        }
    return rates


def at_ratio(rate: Decimal, ratio: Decimal) -> Decimal:
    """A successor's rate in the old currency, with no more decimals than a message holds."""
    converted = rate * ratio
    is_long = int(converted.as_tuple().exponent) < -MAX_DECIMALS
    return round(converted, MAX_DECIMALS) if is_long else converted


def discount_curve(state: State, currency: str, day: date) -> str | None:
    usual = state.rulebook.table(CurveConventions).discount_curves
    return (usual | _switched(state, day)).get(currency)


def applicable_snapshot(state: State, market: Market, as_of: date) -> Snapshot:
    """Of a market that `applicable_market` gave."""
    determinations = Determinations(
        settlement_rates=tuple(state.scan(SETTLEMENT_RATES)),
        discount_curves=_switched(state, as_of),
        corrections=tuple(mend.correction for mend in state.scan(MENDS)),
    )
    snapshot = _built(state, market, determinations)
    if not (days := _to_compensate(state, as_of)):
        return snapshot
    before = {
        each.currency: each.index
        for each in state.scan(SWITCHES)
        if each.effective_date <= as_of and each.effective_date != days.get(each.currency)
    }
    unswitched = determinations.model_copy(update={"discount_curves": before, "switched_on": days})
    return replace(snapshot, before_switch=_built(state, market, unswitched))


def _switched(state: State, day: date) -> dict[str, str]:
    switches = state.scan(SWITCHES)
    return {each.currency: each.index for each in switches if each.effective_date <= day}


def _to_compensate(state: State, day: date) -> dict[str, date]:
    """VIII 2.1.6(2): each currency's last switch, while a carried price may still await it."""
    days = timetable(state.rulebook).calendar
    carry = state.rulebook.table(IndexEventRules).switch_carry_days
    last = {each.currency: each for each in state.scan(SWITCHES) if each.effective_date <= day}
    return {
        currency: each.effective_date
        for currency, each in last.items()
        if each.compensated and day <= days.advance(each.effective_date, carry)
    }


def _built(state: State, market: Market, determinations: Determinations) -> Snapshot:
    snapshot = build_snapshot(market, state.rulebook, determinations)
    curves = dict(snapshot.curves)
    for ceased in _cessations(state):
        if ceased.applied and index_of(state.rulebook, ceased.index)[0].kind != "term":
            curve = continued_curve(
                ceased, curves, snapshot.fixings, snapshot.as_of, state.rulebook
            )
            curves.pop(ceased.index, None)
            curves |= {} if curve is None else {ceased.index: curve}
    return replace(snapshot, curves=dict(sorted(curves.items())))


def _cessations(state: State) -> list[Cessation]:
    """The latest first, since the successor in an earlier one may have ceased since."""
    return sorted(state.scan(CESSATIONS), key=lambda each: -each.number)
