"""A titled table of text, for a person."""

from collections.abc import Sequence

import typer

from novare_cli.terminal import printable


def print_columns(
    title: str, headings: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1
) -> None:
    """The first `left` columns are aligned to the left, and the figures after them to the right."""
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        padded = (
            cell.ljust(width) if place < left else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(cells, widths, strict=True))
        )
        return printable("  " + "  ".join(padded).rstrip())

    typer.secho(printable(title), bold=True)
    typer.secho(line(headings), dim=True)
    typer.echo("\n".join(map(line, rows)) + "\n")
