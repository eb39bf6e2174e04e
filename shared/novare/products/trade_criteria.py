"""The trade criteria that must be identical for netting (VIII 2.6.1(1), 5.3.1(1))."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from hashlib import sha256
from typing import NamedTuple

from novare.products.classification import product_type
from novare.products.forwards import Fra, Ndf
from novare.products.resolution import resolve
from novare.products.resolved import (
    FixedRates,
    FloatingRates,
    ResolvedFee,
    ResolvedFra,
    ResolvedLeg,
    ResolvedSwap,
    Schedule,
)
from novare.products.swap import Leg, Swap
from novare.products.trade import Product
from novare.rulebook.loader import Rulebook
from novare.rulebook.post_trade import NettingLevel


class Criteria(NamedTuple):
    """With equal `key`, all that is still to be paid is in proportion to the signed `notional`.

    `rate` is the fixed rate where the key leaves it out for blending, and otherwise zero.
    """

    key: str
    notional: Decimal
    rate: Decimal = Decimal(0)


def trade_criteria(
    product: Product, party: str, settled: date, level: NettingLevel, rulebook: Rulebook
) -> Criteria | None:
    """Of what is paid after `settled`. None if there is nothing, or it has no notional."""
    resolved = resolve(product, rulebook)
    if isinstance(resolved, ResolvedSwap):
        assert isinstance(product, Swap)
        kind = product_type(product, rulebook)
        return _swap(kind, product, resolved, party, settled, level)
    if resolved.payment_date <= settled:
        return None
    notional = resolved.notional if party == resolved.buyer else -resolved.notional
    if isinstance(resolved, ResolvedFra):
        assert isinstance(product, Fra)
        fees = _fees(resolved.fees, party, notional, settled)
        return _fra(product, resolved, notional, fees, level)
    assert isinstance(product, Ndf)
    dates = product.valuation_date, product.settlement_date
    return Criteria(_digest(resolved.pair, Fraction(product.forward_rate), dates), notional)


def _fra(
    terms: Fra, fra: ResolvedFra, notional: Decimal, fees: object, level: NettingLevel
) -> Criteria:
    # AFMA discounting is not linear in the fixed rate.
    blends = level == "blending" and fra.discounting != "AFMA"
    key = _digest(
        (fra.currency, fra.tenors, fra.start, fra.end, fra.fixing_date, fra.payment_date),
        (terms.day_count, fra.year_fraction, fra.discounting, terms.payment_adjustment.convention),
        None if blends else Fraction(fra.fixed_rate),
        fees,
    )
    return Criteria(key, notional, fra.fixed_rate if blends else Decimal(0))


def _swap(
    kind: str | None,
    terms: Swap,
    swap: ResolvedSwap,
    party: str,
    settled: date,
    level: NettingLevel,
) -> Criteria | None:
    remaining = [(leg, *_remaining(leg.schedule, settled)) for leg in swap.legs]
    current = (each for leg, first, _ in remaining for each in leg.notionals[first:][:1])
    size = max(current, default=None)
    if not size:
        return None
    rate, legs = Decimal(0), []
    for agreed, (leg, first, dates) in zip(terms.legs, remaining, strict=True):
        blended = _plain_rate(leg, first) if level == "blending" and not rate else None
        rate = rate if blended is None else blended
        start = agreed.effective_date if level == "identical" else None
        figures = tuple(_figures(leg, first, size, with_rate=blended is None))
        legs.append((repr((dates, start, _conventions(agreed), figures)), leg.payer == party))
    legs.sort()
    pays_first = legs[0][1]
    notional = size if pays_first else -size
    sides = [(text, pays == pays_first) for text, pays in legs]
    return Criteria(
        _digest(kind, sides, _fees(swap.fees, party, notional, settled)), notional, rate
    )


@lru_cache(maxsize=4096)
def _remaining(schedule: Schedule, settled: date) -> tuple[int, str]:
    """The first period that is still to be paid, and the dates and lengths from there on."""
    first = bisect_right(schedule.payment_dates, settled)
    dates = schedule.dates, schedule.payment_dates, schedule.fixing_dates
    lengths = map(schedule.year_fractions.exact, range(first, len(schedule.payment_dates)))
    days = [[day.toordinal() for day in each[first:]] for each in dates]
    return first, _digest(days, list(lengths))


def _conventions(leg: Leg) -> tuple[str | None, ...]:
    rules = leg.adjustment, leg.termination_adjustment, leg.payment_adjustment
    return leg.currency, leg.day_count, *((each or leg.adjustment).convention for each in rules)


def _plain_rate(leg: ResolvedLeg, first: int) -> Decimal | None:
    """The one fixed rate in which every remaining amount of the leg is linear."""
    rates = leg.rates
    if not isinstance(rates, FixedRates) or rates.term is not None or leg.compounding != "none":
        return None
    distinct = set(rates.rates[first:])
    return distinct.pop() if len(distinct) == 1 and not _from(leg.agreed_amounts, first) else None


def _figures(leg: ResolvedLeg, first: int, size: Decimal, *, with_rate: bool) -> Iterator[object]:
    rates = leg.rates
    yield leg.compounding
    yield [each / Fraction(size) for each in _steps(leg.notionals[first:])]
    yield [(place, each / Fraction(size)) for place, each in _from(leg.agreed_amounts, first)]
    if isinstance(rates, FixedRates):
        yield "fixed", rates.term, _steps(rates.rates[first:]) if with_rate else None
        return
    yield rates.name, _steps(rates.spreads[first:]), _from(rates.agreed_rates, first)
    if isinstance(rates, FloatingRates):
        yield sorted((n - first, each) for n, each in rates.stub_tenors.items() if n >= first)
    else:
        agreed = None if first or rates.initial_level is None else Fraction(rates.initial_level)
        yield rates.levels[first:], agreed


def _steps(values: Sequence[Decimal]) -> list[Fraction]:
    return list(map(Fraction, values[:1] if len(set(values)) == 1 else values))


def _from(by_period: Mapping[int, Decimal], first: int) -> list[tuple[int, Fraction]]:
    return sorted((n - first, Fraction(each)) for n, each in by_period.items() if n >= first)


def _fees(
    fees: Sequence[ResolvedFee], party: str, notional: Decimal, settled: date
) -> list[tuple[date, Fraction]]:
    return sorted(
        (
            fee.payment_date,
            Fraction(fee.amount) / Fraction(notional if fee.payer == party else -notional),
        )
        for fee in fees
        if fee.payment_date > settled
    )


def _digest(*terms: object) -> str:
    return sha256(repr(terms).encode()).hexdigest()[:32]
