"""Parts of default management that the demo leaves out: a rule test's inputs, played on Kafka."""

import asyncio

import pytest

from novare.runtime.kafka.application import Application
from novare.runtime.kafka.rest import watching
from novare.runtime.kafka.topics import ensure_topics
from novare_cli.events import in_fixed_order
from novare_clock.worker import clock
from tests.commands import without_ids
from tests.default_case import DEFAULT_WORKERS, DefaultHouse
from tests.rules import test_default_cases as cases

STORIES = [
    cases.test_steps_out_of_order_are_refused_and_the_case_goes_on,
    cases.test_collateral_for_residual_units_is_called_and_repaid,
    cases.test_a_bonds_auction,
    cases.test_the_fx_market_integrity_process,
]


class RecordedHouse(DefaultHouse):
    def __init__(self, rulebook):
        self.moves = []
        super().__init__(rulebook)

    def send(self, *inputs):
        start = len(self.runtime.log)
        events = super().send(*inputs)
        outputs = [each for each in self.runtime.log[start:] if each.topic.role == "output"]
        self.moves.append((inputs, outputs))
        return events


def told(records):
    return without_ids(in_fixed_order(records))


@pytest.mark.parametrize("story", STORIES, ids=lambda story: story.__name__)
def test_each_step_has_the_same_events_on_both_runtimes(system, rulebook, story):
    house = RecordedHouse(rulebook)
    workers = [clock(house.now, 0), *DEFAULT_WORKERS]
    story(house)

    async def replay():
        await ensure_topics(system.settings, workers)
        application = Application(system.settings, rulebook, workers)
        running = asyncio.create_task(application.run())
        try:
            async with watching(system.settings, workers) as watch:
                for inputs, outputs in house.moves:
                    assert told(await watch.play(inputs)) == told(outputs)
        finally:
            application.stop()
            await running

    asyncio.run(replay())
