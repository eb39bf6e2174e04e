"""Varied FpML in and committed answers out, against the rate that repricing in QuantLib allows."""

import asyncio
import time

from novare_margin_call.accounts import ACCOUNTS
from tests.benchmarks.live_house import bench, caught_up, cpu_seconds, novated, records
from tests.benchmarks.varied_swaps import AS_OF, VariedSwap, repriced
from tests.house import synthetic_snapshot

WARM_UP, MEASURED = 3_000, 15_000
REPRICED = 100


def throughput(servers, system, trades):
    """Trades a second, and CPU ms a trade by process. The clock also waits for margin-call."""
    novated(system, records(1, WARM_UP))
    asyncio.run(caught_up(system.settings, ACCOUNTS))
    processes = [*system.processes, *servers.processes]
    before, began = cpu_seconds(processes), time.perf_counter()
    novated(system, trades)
    asyncio.run(caught_up(system.settings, ACCOUNTS))
    seconds, after = time.perf_counter() - began, cpu_seconds(processes)
    spent = {name: round(1000 * (after[name] - before[name]) / len(trades), 3) for name in after}
    return len(trades) / seconds, spent


def measure():
    trades = records(2, MEASURED)
    with bench() as servers, servers.house() as system:
        rate, spent = throughput(servers, system, trades)
    sample = [VariedSwap(*each.swap) for each in trades[:REPRICED]]
    baseline = 1 / repriced(sample, synthetic_snapshot(AS_OF))[0]
    return {
        "novation_throughput": {
            "novare": round(rate),
            "baseline": round(baseline, 1),
            "unit": "trades a second, 1,000 scenarios",
            "ratio": round(rate / baseline, 1),
            "cpu_ms_a_trade": spent,
            "baseline_sample": REPRICED,
        }
    }
