"""Criteria on floating and inflation legs.

VIII 2.1.5.1(8), VIII 2.1.5.1(8c) and VIII 2.1.5.1(20) hold for every `Leg`: it cannot be built
without a payer and payment dates, and each of its periods resets at its start.
"""

from novare.conventions.tenors import standard_tenor
from novare.products.classification import is_zero_coupon
from novare.products.swap import FixedRate, FloatingRate, InflationRate, Offset
from novare.rulebook.criteria import Bounds
from novare.rulebook.indices import Index
from novare.rulebook.reasons import Reason
from novare_novation.criteria.candidate import Candidate
from novare_novation.criteria.registry import SWAPS, Findings, criterion
from novare_novation.criteria.terms import changes, changes_within_periods, spelt, within


@criterion("VIII 2.1.5.1(8a)", *SWAPS)
def floating_rate_options(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        rate, index, currency = leg.terms.rate, leg.index, leg.terms.currency
        if isinstance(rate, FixedRate):
            continue
        yield from unlisted_label(rate.index, index)
        if index and index.kind != leg.kind:
            yield f"Leg {leg.number} is {rate.kind}, but {rate.index} is {index.kind}."
        elif index and index.kind == "inflation" and index.currency != currency:
            yield f"{rate.index} is eligible in {index.currency}, not in {currency}."
        elif isinstance(rate, FloatingRate) and leg.kind == "term" and rate.tenor is None:
            yield f"Leg {leg.number} names no Designated Maturity for {rate.index}."


def unlisted_label(label: str, index: Index | None) -> Findings:
    if index is None or not index.labels:
        yield f"The index {label} is not eligible."
    elif not index.is_listed_as(label):
        yield f"The label {label} is not eligible. That of this index is {index.labels[0]}."


@criterion("VIII 2.1.5.1(8b)", "IRS", "BASIS", "OIS", "SCIS", None)
def floating_rate_day_count(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        if leg.kind != "fixed" and leg.terms.day_count is None:
            yield f"Leg {leg.number} has no day count."


@criterion("VIII 2.1.5.1(8d)", *SWAPS)
def fixing_day_offset(candidate: Candidate) -> Findings:
    limits = candidate.entries(candidate.limits.fixing_offsets)
    for leg in candidate.legs:
        rate, bounds = leg.terms.rate, leg.entry(limits)
        if bounds and isinstance(rate, FloatingRate) and rate.fixing:
            yield from offset_out_of_bounds(f"Leg {leg.number}", rate.fixing, bounds)
        lag = rate.lag_months if isinstance(rate, InflationRate) else None
        if bounds and lag is not None and not bounds.least <= lag <= bounds.most:
            message = f"The fixing lag of {lag} months must be {bounds} months."
            yield Reason(clause=bounds.clause, message=message)


def offset_out_of_bounds(name: str, offset: Offset, bounds: Bounds) -> Findings:
    if not within(offset, bounds):
        message = f"{name} has a fixing offset of {spelt(offset)}. It must be {bounds}"
        yield Reason(clause=bounds.clause, message=f"{message} Business Days.")


@criterion("VIII 2.1.5.1(10)", *SWAPS)
def spread_schedules(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        rate = leg.terms.rate
        if isinstance(rate, FixedRate) or not (
            steps := changes(leg, rate.spread, rate.spread_steps)
        ):
            continue
        if candidate.kind in ("OIS", "ZCIS"):
            yield f"Leg {leg.number} has a spread schedule, which no {candidate.kind} may have."
        elif is_zero_coupon(leg.terms) or leg.terms.compounding != "none":
            yield f"Leg {leg.number} has a spread schedule on zero coupon or compounded payments."
        else:
            yield from changes_within_periods(leg, "spread", steps)


@criterion("VIII 2.1.5.1(17)", "IRS", "BASIS", "OIS", "SCIS")
def compounding(candidate: Candidate) -> Findings:
    limits = candidate.limits
    for leg in candidate.legs:
        terms, rate = leg.terms, leg.terms.rate
        if terms.compounding == "none" or isinstance(rate, FixedRate):
            continue
        name = f"Leg {leg.number} has {terms.compounding} compounding"
        if not isinstance(rate, FloatingRate) or leg.kind != "term":
            yield f"{name}, which an {leg.kind} index may not have."
            continue
        allowed = limits.compounding_tenors
        if terms.currency in limits.annual_compounding_currencies:
            allowed += ("1Y",)
        for tenor in (rate.tenor, terms.frequency):
            if tenor and standard_tenor(tenor) not in allowed:
                yield f"{name} over {tenor}. Eligible are {', '.join(allowed)}."


@criterion("VIII 2.1.5.1(17)", "IRS", "BASIS", "OIS")
def zero_coupon_first_reset(candidate: Candidate) -> Findings:
    earliest = candidate.limits.earliest_zero_coupon_reset
    for leg in candidate.legs:
        start = leg.periods.dates[0] if leg.periods else leg.terms.effective_date
        if (
            leg.kind != "fixed"
            and start < earliest
            and any(is_zero_coupon(each.terms) for each in candidate.legs)
        ):
            yield f"Leg {leg.number} of a zero coupon swap first resets before {earliest}."


@criterion("VIII 2.1.5.1(18)", *SWAPS)
def no_cap_or_floor(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        rate = leg.terms.rate
        if not isinstance(rate, FixedRate) and (rate.cap is not None or rate.floor is not None):
            yield f"Leg {leg.number} has a cap or floor on {rate.index}."


@criterion("VIII 2.1.5.1(21)", "ZCIS")
@criterion("VIII 2.1.5.1(22)", "SCIS")
def inflation_terms(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        rate = leg.terms.rate
        if not isinstance(rate, InflationRate):
            continue
        if rate.lag_months is None:
            yield "The inflation index fixing lag is missing."
        if rate.interpolation is None:
            yield "The inflation index interpolation method is missing."
        if rate.initial_level is None and candidate.kind == "SCIS":
            yield "The initial index level is missing."
