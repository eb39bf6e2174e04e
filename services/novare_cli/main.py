"""The `novare` command."""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from novare.conventions.values import BadInputError
from novare_cli.commands.audit import audit
from novare_cli.commands.backtest import backtest
from novare_cli.commands.cashflows import cashflows
from novare_cli.commands.check import check
from novare_cli.commands.clock import clock
from novare_cli.commands.drill import drill
from novare_cli.commands.load import load
from novare_cli.commands.margin import margin
from novare_cli.commands.provision import provision
from novare_cli.commands.run import demo, run
from novare_cli.commands.send import send
from novare_cli.commands.submit import submit
from novare_cli.commands.traffic import traffic
from novare_cli.commands.up import up
from novare_cli.commands.user import user
from novare_cli.commands.worker import worker
from novare_cli.terminal import printable

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_release(is_asked: bool) -> None:
    if is_asked:
        print(version("novare"))
        raise typer.Exit


_RELEASE = typer.Option("--version", callback=_print_release, help="Print the release and exit.")


@app.callback()
def novare(_: Annotated[bool, _RELEASE] = False) -> None:
    """An open central counterparty. Not affiliated with Eurex."""


app.command()(demo)
app.command()(run)
app.command()(drill)
app.command()(up)
app.command()(submit)
app.command()(traffic)
app.command()(send)
app.command()(clock)
app.command()(audit)
app.command()(check)
app.command()(cashflows)
app.command()(margin)
app.command()(backtest)
app.command()(worker)
app.command()(load)
app.add_typer(user, name="user")
app.command()(provision)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name in a trade may have letters that the console's code page lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except BadInputError as error:
        print(printable(f"novare: {error}"), file=sys.stderr)
        sys.exit(2)
