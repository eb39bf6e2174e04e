from pathlib import Path
from typing import Annotated

import typer

from novare_cli.options import Json, Overrides, OwnKafka


def drill(
    scenario: Annotated[
        Path, typer.Argument(help="A scenario file in YAML, which is played first.")
    ],
    default: Annotated[
        list[str], typer.Option(metavar="MEMBER", help="Who defaults. Repeat it for several.")
    ],
    shock: Annotated[
        list[str] | None,
        typer.Option(metavar="FACTOR=MOVE", help="Such as EUR=1.5%, EUR=-50bp or USD/INR=10%."),
    ] = None,
    edition: Annotated[str | None, typer.Option(help="threshold or 2022.")] = None,
    discount: Annotated[
        str, typer.Option(help="How far bids are below a unit's value, as a part of its margin.")
    ] = "25%",
    no_bid: Annotated[
        list[str] | None, typer.Option(metavar="MEMBER", help="A survivor that does not bid.")
    ] = None,
    html: Annotated[Path | None, typer.Option(help="Write the report to this file.")] = None,
    as_json: Json = False,
    overrides: Overrides = None,
    kafka: OwnKafka = None,
) -> None:
    """Default members of a scenario under a market shock, and show who pays what."""
    from novare.rulebook.loader import Rulebook
    from novare.rulebook.timetable import timetable
    from novare_cli.drills.rehearsal import read_plan, rehearse
    from novare_cli.drills.report import write_report
    from novare_cli.event_printer import EventPrinter

    rulebook = Rulebook(overrides)
    plan = read_plan(default, shock or [], edition, discount, no_bid or [])
    events = rehearse(scenario, plan, rulebook, kafka)
    printer = EventPrinter(as_json, timetable(rulebook).zone)
    printer.say(plan.summary, "bold")
    printer.events(events)
    if html is not None:
        write_report(html, plan, events)
