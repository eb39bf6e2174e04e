"""The market of each closed day that is still being settled, and the market for margin.

A day's market is fixed at the cut-off, or by its first snapshot if that comes later. After that,
snapshots and fixings only fill its gaps. Both sides of a trade therefore get the same price, even
if one of them has had to wait.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from pydantic import Field

from novare.conventions.values import Value
from novare.messages.market import FixingsAdded, SnapshotCompleted
from novare.products.floating_rates import FixingsByName
from novare.risk.scenarios import no_scenarios
from novare.risk.valuation import Valuation
from novare.rulebook.curves import CurveConventions
from novare.runtime.snapshots import (
    IN_EFFECT,
    drop_snapshot,
    snapshot_for_margin,
    stored_snapshot,
    take_effect,
)
from novare.runtime.state import State, Table
from novare_margin_call.accounts.records import PORTFOLIOS

_PRICE_ROW_BYTES = 1 << 20
_NO_DAY = date.max


class Close(Value):
    """A closed day, and its snapshots from the one that was fixed on."""

    day: date
    snapshots: tuple[str, ...]


class Added(Value):
    """One series' fixings that came after a snapshot: before the cut-off, or `late`."""

    name: str
    in_time: dict[date, Decimal] = Field(default_factory=dict)
    late: dict[date, Decimal] = Field(default_factory=dict)


class Arrivals(Value):
    count: int = 0


CLOSES = Table("closed-days", Close, ordered=True)
# By closed day, or `_NO_DAY` for the snapshot in effect, and name.
ADDED = Table("added-fixings", Added, ordered=True)
ARRIVALS = Table("market-arrivals", Arrivals)


@dataclass(frozen=True)
class ClosingMarket:
    """`prices` has no scenarios. `fixings` are all that are known, for amounts that are paid."""

    day: date
    snapshot: str
    prices: Valuation
    fixings: FixingsByName
    before_switch: Valuation | None


def close_day(state: State, day: date) -> None:
    _retire_days(state)
    in_effect = state.get(IN_EFFECT)
    snapshots = (in_effect.snapshot,) if in_effect and in_effect.as_of == day else ()
    state.put(CLOSES, day, Close(day=day, snapshots=snapshots))
    for added in list(state.scan(ADDED, _NO_DAY)):
        state.put(ADDED, (day, added.name), added)


def take_snapshot(state: State, completed: SnapshotCompleted) -> bool:
    _retire_days(state)
    day, name = completed.as_of, completed.snapshot
    if not take_effect(state, completed, _needed(state)):
        return False
    _forget_fixings(state, _NO_DAY, day)
    if (close := state.get(CLOSES, day)) is not None:
        if not close.snapshots:
            _forget_fixings(state, day, day)
        snapshots = tuple(dict.fromkeys((*close.snapshots, name)))
        state.put(CLOSES, day, Close(day=day, snapshots=snapshots))
    _count_arrival(state)
    return True


def take_fixings(state: State, event: FixingsAdded) -> None:
    _retire_days(state)
    for day in (*(close.day for close in state.scan(CLOSES)), _NO_DAY):
        held = state.get(ADDED, (day, event.name)) or Added(name=event.name)
        if day == _NO_DAY:
            held = held.model_copy(update={"in_time": held.in_time | event.values})
        else:
            held = held.model_copy(update={"late": event.values | held.late})
        state.put(ADDED, (day, event.name), held)
    _count_arrival(state)


def is_superseded(state: State, day: date) -> bool:
    """Once a later day's snapshot is in effect, no more quotes of this day can come."""
    in_effect = state.get(IN_EFFECT)
    return in_effect is not None and in_effect.as_of > day


def is_quoted(state: State, day: date) -> bool:
    close = state.get(CLOSES, day)
    return close is not None and bool(close.snapshots)


def closing_market(state: State, day: date) -> ClosingMarket | None:
    """None until a snapshot of that very day has come, and for a day that became a holiday."""
    close = state.get(CLOSES, day)
    if close is None or not close.snapshots:
        return None
    source = close, state.get(ARRIVALS)
    return state.derived("closing-market", source, lambda: _closing_market(state, close))


def margin_market(state: State, time: datetime) -> tuple[str, Valuation]:
    """The snapshot in effect, with the fixings since. Raises `CannotValueError` if it is stale."""
    name = snapshot_for_margin(state, time).snapshot

    def load() -> Valuation:
        snapshot = stored_snapshot(state, name)
        added = {each.name: each.in_time for each in state.scan(ADDED, _NO_DAY)}
        fixings = _laid_over(snapshot.fixings, _until(added, snapshot.as_of))
        return Valuation(replace(snapshot, fixings=fixings), state.rulebook)

    return name, state.derived("margin-market", margin_inputs(state), load)


def margin_inputs(state: State) -> Hashable:
    """Changes whenever the market for margin does."""
    return state.get(IN_EFFECT), state.get(ARRIVALS)


def _closing_market(state: State, close: Close) -> ClosingMarket:
    first, *others = (stored_snapshot(state, name) for name in close.snapshots)
    added = list(state.scan(ADDED, close.day))
    in_time = {each.name: each.in_time for each in added}
    late = _laid_over(*(each.fixings for each in others), {each.name: each.late for each in added})
    curves, moves = dict(first.curves), dict(first.scenarios.moves)
    for other in others:
        curves, moves = {**other.curves, **curves}, {**other.scenarios.moves, **moves}
    monthly = state.rulebook.table(CurveConventions).inflation_lags
    gaps = {}
    for name, values in late.items():
        # A fixing that was forecast for the accounts that did not wait stays a forecast.
        forecast_from = close.day
        if name in monthly and name in first.curves:
            forecast_from = max(first.fixings.get(name, ()), default=close.day)
        gaps[name] = {day: value for day, value in values.items() if day < forecast_from}
    priced = replace(
        first,
        curves=curves,
        fixings=_laid_over(gaps, first.fixings, _until(in_time, close.day)),
        scenarios=no_scenarios(moves),
    )
    prices = Valuation(priced, state.rulebook, _PRICE_ROW_BYTES)
    fixings = _laid_over(late, first.fixings, in_time)
    before = None
    if (old := first.before_switch) is not None:
        old = replace(priced, curves={**curves, **old.curves}, determinations=old.determinations)
        before = Valuation(old, state.rulebook, _PRICE_ROW_BYTES)
    return ClosingMarket(close.day, close.snapshots[0], prices, fixings, before)


def _laid_over(*layers: FixingsByName) -> FixingsByName:
    """A later layer wins."""
    fixings: dict[str, dict[date, Decimal]] = {}
    for layer in layers:
        for name, values in layer.items():
            fixings.setdefault(name, {}).update(values)
    return fixings


def _until(fixings: FixingsByName, last: date) -> FixingsByName:
    return {
        name: {day: value for day, value in values.items() if day <= last}
        for name, values in fixings.items()
    }


def _forget_fixings(state: State, scope: date, until: date) -> None:
    """Those that a new snapshot holds."""
    for added in list(state.drain(ADDED, scope)):
        if later := {day: v for day, v in (added.late | added.in_time).items() if day > until}:
            state.put(ADDED, (scope, added.name), Added(name=added.name, in_time=later))


def _count_arrival(state: State) -> None:
    state.put(ARRIVALS, (), Arrivals(count=(state.get(ARRIVALS) or Arrivals()).count + 1))


def _needed(state: State) -> set[str]:
    return {name for close in state.scan(CLOSES) for name in close.snapshots}


def _retire_days(state: State) -> None:
    if not (closes := list(state.scan(CLOSES))):
        return
    first_open = min((portfolio.day for portfolio in state.scan(PORTFOLIOS)), default=date.max)
    in_effect = state.get(IN_EFFECT)
    for close in closes:
        if close.day < first_open:
            state.delete(CLOSES, close.day)
            list(state.drain(ADDED, close.day))
            for name in close.snapshots:
                if in_effect is None or name != in_effect.snapshot:
                    drop_snapshot(state, name)
