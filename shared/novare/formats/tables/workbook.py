"""The sheets of an xlsx workbook, with numbers and dates in one plain spelling."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from decimal import Decimal
from typing import Any

from novare.formats.tables.table import Table, TableError, collect_rows

MAX_SHEETS = 50

# A program that writes formulas without computing them leaves cells that would read as empty.
_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?: s="\d+")?(?: t="n")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_LITERAL = re.compile(r'"[^"]*"|\\.')


def read_workbook(archive: zipfile.ZipFile, raw: bytes, source: str) -> list[Table]:
    """The visible sheets, in order."""
    import openpyxl

    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and (found := _UNCOMPUTED.search(archive.read(name))):
            raise TableError(
                f"{source}: the formula in cell {found[1].decode()} was never computed. "
                "Open the workbook in a spreadsheet program and save it again."
            )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(
                io.BytesIO(raw), read_only=True, data_only=True, keep_links=False
            )
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            if len(sheets) > MAX_SHEETS:
                raise TableError(f"{source}: has more than {MAX_SHEETS} sheets.")
            tables = []
            for sheet in sheets:
                where = f"{source}, sheet {sheet.title!r}" if len(sheets) > 1 else source
                tables.append(Table(where, collect_rows(where, _rows(sheet)), sheet=sheet.title))
            return tables
    except TableError:
        raise
    except Exception as error:
        # openpyxl lets a damaged file raise whatever its parsers do.
        raise TableError(f"{source}: is a damaged workbook ({str(error)[:200]}).") from None


def _rows(sheet: Any) -> Iterator[tuple[int, Sequence[str], frozenset[int]]]:
    # Many writers state a wrong size, which would cut the sheet short or pad it enormously.
    sheet.reset_dimensions()
    shared: dict[frozenset[int], frozenset[int]] = {}
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        typed = frozenset(
            position
            for position, cell in enumerate(cells)
            if isinstance(cell.value, int | float | datetime)
        )
        yield number, [_text(cell) for cell in cells], shared.setdefault(typed, typed)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):
        return (value.date() if value.time() == time() else value).isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # A spreadsheet shows 15 digits; beyond them lies only binary noise.
    number = Decimal(value if isinstance(value, int) else f"{value:.15g}")
    if "%" in cell.number_format and "%" in _LITERAL.sub("", cell.number_format):
        return f"{number.scaleb(2):f}%"
    return f"{number:f}"
