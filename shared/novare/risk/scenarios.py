"""Historical scenarios: the latest moves filtered by volatility, then stressed moves unfiltered."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import lru_cache, reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from novare.conventions.tenors import length
from novare.risk.arrays import Floats, Integers
from novare.risk.errors import CannotValueError
from novare.risk.market import History
from novare.rulebook.margin_model import MarginModel
from novare.rulebook.market_data import Jumps

_SEED_DAYS = 60
_LEAST_FILLED = 0.9
_LEAST_TAIL = 1e-12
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
    histories: Sequence[History],
    as_of: date,
    model: MarginModel,
    limits: Jumps,
    warnings: list[str],
) -> dict[str, Series]:
    """Each history up to `as_of`. One that cannot be used adds a warning instead."""
    usable = {}
    for history in sorted(histories, key=lambda history: history.factor):
        try:
            series = series_of(history, as_of, model, keep=window_days(model))
        except CannotValueError as error:
            warnings.append(str(error))
            continue
        usable[history.factor] = series
        last = date.fromordinal(series.days[-1])
        if (as_of - last).days > model.stale_after_days:
            warnings.append(f"The history of {history.factor} is stale: it ends on {last}.")
        moves = np.diff(series.levels, axis=0)
        # Rounded, so that a move of just the limit is no jump here either.
        jumps = np.abs(moves if history.tenors else np.expm1(moves)).max(axis=1).round(12)
        if jumps.max() > float(limits.rate if history.tenors else limits.fx):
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
    days = reduce(np.union1d, (each.days for each in series.values()))[-window_days(model) :]
    hold = model.holding_days
    daily = {factor: _daily_changes(each, days) for factor, each in series.items()}
    held = {factor: _held(changes, hold) for factor, changes in daily.items()}
    ends = days[hold:]
    filtered = min(model.filtered_scenarios, len(ends))
    span = min(model.floor_days, len(ends))
    probes = [_probes(held[factor][-span:], each.years) for factor, each in series.items()]
    stressed, floor_rank = _stressed(np.vstack(probes), model)
    stressed += len(ends) - span
    moves = {}
    for factor, each in series.items():
        scaled = held[factor][-filtered:] * _scaling(daily[factor], filtered, model)
        changes = np.vstack((scaled, held[factor][stressed]))
        moves[factor] = Moves(each.years, changes.astype(np.float32))
    quantiles = Quantiles(filtered, _rank(filtered, model), floor_rank)
    return Scenarios(np.concatenate((ends[-filtered:], ends[stressed])), quantiles, moves)


def no_scenarios(moves: Mapping[str, Moves]) -> Scenarios:
    """For prices alone."""
    none = {name: Moves(years, changes[:0]) for name, (years, changes) in moves.items()}
    return Scenarios(np.zeros(0, np.int64), Quantiles(0, 0, 0), none)


def interpolation(years: Floats, wanted: Floats) -> Floats:
    """Weights, by `years` and `wanted`, that are linear between tenors and flat outside them."""
    return np.array([np.interp(wanted, years, unit) for unit in np.eye(len(years))])


def window_days(model: MarginModel) -> int:
    """How many days of history the scenarios are drawn from."""
    return max(model.floor_days, model.filtered_scenarios) + model.holding_days


def _rank(count: int, model: MarginModel) -> int:
    """The next move exceeds the kth worst of n with a chance of k / (n + 1).

    In a short history the plain quantile would put that chance as high as 0.8%.
    """
    if count < model.filtered_scenarios:
        return max(0, int((count + 1) * (1 - model.confidence)) - 1)
    return int(count * (1 - model.confidence))


def _daily_changes(series: Series, days: Integers) -> Floats:
    """Where only other factors have history, this one repeats its own: zeros would hide risk."""
    if np.array_equal(series.days, days):
        return np.diff(series.levels, axis=0)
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


@lru_cache(maxsize=64)
def _probe_weights(years: tuple[float, ...]) -> Floats:
    return interpolation(np.array(years), np.unique(np.clip(_PROBE_YEARS, years[0], years[-1])))


def _probes(moves: Floats, years: Floats) -> Floats:
    """Simple positions whose tails the floor must hold: single tenors, and one against another."""
    if len(years) < 2:
        return moves.T
    weights = _probe_weights(tuple(years))
    single = [sum(moves[:, at] * each[at] for at in each.nonzero()[0]) for each in weights.T]
    return np.array([*single, *(far - near for near, far in combinations(single, 2))])


def _stressed(probes: Floats, model: MarginModel) -> tuple[Integers, int]:
    """The moves that lie deepest in any probe's tail, and the floor's rank among them.

    That rank is the quantile's over all days. Where the tails do not all fit, it is the deepest
    that does, so that the floor errs on the high side.
    """
    count = probes.shape[1]
    rank, kept = _rank(count, model), min(model.floor_scenarios, count)
    ordered = np.sort(probes, axis=1)
    middle = ordered[:, [count // 2]]
    sides = (
        (probes - middle, ordered[:, : -rank - 2 : -1] - middle),
        (middle - probes, middle - ordered[:, : rank + 1]),
    )
    # A move is as deep as its worst rank in any tail. Outside them all, the nearer one is deeper.
    ranks, nearness = np.full(count, rank), np.zeros(count)
    for moves, tails in sides:
        edges = tails[:, [rank]]
        probe, day = np.divmod(np.flatnonzero(moves > edges), count)
        np.minimum.at(ranks, day, (tails[probe] > moves[probe, day, None]).sum(axis=1))
        nearness = np.maximum(nearness, (moves / np.maximum(edges, _LEAST_TAIL)).max(axis=0))
    deepest = np.sort(np.lexsort((-nearness, ranks))[:kept])
    for moves, tails in sides:
        worst_kept = np.sort(moves.take(deepest, axis=1), axis=1)[:, : -tails.shape[1] - 1 : -1]
        whole = np.cumprod(worst_kept == tails[:, :kept], axis=1).sum(axis=1)
        rank = min(rank, int(whole.min()) - 1)
    return deepest, max(rank, 0)
