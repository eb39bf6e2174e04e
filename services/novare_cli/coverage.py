"""Runs a backtest on a file, and shows its results as JSON, a table or a chart."""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer

from novare.conventions.values import BadInputError
from novare.formats.market.files import read_market_file
from novare.risk.backtest import NOTIONAL, Coverage, backtest
from novare.risk.errors import CannotValueError
from novare.rulebook.loader import Rulebook
from novare_cli.columns import print_columns
from novare_cli.file_options import file_options, market_file

_CHART_HEIGHT = 220


def coverage_of(
    path: Path, currency: str, options: Sequence[str], rulebook: Rulebook
) -> list[Coverage]:
    currency = currency.strip().upper()
    if not (len(currency) == 3 and currency.isascii() and currency.isalpha()):
        raise BadInputError("--currency takes a code of three letters, such as EUR.")
    stated = {"unit": "percent"} | file_options(options)
    spec = market_file(path, stated | {"kind": "history", "name": currency})
    try:
        return backtest(read_market_file(spec).histories[0], rulebook, _watched)
    except CannotValueError as error:
        raise BadInputError(f"{path}: {error}") from None


def _watched(days: range) -> Iterator[int]:
    with typer.progressbar(days, file=sys.stderr, hidden=not sys.stderr.isatty()) as shown:
        yield from shown


def print_json(results: list[Coverage]) -> None:
    for result in results:
        record = {
            "portfolio": result.portfolio,
            "days": len(result.days),
            "exceptions": result.exceptions,
            "coverage": f"{1 - result.exceptions / len(result.days):.4f}",
            "mean_margin": f"{result.margins.mean():.2f}",
            "loss_quantile": f"{result.loss_quantile:.2f}",
        }
        typer.echo(json.dumps(record))


def print_table(results: list[Coverage]) -> None:
    days = results[0].days
    rows = [
        (
            result.portfolio,
            str(result.exceptions),
            f"{1 - result.exceptions / len(days):.2%}",
            f"{result.margins.mean():,.0f}",
            f"{result.loss_quantile:,.0f}",
        )
        for result in results
    ]
    exceptions = sum(result.exceptions for result in results)
    pooled = f"{1 - exceptions / (len(days) * len(results)):.2%}"
    print_columns(
        f"{len(days):,} days from {days[0]} to {days[-1]}, on a notional of {NOTIONAL:,}",
        ("Portfolio", "Exceptions", "Coverage", "Mean margin", "Loss quantile"),
        [*rows, ("All", str(exceptions), pooled, "", "")],
    )


def write_plot(results: list[Coverage], path: Path) -> None:
    """One page that needs no network."""
    from plotly.subplots import make_subplots

    titles = [result.portfolio for result in results]
    rows = (len(results) + 1) // 2
    figure = make_subplots(rows, 2, shared_xaxes=True, subplot_titles=titles)
    for place, result in enumerate(results):
        beyond = (result.losses > result.margins).nonzero()[0]
        for name, days, amounts, mode, colour in (
            ("Loss", result.days, result.losses, "lines", "#9aa5b1"),
            ("Margin", result.days, result.margins, "lines", "#1f5fa8"),
            (
                "Exception",
                [result.days[at] for at in beyond],
                result.losses[beyond],
                "markers",
                "#c0392b",
            ),
        ):
            figure.add_scatter(
                x=[day.isoformat() for day in days],
                y=amounts.round(),
                name=name,
                mode=mode,
                line={"color": colour, "width": 1},
                legendgroup=name,
                showlegend=place == 0,
                row=place // 2 + 1,
                col=place % 2 + 1,
            )
    figure.update_layout(
        title="Losses against initial margin", template="plotly_white", height=rows * _CHART_HEIGHT
    )
    try:
        figure.write_html(path)
    except OSError as error:
        raise BadInputError(f"{path}: {error.strerror}.") from None
