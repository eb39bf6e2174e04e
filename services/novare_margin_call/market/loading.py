"""Takes in quotes, fixings and history rows, and flags those that contradict or jump."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from itertools import islice, pairwise
from typing import Literal, NamedTuple

from novare.conventions.tenors import standard_tenor
from novare.messages.envelope import CommandRefused
from novare.messages.market import FixingsAdded, LoadMarketData, MarketDataFlagged
from novare.risk.market import Market, Quote
from novare.rulebook.indices import split_name
from novare.rulebook.market_data import MarketDataRules
from novare.rulebook.reasons import Reason
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_margin_call.market.measures import Measure, measure_of
from novare_margin_call.market.store import (
    PUBLISHED,
    QUOTES,
    SERIES,
    CurveQuotes,
    Row,
    Series,
    drop_series,
    put_rows,
    rows_around,
)

# They keep every stored value, and every snapshot's list of curves, far under a Kafka record.
MAX_TENORS = 150
MAX_QUOTES_OF_A_CURVE = 200
MAX_NAMES = 400
_MAX_FAULTS_NAMED = 10


class Addition(NamedTuple):
    series: Series
    rows: Mapping[date, Row]


def load(state: State, command: LoadMarketData, time: datetime) -> Outcomes:
    market = command.market
    additions = _additions(market)
    curves: defaultdict[str, list[Quote]] = defaultdict(list)
    for quote in dict.fromkeys(market.quotes):
        curves[quote.curve].append(quote)
    if faults := list(islice(_faults(state, command, curves, additions), _MAX_FAULTS_NAMED)):
        clause = state.rulebook.table(MarketDataRules).clause
        yield CommandRefused(reasons=tuple(Reason(clause=clause, message=f) for f in faults))
        return
    for curve, quotes in curves.items():
        assert market.as_of is not None
        held = CurveQuotes(
            curve=curve, as_of=market.as_of, quotes=tuple(quotes), synthetic=market.synthetic
        )
        state.put(QUOTES, (market.as_of, curve), held)
    for addition in additions:
        yield from _add(state, addition, command)


def _additions(market: Market) -> list[Addition]:
    additions = [
        Addition(Series(data="fixings", name=each.index), {d: (v,) for d, v in each.values.items()})
        for each in market.fixings
    ]
    for history in market.histories:
        tenors = tuple(map(standard_tenor, history.tenors))
        series = Series(data="history", name=history.factor, tenors=tenors)
        additions.append(Addition(series, history.rows))
    return [addition for addition in additions if addition.rows]


def _faults(
    state: State,
    command: LoadMarketData,
    curves: Mapping[str, list[Quote]],
    additions: list[Addition],
) -> Iterator[str]:
    as_of = command.market.as_of
    if not curves and not additions:
        yield "The market holds no quote, fixing or history row."
    if curves and as_of is None:
        yield "The quotes have no day: `as_of` is missing."
    quoted = state.scan(QUOTES, as_of) if curves and as_of else ()
    if len({*curves, *(held.curve for held in quoted)}) > MAX_NAMES:
        yield f"A day may have quotes of {MAX_NAMES} curves at most."
    for curve, quotes in curves.items():
        yield from _name_faults(state, curve)
        yield from _quote_faults(measure_of(state.rulebook, "quotes", curve), curve, quotes)
    tenors: dict[tuple[str, str], tuple[str, ...]] = {}
    for addition in additions:
        series = addition.series
        key = (series.data, series.name)
        held = None if command.correction else state.get(SERIES, key)
        if tenors.setdefault(key, (held or series).tenors) != series.tenors:
            yield (
                f"The history of {series.name} has the maturities {', '.join(tenors[key])}. "
                "Others replace it whole, and only as a correction."
            )
        yield from _name_faults(state, series.name)
        yield from _row_faults(measure_of(state.rulebook, series.data, series.name), addition)
    is_new = any(state.get(SERIES, key) is None for key in tenors)
    if is_new and len({*tenors, *((s.data, s.name) for s in state.scan(SERIES))}) > MAX_NAMES:
        yield f"There may be {MAX_NAMES} series of fixings and histories at most."


def _name_faults(state: State, name: str) -> Iterator[str]:
    """Under a second spelling, data would be held and never used."""
    if (found := split_name(state.rulebook, name)) and name != found[0].short_name(found[1]):
        yield f"{name} is loaded under the name {found[0].short_name(found[1])}."


def _quote_faults(measure: Measure, curve: str, quotes: list[Quote]) -> Iterator[str]:
    if len(quotes) > MAX_QUOTES_OF_A_CURVE:
        yield f"{curve} has more than {MAX_QUOTES_OF_A_CURVE} quotes."
    seen = set()
    for quote in quotes:
        if quote.name in seen:
            yield f"{quote.name} is quoted twice, with different values."
        seen.add(quote.name)
        if measure.is_impossible(quote.value):
            yield _impossible(quote.name, measure, quote.value)


def _row_faults(measure: Measure, addition: Addition) -> Iterator[str]:
    series = addition.series
    if len(series.tenors) > MAX_TENORS or len(set(series.tenors)) < len(series.tenors):
        yield f"The history of {series.name} has a maturity twice, or over {MAX_TENORS} of them."
    if series.data == "history" and (measure.kind == "fx") == bool(series.tenors):
        yield f"The history of {series.name} needs maturities unless it is of an FX pair."
    width = len(series.tenors) or 1
    for day, row in addition.rows.items():
        if len(row) != width:
            yield f"The history of {series.name} has {len(row)} values on {day}, not {width}."
        if measure.kind == "inflation level" and day.day != 1:
            yield f"{series.name} is dated {day}, not the first of its month."
        for figure in row:
            if figure is not None and measure.is_impossible(figure):
                yield _impossible(f"{series.name} on {day}", measure, figure)


def _impossible(what: str, measure: Measure, figure: Decimal) -> str:
    if measure.kind == "rate":
        return f"{what} would be {measure.shown(figure)}. Rates are fractions: 0.02 is 2%."
    return f"{what} is {measure.shown(figure)}, which is not above zero."


def _add(state: State, addition: Addition, command: LoadMarketData) -> Outcomes:
    series, rows = addition
    measure = measure_of(state.rulebook, series.data, series.name)
    stored = state.get(SERIES, (series.data, series.name)) or series
    if stored.tenors != series.tenors:
        drop_series(state, stored)
        replaced = f"The history of {series.name} is replaced by one with other maturities."
        yield _flag("corrected", series, min(rows), replaced, 1)
    else:
        series = stored
    held = rows_around(state, series, min(rows), max(rows))
    fresh = {day: row for day, row in rows.items() if held.get(day) != row}
    if differing := sorted(fresh.keys() & held.keys()):
        day = differing[-1]
        column = next(n for n, figure in enumerate(rows[day]) if figure != held[day][n])
        was, now = measure.shown(held[day][column]), measure.shown(rows[day][column])
        what = f"{_column_name(series, column)} on {day}"
        if command.correction:
            message = f"{what} is corrected from {was} to {now}."
            yield _flag("corrected", series, day, message, len(differing))
        else:
            message = f"{what} stays {was}: {now} was not sent as a correction."
            yield _flag("contradicting", series, day, message, len(differing))
            fresh = {day: row for day, row in fresh.items() if day not in held}
    put_rows(state, series, fresh, command.market.synthetic)
    if fresh:
        yield from _jump(series, measure, held | fresh, fresh)
    if fresh and series.data == "fixings" and state.get(PUBLISHED) is not None:
        values = {day: row[0] for day, row in fresh.items() if row[0] is not None}
        yield FixingsAdded(name=series.name, values=values)


def _jump(
    series: Series, measure: Measure, rows: Mapping[date, Row], fresh: Mapping[date, Row]
) -> Iterator[MarketDataFlagged]:
    """One flag, for the largest of the moves into or out of a fresh row."""
    jumps = [
        (move, day, column, before, after)
        for earlier, day in pairwise(sorted(rows))
        if earlier in fresh or day in fresh
        for column, (before, after) in enumerate(zip(rows[earlier], rows[day], strict=True))
        if before is not None and after is not None
        if (move := measure.move(before, after)) > measure.max_move
    ]
    if jumps:
        _, day, column, before, after = max(jumps)
        message = (
            f"{_column_name(series, column)} jumps from {measure.shown(before)} to "
            f"{measure.shown(after)} on {day}. It is used as it is."
        )
        yield _flag("jump", series, day, message, len({jump[1] for jump in jumps}))


def _column_name(series: Series, column: int) -> str:
    return f"{series.name} {series.tenors[column]}" if series.tenors else series.name


def _flag(
    flag: Literal["contradicting", "corrected", "jump"],
    series: Series,
    day: date,
    message: str,
    days: int,
) -> MarketDataFlagged:
    others = f" Days affected: {days}." if days > 1 else ""
    return MarketDataFlagged(
        flag=flag, data=series.data, name=series.name, day=day, message=message + others
    )
