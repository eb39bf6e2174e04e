"""Dates in the spellings that people use, with day against month decided for a whole column."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta, tzinfo
from functools import cached_property
from typing import Literal

from novare.formats.tables.table import Cell

DateOrder = Literal["day-first", "month-first", "year-first"]

FIRST_YEAR, LAST_YEAR = 1950, 2189

_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first", "year-first")
_MAX_LENGTH = 60
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_MONTH_NAMES = (
    "january januar janvier janv jän",
    "february februar février févr",
    "march märz mär mrz mars",
    "april avril avr",
    "may mai",
    "june juni juin",
    "july juli juillet juil",
    "august août",
    "september septembre sept",
    "october oktober octobre okt",
    "november novembre",
    "december dezember décembre dez déc",
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in (names[:3], *names.split())
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_TIME = re.compile(
    r"(?:,? +|(?<=\d)t)\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d(:?\d\d)?)?$"
)
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*(Z|[-+]\d\d:?\d\d)")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_SERIAL = re.compile(r"([0-9]{5})([.,][0-9]+)?")
_PUNCTUATION = re.compile(r"[\w\s.,/'\u2010-\u2015-]*")
_YEAR_AND_MONTH = re.compile(r"([0-9]{4}) ?[-/.m]? ?([0-9]{1,2})|([0-9]{1,2})[-/.]([0-9]{4})")


def looks_like_date(cell: Cell) -> bool:
    return bool(_readings(cell.text, FIRST_YEAR))


def read_month(cell: Cell) -> date | None:
    """The first day of a month written without a day, as `2023 OCT`, `2023-10` or `2023M10`."""
    text = cell.text.lower()
    if numeric := _YEAR_AND_MONTH.fullmatch(text):
        return _date(int(numeric[1] or numeric[4]), int(numeric[2] or numeric[3]), 1)
    tokens = sorted(_TOKEN.findall(text[:_MAX_LENGTH]))
    if len(tokens) == 2 and re.fullmatch("[0-9]{4}", tokens[0]) and tokens[1] in _MONTHS:
        return _date(int(tokens[0]), _MONTHS[tokens[1]], 1)
    return None


class DateColumn:
    """Reads `01/02/2024` by the order that the column's other cells show, else refuses it.

    `order` is the user's own statement. Two-digit years fall in the hundred years from
    `century_from`. A time of day is dropped, after conversion to `zone` if it has a UTC offset.
    `remedy` ends the message about a date that could be read two ways.
    """

    def __init__(
        self,
        cells: Iterable[Cell],
        order: DateOrder | None = None,
        *,
        century_from: int = 1970,
        zone: tzinfo | None = None,
        remedy: str = "Write dates as YYYY-MM-DD.",
    ) -> None:
        self._cells = list(cells)
        self._stated = order
        self._century_from = century_from
        self._zone = zone
        self._remedy = remedy

    def read(self, cell: Cell) -> date:
        readings = _readings(cell.text, self._century_from)
        if not readings:
            raise cell.error(f"is not a date from {FIRST_YEAR} to {LAST_YEAR}.")
        if self._zone is not None and _ZONED.fullmatch(cell.text):
            try:
                return datetime.fromisoformat(cell.text).astimezone(self._zone).date()
            except ValueError:
                raise cell.error("has an impossible time of day.") from None
        if None in readings:
            return readings[None]
        if self._stated is not None:
            if self._stated not in readings:
                raise cell.error(f"is not a date when read {self._stated}.")
            return readings[self._stated]
        if len(self._excluded) == len(_ORDERS):
            rows = " and ".join(
                sorted({f"{c.shown} in row {c.row}" for c in self._excluded.values()})
            )
            raise cell.error(
                f"is in a column that mixes orders: {rows}. Write dates as YYYY-MM-DD."
            )
        left = {order: day for order, day in readings.items() if order not in self._excluded}
        days = sorted(set(left.values()))
        if len(days) == 1:
            return days[0]
        # No country writes the month first with points.
        if "day-first" in left and cell.text[:6].count(".") == 2:
            return left["day-first"]
        raise cell.error(
            f"could be {' or '.join(map(str, days))}: no date in the column shows the order. "
            f"{self._remedy}"
        )

    @cached_property
    def _excluded(self) -> dict[DateOrder, Cell]:
        """Each order that cannot be the column's, with the first cell that rules it out."""
        excluded: dict[DateOrder, Cell] = {}
        for cell in self._cells:
            readings = _readings(cell.text, self._century_from)
            if readings and None not in readings:
                for order in _ORDERS:
                    if order not in readings:
                        excluded.setdefault(order, cell)
        return excluded


def _readings(text: str, century_from: int) -> dict[DateOrder | None, date]:
    """What the text means under each order, or under None if its spelling shows its order."""
    if len(text) > _MAX_LENGTH:
        return {}
    text = _ORDINAL.sub("", _TIME.sub("", _WEEKDAY.sub("", text.lower().lstrip("'"))))
    if serial := _SERIAL.fullmatch(text):
        day = _SPREADSHEET_EPOCH + timedelta(int(serial[1]))
        return {None: day} if day.year >= FIRST_YEAR else {}
    tokens = _TOKEN.findall(text) if _PUNCTUATION.fullmatch(text) else []
    if len(text) == 8 and tokens == [text]:
        tokens = [text[:4], text[4:6], text[6:]]
    if len(tokens) != 3:
        return {}
    first, second, third = tokens
    arranged: dict[DateOrder | None, tuple[str, str, str]]
    if first in _MONTHS:
        arranged = {None: (third, first, second)}
    elif len(first) == 4:
        arranged = {None: (first, second, third)}
    elif second in _MONTHS:
        arranged = {None: (third, second, first)}
    else:
        arranged = {"day-first": (third, second, first), "month-first": (third, first, second)}
        if "-" in text:
            arranged["year-first"] = (first, second, third)
    days = {order: _assemble(*parts, century_from) for order, parts in arranged.items()}
    return {order: day for order, day in days.items() if day is not None}


def _assemble(year: str, month: str, day: str, century_from: int) -> date | None:
    month = str(_MONTHS.get(month, month))
    if not re.fullmatch(r"([0-9]{2}){1,2} [0-9]{1,2} [0-9]{1,2}", f"{year} {month} {day}"):
        return None
    full = int(year) if len(year) == 4 else century_from + (int(year) - century_from) % 100
    return _date(full, int(month), int(day))


def _date(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if FIRST_YEAR <= year <= LAST_YEAR else None
    except ValueError:
        return None
