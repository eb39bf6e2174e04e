"""Every worker as a process on real Kafka and Redis, ready for the load generator's trades."""

import asyncio
import os
import tempfile
import time
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from aiokafka import TopicPartition

from novare.messages.clock import AdvanceClock
from novare.messages.collateral import ConfirmDeposit
from novare.messages.envelope import CommandRefused
from novare.messages.members import AdmitMember
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.kafka.reader import reading
from novare.runtime.kafka.topics import administering, shard_name
from novare_cli.servers.broker import Broker
from novare_cli.servers.redis_server import RedisServer
from novare_cli.synthetic_feed import SyntheticFeed
from novare_cli.traffic.documents import varied_records
from novare_cli.traffic.sending import send_traffic
from novare_cli.workers import SERVICES
from tests.benchmarks.varied_swaps import AS_OF
from tests.house import FULL_LICENCE
from tests.servers import PATIENCE, System

MEMBERS = [f"BANK{number:02}" for number in range(20)]
CASH = 10**13
START = datetime(AS_OF.year, AS_OF.month, AS_OF.day, 9, 5, tzinfo=UTC)
INTAKE, BOOK = "novation-intake", "novation-book"
WORKERS = (INTAKE, BOOK, *(name for name in SERVICES if name != "novation"))


class Bench:
    """A broker and a Redis, on which systems come and go."""

    def __init__(self, folder, addresses, processes):
        self._folder, self._addresses = folder, addresses
        self.processes = processes

    @contextmanager
    def system(self, **values):
        system = System(self._addresses, self._folder)
        system.configure(clock_start=START.isoformat(), clock_speed=1, takeover_seconds=30)
        system.configure(**values)
        try:
            yield system
        finally:
            for process in system.processes:
                process.kill()

    @contextmanager
    def house(self, workers=WORKERS, **values):
        """With a market of 1,000 scenarios, and members who have ample cover."""
        with self.system(**values) as system:
            system.start(*workers)
            system.ask(AdvanceClock(id="read"))
            results = system.ask(
                *SyntheticFeed(timetable(Rulebook()), ["EUR"]).due(START),
                *(AdmitMember(id=name, member=name, licence=FULL_LICENCE) for name in MEMBERS),
                *(
                    ConfirmDeposit(id=f"cash-{name}", account=name, currency="EUR", amount=CASH)
                    for name in MEMBERS
                ),
            )
            assert not any(isinstance(each, CommandRefused) for each in results)
            yield system


@contextmanager
def bench():
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        servers = {"kafka": Broker(folder / "kafka"), "redis": RedisServer(folder / "redis")}
        processes = []
        for server in servers.values():
            processes.append(server.start())
            stack.callback(processes[-1].kill)
            processes[-1].wait_until(server.is_ready)
        yield Bench(folder, {name: each.address for name, each in servers.items()}, processes)


def records(seed, count):
    return list(islice(varied_records(seed, MEMBERS, AS_OF, Rulebook()), count))


def novated(system, trades, rate=None):
    """The load generator's summary, once each trade has been novated, and only once."""
    summary = asyncio.run(send_traffic(system.settings, trades, rate, PATIENCE))
    assert summary.outcomes == {"TradeNovated": len(trades)}, summary
    assert not summary.answered_twice
    return summary


async def caught_up(settings, worker):
    """Returns once each shard has committed all that is on its partition by now."""
    name, shards = settings.named(worker.sharded_by.name), settings.layout.shards(worker)
    places = [TopicPartition(name, number) for number in range(shards)]
    async with reading(settings, places) as reader, administering(settings) as admin:
        deadline = time.monotonic() + PATIENCE
        # An internal topic ends with a transaction's marker, which no shard need pass.
        marker = int(worker.sharded_by.role == "internal")
        for place, end in (await reader.ends()).items():
            group = shard_name(settings, worker, place.partition)
            while True:
                read = await admin.list_consumer_group_offsets(group, partitions=[place])
                if read[place].offset >= end - marker:
                    break
                assert time.monotonic() < deadline, f"{group} does not catch up."
                await asyncio.sleep(0.02)


def cpu_seconds(processes):
    """By name, with this process as the client. Only the client's where there is no /proc."""
    spent = {"client": time.process_time()}
    for process in processes:
        if (stat := Path(f"/proc/{process.pid}/stat")).exists():
            user, system = stat.read_text().rpartition(")")[2].split()[11:13]
            seconds = (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
            spent[process.name] = spent.get(process.name, 0) + seconds
    return spent
