"""Resolves a product's terms into its adjusted dates and the figures of each period."""

from dataclasses import replace
from datetime import date
from typing import Literal

from novare.conventions.calendars import UnresolvableError
from novare.conventions.day_counts import year_fractions
from novare.conventions.schedules import PeriodTerms, calculation_periods
from novare.conventions.tenors import WHOLE_TERM
from novare.products.classification import product_type
from novare.products.forwards import Fra, Ndf
from novare.products.leg_rates import resolve_leg, unlisted_index, weighted_tenors
from novare.products.leg_schedules import (
    adjustment_rule,
    business_days,
    settlement_rule,
    term_fixing_rule,
)
from novare.products.resolved import (
    FloatingRates,
    Resolved,
    ResolvedFee,
    ResolvedFra,
    ResolvedLeg,
    ResolvedNdf,
    ResolvedSwap,
)
from novare.products.swap import Fee, Swap
from novare.products.trade import Product
from novare.rulebook.calendars import TARGET, calendar
from novare.rulebook.indices import find_index
from novare.rulebook.loader import Rulebook
from novare.rulebook.ndf_templates import NdfTemplates, pair_name

_DISCOUNTING: dict[str, Literal["ISDA", "AFMA", "NONE"]] = {
    "ISDA": "ISDA",
    "AFMA": "AFMA",
    "NONE": "NONE",
}


def resolve(product: Product, rulebook: Rulebook, *, cleared: bool = True) -> Resolved:
    """Raises `UnresolvableError`, which names the cause. The product need not be eligible.

    A `cleared` trade's payments move to TARGET Settlement Days (VIII 2.2.1(4), 5.2.1(5)).
    Without it they stay where the two parties agreed them.
    """
    if isinstance(product, Swap):
        return _swap(product, rulebook, cleared)
    if isinstance(product, Fra):
        return _fra(product, rulebook, cleared)
    return _ndf(product, rulebook, cleared)


def _swap(swap: Swap, rulebook: Rulebook, cleared: bool) -> ResolvedSwap:
    in_zcis = product_type(swap, rulebook) == "ZCIS"
    legs = []
    for number, leg in enumerate(swap.legs, 1):
        try:
            legs.append(resolve_leg(leg, number, rulebook, cleared=cleared, in_zcis=in_zcis))
        except UnresolvableError as error:
            raise type(error)(f"Leg {number}: {error}") from None
    if cleared:
        legs = _postponed_together(legs, rulebook)
    return ResolvedSwap(tuple(legs), _fees(swap.fees, rulebook, cleared))


def _postponed_together(legs: list[ResolvedLeg], rulebook: Rulebook) -> list[ResolvedLeg]:
    """VIII 2.2.1(4): what is due on the day of a postponed Floating Amount moves with it."""
    moves: dict[date, date] = {}
    for leg in legs:
        if isinstance(leg.rates, FloatingRates) and (leg.rates.index.centre,) != TARGET:
            schedule = leg.schedule
            moves |= _postponements(
                schedule.fixing_dates, schedule.payment_dates, leg.currency, rulebook
            )
    if not moves:
        return legs
    moved = []
    for leg in legs:
        days = tuple(moves.get(day, day) for day in leg.schedule.payment_dates)
        moved.append(leg._replace(schedule=replace(leg.schedule, payment_dates=days)))
    return moved


def _postponements(
    fixing_dates: tuple[date, ...],
    payment_dates: tuple[date, ...],
    currency: str,
    rulebook: Rulebook,
) -> dict[date, date]:
    """VIII 2.2.1(4): a rate fixed while TARGET is shut cannot be paid on the day that it opens."""
    seen = settlement_rule(rulebook).move_all(fixing_dates)
    centres = (*TARGET, "USNY") if currency == "USD" else TARGET
    return {
        paid: calendar(rulebook, centres).advance(paid, 1)
        for fixed, known, paid in zip(fixing_dates, seen, payment_dates, strict=True)
        if known == paid != fixed
    }


def _fees(fees: tuple[Fee, ...], rulebook: Rulebook, cleared: bool) -> tuple[ResolvedFee, ...]:
    resolved = []
    for number, fee in enumerate(fees, 1):
        try:
            day = adjustment_rule(fee.adjustment, fee.currency, rulebook).move(fee.date)
        except UnresolvableError as error:
            raise type(error)(f"Fee {number}: {error}") from None
        day = settlement_rule(rulebook).move(day) if cleared else day
        resolved.append(ResolvedFee(fee.payer, fee.receiver, fee.currency, fee.amount, day))
    return tuple(resolved)


def _fra(fra: Fra, rulebook: Rulebook, cleared: bool) -> ResolvedFra:
    start, end, currency = fra.effective_date, fra.termination_date, fra.currency
    index = find_index(rulebook, fra.index)
    if index is None:
        named = (fra.fixing.centres if fra.fixing else ()) or fra.payment_adjustment.centres
        centre = business_days(named[:1], currency, rulebook).centres[0]
        index = unlisted_index(fra.index, currency, centre, fra.day_count, daily=False)
    if index.kind != "term":
        raise UnresolvableError(f"An FRA needs a term rate, which {fra.index} is not.")
    if fra.discounting.upper() not in _DISCOUNTING:
        raise UnresolvableError(f"The FRA discounting {fra.discounting} is not known.")
    as_given = adjustment_rule(None, currency, rulebook)
    period = calculation_periods(PeriodTerms(start, end, WHOLE_TERM, as_given, as_given, as_given))
    fractions = year_fractions(fra.day_count, period, calendar(rulebook, (index.centre,)))
    fixed = term_fixing_rule(fra.fixing, index, rulebook).move(start)
    paid = adjustment_rule(fra.payment_adjustment, currency, rulebook).move(fra.payment_date)
    if cleared:
        paid = settlement_rule(rulebook).move(paid)
        paid = _postponements((fixed,), (paid,), currency, rulebook).get(paid, paid)
    return ResolvedFra(
        buyer=fra.buyer,
        seller=fra.seller,
        currency=currency,
        notional=fra.notional,
        fixed_rate=fra.fixed_rate,
        index=index,
        tenors=weighted_tenors(index, fra.tenors, start, end, rulebook),
        start=start,
        end=end,
        year_fraction=fractions.exact(0),
        fixing_date=fixed,
        payment_date=paid,
        # VIII 2.1.5.1(16): an amount that is paid in arrears is not discounted.
        discounting="NONE" if paid_in_arrears(fra) else _DISCOUNTING[fra.discounting.upper()],
        fees=_fees(fra.fees, rulebook, cleared),
    )


def paid_in_arrears(fra: Fra) -> bool:
    """VIII 2.2.1(7): a payment belongs to the end of the period that it is closer to."""
    return fra.termination_date - fra.payment_date < fra.payment_date - fra.effective_date


def _ndf(ndf: Ndf, rulebook: Rulebook, cleared: bool) -> ResolvedNdf:
    due = ndf.settlement_date
    return ResolvedNdf(
        buyer=ndf.reference_currency_buyer,
        seller=ndf.reference_currency_seller,
        currency=ndf.settlement_currency,
        pair=pair_name(ndf.settlement_currency, ndf.reference_currency),
        notional=ndf.notional,
        forward_rate=ndf.forward_rate,
        valuation_date=ndf.valuation_date,
        payment_date=ndf_payment_date(ndf.valuation_date, due, rulebook) if cleared else due,
    )


def ndf_payment_date(valued: date, due: date, rulebook: Rulebook) -> date:
    """Always after the day on which the amount is calculated (VIII 5.2.1(4), 5.2.1(5))."""
    calculated = settlement_rule(rulebook).move(valued)
    both = calendar(rulebook, (*TARGET, rulebook.table(NdfTemplates).settlement_centre))
    return both.advance(calculated, 1) if calculated >= due else both.adjust(due, "FOLLOWING")
