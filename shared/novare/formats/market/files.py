"""Reads one market file, whichever of the known layouts it has."""

from pathlib import Path

from pydantic import ValidationError

from novare.conventions.values import describe
from novare.formats.market.dated import DatedTable, date_columns
from novare.formats.market.histories import read_curve_history
from novare.formats.market.ore import read_ore_quotes
from novare.formats.market.quotes import read_quotes
from novare.formats.market.series import read_series
from novare.formats.market.spec import MarketFile, Unit
from novare.formats.tables.files import read_tables
from novare.formats.tables.table import Table, TableError, label
from novare.risk.market import Fixings, Market

# The Bank of England's workbooks also have forward curves and short ends.
_SPOT_CURVE_SHEET = "spotcurve"


def read_market_file(spec: MarketFile) -> Market:
    dated = DatedTable(_table(spec), spec)
    try:
        market = (
            read_ore_quotes(dated)
            or read_quotes(dated)
            or read_curve_history(dated)
            or read_series(dated)
        )
    except ValidationError as error:
        raise dated.error(describe(error)) from None
    held = {"quotes": market.quotes, "fixings": market.fixings, "history": market.histories}
    if spec.kind is not None and not held[spec.kind]:
        found = " and ".join(kind for kind, content in held.items() if content)
        raise dated.error(f"holds {found}, not {spec.kind}.")
    return market


def read_fixings(index: str, path: Path, unit: Unit | None = None) -> tuple[Fixings, ...]:
    """The fixings of `index`. Without a tenor, as `EUR-EURIBOR`, those of every tenor."""
    try:
        spec = MarketFile(path=path, kind="fixings", name=index, unit=unit)
    except ValidationError as error:
        raise TableError(f"{path}: {describe(error)}") from None
    return read_market_file(spec).fixings


def _table(spec: MarketFile) -> Table:
    tables = read_tables(spec.path, spec.encoding)
    sheets = ", ".join(repr(table.sheet) for table in tables if table.sheet)
    if spec.sheet is not None:
        tables = [table for table in tables if label(table.sheet or "") == label(spec.sheet)]
    elif len(tables) > 1:
        tables = [table for table in tables if date_columns(table)]
        spots = [table for table in tables if label(table.sheet or "").endswith(_SPOT_CURVE_SHEET)]
        tables = spots or tables
    if len(tables) != 1:
        remedy = f"Set the option `sheet` to one of {sheets}." if sheets else "It has no sheets."
        raise TableError(f"{spec.path}: the sheet to read is not known. {remedy}")
    return tables[0]
