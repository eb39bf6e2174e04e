"""Plays a scenario file and prints what happens."""

from pathlib import Path

from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare_cli.event_printer import EventPrinter
from novare_cli.scenarios.player import play, stage_for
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
    with stage_for(script, rulebook, kafka, attach) as stage:
        if script.title:
            printer.say(script.title.strip(), "bold")
        for played in play(script, stage):
            printer.scene(played.scene.time, played.scene.say, played.events)
            for unmet in played.unmet:
                warn(unmet)
                met = False
    return met
