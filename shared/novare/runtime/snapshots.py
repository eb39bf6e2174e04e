"""A worker's copy of the market snapshots, put together from their pages."""

from base64 import b64decode
from collections.abc import Container
from datetime import date, datetime

from novare.conventions.calendars import date_rule
from novare.conventions.values import Value
from novare.messages.market import SnapshotCompleted, SnapshotPage
from novare.risk.errors import CannotValueError
from novare.risk.snapshot import Snapshot
from novare.rulebook.novation import NovationRules
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes


class InEffect(Value):
    snapshot: str
    as_of: date


PAGES = Table("snapshot-pages", SnapshotPage, ordered=True)
IN_EFFECT = Table("snapshot", InEffect)


def keep_page(state: State, page: SnapshotPage, time: datetime) -> Outcomes:
    state.put(PAGES, (page.snapshot, page.number), page)
    return ()


def take_effect(state: State, completed: SnapshotCompleted, kept: Container[str] = ()) -> bool:
    """Whether it did. The one that loses is dropped, unless it is among the `kept`."""
    old, new = state.get(IN_EFFECT), InEffect(snapshot=completed.snapshot, as_of=completed.as_of)
    if old == new:
        return False
    is_current = old is None or new.as_of >= old.as_of
    if is_current:
        state.put(IN_EFFECT, (), new)
    loser = old if is_current else new
    if loser is not None and loser.snapshot not in kept:
        drop_snapshot(state, loser.snapshot)
    return is_current


def drop_snapshot(state: State, snapshot: str) -> None:
    list(state.drain(PAGES, snapshot))


def stored_snapshot(state: State, snapshot: str) -> Snapshot:
    pages = state.scan(PAGES, snapshot)
    return Snapshot.from_bytes(b"".join(b64decode(page.content) for page in pages))


def snapshot_for_margin(state: State, time: datetime) -> InEffect:
    """Raises `CannotValueError` where there is no market, or only a stale one."""
    in_effect = state.get(IN_EFFECT)
    if in_effect is None:
        raise CannotValueError("No market snapshot has been published.")
    oldest = oldest_day(state, state.rulebook.table(NovationRules).market_age, time)
    if in_effect.as_of < oldest:
        raise CannotValueError(
            f"The latest market is that of {in_effect.as_of}; one of {oldest} or later is needed."
        )
    return in_effect


def oldest_day(state: State, age: int, time: datetime) -> date:
    """The day that lies `age` business days back. Days change when novation opens."""
    table = timetable(state.rulebook)
    return date_rule(table.calendar, "NONE", -age).move(table.last_day("novation-opens", time))
