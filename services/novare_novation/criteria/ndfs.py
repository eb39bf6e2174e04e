"""Criteria for NDFs (VIII 5.1.5.1, 5.1.5.2). VIII 5.1.5.1(1) holds for every `Ndf`."""

import re
from datetime import timedelta
from decimal import Decimal

from novare.conventions.calendars import Calendar
from novare.rulebook.calendars import calendar
from novare.rulebook.ndf_templates import NdfTemplate, NdfTemplates, pair_name
from novare.rulebook.reasons import Reason
from novare_novation.criteria.candidate import Candidate
from novare_novation.criteria.registry import Findings, criterion
from novare_novation.criteria.structure import names_any
from novare_novation.criteria.terms import latest_date

_CENT = Decimal("0.01")


def _template(candidate: Candidate) -> NdfTemplate | None:
    return candidate.rulebook.table(NdfTemplates).templates.get(candidate.ndf.reference_currency)


def _new_york(candidate: Candidate) -> Calendar:
    return calendar(candidate.rulebook, (candidate.rulebook.table(NdfTemplates).settlement_centre,))


@criterion("VIII 5.1.5.1(2)", "NDF")
def currency_pair(candidate: Candidate) -> Findings:
    table, ndf = candidate.rulebook.table(NdfTemplates), candidate.ndf
    if ndf.settlement_currency != table.settlement_currency or not _template(candidate):
        pairs = ", ".join(pair_name(table.settlement_currency, each) for each in table.templates)
        pair = pair_name(ndf.settlement_currency, ndf.reference_currency)
        yield f"The pair {pair} is not one of {pairs}."


@criterion("VIII 5.1.5.1(3)", "NDF")
def notional_amounts(candidate: Candidate) -> Findings:
    ndf, limits = candidate.ndf, candidate.limits.ndf
    if ndf.notional < limits.minimum_notional:
        yield f"The notional of {ndf.notional:f} is below {limits.minimum_notional}."
        return
    implied = ndf.notional * ndf.forward_rate
    # Either amount may have been rounded: the one to a cent, the other to a whole unit.
    tolerance = implied * limits.notional_tolerance + ndf.forward_rate * _CENT + 1
    if ndf.reference_notional <= 0 or abs(ndf.reference_notional - implied) > tolerance:
        yield (
            f"The reference currency notional {ndf.reference_notional:f} is not the notional "
            f"{ndf.notional:f} at the forward rate {ndf.forward_rate:f}."
        )


@criterion("VIII 5.1.5.1(4)(i)", "NDF")
def valued_on_a_business_day(candidate: Candidate) -> Findings:
    template, day = _template(candidate), candidate.ndf.valuation_date
    if template and not calendar(candidate.rulebook, template.valuation_centres).is_business_day(
        day
    ):
        centres = " and ".join(template.valuation_centres)
        yield f"The valuation date {day} is not a business day in {centres}."


@criterion("VIII 5.1.5.1(4)(ii)", "NDF")
def valued_after_novation(candidate: Candidate) -> Findings:
    template, day = _template(candidate), candidate.ndf.valuation_date
    days = calendar(candidate.rulebook, template.valuation_centres if template else ())
    if day < days.advance(candidate.novation_date, 1):
        yield f"The valuation date {day} must be at least a Business Day after novation."


@criterion("VIII 5.1.5.1(4)(iii)", "NDF")
def valued_shortly_before_settlement(candidate: Candidate) -> Findings:
    ndf, bounds = candidate.ndf, candidate.limits.ndf.settlement_gap
    gap = _new_york(candidate).count(
        ndf.valuation_date + timedelta(1), ndf.settlement_date + timedelta(1)
    )
    if not bounds.least <= gap <= bounds.most:
        yield f"The valuation date is {gap} Business Days before settlement. It must be {bounds}."


@criterion("VIII 5.1.5.1(5)", "NDF")
def settlement_date(candidate: Candidate) -> Findings:
    day, days = candidate.ndf.settlement_date, _new_york(candidate)
    if not days.is_business_day(day):
        message = f"The settlement date {day} is not a New York Banking Day."
        yield Reason(clause="VIII 5.1.5.1(5)(i)", message=message)
    if day <= candidate.ndf.valuation_date:
        message = f"The settlement date {day} is not after the valuation date."
        yield Reason(clause="VIII 5.1.5.1(5)(ii)", message=message)
    limit = candidate.limits.ndf.maximum_term
    latest = latest_date(limit, candidate.novation_date, days)
    if day > latest:
        message = (
            f"The settlement date {day} is after {latest}, which is {limit.years} years and "
            f"{limit.business_days} Business Days away."
        )
        yield Reason(clause=limit.clause, message=message)


@criterion("VIII 5.1.5.1(6)", "NDF")
def traded_by_novation(candidate: Candidate) -> Findings:
    traded = candidate.trade.trade_date
    if traded > candidate.novation_date:
        yield f"The trade date {traded} is after the date of novation {candidate.novation_date}."


@criterion("VIII 5.1.5.1(7)", "NDF")
def buyer_and_seller(candidate: Candidate) -> Findings:
    buyer = candidate.ndf.reference_currency_buyer
    if buyer == candidate.ndf.reference_currency_seller:
        yield f"{buyer} is both buyer and seller. Each side needs a party id of its own."


@criterion("VIII 5.1.5.2(1)", "NDF")
def template_documentation(candidate: Candidate) -> Findings:
    named, wanted = candidate.trade.definitions, candidate.limits.ndf.definitions
    if named and not names_any(named, wanted):
        yield f"The definitions {', '.join(named)} do not include {' or '.join(wanted)}."
    template, option = _template(candidate), candidate.ndf.settlement_rate_option
    # FpML writes the code after the source's name, as in INR.FBIL/INR01.
    if (
        template
        and option
        and template.settlement_rate_option not in re.split(r"\W", option.upper())
    ):
        wanted_option = template.settlement_rate_option
        yield f"The settlement rate option {option} is not the template's, {wanted_option}."
