"""Criteria on fixed legs and fixed rates."""

from decimal import Decimal

from novare.conventions.money import decimals
from novare.products.swap import FixedRate
from novare.rulebook.reasons import Reason
from novare_novation.criteria.candidate import Candidate
from novare_novation.criteria.registry import RATES, SWAPS, Findings, criterion
from novare_novation.criteria.terms import changes, changes_within_periods


@criterion("VIII 2.1.5.1(9)", *SWAPS)
def fixed_amount_is_specified(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        rate = leg.terms.rate
        if not isinstance(rate, FixedRate) or rate.amount is not None:
            continue
        if rate.rate is None:
            yield f"Leg {leg.number} has neither a fixed rate nor a fixed amount."
        elif leg.terms.day_count is None and candidate.kind != "ZCIS":
            message = f"Leg {leg.number} has a fixed rate and no day count."
            yield Reason(clause="VIII 2.1.5.1(9)(ii)", message=message)


@criterion("VIII 2.1.5.1(9)(iii)", *SWAPS)
def fixed_rate_schedule(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        rate = leg.terms.rate
        if isinstance(rate, FixedRate) and rate.rate_steps:
            steps = changes(leg, rate.rate, rate.rate_steps)
            yield from changes_within_periods(leg, "fixed rate", steps)


@criterion("VIII 2.1.5.1(9)", *RATES)
def fixed_rate_decimals(candidate: Candidate) -> Findings:
    rates: list[Decimal | None] = [] if candidate.legs else [candidate.fra.fixed_rate]
    for leg in candidate.legs:
        terms = leg.terms
        if isinstance(terms.rate, FixedRate):
            rates += [terms.rate.rate, *(step.value for step in terms.rate.rate_steps)]
            rates += [stub.rate for stub in (terms.front_stub, terms.back_stub) if stub]
    most = candidate.limits.rate_decimals
    for rate in rates:
        if rate is not None and decimals(rate) > most:
            yield f"The fixed rate {rate:f} has {decimals(rate)} decimals, and the limit is {most}."
            return


@criterion("VIII 2.1.5.1(17)", "IRS", "OIS", "SCIS", None)
def fixed_leg_does_not_compound(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        rate = leg.terms.rate
        if isinstance(rate, FixedRate) and (rate.compounded or leg.terms.compounding != "none"):
            yield f"Leg {leg.number} compounds a fixed rate, which only a ZCIS may."
