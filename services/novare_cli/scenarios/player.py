"""Plays a script on a stage, and checks its expectations."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from novare.conventions.values import BadInputError
from novare.messages.clock import AdvanceClock
from novare.rulebook.loader import Rulebook
from novare.runtime.embedded import Embedded
from novare.runtime.settings import Settings, load_settings
from novare.runtime.worker import Worker
from novare_cli.deadlines import Stage, stops_before
from novare_cli.events import Event, in_fixed_order
from novare_cli.scenarios.script import Move, Scene, Script
from novare_cli.workers import SERVICES, SIMULATORS, all_workers


@dataclass(frozen=True)
class Played:
    scene: Scene
    events: list[Event]
    unmet: list[str]


def cast(script: Script) -> list[Worker]:
    """The workers that a script is played with."""
    settings = Settings.model_construct(clock_start=script.start, clock_speed=0)
    return all_workers(settings, SERVICES + SIMULATORS if script.adapter else SERVICES)


def embedded_stage(script: Script, rulebook: Rulebook) -> Stage:
    house = Embedded(cast(script), rulebook)
    return lambda inputs: house.send(*inputs)


def stage_for(
    script: Script, rulebook: Rulebook, kafka: str | None, attach: bool = False
) -> AbstractContextManager[Stage]:
    if kafka is None and not attach:
        return nullcontext(embedded_stage(script, rulebook))
    # Imported here, so that the embedded runtime starts without loading any Kafka client.
    from novare_cli.scenarios.kafka_stage import kafka_stage

    return kafka_stage(load_settings(kafka=kafka), rulebook, cast(script), attach)


def play(script: Script, stage: Stage) -> Iterator[Played]:
    """The last scene also carries what is unmet of the whole run's expectations."""
    everything: list[Event] = []
    for scene in script.scenes:
        events = [event for move in _moves(scene, stage) for event in events_of(move, stage)]
        unmet = [each.unmet(events) for each in scene.expectations]
        if script.expectations:
            everything += events
        if scene is script.scenes[-1]:
            unmet += [each.unmet(everything) for each in script.expectations]
        yield Played(scene, events, [each for each in unmet if each])


def _moves(scene: Scene, stage: Stage) -> Iterator[Move]:
    for move in scene.moves:
        for sent in move.inputs:
            if isinstance(sent, AdvanceClock) and sent.to is not None:
                yield from (Move([stop], move.required) for stop in stops_before(sent.to, stage))
        yield move


def events_of(move: Move, stage: Stage) -> Iterator[Event]:
    for event in in_fixed_order(stage(move.inputs)):
        if move.required is not None and event["type"] == "CommandRefused":
            causes = " ".join(f"{each['message']} ({each['clause']})" for each in event["reasons"])
            raise BadInputError(f"{move.required}: {causes}")
        # The player's own stage directions are no events of the scenario.
        if move.required is None or event["type"] != "CommandAccepted":
            yield event
