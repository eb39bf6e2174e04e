"""Moves a simulated clock as time would move: one deadline after the other."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from uuid import uuid4

from novare.messages.clock import AdvanceClock, AskDeadlines, NextDeadline
from novare.messages.codec import decode
from novare.messages.envelope import Command
from novare.messages.topics import COMMAND_RESULTS
from novare.runtime.records import Output, Record

# Sends inputs, and gives the outputs once every worker has come to rest.
Stage = Callable[[Sequence[Command | Output]], list[Record]]


def stops_before(to: datetime, stage: Stage) -> Iterator[AdvanceClock]:
    """Play each before taking the next: what happens at one deadline can set another."""
    while True:
        records = stage([AskDeadlines(id=uuid4().hex)])
        answers = (decode(each.content) for each in records if each.topic is COMMAND_RESULTS)
        stop = min((each.due for each in answers if isinstance(each, NextDeadline)), default=to)
        if stop >= to:
            return
        yield AdvanceClock(id=uuid4().hex, to=stop)
