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
from novare.messages.envelope import Command, CommandRefused, Message
from novare.messages.topics import COMMAND_RESULTS
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.kafka.client import NoAnswerError, connected
from novare.runtime.kafka.rest import watching
from novare.runtime.settings import Settings
from novare_cli.deadlines import stops_before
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
    answers = asyncio.run(_ask_in_turn(settings, commands, seconds))
    printer.events(answer.model_dump(mode="json") for answer in answers)
    refused = {each.causation_id for each in answers if isinstance(each, CommandRefused)}
    repeats = {each.causation_id for each in answers if getattr(each, "repeat", False)}
    again = f" {len(repeats):,} had been sent before, and changed nothing." if repeats else ""
    printer.say(f"{len(commands) - len(refused):,} of {len(commands):,} accepted.{again}")
    return int(bool(refused))


def show_clock(settings: Settings, to: str | None, seconds: float, as_json: bool) -> int:
    table = timetable(Rulebook(settings.rulebook))
    (answer,) = asyncio.run(_ask_in_turn(settings, [AdvanceClock(id=uuid4().hex)], seconds))
    if to is not None:
        target = option_instant("--to", to, table, answer.time)
        if answer.time and answer.time < target <= answer.time + MAX_ADVANCE:
            _pass_deadlines(settings, target)
        advance = AdvanceClock(id=uuid4().hex, to=target)
        (answer,) = asyncio.run(_ask_in_turn(settings, [advance], seconds))
    assert answer.time is not None
    if isinstance(answer, CommandRefused):
        EventPrinter(as_json, table.zone).events([answer.model_dump(mode="json")])
        return 1
    local = f"{answer.time.astimezone(table.zone):%A %Y-%m-%d %H:%M:%S %Z}"
    print(json.dumps(answer.model_dump(mode="json", include={"time"})) if as_json else local)
    return 0


def _pass_deadlines(settings: Settings, to: datetime) -> None:
    """A worker that is down must not hold the clock, so the rest of the way is then one jump."""
    stack, workers = AsyncExitStack(), all_workers(settings, SERVICES + SIMULATORS)
    with asyncio.Runner() as runner:
        try:
            watch = runner.run(stack.enter_async_context(watching(settings, workers, REST_SECONDS)))
            for stop in stops_before(to, lambda inputs: runner.run(watch.play(inputs))):
                runner.run(watch.play([stop]))
        except NoAnswerError as error:
            print(f"{error} The clock jumps over the remaining deadlines.", file=sys.stderr)
        finally:
            runner.run(stack.aclose())


async def _ask_in_turn(
    settings: Settings, commands: Sequence[Command], seconds: float
) -> list[Message]:
    """One at a time, because commands on different topics have no order among them."""
    results = {command.topic.results for command in commands if command.topic}
    watched = list({topic or COMMAND_RESULTS for topic in results} or {COMMAND_RESULTS})
    async with connected(settings, watched) as client:
        return [answer for each in commands for answer in await client.ask([each], seconds)]
