"""Resets other than one at the start of each period. None is cleared, yet each has cash flows."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from pydantic import Field

from novare.conventions.calendars import DateRule
from novare.conventions.money import round_rate
from novare.conventions.tenors import add_months, length
from novare.conventions.values import Value
from novare.products.floating_rates import FixingsByName, times
from novare.products.leg_schedules import adjustment_rule, business_days, term_fixing_rule
from novare.products.resolved import FloatingRates, ResolvedLeg, Schedule
from novare.products.swap import FloatingRate, Leg, Offset, Tenor
from novare.rulebook.loader import Rulebook


class Resets(Value):
    """With a `frequency`, a period's rate is the mean of its resets, by their days if `weighted`.

    Weekly resets fall on `weekday`, where Monday is 0, or else on that of the period's start.
    """

    frequency: Tenor | None = None
    weekday: int | None = Field(None, ge=0, le=6)
    weighted: bool = False
    in_arrears: bool = False
    first_fixing: Offset | None = None


def with_resets(
    resolved: ResolvedLeg, leg: Leg, resets: Resets, fixings: FixingsByName, rulebook: Rulebook
) -> tuple[ResolvedLeg, tuple[date, ...]]:
    """A leg whose amounts follow these resets, and the last fixing date of each period."""
    rate, rates, schedule = leg.rate, resolved.rates, resolved.schedule
    assert isinstance(rate, FloatingRate)
    assert isinstance(rates, FloatingRates)
    index = rates.index
    if index.kind == "overnight":
        # Averaged, it is read day by day as a term rate is, and nothing compounds.
        index = index.model_copy(update={"kind": "term", "fixing_days": 0})
    adjustment = rate.reset_adjustment or leg.adjustment
    reset = adjustment_rule(adjustment, leg.currency, rulebook)
    later = term_fixing_rule(rate.fixing, index, rulebook)
    first = term_fixing_rule(resets.first_fixing or rate.fixing, index, rulebook)
    published, means = fixings.get(rates.name, {}), {}
    last_fixings, awaited = [], []
    for place, (start, end) in enumerate(pairwise(schedule.dates)):
        if resets.frequency == "1D":
            centres = adjustment.centres or (index.centre,)
            days = business_days(centres, leg.currency, rulebook).business_days(start, end)
        else:
            days = _reset_dates(schedule, place, resets, reset)
        days = days or [start]
        fixed = [later.move(day) for day in days]
        if place == 0:
            fixed[0] = first.move(days[0])
        missing = [day for day in fixed if day not in published]
        last_fixings.append(fixed[-1])
        awaited.append(missing[0] if missing else fixed[-1])
        if len(days) > 1 and not missing and place not in rates.stub_tenors:
            spans = [(b - a).days for a, b in pairwise((start, *days[1:], end))]
            weights = spans if resets.weighted else [1] * len(days)
            total = sum((published[d] * w for d, w in zip(fixed, weights, strict=True)), Decimal(0))
            means[place] = round_rate(times(total, Fraction(1, sum(weights))))
    changed = resolved._replace(
        rates=replace(rates, index=index, agreed_rates={**means, **rates.agreed_rates}),
        schedule=replace(schedule, fixing_dates=tuple(awaited)),
    )
    return changed, tuple(last_fixings)


def _reset_dates(schedule: Schedule, place: int, resets: Resets, rule: DateRule) -> list[date]:
    start, end = schedule.dates[place : place + 2]
    if resets.frequency is None:
        return [rule.move(end if resets.in_arrears else start)]
    months, days = length(resets.frequency)
    since, until = schedule.periods.unadjusted[place : place + 2]
    if resets.weekday is not None and not months:
        since = start - timedelta((start.weekday() - resets.weekday) % 7)
    found = {rule.move(since): None}
    step = 1
    while (day := add_months(since, step * months) + timedelta(step * days)) < until:
        if start < (moved := rule.move(day)) < end:
            found[moved] = None
        step += 1
    return list(found)
