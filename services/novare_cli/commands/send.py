from pathlib import Path
from typing import Annotated

import typer

from novare_cli.options import Json, Kafka, Timeout


def send(
    files: Annotated[
        list[Path],
        typer.Argument(help="YAML or JSON files, each with a command or a list of them."),
    ],
    kafka: Kafka = None,
    timeout: Timeout = 60,
    as_json: Json = False,
) -> None:
    """Send operator commands and member requests to a running system. Exit 1 on a refusal."""
    from novare.runtime.settings import load_settings
    from novare_cli.commanding import commands_in, send_commands

    commands = [command for file in files for command in commands_in(file)]
    raise typer.Exit(send_commands(load_settings(kafka=kafka), commands, timeout, as_json))
