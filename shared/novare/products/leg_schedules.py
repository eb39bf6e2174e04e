"""The dates of a leg: periods, payments and fixings. Cached, for many trades share them."""

from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from novare.conventions.calendars import (
    FIRST_DAY,
    LAST_DAY,
    Calendar,
    DateRule,
    UnresolvableError,
    date_rule,
)
from novare.conventions.day_counts import year_fractions
from novare.conventions.schedules import Periods, PeriodTerms, calculation_periods, periods_within
from novare.conventions.tenors import WHOLE_TERM, day_in_month, length, month_number
from novare.products.resolved import Schedule
from novare.products.swap import Adjustment, FloatingRate, Leg, Offset
from novare.rulebook.calendars import TARGET, calendar
from novare.rulebook.currencies import Currencies
from novare.rulebook.indices import Index
from novare.rulebook.loader import Rulebook

# More would cost the garbage collector more than it saves.
_CACHED_SCHEDULES = 1024
_SHARED_SCHEDULES = 4096
_SHARED_YEARS = 40
_SHARED_EVERY_YEARS = 8
_ALIKE_IN_EVERY_PERIOD = ("ACT/360", "ACT/365.FIXED", "30/360", "30E/360", "ACT/ACT.ISDA")


class _ScheduleTerms(NamedTuple):
    periods: PeriodTerms
    day_count: str
    payment_frequency: str
    paid_in_advance: bool
    payment: DateRule
    settlement: DateRule | None
    reset: DateRule | None
    fixing: DateRule | None
    overnight: bool


def leg_schedule(
    leg: Leg,
    index: Index | None,
    rulebook: Rulebook,
    *,
    cleared: bool,
    frequency: str | None = None,
) -> Schedule:
    """A `frequency` replaces the leg's own, for both its periods and its payments."""
    paid = leg.payment_adjustment or leg.adjustment
    if leg.payment_lag and leg.payment_lag.days:
        lag = leg.payment_lag
        centres = lag.centres or paid.centres or leg.adjustment.centres
        days = business_days(centres, leg.currency, rulebook)
        payment = date_rule(days, paid.convention, lag.days, lag.day_type == "business")
    else:
        payment = adjustment_rule(paid, leg.currency, rulebook)
    reset, fixing = _fixing_rules(leg, index, rulebook) if index else (None, None)
    periods = period_terms(leg, rulebook)
    terms = _ScheduleTerms(
        periods._replace(frequency=frequency) if frequency else periods,
        leg.day_count or "1/1",
        frequency or leg.payment_frequency or leg.frequency,
        leg.paid_in_advance,
        payment,
        settlement_rule(rulebook) if cleared else None,
        reset,
        fixing,
        index is not None and index.kind == "overnight",
    )
    return _cut(terms) or _built(terms)


def period_terms(leg: Leg, rulebook: Rulebook) -> PeriodTerms:
    adjustment = adjustment_rule(leg.adjustment, leg.currency, rulebook)
    termination = leg.termination_adjustment
    only_back_stub = leg.back_stub is not None and leg.front_stub is None
    return PeriodTerms(
        leg.effective_date,
        leg.termination_date,
        leg.frequency,
        adjustment,
        adjustment_rule(leg.effective_adjustment, leg.currency, rulebook),
        adjustment_rule(termination, leg.currency, rulebook) if termination else adjustment,
        leg.roll,
        leg.first_regular_date,
        leg.last_regular_date,
        leg.stub_type or ("ShortFinal" if only_back_stub else None),
    )


def business_days(centres: tuple[str, ...], currency: str, rulebook: Rulebook) -> Calendar:
    """VIII 1.7(10)(iii): where no centre is named, the currency's."""
    if centres:
        return calendar(rulebook, centres)
    terms = rulebook.table(Currencies).currencies.get(currency)
    if terms is None:
        raise UnresolvableError(f"No business centre is named, and none is known for {currency}.")
    return calendar(rulebook, (terms.centre,))


def adjustment_rule(adjustment: Adjustment | None, currency: str, rulebook: Rulebook) -> DateRule:
    if adjustment is None or adjustment.convention == "NONE":
        return date_rule(calendar(rulebook, ()), "NONE")
    return date_rule(business_days(adjustment.centres, currency, rulebook), adjustment.convention)


@lru_cache(maxsize=16)
def settlement_rule(rulebook: Rulebook) -> DateRule:
    """VIII 2.2.1(4): a payment is made on a TARGET Settlement Day."""
    return date_rule(calendar(rulebook, TARGET), "FOLLOWING")


def term_fixing_rule(offset: Offset | None, index: Index, rulebook: Rulebook) -> DateRule:
    """From a reset date to its Fixing Day. No rate is published on a holiday."""
    if offset is None:
        return date_rule(calendar(rulebook, (index.centre,)), "PRECEDING", -index.fixing_days)
    convention = "PRECEDING" if offset.convention == "NONE" else offset.convention
    days = calendar(rulebook, offset.centres or (index.centre,))
    return date_rule(days, convention, offset.days, offset.day_type == "business")


def _fixing_rules(leg: Leg, index: Index, rulebook: Rulebook) -> tuple[DateRule | None, DateRule]:
    assert isinstance(leg.rate, FloatingRate)
    if index.kind == "overnight":
        # From a period's end back to its last day "i", and on to that day's publication.
        days = calendar(rulebook, (index.centre,))
        return date_rule(days, "NONE", -1), date_rule(days, "NONE", index.fixing_days)
    reset = leg.rate.reset_adjustment
    return (
        adjustment_rule(reset, leg.currency, rulebook) if reset else None,
        term_fixing_rule(leg.rate.fixing, index, rulebook),
    )


@lru_cache(maxsize=64)
def _cut(terms: _ScheduleTerms) -> Schedule | None:
    """Most legs are whole periods on a plain roll: a part of one long schedule that many share."""
    given = terms.periods
    start, end, months = (
        given.effective_date,
        given.termination_date,
        length(given.frequency).months,
    )
    origin = start.year // _SHARED_EVERY_YEARS * _SHARED_EVERY_YEARS
    if not (
        0 < months <= 12
        and start.day == end.day
        and given.roll in (None, str(start.day))
        and given.first_regular_date is given.last_regular_date is None
        and given.termination_adjustment is given.adjustment
        and terms.payment_frequency == given.frequency
        and terms.day_count in _ALIKE_IN_EVERY_PERIOD
        and FIRST_DAY.year < origin < LAST_DAY.year - 2 * _SHARED_YEARS
    ):
        return None
    first, phase = divmod(month_number(start) - 12 * origin, months)
    last, end_phase = divmod(month_number(end) - 12 * origin, months)
    if phase != end_phase or not first < last <= 12 * _SHARED_YEARS // months:
        return None
    whole = _shared(12 * origin + phase, start.day, given.frequency, given.adjustment, terms[1:])
    dates = whole.dates[first : last + 1]
    if dates[0] != given.effective_adjustment.move(start):
        return None
    unadjusted = whole.periods.unadjusted[first : last + 1]
    return whole.cut(Periods(given, whole.periods.grid, unadjusted, dates, False, False), first)


@lru_cache(maxsize=_SHARED_SCHEDULES)
def _shared(
    month: int, day: int, frequency: str, rule: DateRule, rest: tuple[Any, ...]
) -> Schedule:
    months = length(frequency).months
    start = day_in_month(month, day)
    end = day_in_month(month + 12 * _SHARED_YEARS // months * months, day)
    periods = PeriodTerms(start, end, frequency, rule, rule, rule, str(day))
    return _built(_ScheduleTerms(periods, *rest))


@lru_cache(maxsize=_CACHED_SCHEDULES)
def _built(terms: _ScheduleTerms) -> Schedule:
    if length(terms.periods.frequency).days and length(terms.payment_frequency).months:
        periods, payments = periods_within(terms.periods, terms.payment_frequency)
    else:
        periods = calculation_periods(terms.periods)
        payments = _payments(periods, terms.payment_frequency)
    payment_dates = _payment_dates(periods, payments, terms)
    fixing_dates = _fixing_dates(periods, payment_dates, terms)
    if terms.settlement and "EUTA" not in terms.payment.calendar.centres:
        payment_dates = terms.settlement.move_all(payment_dates)
    counted_on = periods.terms.adjustment.calendar
    if not counted_on.centres:
        counted_on = terms.payment.calendar
    fractions = year_fractions(terms.day_count, periods, counted_on)
    return Schedule(periods, periods.dates, fractions, payment_dates, payments, fixing_dates)


def _payments(periods: Periods, frequency: str) -> tuple[range, ...]:
    count = len(periods.dates) - 1
    if frequency == WHOLE_TERM or count == 1:
        return (range(count),)
    paid, accrued = length(frequency), length(periods.terms.frequency)
    size, rest = divmod(sum(paid), sum(accrued))
    if rest or bool(paid.months) != bool(accrued.months):
        raise UnresolvableError(
            f"A payment every {frequency} is not a whole number of periods of "
            f"{periods.terms.frequency}."
        )
    if not periods.front_stub:
        return _groups(count, size, size)
    return _groups(count, size, 1 if periods.back_stub else count % size or size)


@lru_cache(maxsize=512)
def _groups(count: int, size: int, first: int) -> tuple[range, ...]:
    return tuple(range(*ends) for ends in pairwise((0, *range(first, count, size), count)))


def _payment_dates(
    periods: Periods, payments: tuple[range, ...], terms: _ScheduleTerms
) -> tuple[date, ...]:
    # VIII 2.3(2): a payment date is adjusted in its own right, and a delay counts from the
    # adjusted end of the period.
    period_rules = periods.terms.adjustment, periods.terms.termination_adjustment
    each_at_its_end = len(payments) == len(periods.dates) - 1 and not terms.paid_in_advance
    if each_at_its_end and period_rules == (terms.payment, terms.payment):
        return periods.dates[1:]
    from_adjusted = terms.payment.days or terms.payment.convention == "NONE"
    ends = periods.dates if from_adjusted else periods.unadjusted
    if terms.paid_in_advance:
        due = tuple(ends[group.start] for group in payments for _ in group)
    elif each_at_its_end:
        due = ends[1:]
    else:
        due = tuple(ends[group.stop] for group in payments for _ in group)
    return terms.payment.move_all(due)


def _fixing_dates(
    periods: Periods, payment_dates: tuple[date, ...], terms: _ScheduleTerms
) -> tuple[date, ...]:
    if terms.fixing is None:
        return ()
    days = periods.dates[1:] if terms.overnight else periods.dates[:-1]
    if terms.reset is None:
        return terms.fixing.move_all(days)
    resets = terms.reset.move_all(days)
    if resets != days and not (terms.overnight or terms.paid_in_advance):
        # VIII 2.2.5(2): adjustment never takes a Reset Date to its own Payment Date.
        resets = tuple(
            terms.reset.calendar.advance(day, -1) if day < paid <= reset else reset
            for day, reset, paid in zip(days, resets, payment_dates, strict=True)
        )
    return terms.fixing.move_all(resets)
