"""Curves as plain nodes, and the two kinds that follow from quotes without a bootstrap."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from novare.conventions.tenors import add_months, add_tenor, length, month_number
from novare.risk.arrays import Floats, Integers
from novare.risk.errors import CannotValueError
from novare.risk.market import Quote
from novare.rulebook.calendars import calendar
from novare.rulebook.curves import CurveConventions
from novare.rulebook.loader import Rulebook
from novare.rulebook.ndf_templates import NdfTemplates


class Curve(NamedTuple):
    """Logarithms of discount factors, forward FX rates or index levels, linear between nodes.

    Nodes are the ordinals of days, and for an inflation index month numbers.
    """

    nodes: Integers
    logs: Floats

    def table(self, reach: float) -> Floats:
        """The value at every step from the first node, extended along the last segment."""
        steps = self.nodes - self.nodes[0]
        every = np.arange(int(steps[-1] * reach) + 1)
        logs = np.interp(every, steps, self.logs)
        if len(steps) > 1:
            slope = (self.logs[-1] - self.logs[-2]) / (steps[-1] - steps[-2])
            logs += slope * np.maximum(every - steps[-1], 0)
        return np.exp(logs)


def _through(points: Mapping[int, float]) -> Curve:
    nodes = sorted(points)
    return Curve(np.array(nodes, np.int64), np.array([math.log(points[node]) for node in nodes]))


def quoted_rate(quote: Quote) -> float:
    if not -1 < quote.value < 1:
        raise CannotValueError(
            f"its {quote.tenor} {quote.instrument} is quoted at {quote.value}, "
            "and rates are fractions"
        )
    return float(quote.value)


def fx_curve(pair: str, quotes: Sequence[Quote], as_of: date, rulebook: Rulebook) -> Curve:
    """The rate expected to be fixed on each day: the spot today, then each outright forward."""
    if any(quote.value <= 0 for quote in quotes):
        raise CannotValueError("one of its rates is not positive")
    spots = [quote for quote in quotes if quote.instrument == "fx_spot"]
    if not spots:
        raise CannotValueError("it has no spot quote")
    points = {}
    template = rulebook.table(NdfTemplates).templates.get(pair[-3:])
    if template is not None:
        days = calendar(rulebook, template.valuation_centres)
        lag = rulebook.table(CurveConventions).ndf_spot_days
        for quote in quotes:
            if quote.instrument == "fx_forward" and quote.tenor:
                delivery = add_tenor(days.advance(as_of, lag), quote.tenor)
                convention = "MODFOLLOWING" if length(quote.tenor).months else "FOLLOWING"
                fixed = days.advance(days.adjust(delivery, convention), -lag)
                points[max(fixed, as_of).toordinal()] = float(quote.value)
    return _through(points | {as_of.toordinal(): float(spots[-1].value)})


def inflation_curve(
    quotes: Sequence[Quote], levels: Mapping[date, Decimal], as_of: date, lag: int
) -> Curve:
    """From the last published level through those that zero coupon swaps imply. No seasonality."""
    base = add_months(as_of, -lag).replace(day=1)
    if base not in levels:
        raise CannotValueError(f"its level for {base:%Y-%m}, on which its quotes rest, is missing")
    if min(levels.values()) <= 0:
        raise CannotValueError("one of its levels is not positive")
    latest = month_number(max(levels))
    points = {latest: float(levels[max(levels)])}
    for quote in quotes:
        months = length(quote.tenor).months if quote.tenor else 0
        if quote.instrument != "swap" or not months:
            raise CannotValueError("its quotes must be swaps of whole months")
        if month_number(base) + months > latest:
            growth = (1 + quoted_rate(quote)) ** (months / 12)
            points[month_number(base) + months] = float(levels[base]) * growth
    return _through(points)
