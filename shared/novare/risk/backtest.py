"""Sets each day's Initial Margin against the loss that followed, on a history of zero rates."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from novare.risk.arrays import Floats
from novare.risk.errors import CannotValueError
from novare.risk.exposure import Exposure
from novare.risk.margin import initial_margin
from novare.risk.market import History
from novare.risk.scenarios import Series, draw_scenarios, interpolation, series_of, window_days
from novare.rulebook.loader import Rulebook
from novare.rulebook.margin_model import MarginModel

NOTIONAL = 10_000_000
_OUTRIGHTS = (2, 5, 10, 30)
_CURVE_TRADES = ((2, 10), (10, 30))
_YEARS = np.arange(1.0, 31)


class Coverage(NamedTuple):
    """A portfolio's margin on each day, and its loss over the holding period from that day."""

    portfolio: str
    days: tuple[date, ...]
    margins: Floats
    losses: Floats
    loss_quantile: float

    @property
    def exceptions(self) -> int:
        return int(np.count_nonzero(self.losses > self.margins))


def backtest(
    history: History,
    rulebook: Rulebook,
    progress: Callable[[range], Iterable[int]] = iter,
    margin_every: int = 1,
) -> list[Coverage]:
    """Each day has new swaps at par, and scenarios drawn from the history up to that day only.

    It starts on the first day on which a snapshot would take the history. A margin stands for
    `margin_every` days, so more than one is quicker, and slower to follow the market.
    """
    model = rulebook.table(MarginModel)
    series = series_of(history, date.max, model)
    hold = model.holding_days
    tested = range(model.shortest_history_days - 1, len(series.days) - hold)
    if not history.tenors or not tested:
        raise CannotValueError(
            f"A backtest needs rates by maturity on more than {tested.start + hold} days. "
            f"The history of {history.factor} has {len(series.days)} days."
        )
    # A maturity that no cash flow lies next to changes no result.
    used = interpolation(series.years, _YEARS).any(axis=1)
    years, levels = series.years[used], np.asfortranarray(series.levels[:, used])
    exponents = -interpolation(years, _YEARS) * _YEARS
    names = [name for name, _ in _portfolios(np.ones(len(_YEARS)))]
    margins, losses = np.empty((2, len(names), len(tested)))

    def profits(flows: Floats, moves: Floats, today: int) -> Floats:
        shifts = np.einsum("st,ty->sy", moves, exponents)
        found: Floats = np.einsum("py,sy->ps", flows, np.expm1(shifts))
        if not np.isfinite(found).all():
            day = date.fromordinal(series.days[today])
            raise CannotValueError(f"The rates of {history.factor} on {day} give no finite value.")
        return found

    for today in progress(tested):
        place = today - tested.start
        flows = np.array([each for _, each in _portfolios(np.exp(levels[today] @ exponents))])
        losses[:, place] = -profits(flows, levels[[today + hold]] - levels[today], today)[:, 0]
        if place % margin_every:
            margins[:, place] = margins[:, place - 1]
            continue
        known = slice(max(0, today + 1 - window_days(model)), today + 1)
        scenarios = draw_scenarios({"": Series(series.days[known], years, levels[known])}, model)
        moves = scenarios.moves[""].changes.astype(np.float64)
        for row, profit in enumerate(profits(flows, moves, today)):
            exposure = Exposure(None, scenarios.quantiles, {}, {"rates": profit}, {})
            margins[row, place] = float(initial_margin(exposure, rulebook).total)
    days = tuple(map(date.fromordinal, series.days[tested.start : tested.stop].tolist()))
    return [
        Coverage(name, days, margin, loss, float(np.quantile(loss, float(model.confidence))))
        for name, margin, loss in zip(names, margins, losses, strict=True)
    ]


def _portfolios(discounts: Floats) -> Iterator[tuple[str, Floats]]:
    """The present value of each yearly cash flow. A curve trade's two annuities cancel."""
    annuities = discounts.cumsum()

    def payer(term: int) -> Floats:
        # The floating leg is worth the notional now less the notional at the end.
        flows = np.zeros(len(discounts))
        flows[:term] = (discounts[term - 1] - 1) / annuities[term - 1] * discounts[:term]
        flows[term - 1] -= discounts[term - 1]
        return NOTIONAL * flows

    payers = {term: payer(term) for term in _OUTRIGHTS}
    for term, flows in payers.items():
        yield f"{term}Y payer", flows
        yield f"{term}Y receiver", -flows
    for near, far in _CURVE_TRADES:
        flows = payers[far] - payers[near] * annuities[far - 1] / annuities[near - 1]
        yield f"{near}Y-{far}Y steepener", flows
        yield f"{near}Y-{far}Y flattener", -flows
