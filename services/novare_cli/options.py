"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Overrides = Annotated[
    Path | None,
    typer.Option("--rulebook", envvar="NOVARE_RULEBOOK", help="A folder of rule table overrides."),
]
Kafka = Annotated[
    str | None,
    typer.Option("--kafka", metavar="HOST:PORT", help="The broker. Default: NOVARE_KAFKA."),
]
OwnKafka = Annotated[
    str | None,
    typer.Option(
        metavar="HOST:PORT",
        help="Play through this broker, with workers and topics of the run's own.",
    ),
]
Timeout = Annotated[
    float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for the next answer.")
]
FileOptions = Annotated[
    list[str] | None,
    typer.Option(
        "--option",
        "-o",
        metavar="NAME=VALUE",
        help="What a market file does not say itself, such as date_order=day-first or sheet=Rates.",
    ),
]
