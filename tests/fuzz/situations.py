"""Each input of the example scenarios, with the state in which it was sent."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from novare.conventions.values import BadInputError
from novare.messages.clock import AdvanceClock, AskDeadlines
from novare.messages.codec import decode
from novare.messages.topics import CUT_OFF_TICKS, SETTLEMENT_STATUS, Topic
from novare.runtime.embedded import Embedded
from novare.runtime.records import Output
from novare_cli.scenarios.player import cast, play
from novare_cli.scenarios.script import Script
from novare_cli.scenarios.show import DEMO
from tests.commands import ROOT
from tests.contracts.stored import message_types, samples, tables

SCENARIOS = [DEMO, Path(__file__).with_name("products.yaml"), *sorted(ROOT.glob("examples/*.yaml"))]
LARGEST_SEED = 20_000
SEQUEL_MOVES = 8
# Long enough for an end of day, and for the next morning's payments.
AFTERMATH = timedelta(hours=26)


@dataclass(frozen=True)
class Situation:
    stores: dict
    time: datetime
    topic: Topic
    prelude: tuple = ()
    # The moves that followed in the scenario.
    sequel: list = field(default_factory=list)

    def play(self, rulebook, content):
        """Raises where a shard would stop, or where what it wrote cannot be read again."""
        house = Embedded(dict.fromkeys(worker for worker, _ in self.stores), rulebook)
        for (worker, shard), entries in self.stores.items():
            house.store(worker, shard).apply(entries)
            house.start(worker)
        house.send(*self.prelude)
        answers = house.send(Output(self.topic, 0, None, content))
        if not any(mark in each.content for each in answers for mark in _TURNED_AWAY):
            if self.topic.results is not None:
                # Two amounts that are each within bounds may add up to one that is not.
                house.send(decode(content, self.topic).model_copy(update={"id": "again"}))
            for inputs in self.sequel:
                house.send(*inputs)
            house.send(AdvanceClock(id="aftermath", to=self.time + AFTERMATH))
        for record in house.log:
            if record.topic.role != "input" and record.content.startswith(b"{"):
                read_again(record.content)
        for shard, before in self.stores.items():
            for key, stored in house.store(*shard).entries.items():
                if stored is not before.get(key):
                    _table(shard[0].name, key.partition("\x1f")[0]).unpack(stored)


def read_again(content, topic=None):
    try:
        decode(content, topic)
    except BadInputError as error:
        raise AssertionError(f"What was written cannot be read: {error}") from None


@cache
def _table(worker, name):
    """Of the tables with that name, the one whose owner's name is most like the worker's."""
    owners = [each for each in tables() if each.endswith(f"/{name}")]
    return tables()[get_close_matches(f"novare_{worker}/{name}", owners, cutoff=0)[0]]


_TURNED_AWAY = (b'"DeadLetter"', b'"CommandRefused"', b'"TradeRejected"')


def situations(rulebook):
    """With each, the record that was sent. A command that no example sends is a stored sample."""
    found = [each for path in SCENARIOS for each in _of_scenario(Script(path, rulebook), rulebook)]
    yield from found
    sent = b"".join(content for _, content in found)
    demo = [each for each, _ in found if each.stores.keys() == found[0][0].stores.keys()]
    for sample in samples():
        topic = getattr(message_types().get(sample.name), "topic", None)
        is_input = topic is not None and topic.role == "input" and topic is not CUT_OFF_TICKS
        if is_input and f'"{sample.name}"'.encode() not in sent and sample.name != "AdvanceClock":
            for each in (demo[len(demo) // 2], demo[-8]):
                yield Situation(each.stores, each.time, topic), sample.body


def _of_scenario(script, rulebook):
    workers = cast(script)
    house = Embedded(workers, rulebook)
    shards = [(each, shard) for each in workers for shard in range(house.layout.shards(each))]
    found, now = [], script.start

    def stage(inputs):
        nonlocal now
        stores = {shard: dict(house.store(*shard).entries) for shard in shards}
        start = len(house.log)
        if not isinstance(inputs[0], AskDeadlines):
            for earlier, _ in found:
                if len(earlier.sequel) < SEQUEL_MOVES:
                    earlier.sequel.append(inputs)
        outputs = house.send(*inputs)
        if isinstance(inputs[0], AdvanceClock):
            now = inputs[0].to or now
        elif not isinstance(inputs[0], AskDeadlines):
            for sent in inputs:
                record = sent if isinstance(sent, Output) else house.layout.addressed(sent)
                if len(record.content) < LARGEST_SEED:
                    found.append((Situation(stores, now, record.topic), record.content))
        # The bank's or the CSD's answer, in place of the simulated one.
        alone = {shard: stores[shard] for shard in shards if shard[0].name != "simulated-adapter"}
        waiting = Situation(alone, now, SETTLEMENT_STATUS, tuple(inputs))
        answers = (each for each in house.log[start:] if each.topic is SETTLEMENT_STATUS)
        found.extend((waiting, each.content) for each in answers)
        return outputs

    list(play(script, stage))
    return found
