from pathlib import Path
from typing import Annotated

import typer

from novare_cli.options import FileOptions, Json, Overrides


def backtest(
    history: Annotated[
        Path, typer.Option(help="A table of daily zero rates in percent, dates by tenors.")
    ],
    currency: Annotated[str, typer.Option(metavar="CCY", help="Whose rates they are.")],
    options: FileOptions = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw losses against margin into this HTML file.")
    ] = None,
    as_json: Json = False,
    overrides: Overrides = None,
) -> None:
    """Test whether initial margin covered the five-day losses of swaps on a history of rates."""
    from novare.rulebook.loader import Rulebook
    from novare_cli.coverage import coverage_of, print_json, print_table, write_plot

    results = coverage_of(history, currency, options or [], Rulebook(overrides))
    (print_json if as_json else print_table)(results)
    if plot is not None:
        write_plot(results, plot)
