"""The economics of a leg, period by period: notionals, rates, spreads, stubs, reference months."""

from bisect import bisect_right
from calendar import monthrange
from datetime import date
from decimal import Decimal
from fractions import Fraction

from novare.conventions.calendars import UnresolvableError
from novare.conventions.day_counts import standard_day_count
from novare.conventions.tenors import (
    WHOLE_TERM,
    add_months,
    add_tenor,
    day_in_month,
    length,
    month_number,
    standard_tenor,
)
from novare.products.classification import is_overnight, pays_once
from novare.products.leg_schedules import business_days, leg_schedule
from novare.products.resolved import (
    FixedRates,
    FloatingRates,
    InflationRates,
    ResolvedLeg,
    Schedule,
    WeightedMonth,
    WeightedTenor,
)
from novare.products.swap import FixedRate, FloatingRate, InflationRate, Leg, Step, Stub
from novare.rulebook.calendars import calendar
from novare.rulebook.indices import Index, find_index
from novare.rulebook.loader import Rulebook

_ZERO = Decimal(0)
_WHOLE = Fraction(1)


def resolve_leg(
    leg: Leg, number: int, rulebook: Rulebook, *, cleared: bool, in_zcis: bool
) -> ResolvedLeg:
    rate = leg.rate
    fixed_amounts = isinstance(rate, FixedRate) and rate.amount is not None
    if leg.notional is None and not fixed_amounts:
        raise UnresolvableError("The notional is missing.")
    rates: FixedRates | FloatingRates | InflationRates
    if isinstance(rate, FloatingRate):
        index = _leg_index(leg, rate, rulebook)
        schedule = leg_schedule(leg, index, rulebook, cleared=cleared)
        rates = _floating_rates(leg, rate, index, schedule, rulebook)
    elif isinstance(rate, FixedRate):
        once = (in_zcis or rate.compounded) and not fixed_amounts and pays_once(leg)
        frequency = WHOLE_TERM if once else None
        schedule = leg_schedule(leg, None, rulebook, cleared=cleared, frequency=frequency)
        rates = _fixed_rates(leg, rate, schedule, compounded=once)
    else:
        # An index's performance is measured from one payment to the next.
        frequency = WHOLE_TERM if pays_once(leg) else leg.payment_frequency
        schedule = leg_schedule(leg, None, rulebook, cleared=cleared, frequency=frequency)
        rates = _inflation_rates(leg, rate, schedule, rulebook)
    return ResolvedLeg(
        number,
        leg.payer,
        leg.receiver,
        leg.currency,
        schedule,
        _stepped(leg.notional or _ZERO, leg.notional_steps, schedule),
        rates,
        leg.compounding if len(schedule.payments) < len(schedule.payment_dates) else "none",
        _agreed_amounts(leg, schedule),
    )


def stubs(leg: Leg, schedule: Schedule) -> dict[int, Stub]:
    """The stated terms of each stub, by period. A leg of one period may state them either way."""
    if leg.front_stub is None and leg.back_stub is None:
        return {}
    last = len(schedule.dates) - 2
    stated = ((last, leg.back_stub), (0, leg.front_stub))
    return {place: stub for place, stub in stated if stub is not None}


def unlisted_index(label: str, currency: str, centre: str, day_count: str, *, daily: bool) -> Index:
    """An index that the table lacks, with the terms that the trade itself implies."""
    return Index(
        name=label,
        kind="overnight" if daily else "term",
        currency=currency,
        centre=centre,
        day_count=standard_day_count(day_count),
        fixing_days=0 if daily else 2,
    )


def weighted_tenors(
    index: Index, tenors: tuple[str, ...], start: date, end: date, rulebook: Rulebook
) -> tuple[WeightedTenor, ...]:
    """VIII 2.2.5(7): linear in calendar days, between the days on which the two tenors end."""
    if WHOLE_TERM in tenors:
        raise UnresolvableError(f"{WHOLE_TERM} is not a tenor of {index.name}.")
    ends = {tenor_end(index, start, tenor, rulebook): standard_tenor(tenor) for tenor in tenors}
    short, long = min(ends), max(ends)
    weight = _WHOLE if short == long else Fraction((end - short).days, (long - short).days)
    weights = {short: 1 - weight, long: weight}
    return tuple(
        WeightedTenor(index.short_name(ends[day]), ends[day], weight)
        for day, weight in weights.items()
        if weight
    )


def tenor_end(index: Index, start: date, tenor: str, rulebook: Rulebook) -> date:
    """The adjusted day on which a deposit of this tenor ends."""
    convention = "MODFOLLOWING" if length(tenor).months else "FOLLOWING"
    return calendar(rulebook, (index.centre,)).adjust(add_tenor(start, tenor), convention)


def _leg_index(leg: Leg, rate: FloatingRate, rulebook: Rulebook) -> Index:
    if leg.day_count is None:
        raise UnresolvableError("The day count is missing.")
    index = find_index(rulebook, rate.index)
    if index is None:
        named = (rate.fixing.centres if rate.fixing else ()) or leg.adjustment.centres
        named = named or (leg.payment_adjustment or leg.adjustment).centres
        centre = business_days(named[:1], leg.currency, rulebook).centres[0]
        daily = is_overnight(rate, rulebook)
        return unlisted_index(rate.index, leg.currency, centre, leg.day_count, daily=daily)
    if index.kind == "inflation":
        raise UnresolvableError(f"{rate.index} is an inflation index, not a floating rate.")
    return index


def _stepped(initial: Decimal, steps: tuple[Step, ...], schedule: Schedule) -> tuple[Decimal, ...]:
    if not steps:
        return (initial,) * len(schedule.payment_dates)
    ordered = sorted(steps, key=lambda step: step.date)
    days = [step.date for step in ordered]
    if len(set(days)) < len(days):
        raise UnresolvableError("Two steps of one schedule have the same date.")
    values = [initial, *(step.value for step in ordered)]
    # A step may be dated by the period's unadjusted or its adjusted start.
    starts = map(max, schedule.periods.unadjusted[:-1], schedule.dates)
    return tuple(values[bisect_right(days, start)] for start in starts)


def _agreed_amounts(leg: Leg, schedule: Schedule) -> dict[int, Decimal]:
    agreed = {}
    if isinstance(leg.rate, FixedRate) and leg.rate.amount is not None:
        amounts = _stepped(leg.rate.amount, leg.rate.amount_steps, schedule)
        agreed = dict.fromkeys(range(len(amounts)), _ZERO)
        agreed.update((group[-1], amounts[group[-1]]) for group in schedule.payments)
    for place, stub in stubs(leg, schedule).items():
        if stub.amount is not None:
            agreed[place] = stub.amount
    return agreed


def _stub_rates(leg: Leg, schedule: Schedule) -> dict[int, Decimal]:
    stated = stubs(leg, schedule).items()
    return {place: stub.rate for place, stub in stated if stub.rate is not None}


def _fixed_rates(leg: Leg, rate: FixedRate, schedule: Schedule, *, compounded: bool) -> FixedRates:
    if rate.amount is not None:
        return FixedRates(_stepped(rate.rate or _ZERO, (), schedule))
    if rate.rate is None or rate.amount_steps:
        raise UnresolvableError("The fixed rate, or the first fixed amount, is missing.")
    if leg.day_count is None and not compounded:
        raise UnresolvableError("The day count is missing.")
    if rate.compounded and not compounded:
        raise UnresolvableError("A compounded fixed rate is paid once, at the end of the term.")
    rates = _stepped(rate.rate, rate.rate_steps, schedule)
    if agreed := _stub_rates(leg, schedule):
        rates = tuple(agreed.get(place, each) for place, each in enumerate(rates))
    if not compounded:
        return FixedRates(rates)
    if not -1 < rates[0] <= 1:
        raise UnresolvableError("A compounded fixed rate must be above -100% and at most 100%.")
    if standard_day_count(leg.day_count or "1/1") != "1/1":
        return FixedRates(rates, schedule.year_fractions.exact(0))
    return FixedRates(rates, _years(leg.effective_date, leg.termination_date))


def _years(start: date, end: date) -> Fraction:
    """Whole years between the contract's unadjusted dates, and the actual part of another."""
    whole = end.year - start.year
    whole -= add_months(start, 12 * whole) > end
    since, until = add_months(start, 12 * whole), add_months(start, 12 * whole + 12)
    return whole + Fraction((end - since).days, (until - since).days)


def _floating_rates(
    leg: Leg, rate: FloatingRate, index: Index, schedule: Schedule, rulebook: Rulebook
) -> FloatingRates:
    agreed = _stub_rates(leg, schedule)
    if rate.initial_rate is not None:
        stub = leg.front_stub
        first = int(stub is not None and (stub.rate is not None or stub.amount is not None))
        agreed.setdefault(first, rate.initial_rate)
    tenor, stub_tenors = None, {}
    if index.kind == "term":
        if rate.tenor is None or rate.tenor == WHOLE_TERM:
            raise UnresolvableError(f"The designated maturity of {rate.index} is missing.")
        tenor, dates = standard_tenor(rate.tenor), schedule.dates
        stub_tenors = {
            place: weighted_tenors(index, stub.tenors, dates[place], dates[place + 1], rulebook)
            for place, stub in stubs(leg, schedule).items()
            if stub.tenors and place not in agreed
        }
    spreads = _stepped(rate.spread, rate.spread_steps, schedule)
    name = index.short_name(tenor)
    return FloatingRates(index, name, tenor, spreads, agreed, stub_tenors, rate.cap, rate.floor)


def _inflation_rates(
    leg: Leg, rate: InflationRate, schedule: Schedule, rulebook: Rulebook
) -> InflationRates:
    if rate.lag_months is None or rate.interpolation is None:
        raise UnresolvableError("The inflation index's fixing lag or interpolation is missing.")
    index = find_index(rulebook, rate.index)
    if index is not None and index.kind != "inflation":
        raise UnresolvableError(f"{rate.index} is not an inflation index.")
    linear = rate.interpolation == "linear"
    return InflationRates(
        index.short_name() if index else rate.index,
        tuple(
            reference_months(day, rate.lag_months, linear) for day in schedule.periods.unadjusted
        ),
        rate.initial_level,
        _stepped(rate.spread, rate.spread_steps, schedule),
        _stub_rates(leg, schedule),
        rate.cap,
        rate.floor,
    )


def reference_months(day: date, lag_months: int, linear: bool) -> tuple[WeightedMonth, ...]:
    """VIII 2.2.4(4). The weight comes from the day's own month, not from the lagged one."""
    month = month_number(day) - lag_months
    if not linear or day.day == 1:
        return (WeightedMonth(day_in_month(month, 1), _WHOLE),)
    weight = Fraction(day.day - 1, monthrange(day.year, day.month)[1])
    return (
        WeightedMonth(day_in_month(month, 1), 1 - weight),
        WeightedMonth(day_in_month(month + 1, 1), weight),
    )
