"""Resolves 10,000 swaps, which rarely share a schedule, against building their legs in QuantLib."""

import time

import QuantLib

from novare.products.resolution import resolve
from novare.rulebook.loader import Rulebook
from tests.benchmarks.varied_swaps import varied_swaps

COUNT = 10_000
QUANTLIB_SAMPLE = 1_000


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
    rulebook, index = Rulebook(), QuantLib.Euribor6M()
    drawn = varied_swaps(COUNT, 1, -1000, rulebook)
    swaps = [swap._replace(tenor="6M").product() for swap in drawn]
    ours = microseconds_each(lambda swap: resolve(swap, rulebook), swaps)
    theirs = microseconds_each(lambda swap: quantlib_legs(swap, index), swaps[:QUANTLIB_SAMPLE])
    figures = {
        "novare": round(ours, 1),
        "baseline": round(theirs, 1),
        "unit": "microseconds a swap",
    }
    return {"resolution": figures | {"ratio": round(theirs / ours, 2)}}
