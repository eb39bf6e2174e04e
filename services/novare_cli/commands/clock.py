from typing import Annotated

import typer

from novare_cli.options import Json, Kafka, Timeout


def clock(
    to: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Move a simulated clock, as 17:30 or 2026-03-17T08:00."),
    ] = None,
    kafka: Kafka = None,
    timeout: Timeout = 60,
    as_json: Json = False,
) -> None:
    """Show a running system's time, or move it forward."""
    from novare.runtime.settings import load_settings
    from novare_cli.system_clock import show_clock

    raise typer.Exit(show_clock(load_settings(kafka=kafka), to, timeout, as_json))
