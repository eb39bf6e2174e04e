"""The book's valuation under the market snapshot in effect."""

from datetime import date, datetime
from typing import Literal

from novare.messages.envelope import Message
from novare.messages.market import SnapshotCompleted
from novare.risk.errors import CannotValueError
from novare.risk.valuation import Valuation
from novare.runtime.snapshots import (
    IN_EFFECT,
    InEffect,
    drop_snapshot,
    snapshot_for_margin,
    stored_snapshot,
    take_effect,
)
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_novation.book.register import ACCOUNTS

_CLOSING_ROW_BYTES = 16 << 20


class RevalueAccount(Message):
    type: Literal["RevalueAccount"] = "RevalueAccount"
    account: str


# The last snapshot of the day before that of the one in effect.
EARLIER = Table("earlier-snapshot", InEffect)


def take_snapshot(state: State, completed: SnapshotCompleted, time: datetime) -> Outcomes:
    old, kept = state.get(IN_EFFECT), state.get(EARLIER)
    if old is not None and old.as_of < completed.as_of:
        if kept is not None:
            drop_snapshot(state, kept.snapshot)
        state.put(EARLIER, (), kept := old)
    if take_effect(state, completed, () if kept is None else (kept.snapshot,)):
        for account in state.scan(ACCOUNTS):
            yield Reminder(time, RevalueAccount(account=account.account))


def valuation(state: State, time: datetime) -> Valuation:
    """Raises `CannotValueError` where there is no market, or only a stale one."""
    snapshot = snapshot_for_margin(state, time).snapshot
    return state.derived(
        "valuation", snapshot, lambda: Valuation(stored_snapshot(state, snapshot), state.rulebook)
    )


def closing_valuation(state: State, day: date) -> Valuation:
    """Under the last snapshot of the previous business day, which is `day`."""
    for held in (state.get(IN_EFFECT), state.get(EARLIER)):
        if held is not None and held.as_of == day:
            name = held.snapshot
            break
    else:
        raise CannotValueError(f"The market of {day} is not held.")
    return state.derived(
        "closing-valuation",
        name,
        lambda: Valuation(stored_snapshot(state, name), state.rulebook, _CLOSING_ROW_BYTES),
    )
