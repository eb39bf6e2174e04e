"""A worker on real servers but in a thread of the test, where its clients can be given faults."""

import asyncio
from contextlib import contextmanager
from datetime import UTC, datetime
from threading import Event, Thread

import structlog
from structlog.testing import capture_logs

from novare.messages.clock import Tick
from novare.messages.topics import COMMAND_RESULTS, MARGIN_REPORTS
from novare.rulebook.loader import Rulebook
from novare.runtime.kafka.application import Application
from tests.servers import PATIENCE, wait_for
from tests.toy import TOY, Say, texts

START = Tick(time=datetime(2026, 3, 27, 11, tzinfo=UTC), simulated=True)


class Inline(Thread):
    def __init__(self, settings, worker, logs):
        super().__init__(daemon=True)
        self._settings, self._worker, self._logs = settings, worker, logs
        self.began = Event()
        self.failure = None
        self.left_over = []

    def run(self):
        asyncio.run(self._run())

    async def _run(self):
        self.loop = asyncio.get_running_loop()
        self.application = Application(self._settings, Rulebook(), [self._worker])
        self.began.set()
        try:
            await self.application.run()
        except Exception as error:
            self.failure = error
        if tasks := asyncio.all_tasks() - {asyncio.current_task()}:
            _, tasks = await asyncio.wait(tasks, timeout=5)
        sockets = [each for each in self.loop._transports.values() if not each.is_closing()]
        self.left_over = [*map(repr, tasks), *map(repr, sockets)]

    def logged(self, event):
        return [line for line in list(self._logs) if line["event"] == event]

    def is_ready(self):
        asked = asyncio.run_coroutine_threadsafe(self.application.is_ready(), self.loop)
        return asked.result(PATIENCE)

    def wait_until_ready(self):
        wait_for(lambda: not self.is_alive() or self.logged("ready"), "readiness")
        assert self.failure is None

    def ended(self):
        """What stopped it of its own accord."""
        wait_for(lambda: not self.is_alive() or self.logged("recovering"), "the worker's end")
        assert not self.logged("recovering")
        return self.failure


@contextmanager
def running(system, worker=TOY, **values):
    """Also checks that the worker leaves no task and no socket behind."""
    # An earlier test in this process may have raised the log level.
    structlog.reset_defaults()
    with capture_logs() as logs:
        inline = Inline(system.settings.model_copy(update=values), worker, logs)
        inline.start()
        assert inline.began.wait(PATIENCE)
        try:
            yield inline
        finally:
            if inline.is_alive():
                inline.loop.call_soon_threadsafe(inline.application.stop)
            inline.join(PATIENCE)
            print(*logs[-15:], inline.failure, sep="\n")
    assert not inline.is_alive()
    assert not inline.left_over, inline.left_over


def prepare(system, worker=TOY):
    system.create_topics(worker)
    system.send(START)


def total(system, name="sum"):
    (text,) = texts(system.ask(Say(id=name, text="sum"), watch=[MARGIN_REPORTS]))
    return int(text)


def answered(system, count):
    """The commands' ids in the order of their results, once there are `count`."""
    results = system.read(COMMAND_RESULTS, lambda results: len(results) >= count)
    return [result.causation_id for result in results]
