"""Plays a scenario file and prints what happens."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.settings import load_settings
from novare_cli.deadlines import Stage
from novare_cli.event_printer import EventPrinter
from novare_cli.scenarios.player import cast, embedded_stage, play
from novare_cli.scenarios.script import Script
from novare_cli.terminal import warn

DEMO = Path(__file__).parent / "demo.yaml"


def show(
    path: Path, rulebook: Rulebook, as_json: bool, kafka: str | None = None, attach: bool = False
) -> bool:
    """Whether every expectation was met."""
    rulebook.validate()
    script = Script(path, rulebook)
    printer = EventPrinter(as_json, timetable(rulebook).zone)
    met = True
    with _stage(script, rulebook, kafka, attach) as stage:
        if script.title:
            printer.say(script.title.strip(), "bold")
        for played in play(script, stage):
            printer.scene(played.scene.time, played.scene.say, played.events)
            for unmet in played.unmet:
                warn(unmet)
                met = False
    return met


def _stage(
    script: Script, rulebook: Rulebook, kafka: str | None, attach: bool
) -> AbstractContextManager[Stage]:
    if kafka is None and not attach:
        return nullcontext(embedded_stage(script, rulebook))
    # Imported here, so that the embedded runtime starts without loading any Kafka client.
    from novare_cli.scenarios.kafka_stage import kafka_stage

    return kafka_stage(load_settings(kafka=kafka), rulebook, cast(script), attach)
