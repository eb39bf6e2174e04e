"""Bootstraps discount and forecast curves from quotes with QuantLib (VIII 2.1.6(1))."""

import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from typing import Any

import numpy as np
import QuantLib as ql  # noqa: N813

from novare.conventions.calendars import LAST_DAY
from novare.conventions.tenors import length
from novare.conventions.values import BadInputError
from novare.risk.curves import Curve, quoted_rate
from novare.risk.errors import CannotValueError
from novare.risk.market import Quote
from novare.rulebook.calendars import calendar
from novare.rulebook.curves import CurveConventions
from novare.rulebook.indices import Index, split_name
from novare.rulebook.loader import Rulebook

# QuantLib has one evaluation date for the whole process.
_EVALUATION_DATE = threading.Lock()
_EPOCH = date(1899, 12, 30).toordinal()
_SPARE_DAYS = 800
# Of two quotes that end on one day, the earlier kind here is used.
_PREFERENCE = ("deposit", "swap", "fra", "basis")
_DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "ACT/360": ql.Actual360(),
    "ACT/365.FIXED": ql.Actual365Fixed(),
    "ACT/ACT.ISDA": ql.ActualActual(ql.ActualActual.ISDA),
}


def rate_curves(
    quotes: Mapping[str, Sequence[Quote]],
    discount_curves: Mapping[str, str],
    as_of: date,
    rulebook: Rulebook,
    warnings: list[str],
) -> dict[str, Curve]:
    """Every curve that can be built. Each of the others adds a warning."""
    with _EVALUATION_DATE:
        return _Bootstrap(quotes, discount_curves, as_of, rulebook, warnings).curves()


@contextmanager
def _traded_on(day: Any) -> Iterator[None]:
    settings = ql.Settings.instance()
    before = settings.evaluationDate
    settings.evaluationDate = day
    try:
        yield
    finally:
        settings.evaluationDate = before


def _date(day: date) -> Any:
    return ql.Date(day.toordinal() - _EPOCH)


class _Bootstrap:
    def __init__(
        self,
        quotes: Mapping[str, Sequence[Quote]],
        discount_curves: Mapping[str, str],
        as_of: date,
        rulebook: Rulebook,
        warnings: list[str],
    ) -> None:
        self._quotes = quotes
        self._discount_curves = discount_curves
        self._as_of = as_of
        self._rulebook = rulebook
        self._conventions = rulebook.table(CurveConventions)
        self._warnings = warnings
        self._tried: set[str] = set()
        self._built: dict[str, Curve] = {}
        self._calendars: dict[str, tuple[int, Any]] = {}

    def curves(self) -> dict[str, Curve]:
        for name in sorted(self._quotes):
            self._try(name)
        return self._built

    def _try(self, name: str) -> None:
        if name in self._tried or name not in self._quotes:
            return
        self._tried.add(name)
        try:
            self._built[name] = self._bootstrapped(name)
        except (BadInputError, RuntimeError) as error:
            self._warnings.append(f"The curve {name} is left out: {str(error).rstrip('.')}.")

    def _handle(self, name: str) -> Any:
        """A curve that another rests on, as plain nodes: just what valuation will see."""
        self._try(name)
        if name not in self._built:
            raise CannotValueError(f"it rests on {name}, which has no curve")
        nodes, logs = self._built[name]
        dates = [ql.Date(node - _EPOCH) for node in nodes.tolist()]
        curve = ql.DiscountCurve(dates, list(map(math.exp, logs)), ql.Actual365Fixed())
        curve.enableExtrapolation()
        return ql.YieldTermStructureHandle(curve)

    def _bootstrapped(self, name: str) -> Curve:
        index, _ = self._named(name)
        quotes = self._quotes[name]
        if any(quote.instrument not in _PREFERENCE or not quote.tenor for quote in quotes):
            raise CannotValueError("each quote must be a deposit, FRA, swap or basis with a tenor")
        discounted_on = self._discount_curves.get(index.currency)
        if discounted_on is None:
            raise CannotValueError(f"no discount curve is named for {index.currency}")
        unlinked = ql.YieldTermStructureHandle()
        discount = unlinked if discounted_on == name else self._handle(discounted_on)
        days = self._calendar(index.centre, quotes)
        # Quotes of a local holiday are for the next business day. Else they would need a fixing.
        with _traded_on(days.adjust(_date(self._as_of))):
            return self._fitted(name, index, self._index(name, days, unlinked), discount)

    def _fitted(self, name: str, index: Index, rate: Any, discount: Any) -> Curve:
        quotes = self._quotes[name]
        by_pillar: dict[int, Any] = {}
        for quote in sorted(quotes, key=lambda quote: _PREFERENCE.index(quote.instrument)):
            instrument = self._instrument(quote, index, rate, discount)
            pillar = instrument.pillarDate().serialNumber()
            if by_pillar.setdefault(pillar, instrument) is not instrument:
                self._warnings.append(
                    f"The {quote.tenor} {quote.instrument} of {name} is not used: another quote "
                    f"also ends on {date.fromordinal(pillar + _EPOCH)}."
                )
        nodes = ql.PiecewiseLogLinearDiscount(
            _date(self._as_of), list(by_pillar.values()), ql.Actual365Fixed()
        ).nodes()
        return Curve(
            np.array([day.serialNumber() + _EPOCH for day, _ in nodes], np.int64),
            np.array([math.log(factor) for _, factor in nodes]),
        )

    def _named(self, name: str) -> tuple[Index, str | None]:
        index, tenor = split_name(self._rulebook, name) or (None, None)
        known = self._conventions.term_rates if tenor else self._conventions.overnight_payment_lags
        if index is None or index.name not in known or index.short_name(tenor) != name:
            raise CannotValueError(f"the conventions of {name} are not known")
        return index, tenor

    def _calendar(self, centre: str, quotes: Sequence[Quote]) -> Any:
        """The rulebook's calendar, with any holidays of the operator's, as far as the quotes go."""
        spans = [length(tenor) for quote in quotes for tenor in (quote.start, quote.tenor) if tenor]
        needed = max(31 * months + days for months, days in spans) + _SPARE_DAYS
        covered, bespoke = self._calendars.get(centre, (0, None))
        if needed > covered:
            first = self._as_of - timedelta(_SPARE_DAYS)
            last = min(self._as_of + timedelta(needed), LAST_DAY)
            is_open = calendar(self._rulebook, (centre,)).is_business_day
            bespoke = ql.BespokeCalendar(centre)
            bespoke.addWeekend(ql.Saturday)
            bespoke.addWeekend(ql.Sunday)
            for day in map(date.fromordinal, range(first.toordinal(), last.toordinal())):
                if is_open(day) != (day.weekday() < 5):
                    (bespoke.removeHoliday if is_open(day) else bespoke.addHoliday)(_date(day))
            self._calendars[centre] = needed, bespoke
        return bespoke

    def _index(self, name: str, days: Any, forecast: Any) -> Any:
        index, tenor = self._named(name)
        # Under a name of our own, so that it never sees fixings that QuantLib holds for others.
        family, basis = f"Novare {name}", _DAY_COUNTS[index.day_count]
        if tenor is None:
            return ql.OvernightIndex(family, 0, ql.Currency(), days, basis, forecast)
        monthly = length(tenor).months > 0
        return ql.IborIndex(
            family,
            ql.Period(tenor),
            index.spot_days,
            ql.Currency(),
            days,
            ql.ModifiedFollowing if monthly else ql.Following,
            monthly and self._conventions.term_rates[index.name].end_of_month,
            basis,
            forecast,
        )

    def _instrument(self, quote: Quote, index: Index, rate: Any, discount: Any) -> Any:
        value, tenor = ql.makeQuoteHandle(quoted_rate(quote)), ql.Period(quote.tenor)
        days, overnight = rate.fixingCalendar(), index.kind == "overnight"
        if quote.instrument == "deposit":
            return ql.DepositRateHelper(
                value,
                tenor,
                0 if quote.tenor == "1D" else index.spot_days,
                days,
                rate.businessDayConvention(),
                rate.endOfMonth(),
                rate.dayCounter(),
            )
        if quote.instrument == "fra":
            if overnight or quote.start is None or tenor != rate.tenor():
                raise CannotValueError("an FRA needs a start, and the curve's own tenor")
            return ql.FraRateHelper(value, ql.Period(quote.start), rate)
        if quote.instrument == "basis":
            return self._basis_swap(quote, index, rate, discount)
        if overnight:
            lag = self._conventions.overnight_payment_lags[index.name]
            return ql.OISRateHelper(index.spot_days, tenor, value, rate, discount, True, lag)
        return ql.SwapRateHelper(
            value,
            tenor,
            days,
            ql.Annual,
            ql.ModifiedFollowing,
            _DAY_COUNTS[self._conventions.term_rates[index.name].fixed_day_count],
            rate,
            ql.QuoteHandle(),
            ql.Period(0, ql.Days),
            discount,
            index.spot_days,
            ql.Pillar.LastRelevantDate,
            ql.Date(),
            False,
            True,
            ql.ModifiedFollowing,
        )

    def _basis_swap(self, quote: Quote, index: Index, rate: Any, discount: Any) -> Any:
        if quote.against is None:
            raise CannotValueError("a basis quote does not say what it is against")
        against, _ = self._named(quote.against)
        days = self._calendar(against.centre, self._quotes[quote.curve])
        other = self._index(quote.against, days, self._handle(quote.against))
        terms = (
            ql.makeQuoteHandle(quoted_rate(quote)),
            ql.Period(quote.tenor),
            index.spot_days,
            rate.fixingCalendar(),
            ql.ModifiedFollowing,
            False,
        )
        if index.kind == against.kind == "term":
            return ql.IborIborBasisSwapRateHelper(*terms, rate, other, discount, True, True)
        if index.kind == against.kind:
            lag = self._conventions.overnight_payment_lags[index.name]
            return ql.OvernightOvernightBasisSwapRateHelper(
                *terms, rate, other, discount, True, lag, telescopicValueDates=True
            )
        on_term_leg = index.kind == "term"
        return ql.OvernightIborBasisSwapRateHelper(
            *terms,
            *((other, rate) if on_term_leg else (rate, other)),
            discount,
            not on_term_leg,
            useIndexedCoupons=True,
            telescopicValueDates=True,
            basisOnIborLeg=on_term_leg,
        )
