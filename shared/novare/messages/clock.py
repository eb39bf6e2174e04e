"""Messages about time."""

from datetime import datetime
from typing import Literal

from novare.messages.envelope import Command, Instant, Message
from novare.messages.topics import COMMAND_RESULTS, CUT_OFF_TICKS, OPERATOR_COMMANDS


class Tick(Message):
    """Time has reached `time`. `cut_offs` names the timetable's entries at that instant."""

    topic = CUT_OFF_TICKS
    type: Literal["Tick"] = "Tick"
    time: Instant
    simulated: bool
    cut_offs: tuple[str, ...] = ()
    asks_deadlines: bool = False


class AdvanceClock(Command):
    """Moves a simulated clock forward, through every cut-off on the way.

    With no `to` it moves nothing. Either way, the time of its result is the clock's.
    """

    topic = OPERATOR_COMMANDS
    type: Literal["AdvanceClock"] = "AdvanceClock"
    to: Instant | None = None


class AskDeadlines(Command):
    """On a simulated clock, each shard that has set a deadline answers with `NextDeadline`."""

    topic = OPERATOR_COMMANDS
    type: Literal["AskDeadlines"] = "AskDeadlines"


class NextDeadline(Message):
    topic = COMMAND_RESULTS
    type: Literal["NextDeadline"] = "NextDeadline"
    worker: str
    due: datetime


class Pulse(Message):
    """The wall clock, as the runtime hands it to the clock worker. It is never on a topic."""

    type: Literal["Pulse"] = "Pulse"


class CutOffPassed(Message):
    """One shard of a worker has sent everything that was logged before the cut-off at `time`."""

    type: Literal["CutOffPassed"] = "CutOffPassed"
    time: Instant
    shard: int
    shards: int
