from pathlib import Path
from typing import Annotated

import typer

from novare_cli.options import Json, Overrides, OwnKafka


def run(
    scenario: Annotated[Path, typer.Argument(help="A scenario file in YAML.")],
    as_json: Json = False,
    kafka: OwnKafka = None,
    attach: Annotated[
        bool,
        typer.Option("--attach", help="Play into the running system, and move its clock."),
    ] = False,
    overrides: Overrides = None,
) -> None:
    """Play a scenario and print every public event. Exit status 1 on an unmet expectation."""
    from novare.rulebook.loader import Rulebook
    from novare_cli.scenarios.show import show

    if not show(scenario, Rulebook(overrides), as_json, kafka, attach):
        raise typer.Exit(1)


def demo(as_json: Json = False) -> None:
    """Show days in the life of a clearing house. Needs no server."""
    from novare.rulebook.loader import Rulebook
    from novare_cli.scenarios.show import DEMO, show

    if not show(DEMO, Rulebook(), as_json):
        raise typer.Exit(1)
