"""Market data at rest. A series is kept by calendar quarter, so that one more day writes little."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Literal

from novare.conventions.values import Value
from novare.risk.market import Quote
from novare.runtime.state import State, Table

Data = Literal["fixings", "history"]
Row = tuple[Decimal | None, ...]


class Series(Value):
    """Fixings are rows of one value. `quarters` are the first days of those that hold a row."""

    data: Data
    name: str
    tenors: tuple[str, ...] = ()
    quarters: tuple[date, ...] = ()
    synthetic: bool = False


class Quarter(Value):
    rows: dict[date, Row]


class CurveQuotes(Value):
    curve: str
    as_of: date
    quotes: tuple[Quote, ...]
    synthetic: bool


class Published(Value):
    """The latest snapshot, and the days whose quotes are kept, oldest first.

    It is `outdated` once a rate that it should hold has been loaded, corrected or found.
    """

    snapshot: str
    days: tuple[date, ...]
    outdated: bool = False


SERIES = Table("market-series", Series, ordered=True)
QUARTERS = Table("market-quarters", Quarter)
QUOTES = Table("market-quotes", CurveQuotes, ordered=True)
PUBLISHED = Table("market-published", Published)


def quarter_of(day: date) -> date:
    return date(day.year, day.month - (day.month - 1) % 3, 1)


def rows_between(state: State, series: Series, first: date, last: date) -> dict[date, Row]:
    """Both days included, in date order."""
    return {
        day: row
        for quarter in series.quarters
        if quarter_of(first) <= quarter <= last
        for day, row in state.need(QUARTERS, (series.data, series.name, quarter)).rows.items()
        if first <= day <= last
    }


def fixings_of(state: State, name: str, first: date, last: date) -> dict[date, Decimal]:
    series = state.get(SERIES, ("fixings", name))
    rows = rows_between(state, series, first, last) if series else {}
    return {day: row[0] for day, row in rows.items() if row[0] is not None}


def quoted_curves(state: State) -> set[str]:
    """On the day of the snapshot in effect."""
    latest = state.get(PUBLISHED)
    return {held.curve for held in state.scan(QUOTES, latest.days[-1])} if latest else set()


def rows_around(state: State, series: Series, first: date, last: date) -> dict[date, Row]:
    """With the nearest rows on either side, and perhaps more."""
    before = [quarter for quarter in series.quarters if quarter < quarter_of(first)]
    after = [quarter for quarter in series.quarters if quarter > last]
    start = before[-1] if before else date.min
    return rows_between(state, series, start, after[1] if len(after) > 1 else date.max)


def put_rows(state: State, series: Series, rows: Mapping[date, Row], synthetic: bool) -> None:
    by_quarter: defaultdict[date, dict[date, Row]] = defaultdict(dict)
    for day, row in rows.items():
        by_quarter[quarter_of(day)][day] = row
    for quarter, added in by_quarter.items():
        key = (series.data, series.name, quarter)
        if quarter in series.quarters:
            added = state.need(QUARTERS, key).rows | added
        state.put(QUARTERS, key, Quarter.model_construct(rows=dict(sorted(added.items()))))
    grown = series.model_copy(
        update={
            "quarters": tuple(sorted({*series.quarters, *by_quarter})),
            "synthetic": series.synthetic or synthetic,
        }
    )
    if rows and grown != series:
        state.put(SERIES, (series.data, series.name), grown)


def drop_series(state: State, series: Series) -> None:
    for quarter in series.quarters:
        state.delete(QUARTERS, (series.data, series.name, quarter))
    state.delete(SERIES, (series.data, series.name))


def retire_quotes(state: State, before: date) -> None:
    for held in state.scan(QUOTES):
        if held.as_of >= before:
            return
        state.delete(QUOTES, (held.as_of, held.curve))


def note_outdated(state: State, day: date) -> None:
    """A rate of that day has changed."""
    if (latest := state.get(PUBLISHED)) is not None and day <= latest.days[-1]:
        state.put(PUBLISHED, (), latest.model_copy(update={"outdated": True}))
