"""Keeps `novare clock --to` in step with the market that `novare up --demo` feeds."""

from datetime import date, datetime
from itertools import takewhile
from time import monotonic
from uuid import uuid4

from aiokafka.admin import NewTopic

from novare.messages.clock import AdvanceClock
from novare.messages.codec import decode
from novare.messages.envelope import CommandAccepted
from novare.messages.market import SnapshotPublished
from novare.messages.topics import COMMAND_RESULTS, MARGIN_REPORTS
from novare.rulebook.timetable import Timetable
from novare.runtime.kafka.client import Client, NoAnswerError, connected
from novare.runtime.kafka.topics import administering
from novare.runtime.settings import Settings
from novare_cli.synthetic_feed import LONGEST_GAP

DEMO_MEMBERS = tuple(f"BANK{letter}" for letter in "ABCDEF")
# An empty topic, which is there while a feed is.
FEED_MARK = "demo-feed"
_OPENS = "novation-opens"


async def mark_as_fed(settings: Settings, is_fed: bool) -> None:
    name = settings.named(FEED_MARK)
    async with administering(settings) as admin:
        if is_fed:
            await admin.create_topics([NewTopic(name, 1, 1)])
        else:
            await admin.delete_topics([name])


async def fed_mornings(
    settings: Settings, table: Timetable, now: datetime, to: datetime
) -> list[datetime]:
    """The openings of novation on the way at which a feed will send a market."""
    async with connected(settings, []) as client:
        if FEED_MARK not in client.layout.counts:
            return []
    if to - now > LONGEST_GAP:
        return [table.at(_OPENS, table.last_day(_OPENS, to))]
    passed = takewhile(lambda each: each.time <= to, table.after(now))
    return [each.time for each in passed if _OPENS in each.names]


async def open_day(settings: Settings, table: Timetable, morning: datetime, seconds: float) -> bool:
    """Moves the clock there and awaits the market. False if the clock is live, or already past."""
    async with (
        connected(settings, [COMMAND_RESULTS]) as client,
        connected(settings, [MARGIN_REPORTS]) as reports,
    ):
        (answer,) = await client.ask([AdvanceClock(id=uuid4().hex, to=morning)], seconds)
        if has_moved := isinstance(answer, CommandAccepted):
            await _await_market(reports, table.day_of(morning), seconds)
    return has_moved


async def _await_market(reports: Client, day: date, seconds: float) -> None:
    deadline = monotonic() + seconds
    while monotonic() < deadline:
        for record in await reports.receive(deadline - monotonic()):
            message = decode(record.content)
            if isinstance(message, SnapshotPublished) and message.as_of >= day:
                return
    raise NoAnswerError(f"The clock stopped at {day}: no market came within {seconds:g} s.")
