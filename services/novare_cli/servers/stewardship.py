"""What `novare up` does once its processes run: sets the clock, and keeps a demo supplied."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from itertools import groupby
from uuid import uuid4

from novare.conventions.values import BadInputError
from novare.messages.clock import AdvanceClock, Tick
from novare.messages.codec import decode
from novare.messages.collateral import ConfirmDeposit
from novare.messages.envelope import Command, CommandRefused
from novare.messages.market import PublishSnapshot
from novare.messages.members import AdmitMember
from novare.messages.topics import COMMAND_RESULTS, CUT_OFF_TICKS, TRADE_RECORDS
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.kafka.client import Client, NoAnswerError, connected
from novare.runtime.kafka.rest import watching
from novare.runtime.records import Record
from novare.runtime.settings import Settings
from novare_cli.demo_activity import DemoActivity
from novare_cli.demo_days import DEMO_MEMBERS, mark_as_fed
from novare_cli.scenarios.model import EVERYTHING
from novare_cli.synthetic_feed import SyntheticFeed
from novare_cli.terminal import warn
from novare_cli.workers import all_workers
from novare_gateway.access.records import Applicant

DEMO_USERS = (
    *(Applicant(name=f"operator{number}", roles=("operator",)) for number in (1, 2)),
    *(Applicant(name=x.lower(), firm=x, roles=("member", "bidder")) for x in DEMO_MEMBERS),
    Applicant(name="source", firm="DEMO-SOURCE", roles=("source",)),
)
DEMO_CASH = Decimal(100_000_000_000)
_ANSWER_SECONDS = 180
_WATCH_SECONDS = 0.5


class Steward:
    def __init__(
        self,
        settings: Settings,
        rulebook: Rulebook,
        demo: bool,
        check: Callable[[], None],
        busy: bool = False,
    ) -> None:
        self._settings = settings
        self._feed = SyntheticFeed(timetable(rulebook)) if demo else None
        self._check = check
        self._activity = DemoActivity(DEMO_MEMBERS, rulebook) if busy else None
        self._supplied: datetime | None = None

    async def run(self, on_ready: Callable[[datetime], None]) -> None:
        """Until `check` raises."""
        await asyncio.gather(self._watch(), self._serve(on_ready), self._keep_busy())

    async def _watch(self) -> None:
        while True:
            self._check()
            await asyncio.sleep(_WATCH_SECONDS)

    async def _serve(self, on_ready: Callable[[datetime], None]) -> None:
        await mark_as_fed(self._settings, self._feed is not None)
        async with (
            connected(self._settings, [COMMAND_RESULTS]) as client,
            connected(self._settings, [CUT_OFF_TICKS]) as ticks,
        ):
            on_ready(await self._set_up(client))
            while self._feed is not None:
                if times := _times(await ticks.receive(_WATCH_SECONDS)):
                    await self._supply(client, max(times))
                    self._supplied = max(times)

    async def _keep_busy(self) -> None:
        """Apart from the market, which must not wait while a user's traffic keeps workers busy."""
        while self._activity is not None:
            if self._supplied and (inputs := self._activity.due(self._supplied)):
                try:
                    await _play(self._settings, inputs)
                except NoAnswerError as error:
                    warn(f"The demo leaves out a step. {error}")
            await asyncio.sleep(_WATCH_SECONDS)

    async def _set_up(self, client: Client) -> datetime:
        """A clock that resumes is moved on to a later start, and never back."""
        (read,) = await client.ask([AdvanceClock(id=uuid4().hex)], _ANSWER_SECONDS)
        assert read.time is not None
        now, start = read.time, self._settings.clock_start
        if self._feed is not None:
            await _ask(client, _demo_members())
        await self._supply(client, now)
        if start and start > now and await _ask(client, [AdvanceClock(id=uuid4().hex, to=start)]):
            await self._supply(client, now := start)
        return now

    async def _supply(self, client: Client, now: datetime) -> None:
        if self._feed is None or not (commands := self._feed.due(now)):
            return
        if (days := sum(isinstance(each, PublishSnapshot) for each in commands)) > 1:
            warn(f"The market is catching up on {days} business days. Until then trades fail.")
        await _ask(client, commands)


async def _play(settings: Settings, inputs: Sequence[Command | bytes]) -> None:
    """Refusals are left to be seen in the console: its users may have changed anything."""
    async with watching(settings, all_workers(settings)) as watch:
        for is_trade, group in groupby(inputs, lambda each: isinstance(each, bytes)):
            sent = [
                settings.layout.output(TRADE_RECORDS, x) if isinstance(x, bytes) else x
                for x in group
            ]
            for step in [sent] if is_trade else [[each] for each in sent]:
                await watch.play(step)


def _times(ticks: list[Record]) -> list[datetime]:
    times = []
    for record in ticks:
        # The book reports a record that is no tick.
        with suppress(BadInputError):
            if isinstance(tick := decode(record.content), Tick):
                times.append(tick.time)
    return times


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
