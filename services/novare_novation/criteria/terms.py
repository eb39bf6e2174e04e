"""Criteria on a trade's length, its periods, its notional and when it pays."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from novare.conventions.calendars import LAST_DAY, Calendar
from novare.conventions.day_counts import standard_day_count
from novare.conventions.tenors import WHOLE_TERM, add_months, standard_tenor
from novare.products.classification import pays_once
from novare.products.swap import Offset, Step
from novare.rulebook.criteria import Bounds, MaximumTerm
from novare.rulebook.reasons import Reason
from novare_novation.criteria.candidate import Candidate, CandidateLeg
from novare_novation.criteria.registry import RATES, SWAPS, Findings, criterion
from novare_novation.criteria.structure import names_any


@criterion("VIII 2.1.5.1(4)", "IRS", "BASIS", "OIS", "FRA", "ZCIS", "SCIS")
def maximum_remaining_term(candidate: Candidate) -> Findings:
    limits = candidate.entries(candidate.limits.maximum_terms)
    key = candidate.currency
    if key not in limits and candidate.indices:
        key = candidate.indices[0].name
    if key not in limits:
        return
    limit, end = limits[key], candidate.termination_date()
    days = (end - candidate.novation_date).days
    if limit.days is None:
        latest = latest_date(limit, candidate.novation_date, candidate.business_days())
        if end > latest:
            message = (
                f"The termination date {end} is after {latest}, which is {limit.years} years and "
                f"{limit.business_days} Business Days away, the limit for {key} {candidate.kind}."
            )
            yield Reason(clause=limit.clause, message=message)
    elif days > limit.days:
        message = f"Remaining term of {days:,} days exceeds {limit.days:,} for {key}"
        yield Reason(clause=limit.clause, message=f"{message} {candidate.kind}.")


def latest_date(limit: MaximumTerm, novation_date: date, days: Calendar) -> date:
    anniversary = add_months(min(novation_date, LAST_DAY), 12 * limit.years)
    return days.advance(anniversary, limit.business_days)


@criterion("VIII 2.1.5.1(5)", *RATES)
def minimum_remaining_term(candidate: Candidate) -> Findings:
    terms = candidate.currencies.get(candidate.currency)
    if terms is None:
        return
    if candidate.legs:
        name, day = "termination", candidate.termination_date()
    else:
        fra = candidate.fra
        name, day = "payment", candidate.adjusted(fra.payment_date, fra.payment_adjustment)
    earliest = candidate.business_days().advance(candidate.novation_date, terms.settlement_days)
    if day < earliest:
        yield (
            f"The {name} date {day} is before {earliest}, the earliest in {candidate.currency} for "
            f"a novation on {candidate.novation_date}."
        )


@criterion("VIII 2.1.5.1(6)", "ZCIS")
def minimum_term(candidate: Candidate) -> Findings:
    months = candidate.limits.zcis_minimum_months
    for leg in candidate.legs:
        start, end = leg.terms.effective_date, leg.terms.termination_date
        if end < add_months(start, months):
            yield f"The term from {start} to {end} is shorter than {months} months."


@criterion("VIII 2.1.5.1(9a)", *SWAPS)
def delayed_payments(candidate: Candidate) -> Findings:
    limits = candidate.entries(candidate.limits.payment_lags)
    for leg in candidate.legs:
        bounds, lag = leg.entry(limits), leg.terms.payment_lag
        if bounds and not within(lag, bounds):
            message = f"Leg {leg.number} has a payment lag of {spelt(lag)}. It must be {bounds}"
            yield Reason(clause=bounds.clause, message=f"{message} Business Days.")


def within(offset: Offset | None, bounds: Bounds) -> bool:
    """No offset is one of no days. Calendar days are not Business Days."""
    if offset is None or offset.days == 0:
        return bounds.least <= 0 <= bounds.most
    return offset.day_type == "business" and bounds.least <= offset.days <= bounds.most


def spelt(offset: Offset | None) -> str:
    if offset is None or offset.days == 0:
        return "0 days"
    return f"{offset.days} {offset.day_type} day{'' if abs(offset.days) == 1 else 's'}"


@criterion("VIII 2.1.5.1(11)", *SWAPS)
def calculation_periods(candidate: Candidate) -> Findings:
    limits = candidate.entries(candidate.limits.frequencies)
    for leg in candidate.legs:
        listed = leg.entry(limits)
        if listed is None:
            continue
        if not listed.allowed and leg.index:
            message = f"No calculation period is eligible for {leg.index.name} in a basis swap."
            yield Reason(clause=listed.clause, message=message)
            continue
        for frequency in _frequencies(candidate, leg):
            if frequency not in listed.allowed and not (
                WHOLE_TERM in listed.allowed and _is_one_whole_period(leg)
            ):
                allowed = ", ".join(listed.allowed).replace(WHOLE_TERM, "zero coupon")
                frequency = frequency.replace(WHOLE_TERM, "its whole term")
                message = f"Leg {leg.number} has periods of {frequency}. Eligible are {allowed}."
                yield Reason(clause=listed.clause, message=message)


def _frequencies(candidate: Candidate, leg: CandidateLeg) -> Iterator[str]:
    terms = leg.terms
    paid = standard_tenor(terms.payment_frequency or terms.frequency)
    yield WHOLE_TERM if paid != "1Y" and pays_once(terms) else paid
    # Compounding periods have their own criterion, and inflation accrues from payment to payment.
    by_payment = candidate.kind == "ZCIS" or leg.kind == "inflation"
    if terms.payment_frequency and terms.compounding == "none" and not by_payment:
        yield standard_tenor(terms.frequency)


def _is_one_whole_period(leg: CandidateLeg) -> bool:
    return leg.periods is not None and len(leg.periods.dates) == 2


@criterion("VIII 2.1.5.1(11)", "ZCIS")
def legs_start_and_end_together(candidate: Candidate) -> Findings:
    if len({(leg.terms.effective_date, leg.terms.termination_date) for leg in candidate.legs}) > 1:
        yield "The legs of a ZCIS must start and end on the same dates."


@criterion("VIII 2.1.5.1(12)", *RATES)
def minimum_notional(candidate: Candidate) -> Findings:
    if not candidate.legs:
        yield from _too_small("The FRA", candidate.fra.notional, candidate.currency, candidate)
    for leg in candidate.legs:
        terms = leg.terms
        if terms.notional is not None:
            steps = changes(leg, terms.notional, terms.notional_steps)
            least = min([terms.notional, *(step.value for step in steps)])
            yield from _too_small(f"Leg {leg.number}", least, terms.currency, candidate)


def _too_small(name: str, notional: Decimal, currency: str, candidate: Candidate) -> Findings:
    terms = candidate.currencies.get(currency)
    if terms and notional < terms.minimum_notional:
        yield f"{name} has a notional of {notional:f}, below {currency} {terms.minimum_notional}."


@criterion("VIII 2.1.5.1(12)", *SWAPS)
def notional_changes(candidate: Candidate) -> Findings:
    is_inflation = candidate.kind in ("ZCIS", "SCIS")
    if is_inflation and len({leg.terms.notional for leg in candidate.legs} - {None}) > 1:
        yield f"The legs of a {candidate.kind} must have the same notional."
    for leg in candidate.legs:
        if leg.terms.exchanges_notional:
            yield f"Leg {leg.number} exchanges its notional."
        if steps := changes(leg, leg.terms.notional, leg.terms.notional_steps):
            if is_inflation:
                yield f"The notional of leg {leg.number} changes, which a {candidate.kind} may not."
            else:
                yield from changes_within_periods(leg, "notional", steps)


def changes(leg: CandidateLeg, initial: Decimal | None, steps: tuple[Step, ...]) -> list[Step]:
    """The steps that change the value before the leg ends."""
    changing = []
    for step in sorted(steps, key=lambda step: step.date) if steps else ():
        if step.value != initial and step.date < leg.terms.termination_date:
            changing.append(step)
        initial = step.value
    return changing


def changes_within_periods(leg: CandidateLeg, name: str, steps: list[Step]) -> Findings:
    if leg.periods is None:
        return
    ends = {*leg.periods.unadjusted, *leg.periods.dates}
    days = [step.date for step in steps if step.date not in ends]
    if days := [day for day in days if day > leg.terms.effective_date]:
        yield f"The {name} of leg {leg.number} changes on {days[0]}, which starts no period."


@criterion("VIII 2.1.5.1(13)", *RATES)
def day_count_fractions(candidate: Candidate) -> Findings:
    limits = candidate.limits
    used = [leg.terms.day_count for leg in candidate.legs] or [candidate.fra.day_count]
    for code in used:
        if code is None or code in limits.day_counts:
            continue
        if standard_day_count(code) not in limits.day_counts:
            yield f"The day count {code} is not one of those in VIII 2.2.6."
        elif code.upper() in limits.isda_2000_day_counts and not names_any(
            candidate.trade.definitions, ("ISDA2000",)
        ):
            yield (
                f"The day count {code} needs the 2000 ISDA Definitions. Under others, write "
                f"{standard_day_count(code)}."
            )


@criterion("VIII 2.1.5.1(19)", "ZCIS")
def zcis_is_not_forward_starting(candidate: Candidate) -> Findings:
    if not candidate.indices:
        return
    days = candidate.business_days()
    today = days.adjust(candidate.novation_date, "FOLLOWING")
    # Sterling is quoted from the same day, yet is also agreed with the usual two days to spot.
    spot = days.advance(today, max(2, candidate.indices[0].spot_days))
    start = max(leg.terms.effective_date for leg in candidate.legs)
    if start > spot:
        yield f"A ZCIS may not start forward: {start} is after the spot date {spot}."
