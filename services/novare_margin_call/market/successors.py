"""The levels and the curve of an index that has ceased (VIII 1.8.2(3), (4), (8)).

A term rate that has a successor needs neither, for the book amends its transactions.
"""

import math
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from novare.conventions.calendars import LAST_DAY
from novare.conventions.money import EXACT, to_decimals
from novare.conventions.tenors import month_number
from novare.products.floating_rates import FixingsByName, MissingFixing, term_rate
from novare.products.leg_rates import tenor_end, weighted_tenors
from novare.risk.curves import Curve
from novare.rulebook.calendars import calendar
from novare.rulebook.indices import Index, split_name
from novare.rulebook.loader import Rulebook
from novare_margin_call.market.decisions import Cessation

Levels = dict[date, Decimal]
# Longer than any term that is cleared.
_FLAT_YEARS = 62


def index_of(rulebook: Rulebook, name: str) -> tuple[Index, str | None]:
    found = split_name(rulebook, name)
    assert found is not None
    return found


def continued_levels(
    ceased: Cessation, fixings: FixingsByName, as_of: date, rulebook: Rulebook
) -> Levels:
    """What was published before it ceased, and from then on what takes its place."""
    index, tenor = index_of(rulebook, ceased.index)
    own = {day: v for day, v in fixings.get(ceased.index, {}).items() if day < ceased.first_day}
    days = calendar(rulebook, (index.centre,))
    since = days.business_days(ceased.first_day, max(ceased.first_day, as_of + timedelta(1)))
    if tenor is not None:
        for day in since if ceased.interpolated else ():
            start = days.advance(day, index.spot_days)
            end = tenor_end(index, start, tenor, rulebook)
            tenors = weighted_tenors(index, ceased.interpolated, start, end, rulebook)
            if not isinstance(rate := term_rate(index, tenors, day, fixings), MissingFixing):
                own[day] = rate
        return own
    if ceased.successor is None:
        is_daily = index.kind == "overnight" and own
        return own | dict.fromkeys(since, own[max(own)]) if is_daily else own
    theirs = fixings.get(ceased.successor.index, {})
    if index.kind == "inflation":
        link = _link(own, theirs, ceased.first_day)
        later = {day: v for day, v in theirs.items() if day >= ceased.first_day and link}
        return own | {
            day: to_decimals(EXACT.multiply(v, link or 0), 12) for day, v in later.items()
        }
    their_days = calendar(rulebook, (index_of(rulebook, ceased.successor.index)[0].centre,))
    for day in since:
        if (level := theirs.get(their_days.adjust(day, "PRECEDING"))) is not None:
            own[day] = level + ceased.successor.spread
    return own


def continued_curve(
    ceased: Cessation,
    curves: Mapping[str, Curve],
    fixings: FixingsByName,
    as_of: date,
    rulebook: Rulebook,
) -> Curve | None:
    """For an overnight rate or an inflation index. None if what it rests on is missing."""
    index, own = index_of(rulebook, ceased.index)[0], fixings.get(ceased.index, {})
    theirs = curves.get(ceased.successor.index) if ceased.successor else None
    if not own or (ceased.successor is not None and theirs is None):
        return None
    if index.kind == "inflation":
        if ceased.successor is None or theirs is None:
            nodes = month_number(max(own)) + np.array([0, 12 * _FLAT_YEARS])
            return Curve(nodes, np.full(2, math.log(own[max(own)])))
        link = _link(own, fixings.get(ceased.successor.index, {}), ceased.first_day)
        return Curve(theirs.nodes, theirs.logs + math.log(link)) if link else None
    end = min(as_of + timedelta(366 * _FLAT_YEARS), LAST_DAY)
    end = end if theirs is None else date.fromordinal(int(theirs.nodes[-1]) + 1)
    days = calendar(rulebook, (index.centre,)).business_days(as_of + timedelta(1), end)
    nodes = np.array([day.toordinal() for day in (as_of, *days)], np.int64)
    # With no successor the last level is a spread over nothing.
    spread = own[max(own)] if ceased.successor is None else ceased.successor.spread
    growth = 1.0 if theirs is None else np.exp(-np.diff(np.interp(nodes, *theirs)))
    daily = np.log(growth + float(spread) * np.diff(nodes) / index.day_count_basis)
    return Curve(nodes, -np.cumsum(np.concatenate(([0.0], daily))))


def _link(own: Mapping[date, Decimal], theirs: Mapping[date, Decimal], end: date) -> Decimal | None:
    """Chains two inflation indices in the last month that both were published for."""
    month = max((day for day in own.keys() & theirs.keys() if day < end), default=None)
    return None if month is None else EXACT.divide(own[month], theirs[month])
