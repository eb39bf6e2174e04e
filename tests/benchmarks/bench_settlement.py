"""A cut-off with 100,000 open deliveries, against a tenth of that work, and the ticks after it."""

import gc
from time import process_time

from novare.messages.clock import Tick
from novare.rulebook.loader import Rulebook
from novare.runtime.embedded import Embedded
from novare_settlement_monitor.worker import SETTLEMENT_MONITOR
from tests.benchmarks.limits import (
    GROWTH,
    MEMORY_MB,
    Tally,
    against_limits,
    in_fresh_processes,
    peak_mb,
)
from tests.settlement import DEADLINE, INSTANT, START, sale

BATCH = 500
TICKS = 5000


def timed(house, *inputs):
    start = process_time()
    house.send(*inputs)
    return process_time() - start


def run(deliveries):
    """CPU seconds to instruct, for the cut-off and for the ticks, and the peak memory."""
    house = Embedded([SETTLEMENT_MONITOR], Rulebook())
    house.log = Tally("PenaltyCharged")
    house.send(Tick(time=START, simulated=True))
    instructing = sum(
        timed(house, *(sale(f"T{n}", participant=f"P{n % 100}") for n in range(low, low + BATCH)))
        for low in range(0, deliveries, BATCH)
    )
    cut_off = timed(house, Tick(time=DEADLINE, simulated=True))
    assert house.log.counted == deliveries
    gc.collect()  # What the cut-off left owing is not a tick's cost.
    ticks = (Tick(time=DEADLINE + n * INSTANT, simulated=True) for n in range(1, TICKS + 1))
    ticking = sum(timed(house, tick) for tick in ticks)
    return instructing, cut_off, ticking, peak_mb()


def measure():
    """Baselines: twelve times a tenth of the work, a tick after a tenth as many, and 1 GB."""
    small, large = in_fresh_processes(run, (10_000, 100_000))
    figures = {
        "settlement_instruct_100000": (large[0], GROWTH * small[0], "CPU s"),
        "settlement_cut_off_100000": (large[1], GROWTH * small[1], "CPU s"),
        "settlement_tick": (1e6 * large[2] / TICKS, 1e6 * small[2] / TICKS, "CPU µs"),
        "settlement_memory": (large[3], MEMORY_MB, "MB"),
    }
    return against_limits(figures)
