"""Numbers under any decimal mark and digit grouping, with the mark decided for a whole column."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Literal

from novare.conventions.values import MAX_DECIMALS, MAX_WHOLE_DIGITS
from novare.formats.tables.table import Cell, Table

DecimalMark = Literal[".", ","]

_MAX_LENGTH = 80
_SPELLINGS = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_PARTS = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d(?:[\d.,' ]*[\d.,])?)(?P<exponent>[eE][-+]?\d{1,3})?"
    r"(?P<after>-?) ?(?P<percent>%?)",
    re.ASCII,
)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPING: dict[DecimalMark, str] = {".": ",", ",": "."}
_SHAPES = {
    # Groups of three, or the Indian lakh and crore.
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(\2\d{{3}})*"
        rf"|[1-9]\d?([{other}' ]\d\d)+[{other}' ]\d{{3}})([{mark}]\d*)?"
    )
    for mark, other in _GROUPING.items()
}


def is_percent(cell: Cell) -> bool:
    return cell.text.rstrip(")").endswith("%")


def looks_like_number(cell: Cell) -> bool:
    parts = _parts(cell)
    return parts is not None and bool(_marks(parts["digits"]))


class NumberColumn:
    """Reads `1.234` by what the column's other cells show, then the table's, else refuses it.

    `mark` is the user's own statement of the decimal mark. `grouped=False` is for figures such as
    rates that never reach a thousand, where a single mark can only be the decimal mark.
    `remedy` ends the message about a number that could be read two ways.
    """

    def __init__(
        self,
        cells: Iterable[Cell],
        table: Table,
        mark: DecimalMark | None = None,
        *,
        grouped: bool = True,
        remedy: str = "Write it without a thousands separator, or with two or four decimals.",
    ) -> None:
        self._cells = list(cells)
        self._table = table
        self._stated = mark
        self._grouped = grouped
        self._remedy = remedy

    def read(self, cell: Cell) -> Decimal:
        """A figure with a percent sign is returned as a fraction."""
        parts = _parts(cell)
        if parts is None:
            raise cell.error("is not a number.")
        digits = parts["digits"]
        mark = "." if cell.typed else self._mark(cell, digits)
        whole, _, decimals = digits.partition(mark)
        negative = parts["sign"] == "-" or parts["after"] or cell.text.startswith("(")
        whole = whole if whole.isdigit() else re.sub(r"\D", "", whole)
        exponent = int((parts["exponent"] or "e0")[1:]) - len(decimals) - 2 * len(parts["percent"])
        number = Decimal(f"{'-' if negative else ''}{whole}{decimals}e{exponent}")
        if number.adjusted() >= MAX_WHOLE_DIGITS or exponent < -MAX_DECIMALS:
            raise cell.error(
                f"has more than {MAX_WHOLE_DIGITS} whole digits or {MAX_DECIMALS} decimals."
            )
        return number

    def _mark(self, cell: Cell, digits: str) -> DecimalMark:
        possible = _marks(digits)
        if not possible:
            raise cell.error("is not a number.")
        if self._stated is not None:
            if self._stated not in possible:
                raise cell.error(f"is not a number with the decimal mark {self._stated!r}.")
            return self._stated
        if len(possible) == 1 or not _EITHER.fullmatch(digits):
            return possible[0]
        written: DecimalMark = "," if "," in digits else "."
        if not self._grouped or is_percent(cell):
            return written
        if len(self._shown) == 1:
            return next(iter(self._shown))
        # Where commas separate the cells, the point is taken for the decimal mark.
        if not self._shown and written == "." and self._table.separator == ",":
            return written
        raise cell.error(
            f"could be {digits.replace(written, '')} or {digits.replace(written, '.')}: nothing "
            f"shows whether {written!r} marks thousands or decimals. {self._remedy}"
        )

    @cached_property
    def _shown(self) -> set[DecimalMark]:
        everywhere = (cell for row in self._table.rows for cell in row.cells())
        return _evidence(self._cells) or _evidence(everywhere)


def _parts(cell: Cell) -> re.Match[str] | None:
    text = cell.text if cell.text.isascii() else cell.text.translate(_SPELLINGS)
    if len(text) > _MAX_LENGTH:
        return None
    bracketed = text.startswith("(") and text.endswith(")")
    parts = _PARTS.fullmatch(text[1:-1] if bracketed else text)
    if parts is None or bracketed + bool(parts["sign"]) + bool(parts["after"]) > 1:
        return None
    return parts


def _marks(digits: str) -> list[DecimalMark]:
    """The decimal marks under which the digits are a number."""
    return [mark for mark, shape in _SHAPES.items() if shape.fullmatch(digits)]


def _evidence(cells: Iterable[Cell]) -> set[DecimalMark]:
    shown: set[DecimalMark] = set()
    for cell in cells:
        parts = None if cell.typed else _parts(cell)
        if parts is not None and len(possible := _marks(parts["digits"])) == 1:
            shown.add(possible[0])
    return shown
