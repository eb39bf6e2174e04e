"""Resolves 10,000 swaps, no two with one schedule, against building their legs in QuantLib."""

import random
import time
from datetime import date, timedelta

import QuantLib

from novare.conventions.tenors import add_months
from novare.products.resolution import resolve
from novare.rulebook.loader import Rulebook
from tests.trades import irs

COUNT = 10_000
QUANTLIB_SAMPLE = 1_000


def varied_swaps():
    terms = [(day, years) for day in range(1000) for years in range(2, 31)]
    for day, years in random.Random(1).sample(terms, COUNT):
        start = date(2024, 1, 1) + timedelta(day)
        yield irs(start=start, end=add_months(start, 12 * years)).product


def quantlib_legs(swap, index):
    ends = (swap.legs[0].effective_date, swap.legs[0].termination_date)
    fixed, floating = (
        QuantLib.MakeSchedule(
            *map(QuantLib.Date.from_date, ends),
            QuantLib.Period(leg.frequency),
            calendar=QuantLib.TARGET(),
            convention=QuantLib.ModifiedFollowing,
        )
        for leg in swap.legs
    )
    bond_basis = QuantLib.Thirty360(QuantLib.Thirty360.BondBasis)
    return QuantLib.FixedRateLeg(fixed, bond_basis, [1e7], [0.025]), QuantLib.IborLeg(
        [1e7], floating, index
    )


def microseconds_each(work, swaps):
    work(swaps[0])
    began = time.process_time()
    for swap in swaps:
        work(swap)
    return (time.process_time() - began) / len(swaps) * 1e6


def measure():
    rulebook, index, swaps = Rulebook(), QuantLib.Euribor6M(), list(varied_swaps())
    ours = microseconds_each(lambda swap: resolve(swap, rulebook), swaps)
    theirs = microseconds_each(lambda swap: quantlib_legs(swap, index), swaps[:QUANTLIB_SAMPLE])
    figures = {
        "novare": round(ours, 1),
        "baseline": round(theirs, 1),
        "unit": "microseconds a swap",
    }
    return {"resolution": figures | {"ratio": round(theirs / ours, 2)}}
