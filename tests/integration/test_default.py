"""The demo's default on real Kafka and Redis, against the embedded runtime."""

import asyncio

from novare.runtime.kafka.rest import watching
from novare_cli.events import in_fixed_order
from novare_cli.scenarios.player import cast, embedded_stage
from novare_cli.scenarios.script import Script
from novare_cli.scenarios.show import DEMO
from novare_cli.workers import SERVICES, SIMULATORS
from tests.faulty import COMMAND
from tests.servers import logged

CHAIN = (
    "MarginCallFailed",
    "FailureToPayNoted",
    "DefaultDeclared",
    "AccountPorted",
    "HedgesProposed",
    "UnitTransferred",
    "BidClassified",
    "LossAllocated",
    "LossShareStated",
    "PaymentConfirmed",
)


def story(records):
    events = [event | {"id": "", "causation_id": ""} for event in in_fixed_order(records)]
    return {kind: sorted(str(e) for e in events if e["type"] == kind) for kind in CHAIN}


def test_a_default_ends_the_same_with_its_worker_killed_in_the_auction(system, rulebook):
    """I 7.5, I 6.2.1"""
    script = Script(DEMO, rulebook)
    moves = [move.inputs for scene in script.scenes for move in scene.moves]
    embedded = embedded_stage(script, rulebook)
    expected = story([record for move in moves for record in embedded(move)])
    assert all(expected.values())

    # The owner dies when it has sent the auction's result, and not yet committed it.
    fault = {
        "FAULT": "await_sends:1:SIGKILL",
        "FAULT_OUTPUT": "BidClassified",
        "FAULT_FILE": str(system.folder / "fault"),
    }
    system.configure(clock_start=script.start.isoformat())
    pair = [system.spawn("default-management", COMMAND, **fault) for _ in range(2)]
    system.start(*(name for name in SERVICES + SIMULATORS if name != "default-management"))
    for process in pair:
        process.wait_until_ready()

    async def play():
        async with watching(system.settings, cast(script)) as watch:
            return [record for move in moves for record in await watch.play(move)]

    assert story(asyncio.run(play())) == expected
    (killed,) = [process for process in pair if logged(process, "fault")]
    assert killed.status == -9
