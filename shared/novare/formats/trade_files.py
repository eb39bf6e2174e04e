"""From the files and folders that a person names to the trade records in them."""

import os
from collections.abc import Iterator
from pathlib import Path

from novare.conventions.values import BadInputError
from novare.formats.tables import files as table_files
from novare.formats.tables.table import TableError
from novare.formats.trade_records import read_trade_record, write_trade_record
from novare.formats.trade_sheets import read_trade_sheets
from novare.formats.xml import MAX_BYTES
from novare.products.reading import Reading
from novare.rulebook.loader import Rulebook

_RECORD_SUFFIXES = (".xml", ".fpml", ".json")
_SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls")
_MAX_ROWS_NAMED = 20
_PADDING = b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n"


def trade_files(path: Path) -> Iterator[Path]:
    """The file itself, or a folder's trade files at any depth, in order of name."""
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a name that is too long.
        yield path
        return
    found = False
    unreadable: list[OSError] = []
    for folder, folders, names in os.walk(path, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            # Editors leave lock files and metadata beside a file, under these prefixes.
            hidden = name.startswith((".", "~$"))
            if not hidden and name.lower().endswith(_RECORD_SUFFIXES + _SHEET_SUFFIXES):
                found = True
                yield Path(folder, name)
    if unreadable:
        raise BadInputError("\n".join(f"{e.filename}: {e.strerror}." for e in unreadable))
    if not found:
        raise BadInputError(f"{path}: the folder holds no XML, JSON, CSV or xlsx file.")


def trade_records(path: Path, rulebook: Rulebook | None = None) -> Iterator[bytes]:
    """An XML or JSON file as it is, or one JSON record for each row of a spreadsheet.

    Bad rows raise one `BadInputError` that names them all, after the good rows have been given.
    """
    suffix = path.suffix.lower()
    data = table_files.read_bounded(
        path, MAX_BYTES if suffix in _RECORD_SUFFIXES else table_files.MAX_BYTES
    )
    looks_like_record = data[:4096].lstrip(_PADDING).startswith((b"<", b"{", b"["))
    if suffix in _RECORD_SUFFIXES or (suffix not in _SHEET_SUFFIXES and looks_like_record):
        yield data
        return
    faults: list[str] = []
    bad_rows = 0
    tables = table_files.parse_tables(data, str(path))
    for row in read_trade_sheets(tables, rulebook or Rulebook()):
        if not isinstance(row, TableError):
            yield write_trade_record(row)
        elif (bad_rows := bad_rows + 1) <= _MAX_ROWS_NAMED:
            faults.append(str(row))
    if bad_rows > len(faults):
        faults.append(f"{path}: and {bad_rows - len(faults):,} more rows cannot be read.")
    if faults:
        raise BadInputError("\n".join(faults))


def read_trade_file(path: Path, rulebook: Rulebook) -> Iterator[Reading]:
    """Every trade of one file. A `BadInputError` names the file."""
    for record in trade_records(path, rulebook):
        yield from read_named_record(path, record, rulebook)


def read_named_record(path: Path, record: bytes, rulebook: Rulebook) -> tuple[Reading, ...]:
    try:
        return read_trade_record(record, rulebook)
    except BadInputError as error:
        raise BadInputError(f"{path}: {error}") from None
