"""A large book on real processes: a restore, end of day, a new snapshot and new calendars.

`TRADES` in the environment is the size, and the baseline is twelve times a tenth of it.
"""

import asyncio
import json
import os
import shutil
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from datetime import timedelta

from novare.messages.clock import Tick
from novare.messages.collateral import ConfirmDeposit
from novare.messages.envelope import CommandAccepted
from novare.messages.topics import BOOK_EVENTS, COMMAND_RESULTS, MARGIN_REPORTS
from novare.rulebook.end_of_day import END_OF_DAY
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.kafka.topics import delete_topics
from novare_margin_call.accounts import ACCOUNTS
from novare_novation.window import CLOSES
from tests.benchmarks.large_book import DAY, PAIRS, ROLES, original, write_changelogs
from tests.benchmarks.limits import GROWTH, against_limits, peak_mb
from tests.benchmarks.live_house import bench, caught_up, cpu_seconds
from tests.house import snapshot_messages, synthetic_snapshot
from tests.servers import log_lines, logged, shards, wait_for

WORKER_MB, REDIS_MB = 2000, 4000
SECOND_PROCESS_TRADES = 100_000
PATIENCE = 3600
_DISK_BYTES_A_TRADE = 12_000
_TROUBLE = {"stuck", "recovering", "broken invariant"}


def check_health(system):
    for process in system.processes:
        process.require_running()
        trouble = [line for line in log_lines(process) if line["event"] in _TROUBLE]
        assert not trouble, trouble[0]


def wait_until(system, condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        check_health(system)
        assert time.monotonic() < deadline
        time.sleep(0.25)


async def end_of_day(system, client, book, trades):
    """Until each account has its margin report, and every transaction has had its price."""
    await client.send(Tick(time=timetable(Rulebook()).at(END_OF_DAY, DAY), simulated=True))
    seen, priced, deadline = Counter(), 0, time.monotonic() + PATIENCE
    while seen["MarginReport"] < 2 * PAIRS:
        assert time.monotonic() < deadline
        if not (records := await client.receive(5)):
            check_health(system)
        for content in (record.content for record in records):
            if content.startswith(b'{"type":"DailyStatementPage"'):
                priced += content.count(b'"status":"open","price":"')
                continue
            report = json.loads(content)
            seen[report["type"]] += 1
            assert report["type"] != "AccountNotValued", report
            if report["type"] == "DailySettlement":
                assert report["net"] == book.nets[report["account"][-1]], report
    assert (priced, seen["DailySettlement"]) == (2 * trades, 2 * PAIRS)


async def new_snapshot(client, messages):
    """The book answers a command only when it has revalued every account."""
    await client.send(*messages)
    deposit = ConfirmDeposit(id="after", account="PAIR000A", currency="EUR", amount=1)
    (answer,) = await client.ask([deposit], PATIENCE)
    assert isinstance(answer, CommandAccepted)


async def renewal(system, client, closes):
    await client.send(Tick(time=closes, simulated=True))
    renewed, deadline = 0, time.monotonic() + PATIENCE
    while renewed < 2 * PAIRS:
        assert time.monotonic() < deadline
        if not (records := await client.receive(5)):
            check_health(system)
        renewed += sum(each.content.startswith(b'{"type":"TermsRenewed"') for each in records)


def run(servers, book, trades, processes):
    """For each phase its wall seconds, and the CPU seconds of each process."""
    figures = {"trades": trades, "first_day_cpu_ms": book.first_day_seconds * 500 * PAIRS / trades}
    with servers.system(clock_speed=0, takeover_seconds=60) as system:

        @contextmanager
        def phase(name):
            everyone = [*system.processes, *servers.processes]
            began, before = time.monotonic(), cpu_seconds(everyone)
            yield
            after = cpu_seconds([*system.processes, *servers.processes])
            spent = {who: round(cpu - before.get(who, 0), 1) for who, cpu in after.items()}
            figures[name] = {"wall": round(time.monotonic() - began, 1), **spent}
            print(trades, name, json.dumps(figures[name]), flush=True)

        system.create_topics(*ROLES)
        with phase("load"):
            figures["changelog_mb"] = asyncio.run(write_changelogs(system.settings, book)) / 1e6
        with phase("restore"):
            started = [system.spawn(role.name) for role in ROLES]
            wait_until(system, lambda: all(each.readiness() == 200 for each in started))
        if processes == 2:
            second = system.spawn(ACCOUNTS.name)
            second.name += "-2"
            wait_until(system, lambda: logged(second, "restored"))
            # Each process logs its share when it hears of it.
            wait_for(lambda: sorted(map(shards, (started[-1], second))) == [[0], [1]], "the split")
        with phase("end_of_day"):
            system.call(lambda client: end_of_day(system, client, book, trades), [MARGIN_REPORTS])
        messages = snapshot_messages(synthetic_snapshot(DAY + timedelta(1)))
        with phase("snapshot"):
            system.call(lambda client: new_snapshot(client, messages), [COMMAND_RESULTS])
        closes = timetable(Rulebook()).at(CLOSES, DAY + timedelta(1))
        system.send(Tick(time=closes - timedelta(minutes=1), simulated=True))
        asyncio.run(caught_up(system.settings, ACCOUNTS))
        with phase("renewal"):
            system.call(lambda client: renewal(system, client, closes), [BOOK_EVENTS])
        check_health(system)
        figures["peak_mb"] = {each.name: round(peak_mb(each.pid)) for each in system.processes}
        figures["redis_mb"] = round(peak_mb(servers.processes[-1].pid))
    with system.redis() as redis:
        redis.flushall(asynchronous=True)
    asyncio.run(delete_topics(system.settings))
    print(json.dumps(figures), flush=True)
    return figures


def workers_cpu(phase):
    names = tuple(role.name for role in ROLES)
    return sum(seconds for who, seconds in phase.items() if who.startswith(names))


def measure():
    trades = int(os.environ.get("TRADES") or SECOND_PROCESS_TRADES)
    assert trades % (10 * PAIRS) == 0, f"TRADES must be a multiple of {10 * PAIRS:,}."
    free = shutil.disk_usage(tempfile.gettempdir()).free
    assert free > trades * _DISK_BYTES_A_TRADE, "There is too little room for the changelogs."
    compared, runs = trades // 10 if trades > SECOND_PROCESS_TRADES else trades, []
    with bench() as servers:
        for size in (trades // 10, trades):
            book = original(size // PAIRS)
            runs.append(run(servers, book, size, 2))
            if size == compared:
                one, two = run(servers, book, size, 1)["end_of_day"], runs[-1]["end_of_day"]
    small, large = runs
    figures = {
        "scale_worker_memory": (max(large["peak_mb"].values()), WORKER_MB, "MB"),
        "scale_redis_memory": (large["redis_mb"], REDIS_MB, "MB"),
        "second_margin_call": (two["wall"], one["wall"], "s"),
        "second_margin_call_cpu": (
            max(two[ACCOUNTS.name], two[f"{ACCOUNTS.name}-2"]),
            one[ACCOUNTS.name],
            "CPU s of the busiest process",
        ),
    }
    for name in ("restore", "end_of_day", "snapshot", "renewal"):
        ours, tenth = large[name], small[name]
        figures[f"scale_{name}"] = (ours["wall"], GROWTH * tenth["wall"], "s")
        figures[f"scale_{name}_cpu"] = (workers_cpu(ours), GROWTH * workers_cpu(tenth), "CPU s")
    return against_limits(figures)
