"""Novare's own layout of quotes: date, curve, instrument, tenor, start, against, value."""

from collections.abc import Iterable
from datetime import date
from difflib import get_close_matches

from pydantic import ValidationError

from novare.conventions.values import describe
from novare.formats.market.dated import DatedTable
from novare.formats.market.names import canonical, is_pair, named_in, read_tenor
from novare.formats.tables.table import Cell, Row, TableError, label
from novare.risk.market import Market, Quote

_COLUMNS = ("curve", "instrument", "tenor", "start", "against", "value")


def read_quotes(dated: DatedTable) -> Market | None:
    """None if the table has another layout."""
    at = {name: dated.find(name) for name in _COLUMNS}
    if at["instrument"] is None and at["curve"] is None:
        return None
    if lacking := [name for name in ("curve", "instrument", "value") if at[name] is None]:
        raise dated.error(f"is a table of quotes with no column {' or '.join(lacking)}.")
    for position in dated.positions():
        heading = dated.heading(position)[:60]
        meant = get_close_matches(label(heading), _COLUMNS, cutoff=0.75)
        if meant and position not in at.values():
            raise dated.error(f"has a column {heading!r}: a second or a misspelt {meant[0]!r}?")
    as_of, rows = rows_of_one_day(dated)
    lines = [{name: row.cell(p) for name, p in at.items() if p is not None} for row in rows]
    prices = [line["value"] for line in lines if is_pair(canonical(line["curve"].text))]
    figures = dated.levels(prices)
    figures |= dated.rates([line["value"] for line in lines if line["value"] not in figures])
    quotes = []
    for line in lines:
        if line["value"] not in figures:
            raise line["value"].error("is not a number. Leave out a row that has no quote.")
        fields = {name: _term(name, cell) for name, cell in line.items() if name != "value"}
        try:
            quote = Quote.model_validate({**fields, "value": figures[line["value"]]})
        except ValidationError as error:
            raise TableError(
                f"{dated.source}, row {line['value'].row}: {describe(error)}"
            ) from None
        quotes.append((line["value"], quote))
    return Market(as_of=as_of, quotes=distinct(quotes))


def _term(name: str, cell: Cell) -> str | None:
    if cell.missing:
        return None
    if name == "instrument":
        return "_".join(cell.text.lower().replace("-", " ").split())
    if name in ("curve", "against"):
        return named_in(cell)
    if (tenor := read_tenor(cell.text)) is None:
        raise cell.error("is not a tenor such as 1W, 6M or 10Y.")
    return tenor


def rows_of_one_day(dated: DatedTable) -> tuple[date, list[Row]]:
    days = sorted(set(dated.days))
    as_of = dated.spec.as_of or days[0]
    if as_of not in days or (dated.spec.as_of is None and len(days) > 1):
        raise dated.error(
            f"has quotes from {days[0]} to {days[-1]}. Set the option `as_of` to one of its days."
        )
    return as_of, [row for day, row in zip(dated.days, dated.rows, strict=True) if day == as_of]


def distinct(quotes: Iterable[tuple[Cell, Quote]]) -> tuple[Quote, ...]:
    """An instrument may come twice only with the same value."""
    kept: dict[str, tuple[Cell, Quote]] = {}
    for cell, quote in quotes:
        first, earlier = kept.setdefault(quote.name, (cell, quote))
        if earlier != quote:
            raise cell.error(f"contradicts row {first.row}, which also quotes {quote.name}.")
    return tuple(quote for _, quote in kept.values())
