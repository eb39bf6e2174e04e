"""The way of a submitted trade through the day (VIII 1.2.5): to a decision, or to a queue."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice
from typing import Literal

from novare.messages.book import CheckedTrade
from novare.messages.envelope import Message, refusal
from novare.messages.novation import TradeAlreadyNovated, TradeRejected, TradeReport
from novare.messages.trade_requests import TakeUpTrade
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import CutOff
from novare.runtime.counters import next_number
from novare.runtime.state import State
from novare.runtime.worker import Outcome, Outcomes, Reminder
from novare_novation import window
from novare_novation.book import packages, switches
from novare_novation.book.backloading import file_backload, is_backloaded
from novare_novation.book.cover import revalue_all_cover
from novare_novation.book.examination import Examined, examine, value_ahead
from novare_novation.book.novation import novate_together
from novare_novation.book.submissions import (
    ANSWERS,
    SUBMISSIONS,
    Submission,
    queued,
    reject,
    send_answer,
    wait,
)

TAKE_UP = "VIII 1.2.1(2)(b)"
STEP_TRADES = 100
_LAPSES = {
    "take-up": Reason(clause="VIII 1.2.3(1)1(ii)", message="It was not taken up by the day's end."),
    "package": Reason(
        clause="VIII 1.2.3(1)13", message="Its package was not whole and taken up by the day's end."
    ),
    switches.QUEUE: Reason(
        clause=switches.TOGETHER, message="Its switch was not whole and accepted by the day's end."
    ),
}


class WorkOffOvernightQueue(Message):
    type: Literal["WorkOffOvernightQueue"] = "WorkOffOvernightQueue"


class LapsePendingTrades(Message):
    type: Literal["LapsePendingTrades"] = "LapsePendingTrades"


def preview(state: State, batch: Sequence[CheckedTrade], time: datetime) -> None:
    trade_ids = [each.trade_id for each in batch]
    state.prefetch(SUBMISSIONS, trade_ids)
    state.prefetch(ANSWERS, trade_ids)
    value_ahead(state, [each for each in batch if not state.get(ANSWERS, each.trade_id)], time)


def receive(state: State, checked: CheckedTrade, time: datetime) -> Outcomes:
    waiting = state.get(SUBMISSIONS, checked.trade_id)
    if answered := state.get(ANSWERS, checked.trade_id):
        yield from _answer_again(state, checked, answered.content, answered.answer, time)
    elif waiting is not None and waiting.pending is not None:
        yield from _answer_again(state, checked, waiting.checked.content, waiting.pending, time)
    else:
        yield from _admit(state, checked, time)
        return
    # A package cannot be novated with a trade that was submitted before.
    if checked.whole_package and not (
        waiting and waiting.checked.causation_id == checked.causation_id
    ):
        packages.enter(state, checked)
        yield from packages.fail(state, checked, time)


def _answer_again(
    state: State, checked: CheckedTrade, content: str, answer: TradeReport, time: datetime
) -> Iterator[Outcome]:
    if content != checked.content:
        message = f"The trade id {checked.trade_id} was already used for other terms."
        reason = Reason(clause="VIII 1.2.3(1)3", message=message)
        yield from send_answer(
            state, checked, TradeRejected(trade_id=checked.trade_id, reasons=(reason,)), time
        )
    else:
        repeat = {} if isinstance(answer, TradeAlreadyNovated) else {"repeat": True}
        yield answer.model_copy(update={"causation_id": checked.causation_id, **repeat})


def _admit(state: State, checked: CheckedTrade, time: datetime) -> Iterator[Outcome]:
    submission = Submission(checked=checked, number=next_number(state, "submissions"))
    if (opens := window.opening(state.rulebook, time)) <= time:
        yield from _process(state, submission, time)
    else:
        reason = Reason(clause=window.CLAUSE, message="It is decided when the window next opens.")
        yield wait(state, submission, "window", opens, reason)


def _process(state: State, submission: Submission, time: datetime) -> Iterator[Outcome]:
    examined, checked = examine(state, submission, time), submission.checked
    examined.reasons += switches.switch_faults(state, examined.submission)
    if checked.package is None:
        yield from _proceed(state, examined, time)
    elif packages.is_surplus(state, checked):
        reason = Reason(clause="VIII 1.2.3(1)13", message="Its package has all its trades already.")
        yield from reject(state, examined.submission, [*examined.reasons, reason], time)
    else:
        examined.reasons += packages.package_faults(state, checked, time)
        packages.enter(state, checked)
        yield from _proceed(state, examined, time)
        yield from packages.announce(state, checked)


def _proceed(state: State, examined: Examined, time: datetime) -> Iterator[Outcome]:
    submission = examined.submission
    if examined.reasons:
        yield from _refuse(state, submission, examined.reasons, time)
    elif members := _yet_to_take_up(examined):
        reason = Reason(clause=TAKE_UP, message=f"It waits for take-up by {' and '.join(members)}.")
        yield wait(state, submission, "take-up", window.closing(state.rulebook, time), reason)
    elif submission.checked.package is not None:
        yield from packages.join(state, submission, time)
    elif switch := switches.switch_of(state, submission):
        yield from switches.hold(state, switch, submission, time)
    elif is_backloaded(state.rulebook, submission.trade, submission.checked.time or time):
        yield file_backload(state, submission, time)
    else:
        yield from novate_together(state, [examined], time)


def _refuse(
    state: State, submission: Submission, reasons: list[Reason], time: datetime
) -> Iterator[Outcome]:
    yield from reject(state, submission, reasons, time)
    if submission.checked.package is not None:
        yield from packages.fail(state, submission.checked, time)


def _yet_to_take_up(examined: Examined) -> list[str]:
    needed = {side.member.member for side in examined.sides if side.client and not side.has_token}
    return sorted(needed - set(examined.submission.taken_up_by))


def take_up(state: State, request: TakeUpTrade, time: datetime) -> Outcomes:
    """VIII 1.2.1(2)(b)(i)"""
    submission = state.get(SUBMISSIONS, request.trade_id)
    waits = submission is not None and submission.waiting_for == "take-up"
    examined = examine(state, submission, time) if submission and waits else None
    if examined is None or request.member not in _yet_to_take_up(examined):
        yield refusal(TAKE_UP, f"No trade {request.trade_id} waits for {request.member}.")
    elif request.accept:
        taken_up_by = (*examined.submission.taken_up_by, request.member)
        examined.submission = examined.submission.model_copy(update={"taken_up_by": taken_up_by})
        # The register may have changed meanwhile, and with it the members that a switch goes by.
        examined.reasons += switches.switch_faults(state, examined.submission)
        yield from _proceed(state, examined, time)
    else:
        reason = Reason(clause="VIII 1.2.3(1)1(ii)", message=f"{request.member} declined it.")
        yield from _refuse(state, examined.submission, [reason], time)


def open_window(state: State, cut_off: CutOff) -> Outcomes:
    # Prices and exchange rates grow too old at this moment and at no other.
    yield from revalue_all_cover(state, cut_off.time)
    yield from work_off(state, WorkOffOvernightQueue(), cut_off.time)


def work_off(state: State, work: WorkOffOvernightQueue, time: datetime) -> Outcomes:
    """VIII 1.2.5(2): in the order of arrival, and before any trade of the new day."""
    submissions = list(islice(queued(state, "window"), STEP_TRADES))
    for submission in submissions:
        yield from _process(state, submission, time)
    if len(submissions) == STEP_TRADES:
        yield Reminder(time, work)


def close_window(state: State, cut_off: CutOff) -> Outcomes:
    list(state.drain(packages.PACKAGES))
    switches.close_started(state)
    return lapse(state, LapsePendingTrades(), cut_off.time)


def lapse(state: State, work: LapsePendingTrades, time: datetime) -> Outcomes:
    waiting = ((each, reason) for queue, reason in _LAPSES.items() for each in queued(state, queue))
    lapsed = list(islice(waiting, STEP_TRADES))
    for submission, reason in lapsed:
        yield from reject(state, submission, [reason], time)
    if len(lapsed) == STEP_TRADES:
        yield Reminder(time, work)
