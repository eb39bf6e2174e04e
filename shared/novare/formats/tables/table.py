"""A table of texts, each of which knows where it stands."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from novare.conventions.values import BadInputError

MAX_ROWS = 1_100_000
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000
MAX_TITLE_ROWS = 50

_NO_VALUE = frozenset({"", ".", "-", "na", "n/a", "#n/a", "nd", "nan", "null"})
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN = _INVISIBLE | _FULL_WIDTH


class TableError(BadInputError):
    """A table, or a cell of it, that cannot be read."""


class Cell(NamedTuple):
    """Rows and columns count from 1. A `typed` cell was a number or a date in a workbook."""

    text: str
    source: str
    row: int
    column: int
    typed: bool = False

    @property
    def place(self) -> str:
        return f"{self.source}, row {self.row}, column {self.column}"

    @property
    def missing(self) -> bool:
        """Empty, or one of the marks by which publishers say that there is no value."""
        return self.text.lower() in _NO_VALUE

    @property
    def shown(self) -> str:
        return repr(self.text if len(self.text) <= 60 else f"{self.text[:60]}...")

    def error(self, fault: str) -> TableError:
        """`fault` completes a sentence that begins with the cell's text."""
        return TableError(f"{self.place}: {self.shown} {fault}")


@dataclass(frozen=True, slots=True)
class Row:
    """`texts` are trimmed and end at the last filled cell. `typed` counts columns from 0."""

    source: str
    number: int
    texts: tuple[str, ...]
    typed: frozenset[int] = frozenset()

    def cell(self, position: int) -> Cell:
        """The cell at a position counted from 0; an empty one past the end of the row."""
        text = self.texts[position] if position < len(self.texts) else ""
        return Cell(text, self.source, self.number, position + 1, position in self.typed)

    def cells(self) -> list[Cell]:
        return [self.cell(position) for position in range(len(self.texts))]


@dataclass(frozen=True)
class Table:
    """The rows that are not empty. `separator` is None for a workbook, " " for any white space."""

    source: str
    rows: Sequence[Row]
    separator: str | None = None
    sheet: str | None = None

    def split(self, is_header: Callable[[Row], bool]) -> tuple[Row, Sequence[Row]] | None:
        """The first row that passes for the header and the rows below it, titles skipped."""
        for position, row in enumerate(self.rows[:MAX_TITLE_ROWS]):
            if is_header(row):
                return row, self.rows[position + 1 :]
        return None


def label(text: str) -> str:
    """A heading without its case, spaces and punctuation: `Trade ID` and `trade_id` are equal."""
    return re.sub(r"[\W_]+", "", text.casefold())


def collect_rows(
    source: str, numbered: Iterable[tuple[int, Sequence[str], frozenset[int]]]
) -> list[Row]:
    """Trim the cells, drop the empty rows and stop at the size limits."""
    rows = []
    cells = 0
    for number, raw, typed in numbered:
        cells += len(raw)
        if number > MAX_ROWS or cells > MAX_CELLS:
            raise TableError(f"{source}: has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells.")
        texts = [(text if text.isascii() else text.translate(_PLAIN)).strip() for text in raw]
        while texts and not texts[-1]:
            texts.pop()
        if len(texts) > MAX_COLUMNS:
            raise TableError(f"{source}, row {number}: has more than {MAX_COLUMNS:,} columns.")
        if texts:
            rows.append(Row(source, number, tuple(texts), typed))
    return rows
