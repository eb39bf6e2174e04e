from datetime import date, datetime
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from novare.conventions.values import BadInputError
from novare_cli.options import Json, Overrides


def check(
    files: Annotated[
        list[Path], typer.Argument(help="FpML, JSON, CSV or xlsx files, or folders of them.")
    ],
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="DATE|trade-date",
            help="The day of novation, as YYYY-MM-DD, or each trade's own date. Default: today.",
        ),
    ] = None,
    as_json: Json = False,
    overrides: Overrides = None,
) -> None:
    """Say whether each trade's product is eligible for clearing, and if not, why.

    Exit status 0 if all are eligible, 1 if not, 2 if a file cannot be read.
    """
    from novare.rulebook.loader import Rulebook
    from novare_cli.trade_input import TradeInput
    from novare_cli.verdicts import HEADING, verdict

    day, rulebook = _novation_date(as_of), Rulebook(overrides)
    trades = TradeInput(files, rulebook)
    checked = eligible = 0
    for file, reading in trades:
        found = verdict(str(file), reading, day, rulebook)
        if as_json:
            print(found.as_json())
        else:
            if not checked:
                typer.secho(HEADING, bold=True)
            typer.echo(found.as_text())
        checked += 1
        eligible += not found.reasons
    if checked and not as_json:
        typer.echo(f"\n{eligible:,} of {checked:,} eligible as of {day or 'the trade date'}.")
    raise typer.Exit(2 if trades.faults else int(eligible < checked))


def _novation_date(as_of: str | None) -> date | None:
    if as_of is None:
        return datetime.now(ZoneInfo("Europe/Berlin")).date()
    if as_of.strip().lower() == "trade-date":
        return None
    try:
        day = date.fromisoformat(as_of.strip())
    except ValueError:
        day = date.min
    if not 1950 <= day.year < 2190:
        raise BadInputError(
            f"--as-of is {as_of!r}. Give a date from 1950 to 2189 as YYYY-MM-DD, or trade-date."
        )
    return day
