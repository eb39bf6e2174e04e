"""Reads the trade files named on a command line, and goes on past the bad ones."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import typer

from novare.conventions.values import BadInputError
from novare.formats.trade_files import read_trade_file, trade_files
from novare.products.reading import Reading
from novare.rulebook.loader import Rulebook
from novare_cli.terminal import warn

_FILES_WORTH_A_BAR = 500


class TradeInput:
    """Yields each reading with its file. `faults` counts what was reported as bad input."""

    def __init__(self, paths: list[Path], rulebook: Rulebook) -> None:
        self._paths = paths
        self._rulebook = rulebook
        self.faults = 0

    def report(self, message: str) -> None:
        self.faults += 1
        warn(message)

    def __iter__(self) -> Iterator[tuple[Path, Reading]]:
        # Where results go to the terminal they show the progress themselves.
        watched = sys.stderr.isatty() and not sys.stdout.isatty()
        count = sum(1 for _ in self.files(report=False)) if watched else 0
        if count < _FILES_WORTH_A_BAR:
            yield from self._read(self.files())
            return
        with typer.progressbar(self.files(), count, file=sys.stderr) as files:
            yield from self._read(files)

    def files(self, *, report: bool = True) -> Iterator[Path]:
        for path in self._paths:
            try:
                yield from trade_files(path)
            except BadInputError as error:
                if report:
                    self.report(str(error))

    def _read(self, files: Iterable[Path]) -> Iterator[tuple[Path, Reading]]:
        for file in files:
            try:
                for reading in read_trade_file(file, self._rulebook):
                    yield file, reading
            except BadInputError as error:
                self.report(str(error))
