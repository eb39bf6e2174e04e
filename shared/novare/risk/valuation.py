"""Exact revaluation of terms under every scenario at once (VIII 2.1.6(1), 5.1.6(1))."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from itertools import groupby
from operator import itemgetter

import numpy as np

from novare.conventions.calendars import UnresolvableError
from novare.conventions.money import round_amount
from novare.conventions.values import BadInputError
from novare.products.settlement_rates import instalments
from novare.risk.arrays import LARGEST_VALUE, Floats, Integers, largest, on_tick, on_ticks
from novare.risk.errors import CannotValueError
from novare.risk.exposure import BASIS_POINT, Exposure
from novare.risk.flows import (
    CASH,
    DAY_BITS,
    DAY_MASK,
    PAID_SHIFT,
    Flows,
    Stream,
    paid_after,
    summed,
)
from novare.risk.formulas import IndexRatio, Interest, NdfUnit, Period
from novare.risk.observations import Observations, Outcomes
from novare.risk.rows import Rows
from novare.risk.snapshot import Snapshot
from novare.risk.terms import Terms
from novare.rulebook.loader import Rulebook
from novare.rulebook.margin_model import MARGIN_CURRENCY, LiquidationGroup

_REMEMBERED_RATES = 65_536
ROW_BYTES = 128 << 20
# By NDF pair or forecast curve, and the currency that the amount is in.
_Positions = dict[tuple[str, str], float]


class Valuation:
    """Values terms under one snapshot. It keeps rows between calls, so use it on one thread."""

    def __init__(self, snapshot: Snapshot, rulebook: Rulebook, row_bytes: int = ROW_BYTES) -> None:
        self.snapshot = snapshot
        self._rulebook = rulebook
        self.day = snapshot.as_of
        self._today = snapshot.as_of.toordinal()
        self._rows = Rows(snapshot.scenarios, row_bytes)
        self._market = Observations(snapshot, rulebook, self._rows)
        self._base_rate = lru_cache(_REMEMBERED_RATES)(partial(_base_rate, self._market))

    def exposure(self, terms: Terms, instructed: date = date.min) -> Exposure:
        """What is paid on or before the snapshot's day has no value.

        Nor has a part of an NDF that is paid by `instructed`, which `Terms.after` cannot take out.
        """
        try:
            # An overflow is caught below, as a result that is not finite.
            with np.errstate(all="ignore"):
                return self._exposure(*self._present_values(terms, instructed))
        except UnresolvableError as error:
            raise CannotValueError(str(error)) from None

    def unit_values(self, stream: Stream, keys: Integers) -> Floats:
        """What an amount of 1 at each key is worth in the base case. All are paid after today.

        It is NaN where an input is missing, and `exposure` then names the input.
        """
        currency = stream.currency
        try:
            self._discount(currency, 0)
            if currency != MARGIN_CURRENCY:
                self._per_euro(currency)
            units = _at(self._market.discounts(currency, 0), (keys >> PAID_SHIFT) - self._today)
            return units if stream.curve == CASH else units * self._base_rates(stream, keys)
        except BadInputError:
            return np.full(len(keys), np.nan)

    def _base_rates(self, stream: Stream, keys: Integers) -> Floats:
        market, curve, today = self._market, stream.curve, self._today
        (index, tenor, _), forecast = market.index(curve), market.table(curve, 0)
        if index.currency != stream.currency:
            return np.full(len(keys), np.nan)
        first, last = keys >> DAY_BITS & DAY_MASK, keys & DAY_MASK
        start = (first - today).clip(0, len(forecast) - 1)
        is_plain = (start > 0) & (start == first - today)
        if tenor is None:
            end, is_open = last - today, market.open_days(curve, 0)
            is_plain &= is_open.take(start) & is_open.take(end, mode="clip")
        else:
            start, end = market.deposits(curve, start) if len(keys) else (start, start)
        growth = _at(forecast, start) / _at(forecast, end)
        rates: Floats = (growth - 1) * index.day_count_basis / (end - start)
        others = (~is_plain).nonzero()[0]
        periods = zip(first.take(others).tolist(), last.take(others).tolist(), strict=True)
        rates[others] = [self._base_rate(curve, *period) for period in periods]
        return rates

    def _present_values(
        self, terms: Terms, instructed: date
    ) -> tuple[dict[tuple[LiquidationGroup, str], Floats], _Positions, _Positions]:
        totals: dict[tuple[LiquidationGroup, str], Floats]
        totals = defaultdict(lambda: np.zeros(self._rows.width))
        unfixed: _Positions = defaultdict(float)
        floating: _Positions = defaultdict(float)
        for (group, currency), streams in groupby(terms.streams, itemgetter(0, 1)):
            live = [(each.curve, paid_after(terms.streams[each], self._today)) for each in streams]
            if live := [(curve, flows) for curve, flows in live if len(flows.keys)]:
                self._add_streams(totals[group, currency], currency, live, floating)
        for formula, amount in terms.formulas.items():
            currency = formula.currency
            if isinstance(formula, NdfUnit):
                for offset, unit in self._ndf_payments(formula):
                    if self._today + offset <= instructed.toordinal():
                        continue
                    value = self._discount(currency, offset) * (amount * unit)
                    totals["ndf", currency] += value
                    if not isinstance(unit, float):
                        unfixed[formula.pair, currency] += float(value[0])
            elif formula.paid > self._today:
                discount = self._discount(currency, formula.paid - self._today)
                totals["rates", currency] += discount * (amount * self._unit_amount(formula))
                if isinstance(formula, Interest):
                    for curve, years in self._unfixed_years(formula):
                        floating[curve, currency] += amount * years * float(discount[0])
        return totals, unfixed, floating

    def _unfixed_years(self, formula: Interest) -> Iterator[tuple[str, float]]:
        sign = -1 if formula.kind == "discounted" else 1
        for period in formula.periods:
            if max(period.first, period.last) > self._today:
                for curve, weight in period.curves:
                    yield curve, sign * weight * period.share * period.fraction

    def _exposure(
        self,
        totals: dict[tuple[LiquidationGroup, str], Floats],
        unfixed: _Positions,
        floating: _Positions,
    ) -> Exposure:
        values: dict[str, float] = {}
        profits: dict[LiquidationGroup, Floats] = {}
        for (group, currency), total in totals.items():
            # Variation margin has settled today's value, so only its change is at risk.
            change = total - total[0]
            if currency != MARGIN_CURRENCY:
                change /= self._per_euro(currency)
            value = total.item(0)
            if not np.maximum.reduce(np.abs(change)) + abs(value) < LARGEST_VALUE:
                raise CannotValueError(f"The value in {currency} is not finite in every scenario.")
            values[currency] = values.get(currency, 0.0) + on_tick(value)
            profit = on_ticks(change[1:])
            profits[group] = profits[group] + profit if group in profits else profit
        quantiles = self.snapshot.scenarios.quantiles
        gains = {key: BASIS_POINT * amount for key, amount in floating.items()}
        positions = self._converted(unfixed), self._converted(gains)
        return Exposure(self.snapshot.id, quantiles, values, profits, *positions)

    def _converted(self, positions: _Positions) -> dict[str, float]:
        return {
            name: on_tick(
                value / (1 if currency == MARGIN_CURRENCY else self._per_euro(currency)[0])
            )
            for (name, currency), value in positions.items()
        }

    def in_euros(self, amount: Decimal, currency: str) -> Decimal:
        """At the snapshot's spot rate, rounded to the cent."""
        if currency != MARGIN_CURRENCY:
            # Fewer digits than a float has give the quote back exactly.
            amount /= Decimal(f"{self._per_euro(currency)[0]:.13g}")
        return round_amount(amount, MARGIN_CURRENCY)

    def _per_euro(self, currency: str) -> Floats:
        return self._market.fx_forward(f"{MARGIN_CURRENCY}/{currency}", 0)

    def _discount(self, currency: str, offset: int) -> Floats:
        factor = self._market.discounts(currency, offset)[offset]
        row = self._rows.one(currency, offset)
        row *= factor
        return row

    def _add_streams(
        self, total: Floats, currency: str, streams: list[tuple[str, Flows]], floating: _Positions
    ) -> None:
        """Whatever is a multiple of one day's row is first added up by day."""
        linear = []
        for curve, (keys, amounts) in streams:
            paid = (keys >> PAID_SHIFT) - self._today
            weights = amounts * self._market.discounts(currency, paid.item(-1)).take(paid)
            if curve == CASH:
                linear.append(Flows(paid, weights))
            else:
                first = (keys >> DAY_BITS & DAY_MASK) - self._today
                last = (keys & DAY_MASK) - self._today
                unfixed = weights[np.maximum(first, last) > 0]
                floating[curve, currency] += float(np.add.reduce(unfixed))
                linear += self._add_rates(total, currency, curve, first, last, Flows(paid, weights))
        self._rows.add_linear(total, currency, *summed(linear))

    def _add_rates(
        self,
        total: Floats,
        currency: str,
        curve: str,
        first: Integers,
        last: Integers,
        discounted: Flows,
    ) -> list[Flows]:
        """Adds what it must, and returns what is left: multiples of single rows.

        A plain rate is (ratio of two discount factors - 1) / years. The others go one by one.
        """
        market, today, (paid, weights) = self._market, self._today, discounted
        index, tenor, _ = market.index(curve)
        # A period that has begun keeps its index when its currency is succeeded (VIII 1.11).
        if index.currency != currency and first.max() > 0:
            raise CannotValueError(f"A rate of {curve} that is paid in {currency} is not valued.")
        plain = first > 0
        if tenor is None and np.count_nonzero(plain):
            is_open = market.open_days(curve, largest(last))
            plain &= is_open.take(first, mode="clip") & is_open.take(last, mode="clip")
        if np.count_nonzero(plain) < len(plain):
            for at in (~plain).nonzero()[0].tolist():
                if tenor is None:
                    rate = market.overnight_rate(
                        curve, today + int(first[at]), today + int(last[at])
                    )
                else:
                    rate = market.term_rate(curve, today + int(first[at]))
                total += self._rows.one(currency, paid[at]) * (weights[at] * rate)
            first, last, paid, weights = first[plain], last[plain], paid[plain], weights[plain]
            if not len(first):
                return [Flows(paid, weights)]
        start, end = (first, last) if tenor is None else market.deposits(curve, first)
        forecast = market.table(curve, largest(end))
        weights = weights * index.day_count_basis / (end - start)
        grown = weights * forecast.take(start) / forecast.take(end)
        # Where a rate ends on the day that it is paid, two of its three rows cancel.
        apart = (end != paid).nonzero()[0]
        if len(apart):
            days = np.array((start, end, paid)).take(apart, axis=1)
            self._rows.add_ratios(total, currency, days, grown.take(apart))
            grown[apart] = 0
        return [Flows(start, grown), Flows(paid, -weights)]

    def _ndf_payments(self, unit: NdfUnit) -> Iterator[tuple[int, Outcomes]]:
        """The offset and amount of each part that is still to be paid (VIII 5.2.1(1)(b))."""
        today, is_notional = self.snapshot.as_of, unit.kind == "notional"
        scheduled, due = date.fromordinal(unit.fixed), date.fromordinal(unit.paid)
        determined = self.snapshot.determinations.by_valuation.get((unit.pair, scheduled))
        if determined is None:
            if due > today:
                rate = 1.0 if is_notional else self._market.fx_rate(unit.pair, unit.fixed)
                yield (due - today).days, 1 / rate
            return
        paid = 0.0
        for each in instalments(determined, due, today, self._rulebook):
            offset, before = (each.payment_date - today).days, paid
            if is_notional or each.rate is not None:
                paid = 1.0 if is_notional or each.rate is None else 1 / float(each.rate)
                if offset > 0:
                    yield offset, paid - before
            else:
                ahead = max(0, (determined.valuation_date - today).days)
                yield offset, 1 / self._market.fx_forward(unit.pair, ahead)
                yield offset, -before

    def _unit_amount(self, formula: IndexRatio | Interest) -> Outcomes:
        if isinstance(formula, IndexRatio):
            level = self._level(formula.name, formula.months)
            if not formula.base_months:
                return level
            return np.divide(level, self._level(formula.name, formula.base_months))
        return self._interest(formula)

    def _level(self, name: str, months: tuple[tuple[int, float], ...]) -> Outcomes:
        return sum(weight * self._market.index_level(name, month) for month, weight in months)

    def _interest(self, formula: Interest) -> Outcomes:
        """VIII 2.2.4(1): earlier interest earns the spread too, unless compounding is flat."""
        earned: Outcomes = 0.0
        for period in formula.periods:
            rate = self._market.rate(period)
            full = rate + period.spread
            on_earned = rate if formula.kind == "flat" else full
            earned = earned + (period.share * full + earned * on_earned) * period.fraction
        return np.divide(1, 1 + earned) if formula.kind == "discounted" else earned


def _at(table: Floats, offsets: Integers) -> Floats:
    return np.where(offsets < len(table), table.take(offsets, mode="clip"), np.nan)


def _base_rate(market: Observations, curve: str, first: int, last: int) -> float:
    try:
        return float(np.ravel(market.rate(Period(((curve, 1.0),), first, last, 1.0)))[0])
    except BadInputError:
        return np.nan
