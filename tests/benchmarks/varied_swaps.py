"""The load generator's swaps as products, and their repricing in QuantLib."""

import time
from datetime import timedelta
from itertools import islice

import numpy as np

from novare_cli.traffic import swaps as drawn
from tests import trades
from tests.quantlib_pricing import quantlib_market

AS_OF = trades.TRADE_DATE
PARTY = trades.PARTIES[0]


class VariedSwap(drawn.VariedSwap):
    __slots__ = ()

    def product(self, parties=trades.PARTIES):
        parties = parties if self.pays_fixed else parties[::-1]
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
    """They start between `earliest` days from today and a year on."""
    first, last = AS_OF + timedelta(earliest), AS_OF + timedelta(365)
    for swap in islice(drawn.drawn_swaps(seed, first, last, rulebook), count):
        yield VariedSwap(*swap)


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
