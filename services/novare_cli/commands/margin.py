from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from novare_cli.options import Json, Overrides


def margin(
    files: Annotated[
        list[Path], typer.Argument(help="FpML, JSON, CSV or xlsx files, or folders of them.")
    ],
    party: Annotated[str, typer.Option(metavar="ID", help="Whose portfolio it is.")],
    market: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder of market files. Default: a synthetic market."),
    ] = None,
    as_of: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="The day of the synthetic market. Default: today."),
    ] = None,
    as_json: Json = False,
    overrides: Overrides = None,
) -> None:
    """Print the value and initial margin of a portfolio, and what each trade adds."""
    from novare.rulebook.loader import Rulebook
    from novare_cli.portfolio import print_json, print_tables, snapshot_of, valued_portfolio
    from novare_cli.trade_input import TradeInput

    rulebook = Rulebook(overrides)
    snapshot = snapshot_of(market, as_of.date() if as_of else None, rulebook)
    portfolio = valued_portfolio(TradeInput(files, rulebook), party, snapshot, rulebook)
    (print_json if as_json else print_tables)(portfolio)
