"""Criteria that are an FRA's own, or that read its terms in their own way."""

from novare.conventions.tenors import WHOLE_TERM, add_tenor
from novare.products.resolution import paid_in_arrears
from novare.products.swap import Offset
from novare.rulebook.reasons import Reason
from novare_novation.criteria.business_days import lacks_centre, lacks_fixing_centre
from novare_novation.criteria.candidate import Candidate
from novare_novation.criteria.floating_amounts import offset_out_of_bounds, unlisted_label
from novare_novation.criteria.registry import Findings, criterion


@criterion("VIII 2.1.5.1(2)", "FRA")
def index_currency(candidate: Candidate) -> Findings:
    for index in candidate.indices:
        if index.currency != candidate.currency:
            yield f"The FRA pays {index.name} on a notional in {candidate.currency}."


@criterion("VIII 2.1.5.1(8a)", "FRA")
def floating_rate_option(candidate: Candidate) -> Findings:
    yield from unlisted_label(candidate.fra.index, next(iter(candidate.indices), None))


@criterion("VIII 2.1.5.1(8d)(c)", "FRA")
def fixing_day_offset(candidate: Candidate) -> Findings:
    fra = candidate.fra
    limits = candidate.limits.fixing_offsets["FRA_IN_ARREARS" if paid_in_arrears(fra) else "FRA"]
    for index in candidate.indices:
        if bounds := limits.get(index.name, limits.get("any")):
            offset = fra.fixing or Offset(days=-index.fixing_days)
            yield from offset_out_of_bounds("The FRA", offset, bounds)


@criterion("VIII 2.1.5.1(14)(b)", "FRA")
def mandatory_centres(candidate: Candidate) -> Findings:
    paid = candidate.fra.payment_adjustment
    for index in candidate.indices:
        if index.labels and paid.convention != "NONE":
            yield from lacks_centre(candidate, index, "payment date", paid.centres)
        yield from lacks_fixing_centre(candidate, index, "fixing date", candidate.fra.fixing)


@criterion("VIII 2.1.5.1(16)", "FRA")
def paid_at_either_end(candidate: Candidate) -> Findings:
    fra = candidate.fra
    in_arrears = paid_in_arrears(fra)
    due = fra.termination_date if in_arrears else fra.effective_date
    paid = candidate.adjusted(fra.payment_date, fra.payment_adjustment)
    if paid != candidate.adjusted(due, fra.payment_adjustment):
        yield f"The payment date {paid} is neither the effective nor the termination date."
        if paid > due:
            message = f"An FRA's payment may not be delayed, and {paid} is after {due}."
            yield Reason(clause="VIII 2.1.5.1(9a)(c)", message=message)
    if not in_arrears and fra.discounting.upper() != "ISDA":
        yield f"An FRA paid in advance needs ISDA's FRA Discounting, not {fra.discounting}."


@criterion("VIII 2.1.5.1(16)", "FRA")
def one_standard_period(candidate: Candidate) -> Findings:
    fra, limits = candidate.fra, candidate.limits
    start, end = fra.effective_date, fra.termination_date
    # The end is adjusted, so that a full year can run a few days over.
    latest = add_tenor(start, limits.fra_maximum_period)
    if end > latest and end > candidate.adjusted(latest, fra.payment_adjustment):
        yield f"The period from {start} to {end} is longer than {limits.fra_maximum_period}."
    tenor = fra.tenors[0]
    if len(set(fra.tenors)) > 1:
        yield f"An FRA may have no stub, and this interpolates {' and '.join(fra.tenors)}."
    elif tenor != WHOLE_TERM and abs((end - add_tenor(start, tenor)).days) > limits.fra_stub_days:
        yield f"An FRA may have no stub, and {start} to {end} is not a period of {tenor}."


@criterion("VIII 2.1.5.1(16)", "FRA")
def same_calendars(candidate: Candidate) -> Findings:
    fixing, paid = candidate.fra.fixing, candidate.fra.payment_adjustment.centres
    fixed = (fixing.centres if fixing else ()) or [index.centre for index in candidate.indices]
    if fixed and paid and set(fixed) != set(paid):
        yield f"The centres differ: {'+'.join(fixed)} for fixing, {'+'.join(paid)} for payment."
