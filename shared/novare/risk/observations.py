"""The rates, index levels and FX rates of a snapshot: published if past, else forecast.

A result is one float where it is known, and else an array: the base case, then each scenario.
Days are ordinals, and an offset is a number of days from the snapshot's.
"""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from novare.conventions.calendars import LAST_DAY, Calendar
from novare.conventions.tenors import day_in_month
from novare.products import floating_rates
from novare.products.floating_rates import MissingFixing
from novare.products.resolved import WeightedTenor
from novare.risk.arrays import Floats, Integers, largest
from novare.risk.deposits import deposit_days
from novare.risk.errors import CannotValueError, MissingFixingError
from novare.risk.formulas import Period
from novare.risk.rows import Rows
from novare.risk.snapshot import Snapshot
from novare.rulebook.calendars import calendar
from novare.rulebook.curves import CurveConventions
from novare.rulebook.indices import Index, split_name
from novare.rulebook.loader import Rulebook

Outcomes = Floats | float
_REMEMBERED_GROWTHS = 4096


class Observations:
    def __init__(self, snapshot: Snapshot, rulebook: Rulebook, rows: Rows) -> None:
        self._snapshot = snapshot
        self._rulebook = rulebook
        self._rows = rows
        self._today = snapshot.as_of.toordinal()
        self._conventions = rulebook.table(CurveConventions)
        switched = snapshot.determinations.discount_curves
        self._discount_curves = self._conventions.discount_curves | switched
        self._tables: dict[str, Floats] = {}
        self._indices: dict[str, tuple[Index, str | None, Calendar]] = {}
        self._deposits: dict[str, Integers] = {}
        self._open_days: dict[str, NDArray[np.bool]] = {}

        @lru_cache(maxsize=_REMEMBERED_GROWTHS)
        def past_growth(index: Index, start: date, end: date) -> float:
            fixings = snapshot.fixings
            return _known(floating_rates.overnight_growth(index, start, end, fixings, rulebook))

        self._past_growth = past_growth

    def table(self, curve: str, offset: int) -> Floats:
        """A curve's value at every offset, which must reach to this one."""
        if curve not in self._tables:
            if curve not in self._snapshot.curves:
                causes = [line for line in self._snapshot.warnings if f"curve {curve} is" in line]
                missing = f"The market of {self._snapshot.as_of} has no quotes for {curve}."
                raise CannotValueError(causes[0] if causes else missing)
            self._tables[curve] = self._snapshot.curves[curve].table(float(self._conventions.reach))
        if offset >= len(self._tables[curve]):
            raise CannotValueError(f"The quotes of {curve} end too long before a date that is due.")
        return self._tables[curve]

    def discounts(self, currency: str, offset: int) -> Floats:
        if currency not in self._discount_curves:
            raise CannotValueError(f"No discount curve is named for {currency}.")
        return self.table(self._discount_curves[currency], offset)

    def index(self, curve: str) -> tuple[Index, str | None, Calendar]:
        if curve not in self._indices:
            index, tenor = split_name(self._rulebook, curve) or (None, None)
            if index is None or (index.kind == "term") != (tenor is not None):
                raise CannotValueError(f"The index {curve} is not known.")
            self._indices[curve] = index, tenor, calendar(self._rulebook, (index.centre,))
        return self._indices[curve]

    def deposits(self, curve: str, fixed: Integers) -> Integers:
        """The offsets of the start and of the end of the deposit that is fixed at each offset."""
        size = len(self.table(curve, largest(fixed)))
        if curve not in self._deposits:
            index, tenor, days = self.index(curve)
            assert tenor is not None
            terms = self._conventions.term_rates.get(index.name)
            end_of_month = terms is not None and terms.end_of_month
            self._deposits[curve] = deposit_days(
                days, self._snapshot.as_of, size, index.spot_days, tenor, end_of_month
            )
        return self._deposits[curve].take(fixed, axis=1)

    def open_days(self, curve: str, offset: int) -> NDArray[np.bool]:
        """At every offset, whether an overnight rate is fixed for that day."""
        size = len(self.table(curve, offset))
        if curve not in self._open_days:
            as_of, flags = self._snapshot.as_of, np.zeros(size, np.bool)
            last = min(as_of + timedelta(size), LAST_DAY)
            days = self.index(curve)[2].business_days(as_of, last)
            flags[[day.toordinal() - self._today for day in days]] = True
            self._open_days[curve] = flags
        return self._open_days[curve]

    def rate(self, period: Period) -> Outcomes:
        """Without the spread. A rate that is fully known is rounded as it will be paid."""
        if not period.curves:
            return period.agreed
        curve = period.curves[0][0]
        if period.last:
            return self.overnight_rate(curve, period.first, period.last)
        rate = sum(weight * self.term_rate(name, period.first) for name, weight in period.curves)
        if len(period.curves) == 1 or not isinstance(rate, float):
            return rate
        tenors = tuple(
            WeightedTenor(name, self.index(name)[1] or "", Fraction(weight).limit_denominator())
            for name, weight in period.curves
        )
        fixed, fixings = date.fromordinal(period.first), self._snapshot.fixings
        return _known(floating_rates.term_rate(self.index(curve)[0], tenors, fixed, fixings))

    def term_rate(self, curve: str, fixed: int) -> Outcomes:
        published = self._published(curve, fixed)
        if published is not None:
            return published
        start, end = self.deposits(curve, np.array([fixed - self._today])).ravel().tolist()
        basis = self.index(curve)[0].day_count_basis
        return (self._growth(curve, start, end) - 1) * (basis / (end - start))

    def overnight_rate(self, curve: str, first: int, last: int) -> Outcomes:
        """VIII 2.2.5(4). Between two business days, daily forecasts compound to one ratio."""
        index, _, days = self.index(curve)
        as_of, fixings = self._snapshot.as_of, self._snapshot.fixings
        start, end = date.fromordinal(first), date.fromordinal(last)
        fixed_today = as_of in fixings.get(curve, {})
        unfixed = days.adjust(as_of + timedelta(fixed_today), "FOLLOWING")
        if end <= unfixed:
            return _known(floating_rates.overnight_rate(index, start, end, fixings, self._rulebook))
        growth: Outcomes = self._past_growth(index, start, unfixed) if start < unfixed else 1.0
        day = max(start, unfixed)
        while day < end:
            # A period that starts or ends on a holiday takes a part of one day's interest.
            since, until = days.adjust(day, "PRECEDING"), days.adjust(end, "PRECEDING")
            if since != day or until == day:
                until = days.advance(since, 1)
            interest = self._growth(curve, (since - as_of).days, (until - as_of).days) - 1
            growth *= 1 + interest * ((min(until, end) - day) / (until - since))
            day = until
        return (growth - 1) * (index.day_count_basis / (last - first))

    def index_level(self, name: str, month: int) -> Outcomes:
        """Months up to the last one published are required. Later ones are forecast."""
        first = day_in_month(month, 1)
        published = self._snapshot.fixings.get(name, {}).get(first)
        if published is not None:
            if published <= 0:
                raise CannotValueError(f"The level of {name} for {first:%Y-%m} is not positive.")
            return float(published)
        self.table(name, 0)
        latest = int(self._snapshot.curves[name].nodes[0])
        if month < latest:
            raise CannotValueError(f"The level of {name} for {first:%Y-%m} is missing.")
        level = float(self.table(name, month - latest)[month - latest])
        return level / self._rows.one(name, (first - day_in_month(latest, 1)).days)

    def fx_rate(self, pair: str, fixed: int) -> Outcomes:
        published = self._published(pair, fixed)
        if published is not None and published <= 0:
            raise CannotValueError(
                f"The fixing of {pair} for {date.fromordinal(fixed)} is not positive."
            )
        return self.fx_forward(pair, fixed - self._today) if published is None else published

    def fx_forward(self, pair: str, offset: int) -> Floats:
        return float(self.table(pair, offset)[offset]) * self._rows.spot(pair)

    def _published(self, name: str, day: int) -> float | None:
        """A past day's fixing is required. Today's is used if it is there."""
        if day > self._today:
            return None
        value = floating_rates.fixing(self._snapshot.fixings, name, date.fromordinal(day))
        return None if day == self._today and isinstance(value, MissingFixing) else _known(value)

    def _growth(self, curve: str, start: int, end: int) -> Floats:
        table, currency = self.table(curve, end), self.index(curve)[0].currency
        growth = self._rows.one(currency, start)
        growth /= self._rows.one(currency, end)
        growth *= table[start] / table[end]
        return growth


def _known(value: Decimal | MissingFixing) -> float:
    if isinstance(value, MissingFixing):
        raise MissingFixingError(*value)
    return float(value)
