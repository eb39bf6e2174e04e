"""`novare load`: sends market data to a running system."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from novare_cli.options import FileOptions, Json, Kafka

_DAY = ["%Y-%m-%d"]


def load(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", help="Market files, folders or YAML manifests."),
    ] = None,
    options: FileOptions = None,
    synthetic: Annotated[
        datetime | None,
        typer.Option(formats=_DAY, metavar="DATE", help="Load the synthetic market of this day."),
    ] = None,
    publish: Annotated[
        datetime | None,
        typer.Option(
            formats=_DAY,
            metavar="DATE",
            help="Publish this day's snapshot. Default: the day of the quotes, if there are any.",
        ),
    ] = None,
    correction: Annotated[
        bool, typer.Option("--correction", help="Replace fixings and history rows that differ.")
    ] = False,
    reason: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Why a fixing is corrected after its deadline."),
    ] = None,
    kafka: Kafka = None,
    as_json: Json = False,
) -> None:
    """Load market data into a running system and publish a snapshot. Exit 1 on a refusal."""
    import asyncio

    from novare.messages.envelope import CommandRefused
    from novare.runtime.settings import load_settings
    from novare_cli.market_loading import gather_market, print_answers, send_market

    settings = load_settings(kafka=kafka)
    market = gather_market(paths or [], options or [], synthetic.date() if synthetic else None)
    day = publish.date() if publish else market.as_of
    answers, sees_reports = asyncio.run(send_market(settings, market, day, correction, reason))
    print_answers(market, day, answers, sees_reports, as_json)
    if any(isinstance(answer, CommandRefused) for answer in answers):
        raise typer.Exit(1)
