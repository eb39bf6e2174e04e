"""What `novare up` does once its processes run: sets the clock, and keeps a demo supplied."""

import asyncio
from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal
from uuid import uuid4

from novare.messages.clock import AdvanceClock, Tick
from novare.messages.codec import decode
from novare.messages.collateral import ConfirmDeposit
from novare.messages.envelope import Command, CommandRefused
from novare.messages.members import AdmitMember
from novare.messages.topics import COMMAND_RESULTS, CUT_OFF_TICKS
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.kafka.client import Client, connected
from novare.runtime.settings import Settings
from novare_cli.scenarios.model import EVERYTHING
from novare_cli.synthetic_feed import SyntheticFeed
from novare_cli.trade_input import warn

DEMO_MEMBERS = tuple(f"BANK{letter}" for letter in "ABCDEF")
DEMO_CASH = Decimal(100_000_000_000)
_ANSWER_SECONDS = 180
_WATCH_SECONDS = 0.5


class Steward:
    def __init__(
        self, settings: Settings, rulebook: Rulebook, demo: bool, check: Callable[[], None]
    ) -> None:
        self._settings = settings
        self._feed = SyntheticFeed(timetable(rulebook)) if demo else None
        self._check = check

    async def run(self, on_ready: Callable[[datetime], None]) -> None:
        """Until `check` raises."""
        async with connected(self._settings, [COMMAND_RESULTS]) as client:
            now = await self._set_clock(client)
            if self._feed is not None:
                await _ask(client, _demo_members())
                await _ask(client, self._feed.due(now))
        async with connected(self._settings, [CUT_OFF_TICKS] if self._feed else []) as client:
            on_ready(now)
            while True:
                self._check()
                await asyncio.sleep(_WATCH_SECONDS)
                if self._feed is not None:
                    await self._supply(client, self._feed)

    async def _set_clock(self, client: Client) -> datetime:
        """A clock that resumes is moved on to a later start, and never back."""
        (read,) = await client.ask([AdvanceClock(id=uuid4().hex)], _ANSWER_SECONDS)
        assert read.time is not None
        start = self._settings.clock_start
        if start is None or start <= read.time:
            return read.time
        moved = await _ask(client, [AdvanceClock(id=uuid4().hex, to=start)])
        return start if moved else read.time

    async def _supply(self, client: Client, feed: SyntheticFeed) -> None:
        ticks = await client.receive(0)
        if ticks and isinstance(tick := decode(ticks[-1].content), Tick):
            await client.send(*feed.due(tick.time))


def _demo_members() -> list[Command]:
    commands: list[Command] = []
    for name in DEMO_MEMBERS:
        commands.append(AdmitMember(id=f"demo-{name}", member=name, licence=EVERYTHING))
        commands.append(
            ConfirmDeposit(id=f"demo-{name}-cash", account=name, currency="EUR", amount=DEMO_CASH)
        )
    return commands


async def _ask(client: Client, commands: Sequence[Command]) -> bool:
    answers = await client.ask(commands, _ANSWER_SECONDS)
    refusals = [each for each in answers if isinstance(each, CommandRefused)]
    for each in refusals:
        warn(f"{each.command} was refused: {each.reasons[0].message}")
    return not refusals
