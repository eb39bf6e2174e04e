"""Sends commands to a running system, as `novare send` does."""

import asyncio
from collections.abc import Iterator, Sequence
from pathlib import Path

from novare.formats.yaml_files import read_yaml
from novare.messages.envelope import Command, CommandRefused, Message
from novare.messages.topics import COMMAND_RESULTS
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.kafka.client import connected
from novare.runtime.settings import Settings
from novare_cli.event_printer import EventPrinter
from novare_cli.written_commands import written_command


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
        asyncio.run(ask_in_turn(settings, commands, seconds, answers))
    finally:
        printer.events(answer.model_dump(mode="json") for answer in answers)
    refused = {each.causation_id for each in answers if isinstance(each, CommandRefused)}
    repeats = {each.causation_id for each in answers if getattr(each, "repeat", False)}
    again = f" {len(repeats):,} had been sent before, and changed nothing." if repeats else ""
    printer.say(f"{len(commands) - len(refused):,} of {len(commands):,} accepted.{again}")
    return int(bool(refused))


async def ask_in_turn(
    settings: Settings, commands: Sequence[Command], seconds: float, answers: list[Message]
) -> None:
    """One at a time, because commands on different topics have no order among them."""
    results = {command.topic.results for command in commands if command.topic}
    watched = list({topic or COMMAND_RESULTS for topic in results} or {COMMAND_RESULTS})
    sends_to = [command.topic for command in commands if command.topic]
    async with connected(settings, watched, sends_to=sends_to) as client:
        for command in commands:
            answers += await client.ask([command], seconds)
