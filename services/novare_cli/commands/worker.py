from typing import Annotated

import typer


def worker(
    name: Annotated[
        str, typer.Argument(help="A service, such as novation, or a role, such as novation-book.")
    ],
) -> None:
    """Run one worker, set up by NOVARE_* variables."""
    from novare.runtime.kafka.process import serve
    from novare.runtime.settings import load_settings
    from novare_cli.workers import GATEWAY, workers_named

    settings = load_settings()
    if name == GATEWAY:
        from novare_gateway.server import serve_gateway

        raise typer.Exit(serve_gateway(settings))
    raise typer.Exit(serve(settings, workers_named(name, settings)))
