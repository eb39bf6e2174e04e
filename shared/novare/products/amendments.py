"""How index events and a currency succession change a trade's terms (VIII 1.8, 1.11)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Literal, TypeVar

from pydantic import Field, ValidationError

from novare.conventions.calendars import UnresolvableError
from novare.conventions.money import EXACT, round_amount, to_decimals
from novare.conventions.tenors import WHOLE_TERM
from novare.conventions.values import Currency, Day, Identifier, Number, Value, describe
from novare.products.classification import currency_of
from novare.products.forwards import Fra, Ndf
from novare.products.leg_rates import stubs, tenor_end
from novare.products.leg_schedules import period_terms
from novare.products.resolution import resolve
from novare.products.resolved import (
    FixedRates,
    FloatingRates,
    InflationRates,
    ResolvedFra,
    ResolvedLeg,
    ResolvedSwap,
)
from novare.products.swap import (
    Adjustment,
    Fee,
    FixedRate,
    FloatingRate,
    InflationRate,
    Leg,
    Offset,
    Step,
    Stub,
    Swap,
)
from novare.products.trade import Product
from novare.rulebook.index_events import IndexEventRules
from novare.rulebook.indices import Index, split_name
from novare.rulebook.loader import Rulebook

V = TypeVar("V", bound=Value)


class IndexChange(Value):
    """From `first_day`, `index` gives way to `successor` plus `spread`, or to `spread` alone.

    A term rate's period changes if it is fixed from that day on, any other if it ends after it.
    """

    kind: Literal["index"] = "index"
    index: Identifier
    first_day: Day
    successor: Identifier | None
    spread: Number = Decimal(0)
    spread_to_fixed_leg: bool = False


class Reinterpolation(Value):
    """From `first_day` the tenor `index` has ceased, and the `remaining` ones have not."""

    kind: Literal["interpolation"] = "interpolation"
    index: Identifier
    first_day: Day
    remaining: tuple[str, ...]


class Rebasing(Value):
    kind: Literal["rebasing"] = "rebasing"
    index: Identifier
    factor: Number


class Redenomination(Value):
    """`ratio` units of `currency` become one of `successor`."""

    kind: Literal["currency"] = "currency"
    currency: Currency
    successor: Currency
    ratio: Number = Field(gt=0)
    indices: tuple[IndexChange, ...] = ()


Amendment = IndexChange | Reinterpolation | Rebasing | Redenomination


def amended(product: Product, change: Amendment, today: date, rulebook: Rulebook) -> Product:
    """The product itself if it is not affected. Raises `UnresolvableError` with the cause."""
    if isinstance(product, Ndf):
        return product
    try:
        if isinstance(change, Rebasing):
            return _rebased(product, change, rulebook)
        if isinstance(change, Reinterpolation):
            return _reinterpolated(product, change, rulebook)
        if isinstance(change, IndexChange):
            return _on_successor(product, change, today, rulebook)
        if currency_of(product) != change.currency:
            return product
        for each in change.indices:
            product = _on_successor(product, each, today, rulebook)
        return _redenominated(product, change)
    except ValidationError as error:
        raise UnresolvableError(f"The amended terms are not valid: {describe(error)}") from None


def depends_on(product: Product, index: str, first_day: date, rulebook: Rulebook) -> bool:
    """Whether it needs a level of the index for that day or a later one."""
    resolved = resolve(product, rulebook)
    if isinstance(resolved, ResolvedSwap):
        return any(any(_affected(leg, index, first_day)) for leg in resolved.legs)
    return (
        isinstance(resolved, ResolvedFra)
        and resolved.fixing_date >= first_day
        and any(tenor.name == index for tenor in resolved.tenors)
    )


def rebased_level(level: Decimal, factor: Decimal) -> Decimal:
    """Exact, so that no ratio of two levels changes, up to a wire number's decimals."""
    return to_decimals(EXACT.multiply(level, factor), 20).normalize(EXACT)


def _with(value: V, /, **fields: object) -> V:
    return type(value).model_validate({**dict(value), **fields})


def _affected(leg: ResolvedLeg, index: str, first_day: date) -> Iterator[bool]:
    rates, schedule = leg.rates, leg.schedule
    for place, end in enumerate(schedule.dates[1:]):
        if not isinstance(rates, FloatingRates | InflationRates) or (
            place in rates.agreed_rates or place in leg.agreed_amounts
        ):
            yield False
        elif isinstance(rates, InflationRates):
            yield rates.name == index and rates.levels[place + 1][-1].month >= first_day
        elif rates.tenor is None:
            yield rates.name == index and end > first_day
        else:
            names = [tenor.name for tenor in rates.stub_tenors.get(place, ())] or [rates.name]
            yield index in names and schedule.fixing_dates[place] >= first_day


def _on_successor(
    product: Swap | Fra, change: IndexChange, today: date, rulebook: Rulebook
) -> Swap | Fra:
    """VIII 1.8.4(2): a leg is split, so that what is fixed already stays as it is."""
    if not depends_on(product, change.index, change.first_day, rulebook):
        return product
    if isinstance(product, Fra):
        return _fra_on_successor(product, change, rulebook)
    resolved = resolve(product, rulebook)
    assert isinstance(resolved, ResolvedSwap)
    if change.spread_to_fixed_leg and (moved := _spread_in_fixed_leg(product, resolved, change)):
        product, change = moved, _with(change, spread=0)
    legs = []
    for leg, periods in zip(product.legs, resolved.legs, strict=True):
        affected = list(_affected(periods, change.index, change.first_day))
        if not any(affected):
            legs.append(leg)
            continue
        if isinstance(periods.rates, FloatingRates) and periods.rates.tenor is None:
            # A split within a payment would lie in the past, where nothing can be paid.
            groups = periods.schedule.payments
            affected = [any(affected[g.start : g.stop]) for g in groups for _ in g]
        for places in _pieces(periods, affected):
            piece = _piece(leg, periods, places)
            if affected[places.start]:
                legs.append(_leg_on_successor(piece, change, rulebook))
            elif periods.schedule.payment_dates[places.stop - 1] > today:
                legs.append(piece)
    return _with(product, legs=tuple(legs))


def _spread_in_fixed_leg(swap: Swap, resolved: ResolvedSwap, change: IndexChange) -> Swap | None:
    """VIII 1.8.2(7)(i): off the rate of each fixed period that starts on the successor.

    None if the swap has no one fixed rate that could take it.
    """
    fixed = [each for each in resolved.legs if isinstance(each.rates, FixedRates)]
    moving = [
        each for each in resolved.legs if any(_affected(each, change.index, change.first_day))
    ]
    if len(fixed) != 1 or len(moving) != 1 or fixed[0].payer == moving[0].payer:
        return None
    (periods,), (floating,) = fixed, moving
    leg, rates = swap.legs[periods.number - 1], periods.rates
    assert isinstance(leg.rate, FixedRate)
    assert isinstance(rates, FixedRates)
    affected = list(_affected(floating, change.index, change.first_day))
    since, starts = floating.schedule.dates[affected.index(True)], periods.schedule.dates[:-1]
    has_stub_rate = any(each.rate is not None for each in stubs(leg, periods.schedule).values())
    is_plain = not (leg.rate.compounded or periods.agreed_amounts or has_stub_rate)
    if not is_plain or not all(affected[affected.index(True) :]) or starts[-1] < since:
        return None
    new = [
        rate - change.spread if start >= since else rate
        for start, rate in zip(starts, rates.rates, strict=True)
    ]
    steps = tuple(
        Step(date=periods.schedule.periods.unadjusted[place], value=new[place])
        for place in range(1, len(new))
        if new[place] != new[place - 1]
    )
    lowered = _with(leg, rate=FixedRate(rate=new[0], rate_steps=steps))
    return _with(swap, legs=tuple(lowered if each is leg else each for each in swap.legs))


def _reinterpolated(product: Swap | Fra, change: Reinterpolation, rulebook: Rulebook) -> Swap | Fra:
    """VIII 1.8.2(9). A period without a remaining tenor on each side is left to the fallback."""
    if not depends_on(product, change.index, change.first_day, rulebook):
        return product
    resolved, found = resolve(product, rulebook), split_name(rulebook, change.index)
    assert found is not None
    if isinstance(product, Fra):
        assert isinstance(resolved, ResolvedFra)
        period = product.effective_date, product.termination_date
        tenors = _nearest_tenors(found[0], change.remaining, *period, rulebook)
        return _with(product, tenors=tenors) if tenors and len(product.tenors) > 1 else product
    assert isinstance(resolved, ResolvedSwap)
    legs = []
    for leg, periods in zip(product.legs, resolved.legs, strict=True):
        affected = list(_affected(periods, change.index, change.first_day))
        for place, stub in stubs(leg, periods.schedule).items():
            start, end = periods.schedule.dates[place : place + 2]
            tenors = _nearest_tenors(found[0], change.remaining, start, end, rulebook)
            if tenors and affected[place] and len(stub.tenors) > 1:
                side = "front_stub" if place == 0 and leg.front_stub else "back_stub"
                leg = _with(leg, **{side: Stub(tenors=tenors)})
        legs.append(leg)
    return product if tuple(legs) == product.legs else _with(product, legs=tuple(legs))


def _nearest_tenors(
    index: Index, tenors: tuple[str, ...], start: date, end: date, rulebook: Rulebook
) -> tuple[str, ...]:
    ends = {tenor_end(index, start, tenor, rulebook): tenor for tenor in tenors}
    shorter, longer = [day for day in ends if day <= end], [day for day in ends if day > end]
    return (ends[max(shorter)], ends[min(longer)]) if shorter and longer else ()


def _pieces(leg: ResolvedLeg, affected: list[bool]) -> Iterator[range]:
    """Runs of periods that change alike. Each is whole payments, or lies within one payment."""
    kinds = []
    for group in leg.schedule.payments:
        is_mixed = len({affected[place] for place in group}) > 1
        kinds += [(affected[place], group.start if is_mixed else None) for place in group]
    start = 0
    for _, run in groupby(kinds):
        stop = start + len(list(run))
        yield range(start, stop)
        start = stop


def _piece(leg: Leg, resolved: ResolvedLeg, places: range) -> Leg:
    periods = resolved.schedule.periods
    days = periods.unadjusted[places.start : places.stop + 1]
    is_first, is_last = places.start == 0, places.stop == len(periods.dates) - 1
    if is_first and is_last:
        return leg
    assert isinstance(leg.rate, FloatingRate)
    front_stub, back_stub = is_first and periods.front_stub, is_last and periods.back_stub
    in_one = any(places[0] in each and places[-1] in each for each in resolved.schedule.payments)
    # An initial rate belongs to the first period that has no stub rate of its own.
    stated = leg.front_stub or Stub()
    has_initial = int(stated.rate is not None or stated.amount is not None) in places
    return _with(
        leg,
        effective_date=days[0],
        termination_date=days[-1],
        effective_adjustment=leg.effective_adjustment if is_first else leg.adjustment,
        termination_adjustment=leg.termination_adjustment if is_last else None,
        roll=periods.grid.roll,
        first_regular_date=days[1] if front_stub else days[0],
        last_regular_date=days[-2] if back_stub else days[-1],
        stub_type=None,
        front_stub=leg.front_stub if is_first else None,
        back_stub=leg.back_stub if is_last else None,
        payment_frequency=WHOLE_TERM if in_one else leg.payment_frequency,
        rate=leg.rate if has_initial else _with(leg.rate, initial_rate=None),
    )


def _leg_on_successor(leg: Leg, change: IndexChange, rulebook: Rulebook) -> Leg:
    """VIII 1.8.2(7)(ii): the spread stays in the floating leg, outside daily compounding."""
    rate = leg.rate
    assert isinstance(rate, FloatingRate)
    spread = rate.spread + change.spread
    steps = tuple(_with(step, value=step.value + change.spread) for step in rate.spread_steps)
    # A stub that is affected has no agreed rate, and its tenors were the old index's.
    stub_type = period_terms(leg, rulebook).stub_type
    leg = _with(leg, front_stub=None, back_stub=None, stub_type=stub_type)
    if change.successor is None:
        return _with(leg, rate=FixedRate(rate=spread, rate_steps=steps))
    index, tenor = split_name(rulebook, change.successor) or (None, None)
    assert index is not None
    label = index.labels[0] if index.labels else index.name
    successor = FloatingRate(index=label, tenor=tenor, spread=spread, spread_steps=steps)
    if index.kind == "term" or rate.tenor in (None, "1D"):
        return _with(leg, rate=successor)
    # The last fixing is for the day before the period ends, and is published `fixing_days` later.
    days = rulebook.table(IndexEventRules).successor_payment_days + index.fixing_days - 1
    return _with(leg, rate=successor, payment_lag=Offset(days=days, centres=(index.centre,)))


def _fra_on_successor(fra: Fra, change: IndexChange, rulebook: Rulebook) -> Swap | Fra:
    """VIII 1.8.2(5): unless the successor is fixed in advance, both sides pay in arrears."""
    index, tenor = split_name(rulebook, change.successor or "") or (None, None)
    if index is not None and tenor is not None:
        rate = fra.fixed_rate - change.spread
        return _with(fra, index=index.name, tenors=(tenor,), fixed_rate=rate, fixing=None)
    floating = Leg(
        payer=fra.seller,
        receiver=fra.buyer,
        currency=fra.currency,
        notional=fra.notional,
        rate=FloatingRate(index=fra.index, tenor=fra.tenors[0]),
        day_count=fra.day_count,
        effective_date=fra.effective_date,
        termination_date=fra.termination_date,
        frequency=WHOLE_TERM,
        adjustment=Adjustment(convention="NONE"),
        payment_adjustment=fra.payment_adjustment,
    )
    floating = _leg_on_successor(floating, change, rulebook)
    fixed = _with(
        floating, payer=fra.buyer, receiver=fra.seller, rate=FixedRate(rate=fra.fixed_rate)
    )
    return Swap(legs=(fixed, floating), fees=fra.fees)


def _rebased(product: Swap | Fra, change: Rebasing, rulebook: Rulebook) -> Swap | Fra:
    """VIII 1.8.1(3). Only a level that the trade itself states is on the old base."""
    if isinstance(product, Fra):
        return product
    legs = []
    for leg in product.legs:
        rate = leg.rate
        if isinstance(rate, InflationRate) and rate.initial_level is not None:
            found = split_name(rulebook, rate.index)
            if found is not None and found[0].name == change.index:
                level = rebased_level(rate.initial_level, change.factor)
                leg = _with(leg, rate=_with(rate, initial_level=level))
        legs.append(leg)
    return product if tuple(legs) == product.legs else _with(product, legs=tuple(legs))


def _redenominated(product: Swap | Fra, change: Redenomination) -> Swap | Fra:
    """VIII 1.11: every amount is converted at the ratio, and rounded by VIII 1.10.2."""

    def money(amount: Decimal | None) -> Decimal | None:
        return amount and round_amount(EXACT.divide(amount, change.ratio), change.successor)

    def steps(given: tuple[Step, ...]) -> tuple[Step, ...]:
        return tuple(_with(step, value=money(step.value)) for step in given)

    def leg_of(leg: Leg) -> Leg:
        rate = leg.rate
        if isinstance(rate, FixedRate):
            rate = _with(rate, amount=money(rate.amount), amount_steps=steps(rate.amount_steps))
        return _with(
            leg,
            currency=change.successor,
            notional=money(leg.notional),
            notional_steps=steps(leg.notional_steps),
            rate=rate,
            front_stub=leg.front_stub
            and _with(leg.front_stub, amount=money(leg.front_stub.amount)),
            back_stub=leg.back_stub and _with(leg.back_stub, amount=money(leg.back_stub.amount)),
        )

    def fee_of(fee: Fee) -> Fee:
        return _with(fee, currency=change.successor, amount=money(fee.amount))

    fees = tuple(map(fee_of, product.fees))
    if isinstance(product, Swap):
        return Swap(legs=tuple(map(leg_of, product.legs)), fees=fees)
    return _with(product, currency=change.successor, notional=money(product.notional), fees=fees)
