"""Faults on real processes under load. `make chaos` is the long form: see docs/chaos.md."""

import json
import os
import time
from collections import Counter, defaultdict
from contextlib import ExitStack
from datetime import UTC, datetime
from random import Random
from statistics import median

import pytest

from novare_cli.workers import SERVICES, SIMULATORS
from tests.chaos.background import Background
from tests.chaos.compose_stack import ComposeStack
from tests.chaos.house import LoadedHouse
from tests.chaos.local_stack import LocalStack
from tests.chaos.plan import planned
from tests.chaos.story import story
from tests.commands import ROOT, printed
from tests.servers import given_servers

FORM = os.environ.get("CHAOS", "short")
SEED = int(os.environ.get("CHAOS_SEED", "1"))
STACK = {"local": LocalStack, "compose": ComposeStack}[os.environ.get("CHAOS_STACK", "local")]
REPORT = ROOT / "build" / "chaos.json"


@pytest.fixture
def house(request, tmp_path, rulebook):
    if STACK is LocalStack and not given_servers():
        request.getfixturevalue("kafka_available")
    script = story(tmp_path, 10 if FORM == "short" else 100, rulebook)
    with Background() as background, ExitStack() as exits:
        stack = STACK(exits, background, tmp_path, SERVICES + SIMULATORS)
        print(f"Seed {SEED}. Logs are in {tmp_path}.")
        yield LoadedHouse(exits, background, stack, script, SEED, rulebook)


@pytest.mark.timeout(900 if FORM == "short" else 7200)
def test_nothing_is_lost_or_doubled(house):
    draw, recoveries = Random(SEED), defaultdict(list)
    plan = planned(house.stack, [worker.name for worker in house.workers], FORM, draw)
    if house.stack.redis:
        house.stack.save_redis()
    began = time.monotonic()
    for number, (fault, roles) in enumerate(plan, 1):
        now = f"{datetime.now(UTC):%T}, day {house.days + 1}"
        print(f"{now}: {number} of {len(plan)},", fault.__name__, *roles, end=": ", flush=True)
        recoveries[fault.__name__].append(recovery := fault(house, roles, draw))
        print(f"{recovery:.1f} s")
    seconds = time.monotonic() - began
    house.close()

    answers = house.witness.answers
    novations = Counter(count for (_, kind), count in answers.items() if kind == "TradeNovated")
    assert novations == {1: house.sent}
    audit = house.stack.audit()
    assert audit.returncode == 0, audit.stdout + audit.stderr
    tallies = printed(audit)
    assert all(each["examined"] and not each["in_flight"] for each in tallies), tallies
    if FORM != "short":
        write_report(house, plan, recoveries, seconds, tallies)


def write_report(house, plan, recoveries, seconds, tallies):
    report = {
        "seed": SEED,
        "faults": sum(each.faults for each in plan),
        "seconds": round(seconds),
        "trades": house.sent,
        "days": house.days,
        "audited": {each["check"]: each["examined"] for each in tallies},
        "recovery": {
            kind: {
                "rounds": len(each),
                "median": round(median(each), 1),
                "max": round(max(each), 1),
            }
            for kind, each in sorted(recoveries.items())
        },
    }
    REPORT.parent.mkdir(exist_ok=True)
    REPORT.write_text(json.dumps(report, indent=1))
    print(REPORT.read_text())
