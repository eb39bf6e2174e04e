"""A snapshot's market as QuantLib objects, so that its own instruments can price our trades."""

import math
from contextlib import contextmanager
from datetime import date

import numpy as np
import QuantLib as ql  # noqa: N813

THIRTY_360 = ql.Thirty360(ql.Thirty360.BondBasis)
TERM_RATES = {"EUR-EURIBOR": ql.Euribor, "CZK-PRIBOR": ql.Pribor, "PLN-WIBOR": ql.Wibor}
OVERNIGHT_RATES = {
    "CHF-SARON": ql.Saron,
    "DKK-DESTR": ql.Destr,
    "EUR-ESTR": ql.Estr,
    "GBP-SONIA": ql.Sonia,
    "JPY-TONA": ql.Tonar,
    "USD-EFFR": ql.FedFunds,
    "USD-SOFR": ql.Sofr,
}


def day(given):
    given = date.fromordinal(given) if isinstance(given, int) else given
    return ql.Date(given.day, given.month, given.year)


def schedule(start, end, tenor, calendar=None, first=None, next_to_last=None):
    return ql.Schedule(
        day(start),
        day(end),
        ql.Period(tenor),
        calendar or ql.TARGET(),
        ql.ModifiedFollowing,
        ql.ModifiedFollowing,
        ql.DateGeneration.Backward,
        False,
        day(first) if first else ql.Date(),
        day(next_to_last) if next_to_last else ql.Date(),
    )


class QuantLibMarket:
    """`shift(n)` moves every curve to scenario n, and `shift(None)` back to the base case.

    Unless `exact`, only a curve's nodes are shifted: faster, but not quite the same scenario.
    """

    def __init__(self, snapshot, exact):
        self.snapshot = snapshot
        self._exact = exact
        self._handles = {}
        self._curves = {}
        self._indices = {}

    def handle(self, name):
        if name not in self._handles:
            self._handles[name] = ql.RelinkableYieldTermStructureHandle(self.curve(name, None))
        return self._handles[name]

    def shift(self, scenario):
        for name, handle in self._handles.items():
            handle.linkTo(self.curve(name, scenario))

    def curve(self, name, scenario):
        if (name, scenario) not in self._curves:
            curve = (
                self._through(*self.snapshot.curves[name])
                if scenario is None
                else self._shifted(name, scenario)
            )
            curve.enableExtrapolation()
            self._curves[name, scenario] = curve
        return self._curves[name, scenario]

    def index(self, name):
        if name not in self._indices:
            family, _, tenor = name.rpartition("-")
            if name in OVERNIGHT_RATES:
                index = OVERNIGHT_RATES[name](self.handle(name))
            else:
                index = TERM_RATES[family](ql.Period(tenor), self.handle(name))
            for fixed, value in self.snapshot.fixings.get(name, {}).items():
                if index.isValidFixingDate(day(fixed)):
                    index.addFixing(day(fixed), float(value))
            self._indices[name] = index
        return self._indices[name]

    def priced(self, swap, discount="EUR-ESTR"):
        swap.setPricingEngine(ql.DiscountingSwapEngine(self.handle(discount)))
        return swap

    def vanilla(self, start, end, rate, tenor="6M", notional=1e7, spread=0.0):
        """Pays the fixed rate, yearly on 30/360, against EURIBOR."""
        return self.priced(
            ql.VanillaSwap(
                ql.Swap.Payer,
                notional,
                schedule(start, end, "1Y"),
                rate,
                THIRTY_360,
                schedule(start, end, tenor),
                self.index(f"EUR-EURIBOR-{tenor}"),
                spread,
                ql.Actual360(),
            )
        )

    def overnight(self, start, end, rate, name="EUR-ESTR", notional=1e7, calendar=None, spread=0.0):
        """Pays the fixed rate yearly, two days after each period."""
        index = self.index(name)
        calendar = calendar or index.fixingCalendar()
        swap = ql.OvernightIndexedSwap(
            ql.Swap.Payer,
            notional,
            schedule(start, end, "1Y", calendar),
            rate,
            index.dayCounter(),
            index,
            spread,
            2,
            ql.ModifiedFollowing,
            calendar,
            True,
        )
        return self.priced(swap, "USD-SOFR" if name == "USD-EFFR" else name)

    def _through(self, nodes, logs):
        dates = list(map(day, nodes.tolist()))
        return ql.DiscountCurve(dates, list(map(math.exp, logs)), ql.Actual365Fixed())

    def _shifted(self, name, scenario):
        years, changes = self.snapshot.scenarios.moves[name[:3]]
        if not self._exact:
            nodes, logs = self.snapshot.curves[name]
            terms = (nodes - nodes[0]) / 365
            return self._through(nodes, logs - terms * np.interp(terms, years, changes[scenario]))
        return ql.SpreadedLinearZeroInterpolatedTermStructure(
            ql.YieldTermStructureHandle(self.curve(name, None)),
            [ql.makeQuoteHandle(change) for change in changes[scenario].tolist()],
            [day(self.snapshot.as_of) + round(year * 365) for year in years],
        )


@contextmanager
def quantlib_market(snapshot, exact=True):
    """Sets QuantLib's global state for the snapshot, and puts it back."""
    settings = ql.Settings.instance()
    before, at_par = settings.evaluationDate, ql.IborCoupon.usingAtParCoupons()
    settings.evaluationDate = day(snapshot.as_of)
    # A term rate is forecast for the index's own deposit, which is how it will be fixed.
    ql.IborCoupon.createIndexedCoupons()
    try:
        yield QuantLibMarket(snapshot, exact)
    finally:
        ql.IndexManager.instance().clearHistories()
        settings.evaluationDate = before
        if at_par:
            ql.IborCoupon.createAtParCoupons()
