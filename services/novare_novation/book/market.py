"""The book's valuation under the market snapshot in effect."""

from datetime import datetime
from typing import Literal

from novare.messages.envelope import Message
from novare.messages.market import SnapshotCompleted
from novare.risk.valuation import Valuation
from novare.runtime.snapshots import snapshot_for_margin, stored_snapshot, take_effect
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Reminder
from novare_novation.book.register import ACCOUNTS


class RevalueAccount(Message):
    type: Literal["RevalueAccount"] = "RevalueAccount"
    account: str


def take_snapshot(state: State, completed: SnapshotCompleted, time: datetime) -> Outcomes:
    if take_effect(state, completed):
        for account in state.scan(ACCOUNTS):
            yield Reminder(time, RevalueAccount(account=account.account))


def valuation(state: State, time: datetime) -> Valuation:
    """Raises `CannotValueError` where there is no market, or only a stale one."""
    snapshot = snapshot_for_margin(state, time).snapshot
    return state.derived(
        "valuation", snapshot, lambda: Valuation(stored_snapshot(state, snapshot), state.rulebook)
    )
