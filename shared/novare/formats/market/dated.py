"""A table with a date on each row: its headings, its days and its figures."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import TypeVar
from zoneinfo import ZoneInfo

from novare.formats.market.names import without_unit
from novare.formats.market.spec import MarketFile, Unit
from novare.formats.tables.dates import DateColumn, looks_like_date, read_month
from novare.formats.tables.numbers import NumberColumn, is_percent, looks_like_number
from novare.formats.tables.table import MAX_TITLE_ROWS, Cell, Row, Table, TableError, label

MAX_RATE = Decimal("0.5")

_SAMPLE_ROWS = 30
_SAMPLE_COLUMNS = 30
_SUNDAY = 6
_YEAR_OR_QUARTER = re.compile(r"\d{4}( ?Q[1-4])?", re.IGNORECASE)
_SHAPED_LIKE_A_DATE = re.compile(r"\d+[-/. ]\w+[-/. ]\d+")
_SAYS_PERCENT = re.compile(r"(?<!\d)%|\bper ?cent\b", re.IGNORECASE)
_DECIMAL_REMEDY = "Set the option `decimal_mark` to . or ,"

V = TypeVar("V")


def date_columns(table: Table) -> list[int]:
    """The positions that hold the most dates. Plain numbers count only if nothing else does."""
    sample = [*table.rows[:_SAMPLE_ROWS], *table.rows[_SAMPLE_ROWS:][-_SAMPLE_ROWS:]]
    scores = []
    for position in range(_SAMPLE_COLUMNS):
        dated = [cell for row in sample if _is_period(cell := row.cell(position))]
        scores.append((2 * len(dated) - sum(map(looks_like_number, dated)) // 2, position))
    best = max(scores)[0]
    return [position for score, position in scores if score == best > 0]


def _is_period(cell: Cell) -> bool:
    return looks_like_date(cell) or read_month(cell) is not None


class DatedTable:
    """`headings` are the rows above the first figure. Notes, and yearly sums, are left out."""

    def __init__(self, table: Table, spec: MarketFile) -> None:
        self.table = table
        self.source = table.source
        self.spec = spec
        candidates = date_columns(table)
        if not candidates:
            raise self.error("has no column of dates.")
        self.date_position = candidates[0]
        start = next((n for n, row in enumerate(table.rows) if self._has_figures(row)), None)
        if start is None:
            raise self.error("has no row with a date and a number.")
        # A first row whose figure is misspelt must not pass for a heading.
        while (
            start and len(table.rows[start - 1].texts) > 1 and self._is_dated(table.rows[start - 1])
        ):
            start -= 1
        self.headings = [
            row
            for row in table.rows[: min(start, MAX_TITLE_ROWS)]
            if not self._is_dated(row) and len(row.texts) > 1
        ]
        self._titles = [row.texts[0] for row in table.rows[:start] if len(row.texts) == 1]
        plainly_dates = (p for p in candidates if label(self.heading(p)) == "date")
        self.date_position = next(plainly_dates, self.date_position)
        self.rows = [row for row in table.rows[start:] if not self._is_note(row)]
        self.monthly = any(read_month(row.cell(self.date_position)) for row in self.rows[-99:])
        if self.monthly:
            self.rows = [row for row in self.rows if not self._is_sum(row)]
        self.width = max(len(row.texts) for row in self.headings or self.rows)
        self._check_widths()
        self.days = self._days()

    def error(self, fault: str) -> TableError:
        return TableError(f"{self.source}: {fault}")

    def headings_of(self, position: int) -> list[str]:
        """What stands above a column, from the lowest row upward."""
        texts = (row.cell(position).text for row in reversed(self.headings))
        return [text for text in texts if text]

    def heading(self, position: int) -> str:
        return next(iter(self.headings_of(position)), "")

    def positions(self) -> list[int]:
        return [position for position in range(self.width) if position != self.date_position]

    def find(self, *labels: str) -> int | None:
        """The first column under the earliest of these headings."""
        for wanted in labels:
            for position in self.positions():
                if wanted in (label(without_unit(text)) for text in self.headings_of(position)):
                    return position
        return None

    def column(self, position: int) -> list[Cell]:
        return [row.cell(position) for row in self.rows]

    def rates(self, cells: Sequence[Cell], known: Unit | None = None) -> dict[Cell, Decimal]:
        """Interest rates as fractions, for the cells that have a value."""
        numbers = self._numbers(cells, grouped=False)
        bare = {cell: number for cell, number in numbers.items() if not is_percent(cell)}
        if bare and self._unit(bare, known) == "percent":
            numbers |= {cell: number.scaleb(-2) for cell, number in bare.items()}
        for cell, rate in numbers.items():
            if abs(rate) > MAX_RATE:
                raise cell.error(f"would be a rate of {rate.scaleb(2):f}%. Is the `unit` right?")
            if int(rate.as_tuple().exponent) < -20:
                numbers[cell] = round(rate, 20)
        return numbers

    def levels(self, cells: Sequence[Cell]) -> dict[Cell, Decimal]:
        """Prices, index levels or discount factors, for the cells that have a value."""
        numbers = self._numbers(cells, grouped=True)
        for cell, level in numbers.items():
            if level <= 0 or is_percent(cell):
                raise cell.error("is not a price or a level, which is above zero and has no %.")
        return numbers

    def points(self, cells: Sequence[Cell]) -> dict[Cell, Decimal]:
        """Figures of either sign that are not rates."""
        return self._numbers(cells, grouped=True)

    def _numbers(self, cells: Sequence[Cell], grouped: bool) -> dict[Cell, Decimal]:
        column = NumberColumn(
            cells, self.table, self.spec.decimal_mark, grouped=grouped, remedy=_DECIMAL_REMEDY
        )
        return {cell: column.read(cell) for cell in cells if not cell.missing}

    def _unit(self, numbers: dict[Cell, Decimal], known: Unit | None) -> Unit:
        above = [
            text for p in {cell.column - 1 for cell in numbers} for text in self.headings_of(p)
        ]
        if known is None and any(map(_SAYS_PERCENT.search, above)):
            known = "percent"
        elif known is None and any("fraction" in text.lower() for text in above):
            known = "fraction"
        stated = self.spec.unit
        if stated is not None and known is not None and stated != known:
            raise self.error(f"gives its rates as {known}, but the option `unit` says {stated}.")
        if unit := stated or known:
            return unit
        # As fractions these would be rates of over 100%. A stray figure or two proves nothing.
        too_large = sum(abs(number) > 1 for number in numbers.values())
        if too_large * 4 > len(numbers) or any(map(_SAYS_PERCENT.search, self._titles)):
            return "percent"
        cell, number = max(numbers.items(), key=lambda entry: abs(entry[1]) * (abs(entry[1]) <= 1))
        raise cell.error(
            f"could be {number:f}% or {number.scaleb(2):f}%: the file does not say. Set the option "
            "`unit` to percent or fraction, or write (%) or (fraction) in the heading."
        )

    def _is_dated(self, row: Row) -> bool:
        cell = row.cell(self.date_position)
        shaped = _SHAPED_LIKE_A_DATE.fullmatch(cell.text[:60]) is not None
        return shaped or _is_period(cell) or self._is_sum(row)

    def _is_sum(self, row: Row) -> bool:
        return _YEAR_OR_QUARTER.fullmatch(row.cell(self.date_position).text) is not None

    def _has_figures(self, row: Row) -> bool:
        others = (cell for cell in row.cells() if cell.column != self.date_position + 1)
        return self._is_dated(row) and any(map(looks_like_number, others))

    def _is_note(self, row: Row) -> bool:
        if row.texts[0].startswith("#") and not row.cell(0).missing:
            return True
        if row.cell(self.date_position).text[:1].isdigit():
            return False
        return not any(looks_like_number(cell) or looks_like_date(cell) for cell in row.cells())

    def _check_widths(self) -> None:
        for row in self.rows:
            if len(row.texts) > self.width and not row.cell(len(row.texts) - 1).missing:
                raise row.cell(len(row.texts) - 1).error(
                    "stands under no heading. Does a number hold the separator, without quotes?"
                )

    def _days(self) -> list[date]:
        cells = self.column(self.date_position)
        column = DateColumn(
            cells,
            self.spec.date_order,
            zone=ZoneInfo(self.spec.time_zone) if self.spec.time_zone else None,
            remedy="Set the option `date_order` to day-first, month-first or year-first.",
        )
        days = [read_month(cell) or column.read(cell) for cell in cells]
        for cell, day in zip(cells, days, strict=True):
            late = re.search(r"[T ](1[2-9]|2\d):\d\d.*[Z+-]", cell.text)
            if late and day.weekday() == _SUNDAY and self.spec.time_zone is None:
                raise cell.error(
                    "is late on a Sunday, so the file's days may be those of another time zone. "
                    "Set the option `time_zone`, as to Europe/London or UTC."
                )
        return days


def by_day(entries: Iterable[tuple[date, Cell, V]]) -> dict[date, V]:
    """In date order. A day may come twice only with the same value."""
    kept: dict[date, tuple[Cell, V]] = {}
    for day, cell, value in entries:
        first, earlier = kept.setdefault(day, (cell, value))
        if earlier != value:
            raise cell.error(f"contradicts row {first.row}, which is also for {day}.")
    return {day: kept[day][1] for day in sorted(kept)}
