"""Builds a day's snapshot from what is held, and sends it to the other workers in pages."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from novare.conventions.values import BadInputError
from novare.messages.envelope import CommandRefused, Message, refusal
from novare.messages.market import (
    MarketDataFlagged,
    PublishSnapshot,
    SnapshotCompleted,
    SnapshotPage,
    SnapshotPublished,
)
from novare.risk.market import Fixings, History, Market
from novare.risk.snapshot import Snapshot
from novare.rulebook.market_data import MarketDataRules
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_margin_call.market.applicable import applicable_market, applicable_snapshot, ceased_by
from novare_margin_call.market.corrections import note_use
from novare_margin_call.market.freshness import quote_flags, series_flags
from novare_margin_call.market.retirement import retire_series
from novare_margin_call.market.store import (
    PUBLISHED,
    QUOTES,
    SERIES,
    CurveQuotes,
    Published,
    retire_quotes,
    rows_between,
)
from novare_margin_call.market.valuations import review_all

# 500 kB in base64. A multiple of three, so that the pages can also be joined before decoding.
PAGE_BYTES = 375_000
MAX_WARNINGS = 200
_MAX_WARNING_LENGTH = 500


def publish(state: State, command: PublishSnapshot, time: datetime) -> Outcomes:
    rules = state.rulebook.table(MarketDataRules)
    as_of, today = command.as_of, timetable(state.rulebook).day_of(time)
    latest = state.get(PUBLISHED)
    if as_of > today:
        yield refusal(rules.clause, f"A snapshot of {as_of} cannot be published on {today}.")
        return
    if latest is not None and as_of < latest.days[-1]:
        yield refusal(rules.clause, f"The later snapshot of {latest.days[-1]} is in effect.")
        return
    gone = ceased_by(state, as_of)
    quoted = [held for held in state.scan(QUOTES, as_of) if held.curve not in gone]
    earlier = {q.curve: q for q in state.scan(QUOTES) if q.as_of < as_of and q.curve not in gone}
    yield from quote_flags(state.rulebook, as_of, quoted, earlier)
    if not quoted:
        yield refusal(rules.clause, f"No quotes have been loaded for {as_of}.")
        return
    retire_series(state, as_of)
    yield from review_all(state, time)
    market = _market(state, as_of, quoted)
    yield from series_flags(state.rulebook, as_of, market)
    yield from _publish(state, market, as_of, time)


def republish(state: State, time: datetime) -> Iterator[Message]:
    """The day in effect again, if it has changed. One that can no longer be built is flagged."""
    if (latest := state.get(PUBLISHED)) is None:
        return
    as_of = latest.days[-1]
    market = _market(state, as_of, list(state.scan(QUOTES, as_of)))
    for outcome in _publish(state, market, as_of, time):
        if isinstance(outcome, CommandRefused):
            message = f"The snapshot cannot be renewed. {outcome.reasons[0].message}"
            yield MarketDataFlagged(
                flag="stale", data="quotes", name=latest.snapshot, day=as_of, message=message
            )
        else:
            yield outcome


def _publish(state: State, market: Market, as_of: date, time: datetime) -> Iterator[Message]:
    rules, latest = state.rulebook.table(MarketDataRules), state.get(PUBLISHED)
    try:
        snapshot = applicable_snapshot(state, market, as_of)
    except BadInputError as error:
        yield refusal(rules.clause, str(error))
        return
    if not snapshot.curves:
        causes = (f"No curve can be built for {as_of}.", *_warnings(snapshot))
        yield CommandRefused(reasons=tuple(Reason(clause=rules.clause, message=c) for c in causes))
        return
    note_use(state, as_of, time)
    days = tuple(sorted({*(latest.days if latest else ()), as_of}))[-rules.quote_days_kept :]
    state.put(PUBLISHED, (), Published(snapshot=snapshot.id, days=days))
    if latest is None or latest.snapshot != snapshot.id:
        retire_quotes(state, before=days[0])
        yield from _announce(snapshot)


def _market(state: State, as_of: date, quoted: Sequence[CurveQuotes]) -> Market:
    """Everything up to the day. It was validated when it was loaded."""
    fixings, histories = [], []
    synthetic = any(held.synthetic for held in quoted)
    for series in state.scan(SERIES):
        if not (rows := rows_between(state, series, date.min, as_of)):
            continue
        synthetic |= series.synthetic
        if series.data == "fixings":
            values = {day: row[0] for day, row in rows.items() if row[0] is not None}
            fixings.append(Fixings.model_construct(index=series.name, values=values))
        else:
            histories.append(
                History.model_construct(factor=series.name, tenors=series.tenors, rows=rows)
            )
    loaded = Market(
        as_of=as_of,
        synthetic=synthetic,
        quotes=tuple(quote for held in quoted for quote in held.quotes),
        fixings=tuple(fixings),
        histories=tuple(histories),
    )
    return applicable_market(state, loaded, as_of)


def _warnings(snapshot: Snapshot) -> tuple[str, ...]:
    shown = [warning[:_MAX_WARNING_LENGTH] for warning in snapshot.warnings[:MAX_WARNINGS]]
    if len(snapshot.warnings) > MAX_WARNINGS:
        shown.append(f"There are {len(snapshot.warnings) - MAX_WARNINGS} more warnings.")
    return tuple(shown)


def _announce(snapshot: Snapshot) -> Iterator[Message]:
    content = snapshot.to_bytes()
    starts = range(0, len(content), PAGE_BYTES)
    for number, start in enumerate(starts, start=1):
        page = b64encode(content[start : start + PAGE_BYTES]).decode()
        yield SnapshotPage(snapshot=snapshot.id, number=number, content=page)
    yield SnapshotCompleted(snapshot=snapshot.id, as_of=snapshot.as_of, pages=len(starts))
    yield SnapshotPublished(
        snapshot=snapshot.id,
        as_of=snapshot.as_of,
        curves=tuple(snapshot.curves),
        scenarios=len(snapshot.scenarios.days),
        warnings=_warnings(snapshot),
        synthetic=snapshot.synthetic,
    )
