"""Historical scenarios: the latest moves filtered by volatility, then stressed moves unfiltered."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from novare.conventions.tenors import length
from novare.risk.arrays import Floats, Integers
from novare.risk.errors import CannotValueError
from novare.risk.market import History
from novare.rulebook.margin_model import MarginModel

_SEED_DAYS = 60
_LEAST_FILLED = 0.9
_PROBE_YEARS = (1.0, 2.0, 5.0, 10.0, 30.0)


class Series(NamedTuple):
    """Levels by days and `years`. An FX rate has no years, and one column of logarithms."""

    days: Integers
    years: Floats
    levels: Floats


class Moves(NamedTuple):
    """The changes of one factor's levels, by scenarios and `years`."""

    years: Floats
    changes: NDArray[np.float32]


class Quantiles(NamedTuple):
    """The first `filtered` scenarios are the filtered ones. A rank of 0 is a set's worst loss."""

    filtered: int
    filtered_rank: int
    floor_rank: int


class Scenarios(NamedTuple):
    """`days` has the day on which each scenario's move ended."""

    days: Integers
    quantiles: Quantiles
    moves: Mapping[str, Moves]


def usable_series(
    histories: Sequence[History], as_of: date, model: MarginModel, warnings: list[str]
) -> dict[str, Series]:
    """Each history up to `as_of`. One that cannot be used adds a warning instead."""
    usable = {}
    for history in sorted(histories, key=lambda history: history.factor):
        try:
            series = series_of(history, as_of, model, keep=_window(model) + 1)
        except CannotValueError as error:
            warnings.append(str(error))
            continue
        usable[history.factor] = series
        last = date.fromordinal(series.days[-1])
        if (as_of - last).days > model.stale_after_days:
            warnings.append(f"The history of {history.factor} is stale: it ends on {last}.")
        jumps = np.abs(np.diff(series.levels, axis=0)).max(axis=1)
        if jumps.max() > float(
            model.suspect_rate_move if history.tenors else model.suspect_fx_move
        ):
            day = date.fromordinal(series.days[jumps.argmax() + 1])
            warnings.append(f"The history of {history.factor} jumps on {day}: check that row.")
    return usable


def series_of(history: History, as_of: date, model: MarginModel, keep: int = 0) -> Series:
    """The last `keep` weekdays with a figure, or all. A blank repeats the figure before it."""

    def unusable(cause: str) -> CannotValueError:
        return CannotValueError(f"The history of {history.factor} is left out: {cause}.")

    rows = history.rows
    if ("/" in history.factor) == bool(history.tenors):
        raise unusable("rates have tenors, and an FX pair has none")
    if any(len(row) != (len(history.tenors) or 1) for row in rows.values()):
        raise unusable("a row does not have one value for each tenor")
    days = sorted(
        day
        for day, row in rows.items()
        if day <= as_of and day.weekday() < 5 and any(level is not None for level in row)
    )[-keep:]
    if len(days) < model.shortest_history_days:
        raise unusable(
            f"it has {len(days)} days up to {as_of} and needs {model.shortest_history_days}"
        )
    levels = np.array([rows[day] for day in days], np.float64)
    known = ~np.isnan(levels)
    latest = np.maximum.accumulate(np.where(known, np.arange(len(days))[:, None], 0))
    levels = np.take_along_axis(levels, np.maximum(latest, known.argmax(axis=0)), axis=0)
    ordinals = np.array([day.toordinal() for day in days], np.int64)
    if not history.tenors:
        if levels.min() <= 0:
            raise unusable("one of its rates is not positive")
        return Series(ordinals, np.empty(0), np.log(levels))
    filled = known.mean(axis=0) >= _LEAST_FILLED
    if not filled.any():
        raise unusable("every tenor has too many blanks")
    spans = np.array([months * 365 // 12 + rest for months, rest in map(length, history.tenors)])
    years, columns = np.unique(spans[filled] / 365, return_index=True)
    return Series(ordinals, years, levels[:, filled][:, columns])


def draw_scenarios(series: Mapping[str, Series], model: MarginModel) -> Scenarios:
    """Every factor moves as it did over the same days, so that their correlation is kept."""
    if not series:
        return Scenarios(np.empty(0, np.int64), Quantiles(0, 0, 0), {})
    days = np.unique(np.concatenate([each.days for each in series.values()]))[-_window(model) - 1 :]
    hold = model.holding_days
    daily = {factor: _daily_changes(each, days) for factor, each in series.items()}
    held = {factor: _held(changes, hold) for factor, changes in daily.items()}
    ends = days[hold:]
    filtered = min(model.filtered_scenarios, len(ends))
    span = min(model.floor_days, len(ends))
    probes = [held[factor][-span:] @ _probes(each.years) for factor, each in series.items()]
    stressed, floor_rank = _stressed(np.hstack(probes), model)
    stressed += len(ends) - span
    moves = {}
    for factor, each in series.items():
        scaled = held[factor][-filtered:] * _scaling(daily[factor], filtered, model)
        changes = np.vstack((scaled, held[factor][stressed]))
        moves[factor] = Moves(each.years, changes.astype(np.float32))
    quantiles = Quantiles(filtered, _rank(filtered, model), floor_rank)
    return Scenarios(np.concatenate((ends[-filtered:], ends[stressed])), quantiles, moves)


def interpolation(years: Floats, wanted: Floats) -> Floats:
    """Weights, by `years` and `wanted`, that are linear between tenors and flat outside them."""
    return np.array([np.interp(wanted, years, unit) for unit in np.eye(len(years))])


def _window(model: MarginModel) -> int:
    return max(model.floor_days, model.filtered_scenarios) + model.holding_days - 1


def _rank(count: int, model: MarginModel) -> int:
    return int(count * (1 - model.confidence))


def _daily_changes(series: Series, days: Integers) -> Floats:
    """Where only other factors have history, this one repeats its own: zeros would hide risk."""
    inside = (days >= series.days[0]) & (days <= series.days[-1])
    own = np.diff(series.levels[np.searchsorted(series.days, days[inside], "right") - 1], axis=0)
    if len(own) + 1 < min(len(series.days), len(days)) // 2:
        own = np.diff(series.levels, axis=0)
    changes: Floats = own[(np.arange(len(days) - 1) - inside.argmax()) % len(own)]
    return changes


def _held(daily: Floats, days: int) -> Floats:
    levels: Floats = np.cumsum(np.vstack((np.zeros_like(daily[0]), daily)), axis=0)
    return levels[days:] - levels[:-days]


def _scaling(daily: Floats, count: int, model: MarginModel) -> Floats:
    """Today's exponentially weighted volatility over that after the first day of each move."""
    decay, squares = float(model.decay), daily**2
    weights = decay ** np.arange(1.0, len(daily) + 1)[:, None]
    seed = squares[:_SEED_DAYS].mean(axis=0)
    variances = weights * (seed + (1 - decay) * np.cumsum(squares / weights, axis=0))
    last = len(daily) - model.holding_days + 1
    then = variances[last - count : last]
    ratios = np.divide(variances[-1], then, out=np.ones_like(then), where=then > 0)
    scaling: Floats = np.minimum(np.sqrt(ratios), float(model.largest_scaling))
    return scaling


def _probes(years: Floats) -> Floats:
    """Simple positions whose tails the floor must hold: single tenors, and one against another."""
    if len(years) < 2:
        return np.ones((1, 1))
    single = list(interpolation(years, np.unique(np.clip(_PROBE_YEARS, years[0], years[-1]))).T)
    return np.array([*single, *(far - near for near, far in combinations(single, 2))]).T


def _stressed(probes: Floats, model: MarginModel) -> tuple[Integers, int]:
    """The moves that rank worst for any probe, long or short, and the floor's rank among them.

    That rank is the quantile's over all days. Where the probes' tails do not all fit, it is the
    deepest that does, so that the floor errs on the high side.
    """
    count = len(probes)
    kept = min(model.floor_scenarios, count)
    order = np.argsort(probes.T[probes.any(axis=0)], axis=1)
    ranks = np.full(count, count)
    for rank in reversed(range(min(kept, (count + 1) // 2))):
        ranks[order[:, rank]] = ranks[order[:, -1 - rank]] = rank
    worst = np.argsort(ranks, kind="stable")
    complete = int(ranks[worst[kept]]) - 1 if kept < count else count
    return np.sort(worst[:kept]), max(0, min(_rank(count, model), complete, kept - 1))
