"""Today's workers carry on from the whole state that release 0.1.0 stored in mid-story.

The story is the demo with 150 scenarios and one more day. It was stopped at 16:45 of its second
day: trades are open, a margin call is unmet, and a hedging auction holds an offer. The file has
each shard's entries as Latin-1, and the later inputs with the events that the release gave.
"""

import json
import lzma
import re
from collections import Counter
from datetime import datetime

from novare.messages.topics import TOPICS
from novare.runtime.embedded import Embedded
from novare.runtime.settings import Settings
from novare_cli.events import as_event
from novare_cli.workers import SERVICES, SIMULATORS, all_workers
from tests.contracts.stored import FOLDER, differences

# An event's id counts its worker's messages, internal ones too. A snapshot's is a digest of floats.
UNSTABLE = ("id", "causation_id", "snapshot")
# A ledger entry can have one as its reference.
EVENT_ID = re.compile(r"^novation-book-0-\d+$")


def stable(value):
    if isinstance(value, dict):
        return {name: stable(inner) for name, inner in value.items() if name not in UNSTABLE}
    if isinstance(value, list):
        return [stable(inner) for inner in value]
    return EVENT_ID.sub("an event", value) if isinstance(value, str) else value


def test_a_released_state_leads_to_the_released_results(rulebook_with):
    story = json.loads(lzma.decompress((FOLDER / "release-0.1.0-story.json.xz").read_bytes()))
    start = datetime.fromisoformat(story["start"])
    settings = Settings.model_construct(clock_start=start, clock_speed=0)
    workers = {worker.name: worker for worker in all_workers(settings, SERVICES + SIMULATORS)}
    house = Embedded(workers.values(), rulebook_with(margin_model=story["margin_model"]))
    for name, shards in story["state"].items():
        for number, entries in enumerate(shards):
            stored = {key: value.encode("latin-1") for key, value in entries.items()}
            house.store(workers[name], number).apply(stored)
        house.start(workers[name])

    types = {event["type"] for move in story["moves"] for _, event in move["events"]}
    assert {"UnitTransferred", "LossAllocated", "PaymentConfirmed"} <= types
    for move in story["moves"]:
        inputs = [house.layout.output(TOPICS[name], text.encode()) for name, text in move["inputs"]]
        given = [[record.topic.name, stable(as_event(record))] for record in house.send(*inputs)]
        given = [each for each in given if each[1]["type"] in types]
        # Which worker is first is a race, so the order within a move is free.
        assert kinds_of(given) == kinds_of(move["events"])
        for released in stable(move["events"]):
            alike = [each for each in given if each[1]["type"] == released[1]["type"]]
            nearest = min(alike, key=lambda each: len(list(differences(released, each))))
            assert list(differences(released, nearest)) == [], released
            given.remove(nearest)


def kinds_of(events):
    return Counter((topic, event["type"]) for topic, event in events)
