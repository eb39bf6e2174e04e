"""Seeded EUR swaps that rarely share a schedule, and their repricing in QuantLib."""

import random
import time
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from novare.conventions.tenors import add_months
from novare.rulebook.calendars import TARGET, calendar
from tests import trades
from tests.quantlib_pricing import quantlib_market

AS_OF = trades.TRADE_DATE
PARTY = trades.PARTIES[0]


class VariedSwap(NamedTuple):
    start: date
    end: date
    rate: Decimal
    notional: int
    tenor: str | None
    pays_fixed: bool

    def product(self):
        parties = trades.PARTIES if self.pays_fixed else trades.PARTIES[::-1]
        terms = {"start": self.start, "end": self.end, "rate": self.rate, "parties": parties}
        if self.tenor is None:
            return trades.ois(notional=self.notional, **terms).product
        return trades.irs(notional=self.notional, tenor=self.tenor, **terms).product

    def instrument(self, market):
        terms = self.start, self.end, float(self.rate)
        if self.tenor is None:
            return market.overnight(*terms, notional=self.notional)
        return market.vanilla(*terms, self.tenor, self.notional)


def varied_swaps(count, seed, earliest, rulebook):
    """2 to 30 years, from any business day between `earliest` days from today and a year on.

    Three in five are against six-month EURIBOR, one against three-month and one against €STR.
    """
    draw = random.Random(seed)
    first, last = AS_OF + timedelta(earliest), AS_OF + timedelta(365)
    starts = calendar(rulebook, TARGET).business_days(first, last)
    for _ in range(count):
        start = draw.choice(starts)
        yield VariedSwap(
            start,
            add_months(start, 12 * draw.randint(2, 30)),
            Decimal(draw.randint(1500, 3500)).scaleb(-5),
            draw.randint(1, 100) * 1_000_000,
            draw.choice(("6M", "6M", "6M", "3M", None)),
            draw.random() < 0.5,
        )


def repriced(swaps, snapshot, exact=True):
    """CPU seconds a swap, and the swaps' summed profit in each scenario.

    QuantLib is given every help: instruments and scenario curves are built before the clock
    starts, and each scenario is linked once for all swaps.
    """
    scenarios = range(len(snapshot.scenarios.days))
    with quantlib_market(snapshot, exact) as market:
        held = [(swap.instrument(market), 1 if swap.pays_fixed else -1) for swap in swaps]
        for scenario in scenarios:
            market.shift(scenario)
        values = []
        began = time.process_time()
        for scenario in (None, *scenarios):
            market.shift(scenario)
            values.append(sum(sign * instrument.NPV() for instrument, sign in held))
        spent = time.process_time() - began
    return spent / len(held), np.array(values[1:]) - values[0]
