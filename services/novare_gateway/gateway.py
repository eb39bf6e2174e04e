"""One gateway process: what it has read, and its link to the log."""

import asyncio
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from weakref import WeakValueDictionary

from novare.conventions.values import BadInputError
from novare.messages.clock import Tick
from novare.messages.codec import decode
from novare.messages.topics import CUT_OFF_TICKS, GATEWAY_ACCESS
from novare.rulebook.loader import Rulebook
from novare.runtime.records import Record
from novare_gateway.access.directory import Directory
from novare_gateway.access.limits import RateLimit
from novare_gateway.access.records import Stored
from novare_gateway.errors import UnavailableError, UnknownOutcomeError
from novare_gateway.link import Link, Place
from novare_gateway.settings import HttpSettings
from novare_gateway.views.database import Views
from novare_gateway.views.projection import project

# Enough to reach past markers and aborted transactions to the last tick.
_LAST_TICKS = 100
_READ_BACK_SECONDS = 30


class Gateway:
    """Logins and limits go by the `wall_clock`. Deadlines go by `now`."""

    def __init__(
        self,
        settings: HttpSettings,
        rulebook: Rulebook,
        link: Link,
        views: Views,
        wall_clock: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self.settings = settings
        self.rulebook = rulebook
        self.link = link
        self.views = views
        self.wall_clock = wall_clock
        self.directory = Directory()
        self.is_ready = False
        self.is_stopping = False
        self.tick: Tick | None = None
        self.requests = RateLimit("requests", 2 * settings.rate, settings.rate)
        self.failed_logins = RateLimit("failed logins", 5, 1 / 60)
        self.logins_by_address = RateLimit("logins", 60, 1)
        self.hashing = asyncio.Semaphore(2)
        self.parsing = asyncio.Semaphore(2)
        self.streams: Counter[str] = Counter()
        self.rendered: dict[tuple[str | None, int], bytes] = {}
        self._locks: WeakValueDictionary[Hashable, asyncio.Lock] = WeakValueDictionary()
        self._changed = asyncio.Event()

    def resume(self, ends: Mapping[Place, int]) -> Mapping[Place, int]:
        # Until it has read every revocation again, it admits nobody.
        self.is_ready, self.directory = False, Directory()
        self.rendered.clear()
        starts = dict.fromkeys(ends, 0) | self.views.resume(ends)
        return starts | {(CUT_OFF_TICKS, 0): max(0, ends[CUT_OFF_TICKS, 0] - _LAST_TICKS)}

    def take(self, records: Sequence[Record]) -> None:
        viewed = []
        for record in records:
            if record.topic is GATEWAY_ACCESS:
                self.directory.take(record)
            elif record.topic is not CUT_OFF_TICKS:
                viewed.append(record)
            else:
                with suppress(BadInputError):
                    if isinstance(tick := decode(record.content), Tick):
                        self.tick = tick
        self.views.apply(viewed, project)
        if any(record.topic is not CUT_OFF_TICKS for record in records):
            self._wake()

    def caught_up(self) -> None:
        self.views.require_confirmed()
        self.is_ready = True

    def stop(self) -> None:
        """Ends the streams, which would otherwise hold the server open."""
        self.is_stopping = True
        self._wake()

    def now(self) -> datetime | None:
        """The clearing house's time. A live deadline comes even while the clock is down."""
        if self.tick is None:
            return None
        return self.tick.time if self.tick.simulated else max(self.tick.time, self.wall_clock())

    def require_ready(self) -> None:
        if not self.is_ready:
            raise UnavailableError(self.link.fault or "The gateway is reading the topics.")

    def lock(self, name: Hashable) -> asyncio.Lock:
        return self._locks.setdefault(name, asyncio.Lock())

    async def until(self, condition: Callable[[], object], seconds: float) -> bool:
        """Whether the condition came true. It is tried again whenever a record has been read."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not condition():
                    await self._changed.wait()
                return True
        return False

    async def store(self, stored: Stored) -> None:
        """Returns once it has been read back."""
        await self.link.send(GATEWAY_ACCESS, stored.model_dump_json().encode(), stored.key())
        await self._read_back(lambda: self.directory.get(stored.key()) == stored)

    async def forget(self, stored: Stored) -> None:
        await self.link.send(GATEWAY_ACCESS, None, stored.key())
        await self._read_back(lambda: self.directory.get(stored.key()) is None)

    async def _read_back(self, condition: Callable[[], bool]) -> None:
        if not await self.until(condition, _READ_BACK_SECONDS):
            raise UnknownOutcomeError("The change was sent to Kafka, but has not been read back.")

    def _wake(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()
