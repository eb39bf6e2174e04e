from pathlib import Path
from typing import Annotated

import typer

from novare.conventions.values import BadInputError
from novare_cli.options import Json, Overrides


def cashflows(
    files: Annotated[
        list[Path], typer.Argument(help="FpML, JSON, CSV or xlsx files, or folders of them.")
    ],
    fixings: Annotated[
        list[str] | None,
        typer.Option(metavar="INDEX=FILE", help="A table of an index's fixings. May be repeated."),
    ] = None,
    cleared: Annotated[
        bool,
        typer.Option("--cleared", help="Move payments to TARGET days, as clearing does."),
    ] = False,
    as_json: Json = False,
    overrides: Overrides = None,
) -> None:
    """Print the calculation periods of swaps and FRAs, eligible or not."""
    from novare.rulebook.loader import Rulebook
    from novare_cli.periods import load_fixings, print_json, print_table, trade_periods
    from novare_cli.terminal import warn
    from novare_cli.trade_input import TradeInput

    rulebook = Rulebook(overrides)
    known = load_fixings(fixings or [])
    trades = TradeInput(files, rulebook)
    for file, reading in trades:
        where = f"{file}, trade {reading.trade_id}" if reading.trade_id else str(file)
        try:
            found = trade_periods(reading, known, rulebook, cleared=cleared)
        except BadInputError as error:
            trades.report(f"{where}: {error}")
            continue
        notes = [note.message for note in (*reading.refusals, *reading.dropped)]
        for message in (*notes, *found.warnings):
            warn(f"{where}: warning: {message}")
        (print_json if as_json else print_table)(found)
    raise typer.Exit(2 if trades.faults else 0)
