"""Turns a resolved trade into amounts that are keyed by curve and dates, from one party's view."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from novare.conventions.tenors import month_number
from novare.products.resolved import (
    FixedRates,
    FloatingRates,
    InflationRates,
    Resolved,
    ResolvedFra,
    ResolvedLeg,
    ResolvedNdf,
    ResolvedSwap,
    Schedule,
    WeightedMonth,
    WeightedTenor,
)
from novare.risk.arrays import LARGEST_VALUE, Floats, Integers, on_ticks
from novare.risk.errors import CannotValueError
from novare.risk.flows import CASH, DAY_BITS, DAY_MASK, PAID_SHIFT, Flows, Stream
from novare.risk.formulas import Formula, IndexRatio, Interest, NdfUnit, Period
from novare.rulebook.margin_model import LiquidationGroup

_CACHED_SCHEDULES = 4096


class _Keys(NamedTuple):
    cash: Integers
    rates: Integers
    fractions: Floats


def _ordinals(days: Sequence[date]) -> Integers:
    return np.fromiter(map(date.toordinal, days), np.int64, len(days))


def _keys(schedule: Schedule, overnight: bool) -> _Keys:
    if schedule.cut_from is None:
        return _all_keys(schedule, overnight)
    whole, first = schedule.cut_from
    cash, rates, fractions = _all_keys(whole, overnight)
    part = slice(first, first + len(schedule.payment_dates))
    return _Keys(cash[part], rates[part], fractions[part])


@lru_cache(maxsize=_CACHED_SCHEDULES)
def _all_keys(schedule: Schedule, overnight: bool) -> _Keys:
    rates = cash = _ordinals(schedule.payment_dates) << PAID_SHIFT
    if overnight:
        days = _ordinals(schedule.dates)
        rates = cash | days[:-1] << DAY_BITS | days[1:]
    elif schedule.fixing_dates:
        rates = cash | _ordinals(schedule.fixing_dates) << DAY_BITS
    numerators, denominator = schedule.year_fractions
    return _Keys(cash, rates, np.array(numerators, np.float64) / denominator)


def _floats(values: tuple[Decimal, ...]) -> Floats | float:
    # Most legs repeat one figure, and converting a Decimal is slow.
    if values.count(values[0]) == len(values):
        return float(values[0])
    return np.fromiter(map(float, values), np.float64, len(values))


def _weighted(tenors: Sequence[WeightedTenor]) -> tuple[tuple[str, float], ...]:
    return tuple((tenor.name, float(tenor.weight)) for tenor in tenors)


def _months(months: Sequence[WeightedMonth]) -> tuple[tuple[int, float], ...]:
    return tuple((month_number(each.month), float(each.weight)) for each in months)


class TradeFlows:
    """What `party` receives is positive. A key may come more than once."""

    def __init__(self, resolved: Resolved, party: str) -> None:
        self.streams: dict[Stream, list[Flows]] = defaultdict(list)
        self.formulas: dict[Formula, float] = {}
        self._party = party
        self._group: LiquidationGroup = "ndf" if isinstance(resolved, ResolvedNdf) else "rates"
        if isinstance(resolved, ResolvedNdf):
            self._ndf(resolved)
            return
        if isinstance(resolved, ResolvedSwap):
            for leg in resolved.legs:
                self._leg(leg)
        else:
            self._fra(resolved)
        for fee in resolved.fees:
            amount = self._sign(fee.payer, fee.receiver) * float(fee.amount)
            self._cash(fee.currency, fee.payment_date, amount)

    def _sign(self, payer: str, receiver: str) -> float:
        if self._party not in (payer, receiver):
            raise CannotValueError(f"{self._party} neither makes nor receives one of its payments.")
        return float((self._party == receiver) - (self._party == payer))

    def _add(self, currency: str, curve: str, keys: Integers, amounts: Floats) -> None:
        self.streams[Stream(self._group, currency, curve)].append(Flows(keys, on_ticks(amounts)))

    def _cash(self, currency: str, paid: date, amount: float) -> None:
        self._add(currency, CASH, np.array([paid.toordinal() << PAID_SHIFT]), np.array([amount]))

    def _formula(self, formula: Formula, amount: float) -> None:
        self.formulas[formula] = self.formulas.get(formula, 0.0) + amount

    def _ndf(self, ndf: ResolvedNdf) -> None:
        """VIII 5.2.1(1)(a): notional x (1 - forward rate / settlement rate)."""
        notional = self._sign(ndf.buyer, ndf.seller) * float(ndf.notional)
        paid, fixed = ndf.payment_date.toordinal(), ndf.valuation_date.toordinal()
        unit = NdfUnit("reference", ndf.currency, paid, ndf.pair, fixed)
        self._formula(unit._replace(kind="notional"), notional)
        self._formula(unit, -notional * float(ndf.forward_rate))

    def _fra(self, fra: ResolvedFra) -> None:
        """The discounted amount is split into parts whose keys do not hold the fixed rate."""
        notional = self._sign(fra.seller, fra.buyer) * float(fra.notional)
        fraction, paid = float(fra.year_fraction), fra.payment_date.toordinal()
        growth = 1 + float(fra.fixed_rate) * fraction
        periods = (Period(_weighted(fra.tenors), fra.fixing_date.toordinal(), 0, fraction),)
        if fra.discounting == "NONE":
            self._cash(fra.currency, fra.payment_date, notional * (1 - growth))
            self._formula(Interest("straight", fra.currency, paid, periods), notional)
            return
        if fra.discounting == "AFMA":
            if growth <= 0:
                raise CannotValueError("The FRA's fixed rate gives no discount factor.")
            notional /= growth
        self._cash(fra.currency, fra.payment_date, notional)
        self._formula(Interest("discounted", fra.currency, paid, periods), -notional * growth)

    def _leg(self, leg: ResolvedLeg) -> None:
        rates, sign = leg.rates, self._sign(leg.payer, leg.receiver)
        if not isinstance(rates, FixedRates) and (rates.cap, rates.floor) != (None, None):
            raise CannotValueError(f"Leg {leg.number} has a cap or floor, which is an option.")
        overnight = isinstance(rates, FloatingRates) and rates.index.kind == "overnight"
        keys = _keys(leg.schedule, overnight)
        notionals = sign * _floats(leg.notionals)
        accruals = notionals * keys.fractions
        if leg.agreed_amounts:
            places = list(leg.agreed_amounts)
            agreed = sign * np.array(list(map(float, leg.agreed_amounts.values())))
            self._add(leg.currency, CASH, keys.cash[places], agreed)
            accruals[places] = 0
        if isinstance(rates, FixedRates):
            self._add(leg.currency, CASH, keys.cash, _fixed(leg, rates, sign, keys, accruals))
        elif isinstance(rates, InflationRates):
            self._inflation(leg, rates, sign, keys, accruals)
        elif leg.compounding == "none":
            self._floating(leg, rates, keys, accruals)
        else:
            self._compounded(leg, rates, sign, keys)

    def _spreads(
        self, leg: ResolvedLeg, rates: FloatingRates | InflationRates, keys: _Keys, accruals: Floats
    ) -> None:
        if any(rates.spreads):
            self._add(leg.currency, CASH, keys.cash, accruals * _floats(rates.spreads))
        for place, rate in rates.agreed_rates.items():
            self._cash(
                leg.currency, leg.schedule.payment_dates[place], accruals[place] * float(rate)
            )

    def _floating(
        self, leg: ResolvedLeg, rates: FloatingRates, keys: _Keys, accruals: Floats
    ) -> None:
        """VIII 2.2.4(1)(a)."""
        self._spreads(leg, rates, keys, accruals)
        for place in rates.agreed_rates:
            accruals[place] = 0
        for place, tenors in rates.stub_tenors.items():
            key = int(keys.rates[place])
            period = Period(_weighted(tenors), key >> DAY_BITS & DAY_MASK, 0, 1.0)
            stub = Interest("straight", leg.currency, key >> PAID_SHIFT, (period,))
            self._formula(stub, float(accruals[place]))
            accruals[place] = 0
        self._add(leg.currency, rates.name, keys.rates, accruals)

    def _compounded(self, leg: ResolvedLeg, rates: FloatingRates, sign: float, keys: _Keys) -> None:
        """VIII 2.2.4(1)(b) and (c)."""
        assert leg.compounding != "none"
        days, fractions = keys.rates.tolist(), keys.fractions.tolist()
        for group in leg.schedule.payments:
            places = [place for place in group if place not in leg.agreed_amounts]
            largest = max((abs(leg.notionals[place]) for place in places), default=0)
            if not largest:
                continue
            periods = tuple(
                Period(
                    _curves(place, rates.name, rates.agreed_rates, rates.stub_tenors),
                    days[place] >> DAY_BITS & DAY_MASK,
                    days[place] & DAY_MASK,
                    fractions[place],
                    float(rates.spreads[place]),
                    float(rates.agreed_rates.get(place, 0)),
                    float(leg.notionals[place] / largest),
                )
                for place in places
            )
            interest = Interest(
                leg.compounding, leg.currency, days[group[0]] >> PAID_SHIFT, periods
            )
            self._formula(interest, sign * float(largest))

    def _inflation(
        self, leg: ResolvedLeg, rates: InflationRates, sign: float, keys: _Keys, accruals: Floats
    ) -> None:
        """VIII 2.2.4(4): notional x (level / earlier level - 1)."""
        self._spreads(leg, rates, keys, accruals)
        levels = list(map(_months, rates.levels))
        notionals = np.zeros(len(accruals))
        for place, paid in enumerate(leg.schedule.payment_dates):
            if place in rates.agreed_rates or place in leg.agreed_amounts:
                continue
            notionals[place] = amount = sign * float(leg.notionals[place])
            ratio = IndexRatio(
                "inflation",
                leg.currency,
                paid.toordinal(),
                rates.name,
                levels[place + 1],
                levels[place],
            )
            if place == 0 and rates.initial_level is not None:
                ratio, amount = ratio._replace(base_months=()), amount / float(rates.initial_level)
            self._formula(ratio, amount)
        self._add(leg.currency, CASH, keys.cash, -notionals)


def _curves(
    place: int,
    name: str,
    agreed: Mapping[int, Decimal],
    stubs: Mapping[int, Sequence[WeightedTenor]],
) -> tuple[tuple[str, float], ...]:
    if place in agreed:
        return ()
    return _weighted(stubs[place]) if place in stubs else ((name, 1.0),)


def _fixed(
    leg: ResolvedLeg, rates: FixedRates, sign: float, keys: _Keys, accruals: Floats
) -> Floats:
    """VIII 2.2.3(1)(b) and (c): what each period adds to its payment."""
    if rates.term is not None and not leg.agreed_amounts:
        growth = (1 + float(rates.rates[0])) ** float(rates.term)
        return np.array([sign * float(leg.notionals[0]) * (growth - 1)])
    amounts = accruals * _floats(rates.rates)
    if leg.compounding != "none":
        for group in leg.schedule.payments:
            earned = 0.0
            for place in group:
                if place not in leg.agreed_amounts:
                    amounts[place] += earned * float(rates.rates[place]) * keys.fractions[place]
                    earned += amounts[place]
                if abs(earned) > LARGEST_VALUE:
                    raise CannotValueError(f"Leg {leg.number}'s compounded amount is not finite.")
    return amounts
