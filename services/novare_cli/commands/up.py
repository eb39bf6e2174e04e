from pathlib import Path
from typing import Annotated

import typer

from novare_cli.options import Json

Port = Annotated[int | None, typer.Option(min=1, max=65535, help="Default: any free port.")]


def up(
    demo: Annotated[
        bool,
        typer.Option(
            "--demo",
            help="Add a synthetic market, members BANKA to BANKF, logins and a simulated bank. "
            "With no --at, also play a simulated day.",
        ),
    ] = False,
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Start a simulated clock, as 2026-03-16T10:00."),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(min=0, max=86_400, help="Simulated seconds in each real one. Default: 1."),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the data and logs here, and resume from them."),
    ] = None,
    secure: Annotated[
        bool,
        typer.Option("--secure", help="Ask everyone for a login, and give each only its rights."),
    ] = False,
    kafka_port: Port = None,
    redis_port: Port = None,
    http_port: Port = None,
    as_json: Json = False,
) -> None:
    """Start Kafka, Redis, every worker and the gateway on this machine, until SIGINT or SIGTERM."""
    from novare_cli.servers.local_system import Options, run_local_system

    run_local_system(
        Options(demo, at, speed, data, secure, kafka_port, redis_port, http_port, as_json)
    )
