"""What `novare send` and `novare clock` do."""

import asyncio
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import AsyncExitStack
from datetime import datetime
from pathlib import Path
from uuid import uuid4

from novare.formats.yaml_files import read_yaml
from novare.messages.clock import AdvanceClock
from novare.messages.envelope import Command, CommandAccepted, CommandRefused, Message
from novare.messages.topics import COMMAND_RESULTS
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import Timetable, timetable
from novare.runtime.kafka.client import NoAnswerError, connected
from novare.runtime.kafka.rest import watching
from novare.runtime.settings import Settings
from novare_cli.deadlines import stops_before
from novare_cli.demo_days import fed_mornings, open_day
from novare_cli.event_printer import EventPrinter
from novare_cli.moments import option_instant
from novare_cli.workers import SERVICES, SIMULATORS, all_workers
from novare_cli.written_commands import written_command
from novare_clock.worker import MAX_ADVANCE

REST_SECONDS = 10


def commands_in(path: Path) -> Iterator[Command]:
    """A command with no `id` gets one from its file and place, so that a file counts only once."""
    file = read_yaml(path)
    listed = file.content if isinstance(file.content, list) else [file.content]
    for number, fields in enumerate(listed):
        yield written_command(fields, f"{file.digest}-{number + 1}", file.place(number))


def send_commands(
    settings: Settings, commands: Sequence[Command], seconds: float, as_json: bool
) -> int:
    printer = EventPrinter(as_json, timetable(Rulebook(settings.rulebook)).zone)
    answers: list[Message] = []
    try:
        asyncio.run(_ask_in_turn(settings, commands, seconds, answers))
    finally:
        printer.events(answer.model_dump(mode="json") for answer in answers)
    refused = {each.causation_id for each in answers if isinstance(each, CommandRefused)}
    repeats = {each.causation_id for each in answers if getattr(each, "repeat", False)}
    again = f" {len(repeats):,} had been sent before, and changed nothing." if repeats else ""
    printer.say(f"{len(commands) - len(refused):,} of {len(commands):,} accepted.{again}")
    return int(bool(refused))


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
    asyncio.run(_ask_in_turn(settings, [AdvanceClock(id=uuid4().hex, to=to)], seconds, answers))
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


async def _ask_in_turn(
    settings: Settings, commands: Sequence[Command], seconds: float, answers: list[Message]
) -> None:
    """One at a time, because commands on different topics have no order among them."""
    results = {command.topic.results for command in commands if command.topic}
    watched = list({topic or COMMAND_RESULTS for topic in results} or {COMMAND_RESULTS})
    sends_to = [command.topic for command in commands if command.topic]
    async with connected(settings, watched, sends_to=sends_to) as client:
        for command in commands:
            answers += await client.ask([command], seconds)
