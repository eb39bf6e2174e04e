from datetime import datetime
from typing import Annotated

import typer

from novare_cli.options import Json, Kafka, Timeout


def traffic(
    members: Annotated[
        list[str] | None, typer.Argument(help="Who trades. Default: BANKA to BANKF.")
    ] = None,
    count: Annotated[int, typer.Option(min=1, max=10_000_000, help="How many trades.")] = 1000,
    rate: Annotated[
        float | None,
        typer.Option(min=0.01, max=1e6, help="Trades a second. Default: as fast as possible."),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(min=0, max=10**12, help="The same seed sends the same trades. Default: new."),
    ] = None,
    trade_date: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="Default: the day of the system's clock."),
    ] = None,
    kafka: Kafka = None,
    timeout: Timeout = 60,
    as_json: Json = False,
) -> None:
    """Act as a trade source: send made-up EUR swaps, which are really cleared, and time them.

    Exit status 1 if a trade is rejected, 2 if one is unanswered or answered twice.
    """
    import math
    import secrets

    from novare.runtime.settings import load_settings
    from novare_cli.demo_days import DEMO_MEMBERS
    from novare_cli.traffic.run import run_traffic

    if rate is not None and math.isnan(rate):
        raise typer.BadParameter("It is not a number.", param_hint="--rate")
    raise typer.Exit(
        run_traffic(
            load_settings(kafka=kafka),
            members or DEMO_MEMBERS,
            count,
            rate,
            secrets.randbelow(10**9) if seed is None else seed,
            trade_date.date() if trade_date else None,
            timeout,
            as_json,
        )
    )
