"""Criteria on financial centres and Business Day Conventions."""

from collections.abc import Iterator

from novare.products.forwards import Fra, Ndf
from novare.products.swap import Adjustment, FloatingRate, Offset
from novare.products.trade import Product
from novare.rulebook.indices import Index
from novare_novation.criteria.candidate import Candidate, CandidateLeg
from novare_novation.criteria.registry import RATES, SWAPS, Findings, criterion


def date_terms(product: Product) -> list[Adjustment | Offset]:
    """Everything in a product that names a convention and centres."""
    if isinstance(product, Ndf):
        return []
    found: list[Adjustment | Offset | None] = [fee.adjustment for fee in product.fees]
    if isinstance(product, Fra):
        found += (product.payment_adjustment, product.fixing)
    else:
        for leg in product.legs:
            found += (leg.adjustment, leg.effective_adjustment, leg.termination_adjustment)
            found += (leg.payment_adjustment, leg.payment_lag)
            if isinstance(leg.rate, FloatingRate):
                found += (leg.rate.fixing, leg.rate.reset_adjustment)
    return [each for each in found if each is not None]


def _adjusted_dates(leg: CandidateLeg) -> Iterator[tuple[str, tuple[str, ...]]]:
    """The centres of each date that VIII 2.1.5.1(14) names. An unadjusted date needs none."""
    for name, adjustment in (
        ("effective date", leg.terms.effective_adjustment),
        ("termination date", leg.termination_adjustment),
        ("payment dates", leg.payment_adjustment),
    ):
        if adjustment and adjustment.convention != "NONE":
            yield name, adjustment.centres
    lag = leg.terms.payment_lag
    if lag and lag.days and lag.centres and lag.centres != leg.payment_adjustment.centres:
        yield "payment lag", lag.centres


@criterion("VIII 2.1.5.1(14)(a)", *RATES)
def eligible_centres(candidate: Candidate) -> Findings:
    named = {centre for each in date_terms(candidate.trade.product) for centre in each.centres}
    for centre in sorted(named - candidate.limits.centres):
        yield f"The financial centre {centre} is not eligible."


@criterion("VIII 2.1.5.1(14)(a)", *SWAPS)
def same_centres(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        dates = dict(_adjusted_dates(leg))
        if len({frozenset(centres) for centres in dates.values()}) > 1:
            listed = "; ".join(f"{name} {'+'.join(dates[name]) or 'none'}" for name in dates)
            yield f"The centres of leg {leg.number} must be the same, and are: {listed}."


@criterion("VIII 2.1.5.1(14)(b)", *SWAPS)
def mandatory_centres(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        # A fixed leg answers to the index that it is paid against.
        for index in candidate.indices if leg.kind == "fixed" else [leg.index]:
            if index is None or not index.labels:
                continue
            for name, centres in _adjusted_dates(leg):
                yield from lacks_centre(candidate, index, f"{name} of leg {leg.number}", centres)
        rate = leg.terms.rate
        if isinstance(rate, FloatingRate) and leg.index:
            name = f"fixing dates of leg {leg.number}"
            yield from lacks_fixing_centre(candidate, leg.index, name, rate.fixing)


def lacks_centre(
    candidate: Candidate, index: Index, name: str, centres: tuple[str, ...]
) -> Findings:
    terms = candidate.currencies.get(index.currency)
    if terms and terms.centre not in centres:
        yield f"With {index.name}, the centres for the {name} must include {terms.centre}."


def lacks_fixing_centre(
    candidate: Candidate, index: Index, name: str, fixing: Offset | None
) -> Findings:
    """Where no centre is named, the index fixes on its own days (VIII 2.2.5(1))."""
    centre = candidate.limits.fixing_centres.get(index.name, index.centre)
    if index.labels and fixing and fixing.centres and centre not in fixing.centres:
        yield f"With {index.name}, the centres for the {name} must include {centre}."


@criterion("VIII 2.1.5.1(15)", *RATES)
def eligible_conventions(candidate: Candidate) -> Findings:
    for each in date_terms(candidate.trade.product):
        if each.convention not in candidate.limits.conventions:
            yield f"The Business Day Convention {each.convention} is not eligible."


@criterion("VIII 2.1.5.1(15)(iv)", *RATES)
def payments_and_resets_are_adjusted(candidate: Candidate) -> Findings:
    if not candidate.legs and candidate.fra.payment_adjustment.convention == "NONE":
        yield "The payment date has no Business Day Convention."
    for leg in candidate.legs:
        if leg.payment_adjustment.convention == "NONE":
            yield f"The payment dates of leg {leg.number} have no Business Day Convention."
        if _fixes_on_unadjusted_resets(leg):
            yield f"Leg {leg.number} fixes on its reset dates, so they must be adjusted."


def _fixes_on_unadjusted_resets(leg: CandidateLeg) -> bool:
    rate = leg.terms.rate
    if not isinstance(rate, FloatingRate):
        return False
    reset = rate.reset_adjustment or (leg.terms.adjustment if leg.kind == "term" else None)
    if reset is None or reset.convention != "NONE":
        return False
    if rate.fixing:
        return rate.fixing.days == 0
    return leg.kind == "overnight" or (leg.index is not None and leg.index.fixing_days == 0)
