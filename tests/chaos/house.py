"""A stack under load: the story's days pass while generated trades arrive."""

import asyncio
import time
from concurrent.futures import CancelledError, Future
from threading import Thread

from novare.messages.topics import TRADE_RECORDS
from novare.rulebook.timetable import timetable
from novare_cli.scenarios.player import events_of
from novare_cli.traffic.documents import varied_records
from novare_cli.workers import SERVICES, SIMULATORS, all_workers
from tests.chaos.outsider import Outsider, Witness
from tests.chaos.story import BANKS

TRADES_A_SECOND = 2
# A recovery can include a whole end of day.
PATIENCE = 300


class LoadedHouse:
    def __init__(self, exits, background, stack, script, seed, rulebook):
        self.stack = stack
        self.settings = stack.settings
        self.workers = all_workers(self.settings, SERVICES + SIMULATORS)
        # The outsiders give up on a request sooner than the workers, so as not to delay a probe.
        self.witness = Witness(self.settings.model_copy(update={"request_seconds": 4}))
        self.days = 0
        self.sent = 0
        self.background = background
        self._seed, self._rulebook = seed, rulebook
        self._closing = False
        self._trade_date = None
        self._operator, self._source, self._prober = (
            Outsider(self.witness, self.workers) for _ in range(3)
        )
        self._story = Future()
        self._moves = 0
        self._reading = background.start(self.witness.read())
        self._trading = background.start(self._trade())
        self._playing = None
        exits.callback(self._hang_up)
        Thread(target=self._tell, args=(script,), daemon=True).start()
        self.wait_for(lambda: self._trade_date, "the members and the market")

    def wait_for(self, condition, what):
        """Fails at once if a process has ended or the story has gone wrong."""
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            self.stack.require_running()
            for work in (self._story, self._reading, self._trading):
                if work.done():
                    work.result()
            assert time.monotonic() < deadline, (
                f"Gave up waiting for {what}. The probe awaits {self._prober.awaited}, "
                f"and the story {self._operator.awaited}.\n{self.background.waits()}"
            )
            time.sleep(0.02)
        return value

    def recovered(self):
        """Returns once every shard has committed something new."""
        probe = self.background.start(self._prober.probe())
        self.wait_for(probe.done, "every shard to commit")
        probe.result()

    def await_answers(self):
        """Until every trade so far, and one more, has an answer."""
        before = self.sent
        self.wait_for(lambda: self.sent > before, "another trade to be sent")
        waiting = set(self.witness.unanswered)
        self.wait_for(lambda: waiting.isdisjoint(self.witness.unanswered), "trades' answers")

    def close(self):
        """Ends the day and the trading, and rests once the next morning's queue is decided."""
        self._closing = True
        while not self._story.done():
            moves = self._moves
            self.wait_for(lambda moves=moves: self._story.done() or self._moves > moves, "a step")
        self._story.result()
        self.wait_for(self._trading.done, "the last trade to be sent")
        self.wait_for(lambda: not self.witness.unanswered, "trades' answers")
        self.recovered()

    def _tell(self, script):
        table = timetable(self._rulebook)
        try:
            for scene in script.scenes:
                # The steps stand at the workers' deadlines, which saves asking for those.
                events = [each for move in scene.moves for each in events_of(move, self._stage)]
                faults = [each.unmet(events) for each in scene.expectations]
                faults += [str(each) for each in events if each["type"] == "CommandRefused"]
                assert not any(faults), "\n".join(filter(None, faults))
                day = table.day_of(scene.time)
                if self._trade_date not in (None, day):
                    self.days += 1
                    if self._closing:
                        break
                self._trade_date = day
            else:
                raise AssertionError("The story ended before the faults did.")
        except (Exception, CancelledError) as error:
            self._story.set_exception(error)
        else:
            self._story.set_result(None)

    def _stage(self, inputs):
        self._playing = self.background.start(self._operator.play(inputs))
        records = self._playing.result()
        self._moves += 1
        return records

    async def _trade(self):
        """Trades that fall due while the brokers are away follow in one burst."""
        day = began = None
        while not self._story.done():
            await asyncio.sleep(1 / TRADES_A_SECOND)
            if day != self._trade_date:
                day, began = self._trade_date, began or time.monotonic()
                records = varied_records(self._seed + self.days, BANKS, day, self._rulebook)
            if day is not None:
                due = int((time.monotonic() - began) * TRADES_A_SECOND) - self.sent
                await self._send([next(records) for _ in range(due)])

    async def _send(self, batch):
        for record in batch:
            self.witness.expect(record)
        address = self.settings.layout.output
        await self._source.send([address(TRADE_RECORDS, x.fpml, x.trade_id) for x in batch])
        self.sent += len(batch)

    def _hang_up(self):
        for work in (self._playing, self._reading, self._trading):
            if work is not None:
                work.cancel()
        for outsider in (self._operator, self._source, self._prober):
            self.background.run(outsider.close())
