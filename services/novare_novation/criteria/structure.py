"""Whether a trade is whole and of a cleared kind: its parties, currency, payments, documents."""

import re

from novare.products.classification import pays_once
from novare.products.swap import FixedRate
from novare.products.trade import counterparties
from novare.rulebook.reasons import Reason
from novare_novation.criteria.candidate import Candidate
from novare_novation.criteria.registry import INCOMPLETE, RATES, SWAPS, Findings, criterion


@criterion(INCOMPLETE, *RATES, "NDF")
def terms_resolve(candidate: Candidate) -> Findings:
    if candidate.fault:
        yield str(candidate.fault)


@criterion(INCOMPLETE, *RATES)
def two_parties_face_each_other(candidate: Candidate) -> Findings:
    first, second = counterparties(candidate.trade.product)
    if first == second:
        yield f"{first} is on both sides. Each side needs a party id of its own."
    if len(candidate.legs) == 2:
        leg = candidate.legs[1].terms
        if (leg.payer, leg.receiver) != (second, first):
            yield (
                f"Leg 1 is paid by {first} to {second}, so leg 2 must be paid by {second} to "
                f"{first}, not by {leg.payer} to {leg.receiver}."
            )
    for number, fee in enumerate(candidate.fees, 1):
        if {fee.payer, fee.receiver} != {first, second}:
            yield f"Fee {number} is not paid by one party of the trade to the other."


@criterion("VIII 1.2.3(1)7", None)
def recognised_product_type(candidate: Candidate) -> Findings:
    """VIII 2.1.5.1(1) lists the categories."""
    legs = " against ".join(leg.terms.rate.kind for leg in candidate.legs)
    count = "one leg" if len(candidate.legs) == 1 else f"{len(candidate.legs)} legs"
    yield f"A swap with {count} ({legs}) is not a cleared Product Type."


@criterion("VIII 2.1.5.1(2)", *RATES)
def currency(candidate: Candidate) -> Findings:
    paid_in = list(dict.fromkeys(leg.terms.currency for leg in candidate.legs))
    if listed := candidate.limits.currencies.get(candidate.kind or ""):
        for each in paid_in or [candidate.currency]:
            if each not in listed.allowed:
                cleared = ", ".join(listed.allowed)
                message = f"{candidate.kind} is cleared in {cleared}, not in {each}."
                yield Reason(clause=listed.clause, message=message)
    if len(paid_in) > 1:
        yield f"The legs pay in different currencies: {' and '.join(paid_in)}."
    for leg in candidate.legs:
        if leg.index and leg.kind != "inflation" and leg.index.currency != leg.terms.currency:
            yield f"Leg {leg.number} pays {leg.index.name} on a notional in {leg.terms.currency}."


@criterion("VIII 2.1.5.1(3)", *SWAPS)
def paid_in_arrears(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        if leg.terms.paid_in_advance:
            yield f"Leg {leg.number} pays at the start of its periods, not in arrears."


@criterion("VIII 2.1.5.1(3)(c)", "ZCIS")
def zcis_payments(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        rate = leg.terms.rate
        if isinstance(rate, FixedRate) and (
            rate.amount is not None or rate.rate_steps or not pays_once(leg.terms)
        ):
            yield f"Leg {leg.number} must pay one annually compounding fixed rate, at maturity."
        if leg.terms.front_stub or leg.terms.back_stub:
            yield f"Leg {leg.number} has terms for a stub, and a ZCIS has one period."


@criterion("VIII 2.1.5.1(3)", *RATES)
def fees(candidate: Candidate) -> Findings:
    terms = candidate.currencies.get(candidate.currency)
    for number, fee in enumerate(candidate.fees, 1):
        adjustment = fee.adjustment
        if fee.currency != candidate.currency:
            yield f"Fee {number} is in {fee.currency}, not the trade's {candidate.currency}."
        elif terms and adjustment and adjustment.centres and terms.centre not in adjustment.centres:
            yield f"The centres of fee {number} must include {terms.centre}."
        maturity = candidate.termination_date()
        if min(fee.date, candidate.adjusted(fee.date, adjustment)) > maturity:
            limb = "(b)" if candidate.kind in ("ZCIS", "SCIS") else "(a)"
            message = f"Fee {number} is due on {fee.date}, after the maturity date {maturity}."
            yield Reason(clause=f"VIII 2.1.5.1(3){limb}", message=message)


@criterion("VIII 2.1.5.2(1)", *RATES)
def contractual_definitions(candidate: Candidate) -> Findings:
    allowed = candidate.limits.definitions
    for named in candidate.trade.definitions:
        if not names_any((named,), allowed):
            yield f"The definitions {named} are not among {', '.join(allowed)}."


def names_any(definitions: tuple[str, ...], wanted: tuple[str, ...]) -> bool:
    """ISDA2006 and 2006 ISDA Definitions are the same."""
    if any(named in wanted for named in definitions):
        return True
    return any(_words(named) == _words(each) for named in definitions for each in wanted)


def _words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]+|\d+", name.casefold())) - {"definitions", "derivatives"}
