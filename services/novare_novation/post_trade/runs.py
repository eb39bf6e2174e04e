"""Long work, one run at a time and in short steps, between which the book decides other inputs.

A step is a message with no topic. Its handler ends with `proceed`.
"""

from datetime import datetime
from typing import Literal

from novare.conventions.values import Value
from novare.messages.codec import decode, encode
from novare.messages.envelope import Message
from novare.messages.post_trade import ContinueRuns
from novare.rulebook.timetable import CutOff
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder

FINISH = "post-trade-runs-finish"


class Run(Value):
    """`step` is the next one, unless that is being handled."""

    number: int
    step: str | None


class FinishRuns(Message):
    type: Literal["FinishRuns"] = "FinishRuns"


RUNS = Table("runs", Run, ordered=True)


def start(state: State, step: Message) -> Outcomes:
    if _current(state) is None:
        yield ContinueRuns()
    number = next_number(state, "runs")
    state.put(RUNS, number, Run(number=number, step=encode(step).decode()))


def proceed(state: State, step: Message | None) -> Outcomes:
    """Without a next step, the run is over."""
    run = _current(state)
    assert run is not None
    if step is None:
        state.delete(RUNS, run.number)
    else:
        state.put(RUNS, run.number, Run(number=run.number, step=encode(step).decode()))
    if _current(state) is not None:
        yield ContinueRuns()


def take_step(state: State, order: ContinueRuns | FinishRuns, time: datetime) -> Outcomes:
    if (run := _current(state)) is None:
        return
    if run.step is not None:
        state.put(RUNS, run.number, Run(number=run.number, step=None))
        yield Reminder(time, decode(run.step.encode()))
    if isinstance(order, FinishRuns):
        yield Reminder(time, order)


def finish(state: State, cut_off: CutOff) -> Outcomes:
    """Lets nothing in between, so that no end of day settles half a run, even after an outage."""
    return take_step(state, FinishRuns(), cut_off.time)


def _current(state: State) -> Run | None:
    return next(state.scan(RUNS), None)
