"""The book's copy of the market snapshot in effect."""

from base64 import b64decode
from datetime import date, datetime
from typing import Literal

from novare.conventions.values import Value
from novare.messages.envelope import Message
from novare.messages.market import SnapshotCompleted, SnapshotPage
from novare.risk.errors import CannotValueError
from novare.risk.snapshot import Snapshot
from novare.risk.valuation import Valuation
from novare.rulebook.novation import NovationRules
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_novation.book.register import ACCOUNTS
from novare_novation.window import OPENS


class InEffect(Value):
    snapshot: str
    as_of: date


class RevalueAccount(Message):
    type: Literal["RevalueAccount"] = "RevalueAccount"
    account: str


PAGES = Table("snapshot-pages", SnapshotPage, ordered=True)
IN_EFFECT = Table("snapshot", InEffect)


def keep_page(state: State, page: SnapshotPage, time: datetime) -> Outcomes:
    state.put(PAGES, (page.snapshot, page.number), page)
    return ()


def take_snapshot(state: State, completed: SnapshotCompleted, time: datetime) -> Outcomes:
    """A snapshot of an earlier day than the one in effect is dropped."""
    old, new = state.get(IN_EFFECT), InEffect(snapshot=completed.snapshot, as_of=completed.as_of)
    if old == new:
        return
    if old is not None and new.as_of < old.as_of:
        list(state.drain(PAGES, new.snapshot))
        return
    if old is not None:
        list(state.drain(PAGES, old.snapshot))
    state.put(IN_EFFECT, (), new)
    for account in state.scan(ACCOUNTS):
        yield Reminder(time, RevalueAccount(account=account.account))


def valuation(state: State, time: datetime) -> Valuation:
    """Raises `CannotValueError` where there is no market, or only a stale one."""
    in_effect = state.get(IN_EFFECT)
    if in_effect is None:
        raise CannotValueError("No market snapshot has been published.")
    oldest = oldest_day(state, state.rulebook.table(NovationRules).market_age, time)
    if in_effect.as_of < oldest:
        raise CannotValueError(
            f"The latest market is that of {in_effect.as_of}; one of {oldest} or later is needed."
        )

    def load() -> Valuation:
        pages = state.scan(PAGES, in_effect.snapshot)
        content = b"".join(b64decode(page.content) for page in pages)
        return Valuation(Snapshot.from_bytes(content), state.rulebook)

    return state.derived("valuation", in_effect.snapshot, load)


def oldest_day(state: State, age: int, time: datetime) -> date:
    """The day that lies `age` business days back. Days change when novation opens."""
    table = timetable(state.rulebook)
    return table.calendar.advance(table.last_day(OPENS, time), -age)
