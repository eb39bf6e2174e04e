"""What each period and each payment comes to, given fixings (VIII 2.2.3, 2.2.4, 5.2.1).

An amount is signed as its payer sees it. A negative one is paid the other way
(VIII 2.2.3(2), VIII 2.2.4(2)). While a fixing is unknown it is None, and `missing` says which.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

from novare.conventions.calendars import UnresolvableError
from novare.conventions.money import EXACT, round_amount
from novare.products.floating_rates import (
    FixingsByName,
    MissingFixing,
    fixing,
    inflation_level,
    overnight_rate,
    term_rate,
    times,
)
from novare.products.resolved import (
    FixedRates,
    FloatingRates,
    InflationRates,
    Resolved,
    ResolvedFra,
    ResolvedLeg,
    ResolvedNdf,
    ResolvedSwap,
)
from novare.rulebook.loader import Rulebook

_FLOATING_CLAUSES = {
    "none": "VIII 2.2.4(1)(a)",
    "straight": "VIII 2.2.4(1)(b)",
    "flat": "VIII 2.2.4(1)(c)",
}
_ZERO = Decimal(0)


class PeriodAmount(NamedTuple):
    """One calculation period. `rate` includes the spread; for inflation it is the index's rise."""

    leg: int
    start: date
    end: date
    payment_date: date
    fixing_date: date | None
    notional: Decimal
    rate: Decimal | None
    amount: Decimal | None
    clause: str
    missing: MissingFixing | None = None


class Payment(NamedTuple):
    """`leg` is None for a fee. `detail` is for an amount that the terms alone do not explain."""

    leg: int | None
    payer: str
    receiver: str
    currency: str
    payment_date: date
    amount: Decimal | None
    clause: str
    missing: MissingFixing | None = None
    detail: str = ""


def period_amounts(
    resolved: ResolvedSwap | ResolvedFra, fixings: FixingsByName, rulebook: Rulebook
) -> list[PeriodAmount]:
    """Every calculation period, leg by leg. An FRA has one, whose amount the seller pays."""
    if isinstance(resolved, ResolvedFra):
        return [fra_amount(resolved, fixings)]
    return [
        period
        for leg in resolved.legs
        for group in leg.schedule.payments
        for period in group_amounts(leg, group, fixings, rulebook)
    ]


def payments(
    resolved: Resolved,
    fixings: FixingsByName,
    rulebook: Rulebook,
    *,
    since: date = date.min,
    until: date = date.max,
) -> list[Payment]:
    """The payments due from `since` to `until`, both included, by date (VIII 2.2.1(1))."""
    if isinstance(resolved, ResolvedNdf):
        due = [_ndf_payment(resolved, fixings)]
    else:
        if isinstance(resolved, ResolvedFra):
            parties = (resolved.seller, resolved.buyer, resolved.currency)
            due = [_payment([fra_amount(resolved, fixings)], *parties)]
        else:
            due = [
                _payment(group_amounts(leg, group, fixings, rulebook), *_parties(leg))
                for leg in resolved.legs
                for group in leg.schedule.payments
                if since <= leg.schedule.payment_dates[group.start] <= until
            ]
        for fee in resolved.fees:
            amount = round_amount(fee.amount, fee.currency)
            parties = (fee.payer, fee.receiver, fee.currency)
            due.append(Payment(None, *parties, fee.payment_date, amount, "VIII 2.2.1(1)"))
    due = [payment for payment in due if since <= payment.payment_date <= until]
    return sorted(due, key=lambda payment: payment.payment_date)


def _parties(leg: ResolvedLeg) -> tuple[str, str, str]:
    return leg.payer, leg.receiver, leg.currency


def _payment(periods: list[PeriodAmount], payer: str, receiver: str, currency: str) -> Payment:
    missing = next((period.missing for period in periods if period.missing), None)
    with localcontext(EXACT):
        total = None if missing else sum((each.amount or _ZERO for each in periods), _ZERO)
    last = periods[-1]
    return Payment(
        last.leg, payer, receiver, currency, last.payment_date, total, last.clause, missing
    )


def group_amounts(
    leg: ResolvedLeg, group: range, fixings: FixingsByName, rulebook: Rulebook
) -> list[PeriodAmount]:
    """The periods of one of `leg.schedule.payments`. The payment is the sum of their amounts."""
    with localcontext(EXACT):
        return list(_group_amounts(leg, group, fixings, rulebook))


def _group_amounts(
    leg: ResolvedLeg, group: range, fixings: FixingsByName, rulebook: Rulebook
) -> Iterator[PeriodAmount]:
    schedule = leg.schedule
    accrued = _ZERO
    unknown: MissingFixing | None = None
    for place in group:
        rate = amount = missing = None
        if place in leg.agreed_amounts:
            amount = round_amount(leg.agreed_amounts[place], leg.currency)
        else:
            found = period_rate(leg, place, fixings, rulebook)
            if isinstance(found, MissingFixing):
                missing = unknown = unknown or found
            else:
                rate = found + _spread(leg, place)
                if unknown and leg.compounding != "none":
                    missing = unknown
                else:
                    amount = _amount(leg, place, found, accrued)
        accrued += amount or 0
        yield PeriodAmount(
            leg.number,
            schedule.dates[place],
            schedule.dates[place + 1],
            schedule.payment_dates[place],
            schedule.fixing_dates[place] if schedule.fixing_dates else None,
            leg.notionals[place],
            rate,
            amount,
            _clause(leg, place),
            missing,
        )


def period_rate(
    leg: ResolvedLeg, place: int, fixings: FixingsByName, rulebook: Rulebook
) -> Decimal | MissingFixing:
    """The rate of a period before its spread, rounded as it is paid."""
    rates = leg.rates
    if isinstance(rates, FixedRates):
        return rates.rates[place]
    if place in rates.agreed_rates:
        return rates.agreed_rates[place]
    if isinstance(rates, InflationRates):
        rate = _performance(rates, place, fixings)
    else:
        rate = _floating_rate(leg, rates, place, fixings, rulebook)
    if isinstance(rate, MissingFixing):
        return rate
    # No cap or floor is cleared, but the cash flows of any swap can be asked for.
    if rates.cap is not None:
        rate = min(rate, rates.cap)
    return rate if rates.floor is None else max(rate, rates.floor)


def _floating_rate(
    leg: ResolvedLeg, rates: FloatingRates, place: int, fixings: FixingsByName, rulebook: Rulebook
) -> Decimal | MissingFixing:
    schedule = leg.schedule
    if rates.index.kind == "overnight":
        start, end = schedule.dates[place : place + 2]
        return overnight_rate(rates.index, start, end, fixings, rulebook)
    day = schedule.fixing_dates[place]
    if place in rates.stub_tenors:
        return term_rate(rates.index, rates.stub_tenors[place], day, fixings)
    return fixing(fixings, rates.name, day)


def _performance(
    rates: InflationRates, place: int, fixings: FixingsByName
) -> Decimal | MissingFixing:
    start = rates.initial_level if place == 0 else None
    first = start or inflation_level(rates.name, rates.levels[place], fixings)
    if isinstance(first, MissingFixing):
        return first
    last = inflation_level(rates.name, rates.levels[place + 1], fixings)
    if isinstance(last, MissingFixing):
        return last
    return EXACT.divide(EXACT.subtract(last, first), first)


def _spread(leg: ResolvedLeg, place: int) -> Decimal:
    return _ZERO if isinstance(leg.rates, FixedRates) else leg.rates.spreads[place]


def _amount(leg: ResolvedLeg, place: int, rate: Decimal, accrued: Decimal) -> Decimal:
    """`accrued` is the sum of the earlier amounts of the same payment."""
    rates, notional, spread = leg.rates, leg.notionals[place], _spread(leg, place)
    years = leg.schedule.year_fractions.exact(place)
    if isinstance(rates, FixedRates) and rates.term is not None:
        growth = (1 + rate) ** times(Decimal(1), rates.term)
        return round_amount(notional * (growth - 1), leg.currency)
    if isinstance(rates, InflationRates) and place not in rates.agreed_rates:
        return round_amount(notional * rate + times(notional * spread, years), leg.currency)
    if leg.compounding == "straight":
        notional += accrued
    basic = round_amount(times(notional * (rate + spread), years), leg.currency)
    if leg.compounding == "flat":
        return basic + round_amount(times(accrued * rate, years), leg.currency)
    return basic


def _clause(leg: ResolvedLeg, place: int) -> str:
    if isinstance(leg.rates, FloatingRates):
        return _FLOATING_CLAUSES[leg.compounding]
    if isinstance(leg.rates, InflationRates):
        return "VIII 2.2.4(4)"
    if place in leg.agreed_amounts:
        return "VIII 2.2.3(1)(a)"
    return "VIII 2.2.3(1)(b)" if leg.compounding == "none" else "VIII 2.2.3(1)(c)"


def fra_amount(fra: ResolvedFra, fixings: FixingsByName) -> PeriodAmount:
    """The FRA Amount (VIII 2.1.5.1(16), VIII 2.2.1(7)(b)), which the seller pays if positive."""
    rate = term_rate(fra.index, fra.tenors, fra.fixing_date, fixings)
    period = (1, fra.start, fra.end, fra.payment_date, fra.fixing_date, fra.notional)
    if isinstance(rate, MissingFixing):
        return PeriodAmount(*period, None, None, "VIII 2.1.5.1(16)", rate)
    floating, fixed = (Fraction(each) * fra.year_fraction for each in (rate, fra.fixed_rate))
    discounted_at = {"NONE": (), "ISDA": (floating,), "AFMA": (floating, fixed)}[fra.discounting]
    if -1 in discounted_at:
        raise UnresolvableError("An FRA cannot be discounted at a rate that leaves nothing.")
    if fra.discounting == "AFMA":
        share = 1 / (1 + fixed) - 1 / (1 + floating)
    else:
        share = (floating - fixed) / (1 + floating if fra.discounting == "ISDA" else 1)
    amount = round_amount(times(fra.notional, share), fra.currency)
    return PeriodAmount(*period, rate, amount, "VIII 2.1.5.1(16)")


def settlement_currency_amount(ndf: ResolvedNdf, settlement_rate: Decimal) -> Decimal:
    """VIII 5.2.1(1)(a). The reference currency buyer pays it if it is positive."""
    if settlement_rate <= 0:
        raise UnresolvableError(f"The {ndf.pair} rate {settlement_rate:f} is not above zero.")
    share = 1 - Fraction(ndf.forward_rate) / Fraction(settlement_rate)
    return round_amount(times(ndf.notional, share), ndf.currency)


def _ndf_payment(ndf: ResolvedNdf, fixings: FixingsByName) -> Payment:
    rate = fixing(fixings, ndf.pair, ndf.valuation_date)
    terms = (1, ndf.buyer, ndf.seller, ndf.currency, ndf.payment_date)
    if isinstance(rate, MissingFixing):
        return Payment(*terms, None, "VIII 5.2.1(1)(a)", rate)
    return Payment(*terms, settlement_currency_amount(ndf, rate), "VIII 5.2.1(1)(a)")
