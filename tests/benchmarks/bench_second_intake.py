"""Two intake processes against one: working off a backlog alone, and from end to end."""

import asyncio
import time

from novare.messages.topics import TRADE_RECORDS
from novare_novation.intake import INTAKE as WORKER
from tests.benchmarks.bench_novation_throughput import throughput
from tests.benchmarks.live_house import INTAKE, WORKERS, bench, caught_up, records
from tests.servers import logged, wait_for

MEASURED = 5_000


def alone(system, trades):
    """Trades a second with no book behind it."""
    for process in system.processes:
        if process.name not in (INTAKE, "clock"):
            process.kill()
    layout = system.settings.layout
    began = time.perf_counter()
    system.send(*(layout.output(TRADE_RECORDS, each.fpml, each.trade_id) for each in trades))
    asyncio.run(caught_up(system.settings, WORKER))
    return len(trades) / (time.perf_counter() - began)


def rates(servers, intakes):
    workers = [INTAKE] * (intakes - 1) + [*WORKERS]
    with servers.house(workers, partitions={TRADE_RECORDS.name: intakes}) as system:
        for process in system.processes[:intakes]:
            wait_for(lambda process=process: logged(process, "restored"))
        end_to_end, _ = throughput(servers, system, records(2, MEASURED))
        return {
            "second_intake": end_to_end,
            "second_intake_alone": alone(system, records(3, MEASURED)),
        }


def measure():
    with bench() as servers:
        one, two = rates(servers, 1), rates(servers, 2)
    return {
        name: {
            "novare": round(two[name]),
            "baseline": round(one[name]),
            "unit": "trades a second with two intake processes, against one",
            "ratio": round(two[name] / one[name], 2),
        }
        for name in one
    }
