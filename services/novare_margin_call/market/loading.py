"""Takes in quotes, fixings and history rows, and flags those that contradict or jump."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from itertools import islice, pairwise
from typing import Literal, NamedTuple

from novare.conventions.tenors import standard_tenor
from novare.messages.envelope import CommandRefused, Message
from novare.messages.index_events import CorrectedFixing, FixingsCorrected
from novare.messages.market import FixingsAdded, LoadMarketData, MarketDataFlagged
from novare.messages.ndfs import SettlementRateReported
from novare.risk.market import Market, Quote
from novare.rulebook.indices import split_name
from novare.rulebook.market_data import MarketDataRules
from novare.rulebook.reasons import Reason
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_margin_call.market.corrections import clause_of, may_correct, note_arrivals, record
from novare_margin_call.market.decisions import CESSATIONS, PAIRS, SUBSTITUTES
from novare_margin_call.market.measures import Measure, measure_of
from novare_margin_call.market.publishing import republish
from novare_margin_call.market.store import (
    PUBLISHED,
    QUOTES,
    SERIES,
    CurveQuotes,
    Row,
    Series,
    drop_series,
    note_outdated,
    put_rows,
    rows_around,
)
from novare_margin_call.market.valuations import correct, is_following, review_all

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
    outcomes = [each for addition in additions for each in _add(state, addition, command, time)]
    if is_following(state):
        outcomes += review_all(state, time)
    yield from outcomes
    if any(isinstance(each, SettlementRateReported | FixingsCorrected) for each in outcomes):
        yield from republish(state, time)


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
    fault = "out of all proportion" if figure > 0 else "not above zero"
    return f"{what} is {measure.shown(figure)}, which is {fault}."


def _add(
    state: State, addition: Addition, command: LoadMarketData, time: datetime
) -> Iterator[Message]:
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
    differing = sorted(fresh.keys() & held.keys())
    is_free = series.data == "history" or command.reason is not None
    taken = [
        day
        for day in differing
        if command.correction and (is_free or may_correct(state, series.name, day, time))
    ]
    if refused := sorted({*differing} - {*taken}):
        what, was, now = _difference(series, measure, refused[-1], held, rows)
        cause = "was not sent as a correction"
        if command.correction:
            cause = f"comes too late ({clause_of(state.rulebook, series.name)}), and has no reason"
        message = f"{what} stays {was}: {now} {cause}."
        yield _flag("contradicting", series, refused[-1], message, len(refused))
        for day in refused:
            del fresh[day]
    if taken:
        what, was, now = _difference(series, measure, taken[-1], held, rows)
        message = f"{what} is corrected from {was} to {now}."
        yield _flag("corrected", series, taken[-1], message, len(taken))
    put_rows(state, series, fresh, command.market.synthetic)
    if fresh:
        yield from _jump(series, measure, held | fresh, fresh)
    if fresh and series.data == "fixings":
        note_arrivals(state, series.name, fresh.keys() - held.keys(), time)
        note_outdated(state, min(fresh))
        if state.get(PUBLISHED) is not None and (values := _applying(state, series.name, fresh)):
            yield FixingsAdded(name=series.name, values=values)
        if changes := [CorrectedFixing(day=d, was=held[d][0], now=rows[d][0]) for d in taken]:
            yield from record(state, series.name, changes, command.reason, time)
        for change in changes if "/" in series.name else ():
            yield from correct(state, series.name, change, time)


def _applying(state: State, name: str, rows: Mapping[date, Row]) -> dict[date, Decimal]:
    """Without those that a decision has replaced."""
    ceased, pair = state.get(CESSATIONS, name), state.get(PAIRS, name)
    ends = [each.first_day for each in (ceased, *(pair.discontinuations if pair else ())) if each]
    replaced = {each.day for each in state.scan(SUBSTITUTES, name)}
    return {
        day: row[0]
        for day, row in rows.items()
        if row[0] is not None and day < min(ends, default=date.max) and day not in replaced
    }


def _difference(
    series: Series, measure: Measure, day: date, held: Mapping[date, Row], rows: Mapping[date, Row]
) -> tuple[str, str, str]:
    """The first figure of the day that differs: its name, as it is held, and as it was sent."""
    column = next(n for n, figure in enumerate(rows[day]) if figure != held[day][n])
    was, now = measure.shown(held[day][column]), measure.shown(rows[day][column])
    return f"{_column_name(series, column)} on {day}", was, now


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
