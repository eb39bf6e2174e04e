"""Which trades are bulk backloaded, their queue, and their cancellation (VIII 2.1.5.3, 5.1.5.3)."""

from collections.abc import Iterator
from datetime import date, datetime
from itertools import takewhile

from novare.conventions.calendars import date_rule
from novare.messages.envelope import refusal
from novare.messages.novation import TradePending
from novare.messages.trade_requests import CancelBackload
from novare.products.trade import Trade
from novare.rulebook.loader import Rulebook
from novare.rulebook.novation import NovationRules
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.submissions import SUBMISSIONS, Submission, queued, reject, wait

CLOSES = "backloading-closes"
BINDS = "backloading-binds"
NOVATION = "backloading-novation"
MARGIN_CALL = "backloading-margin-call"
NEXT_MORNING = "backloading-next-morning"


def clause_of(trade: Trade, paragraph: int) -> str:
    return f"VIII {'5.1.5.3' if trade.product.kind == 'ndf' else '2.1.5.3'}({paragraph})"


def is_backloaded(rulebook: Rulebook, trade: Trade, submitted: datetime) -> bool:
    """VIII 2.1.5.3(1), 5.1.5.3(1). Bunched orders and their allocations take the daily process."""
    rules, table = rulebook.table(NovationRules).backloading, timetable(rulebook)
    is_ndf = trade.product.kind == "ndf"
    days = rules.ndf_days if is_ndf else rules.rates_days
    if trade.trade_date >= date_rule(table.calendar, "NONE", -days).move(table.day_of(submitted)):
        return False
    if trade.bunched_order or trade.allocates is not None:
        return False
    source = (trade.source or "").casefold()
    must_mark = any(source.startswith(name.casefold()) for name in rules.marking_sources)
    return is_ndf or trade.backloaded or not must_mark


def file_backload(state: State, submission: Submission, time: datetime) -> TradePending:
    """VIII 2.1.5.3(3), (4), 5.1.5.3(3), (4)"""
    table = timetable(state.rulebook)
    day = table.next_day(CLOSES, time)
    return _file(state, submission, day, 3 if day == table.day_of(time) else 4)


def carry_forward(state: State, day: date) -> Iterator[TradePending]:
    """The trades that were filed for a day that has become a holiday since."""
    waiting = queued(state, "backloading")
    for each in list(takewhile(lambda each: each.queue[1] < day.isoformat(), waiting)):
        yield _file(state, each, day, 4)


def _file(state: State, submission: Submission, day: date, paragraph: int) -> TradePending:
    table = timetable(state.rulebook)
    reason = Reason(
        clause=clause_of(submission.trade, paragraph),
        message=f"With its trade date of {submission.trade.trade_date} it is backloaded on {day}.",
    )
    return wait(state, submission, "backloading", table.at(NOVATION, day), reason, day.isoformat())


def cancel(state: State, request: CancelBackload, time: datetime) -> Outcomes:
    """VIII 2.1.5.3(8), 5.1.5.3(8)"""
    submission = state.get(SUBMISSIONS, request.trade_id)
    if (
        submission is None
        or submission.waiting_for != "backloading"
        or request.member not in submission.members
    ):
        message = f"No trade {request.trade_id} of {request.member} waits for backloading."
        yield refusal("VIII 2.1.5.3(8)", message)
        return
    clause = clause_of(submission.trade, 8)
    if time >= timetable(state.rulebook).at(BINDS, date.fromisoformat(submission.queue[1])):
        yield refusal(clause, "The time for cancelling has passed.")
        return
    agreed = tuple(dict.fromkeys((*submission.cancelled_by, request.member)))
    if set(agreed) == set(submission.members):
        reason = Reason(clause=clause, message="Its members have cancelled the submission.")
        yield from reject(state, submission, [reason], time)
    else:
        state.put(
            SUBMISSIONS, request.trade_id, submission.model_copy(update={"cancelled_by": agreed})
        )
