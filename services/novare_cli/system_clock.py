"""Reads the clock of a running system, and moves one that is simulated."""

import asyncio
import json
import sys
from contextlib import AsyncExitStack
from datetime import datetime
from uuid import uuid4

from novare.messages.clock import AdvanceClock
from novare.messages.envelope import CommandAccepted, CommandRefused, Message
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import Timetable, timetable
from novare.runtime.kafka.client import NoAnswerError
from novare.runtime.kafka.rest import watching
from novare.runtime.settings import Settings
from novare_cli.commanding import ask_in_turn
from novare_cli.deadlines import stops_before
from novare_cli.demo_days import fed_mornings, open_day
from novare_cli.event_printer import EventPrinter
from novare_cli.moments import option_instant
from novare_cli.workers import SERVICES, SIMULATORS, all_workers
from novare_clock.worker import MAX_ADVANCE

REST_SECONDS = 10


def show_clock(settings: Settings, to: str | None, seconds: float, as_json: bool) -> int:
    table = timetable(Rulebook(settings.rulebook))
    answer = _ask_clock(settings, None, seconds)
    if to is not None:
        assert answer.time is not None
        target = option_instant("--to", to, table, answer.time)
        answer = _advance(settings, table, answer.time, target, seconds)
    assert answer.time is not None
    if isinstance(answer, CommandRefused):
        EventPrinter(as_json, table.zone).events([answer.model_dump(mode="json")])
        return 1
    local = f"{answer.time.astimezone(table.zone):%A %Y-%m-%d %H:%M:%S %Z}"
    print(json.dumps(answer.model_dump(mode="json", include={"time"})) if as_json else local)
    return 0


def system_time(settings: Settings, seconds: float) -> datetime:
    time = _ask_clock(settings, None, seconds).time
    assert time is not None
    return time


def _ask_clock(settings: Settings, to: datetime | None, seconds: float) -> Message:
    answers: list[Message] = []
    asyncio.run(ask_in_turn(settings, [AdvanceClock(id=uuid4().hex, to=to)], seconds, answers))
    return answers[0]


def _advance(
    settings: Settings, table: Timetable, now: datetime, to: datetime, seconds: float
) -> Message:
    if not now < to <= now + MAX_ADVANCE:
        return _ask_clock(settings, to, seconds)
    has_moved = False
    for morning in asyncio.run(fed_mornings(settings, table, now, to)):
        _pass_deadlines(settings, morning)
        has_moved |= asyncio.run(open_day(settings, table, morning, seconds))
    _pass_deadlines(settings, to)
    answer = _ask_clock(settings, to, seconds)
    # A running clock may have passed `to` while it waited for a market.
    if has_moved and answer.time is not None and answer.time >= to:
        return CommandAccepted(time=answer.time)
    return answer


def _pass_deadlines(settings: Settings, to: datetime) -> None:
    """A worker that is down must not hold the clock, so the rest of the way is then one jump."""
    stack, workers = AsyncExitStack(), all_workers(settings, SERVICES + SIMULATORS)
    with asyncio.Runner() as runner:
        try:
            watched = watching(settings, workers, REST_SECONDS, sealed=False)
            watch = runner.run(stack.enter_async_context(watched))
            for stop in stops_before(to, lambda inputs: runner.run(watch.play(inputs))):
                runner.run(watch.play([stop]))
        except NoAnswerError as error:
            print(f"{error} The clock jumps over the remaining deadlines.", file=sys.stderr)
        finally:
            runner.run(stack.aclose())
