from pathlib import Path
from typing import Annotated

import typer

from novare_cli.options import Json, Kafka, Timeout


def submit(
    files: Annotated[
        list[Path], typer.Argument(help="FpML, JSON, CSV or xlsx files, or folders of them.")
    ],
    wait: Annotated[
        bool, typer.Option("--wait", help="Wait for the decision on a pending trade too.")
    ] = False,
    kafka: Kafka = None,
    timeout: Timeout = 60,
    as_json: Json = False,
) -> None:
    """Send trade records to a running system and print the answers.

    Exit status 1 if a trade is rejected, 2 if a file cannot be read or no answer comes.
    """
    import asyncio

    from novare.runtime.settings import load_settings
    from novare_cli.submission import submit_files

    settings = load_settings(kafka=kafka)
    raise typer.Exit(asyncio.run(submit_files(settings, files, wait, timeout, as_json)))
