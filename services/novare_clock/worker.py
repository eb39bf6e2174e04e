"""The clock: ticks once a pulse, and once for each cut-off of the timetable."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import takewhile

from novare.conventions.values import Value
from novare.messages.clock import AdvanceClock, AskDeadlines, Pulse, Tick
from novare.messages.envelope import CommandAccepted, Message, refusal
from novare.messages.topics import CUT_OFF_TICKS
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Worker, on

PULSE_SECONDS = 1.0
MAX_ADVANCE = timedelta(days=400)
CLOCK_RULE = "Novare: only a simulated clock is moved, and only forward"


class Reading(Value):
    time: datetime
    simulated: bool


LAST = Table("last-tick", Reading)


def clock(start: datetime | None = None, speed: float = 1) -> Worker:
    """Live, or simulated from `start` at `speed` times real time. A restart resumes either."""

    def pulse(state: State, _: Pulse, wall: datetime) -> Iterator[Message]:
        last = state.get(LAST)
        if last is None:
            yield _tick(state, start or wall, simulated=start is not None)
        elif last.simulated:
            yield from _ticks(state, last, last.time + timedelta(seconds=speed * PULSE_SECONDS))
        else:
            yield from _ticks(state, last, wall)

    def advance(state: State, command: AdvanceClock, wall: datetime) -> Iterator[Message]:
        if state.get(LAST) is None:
            yield from pulse(state, Pulse(), wall)
        last = state.need(LAST)
        if command.to is None:
            yield CommandAccepted(time=last.time)
        elif cause := _why_not(last, command.to):
            yield refusal(CLOCK_RULE, cause).model_copy(update={"time": last.time})
        else:
            yield from _ticks(state, last, command.to)
            yield CommandAccepted(time=command.to)

    routes = [on(Pulse, pulse), on(AdvanceClock, advance), on(AskDeadlines, _ask_deadlines)]
    return Worker("clock", routes, writes=[CUT_OFF_TICKS], pulse_seconds=PULSE_SECONDS)


def _ask_deadlines(state: State, _: AskDeadlines, wall: datetime) -> Iterator[Tick]:
    if (last := state.get(LAST)) and last.simulated:
        yield Tick(time=last.time, simulated=True, asks_deadlines=True)


def _why_not(last: Reading, to: datetime) -> str | None:
    if not last.simulated:
        return "The clock is live."
    if to < last.time:
        return f"The clock already stands at {last.time.isoformat()}."
    if to - last.time > MAX_ADVANCE:
        return f"One command moves the clock by at most {MAX_ADVANCE.days} days."
    return None


def _ticks(state: State, last: Reading, to: datetime) -> Iterator[Tick]:
    reached = last.time
    for cut_off in takewhile(lambda c: c.time <= to, timetable(state.rulebook).after(last.time)):
        reached = cut_off.time
        yield _tick(state, reached, last.simulated, cut_off.names)
    if to > reached:
        yield _tick(state, to, last.simulated)


def _tick(state: State, time: datetime, simulated: bool, names: tuple[str, ...] = ()) -> Tick:
    state.put(LAST, (), Reading(time=time, simulated=simulated))
    return Tick(time=time, simulated=simulated, cut_offs=names)
