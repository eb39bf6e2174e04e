"""The commit routine: one shard, from fencing the last owner to the first failure."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AsyncExitStack
from datetime import UTC, datetime
from threading import Thread

import structlog
from aiokafka import TopicPartition
from aiokafka.errors import IllegalOperation, MessageSizeTooLargeError, OffsetOutOfRangeError
from redis import Redis

from novare.conventions.values import BadInputError
from novare.rulebook.loader import Rulebook
from novare.runtime.kafka.changelog import (
    CHECKPOINT,
    CHECKPOINT_KEY,
    Checkpoint,
    StaleRestoreError,
    reading_state,
    restore,
)
from novare.runtime.kafka.merge import Merge
from novare.runtime.kafka.metrics import Gauges, ShardMetrics
from novare.runtime.kafka.pace import Pace
from novare.runtime.kafka.reader import Offsets, reading
from novare.runtime.kafka.redis_store import RedisStore
from novare.runtime.kafka.topics import BROKER_LIMIT_BYTES, changelog_topic, shard_name
from novare.runtime.kafka.transaction import Transaction, new_producer
from novare.runtime.logs import written_together
from novare.runtime.records import Record
from novare.runtime.settings import Settings
from novare.runtime.shard import BrokenInvariantError, Decisions, Shard
from novare.runtime.state import StoreLostError
from novare.runtime.worker import Worker

_IDLE_SECONDS = 0.25


class Tenure:
    """Holds everything that a failure makes doubtful, so that dropping it is the recovery."""

    def __init__(
        self,
        settings: Settings,
        rulebook: Rulebook,
        redis: Redis,
        worker: Worker,
        number: int,
        metrics: ShardMetrics,
    ) -> None:
        self._settings = settings
        self._rulebook = rulebook
        self._worker = worker
        self._number = number
        self._metrics = metrics
        self._name = shard_name(settings, worker, number)
        self._changelog = TopicPartition(changelog_topic(settings, worker), number)
        self._inputs = {
            TopicPartition(settings.named(topic.name), partition): topic
            for topic, partition in settings.layout.inputs(worker, number)
        }
        self._store = RedisStore(redis, self._name)
        self._producer = new_producer(settings, self._name)
        self._log = structlog.get_logger(worker=worker.name, shard=number)
        self._next_pulse = 0.0
        self._restored_to: int | None = None
        self.restored = False
        # Not as soon as restored, or a shard that fails on each first batch would look ready.
        self.running = False

    async def serve(self, is_wanted: Callable[[], bool]) -> None:
        """Returns between two batches once the shard is no longer wanted here."""
        settings = self._settings
        async with AsyncExitStack() as stack:
            stack.push_async_callback(self._producer.discard)
            stack.callback(setattr, self, "running", False)
            began = time.monotonic()
            await asyncio.wait_for(self._producer.start(), settings.request_seconds)
            checkpoint, self._restored_to = await restore(settings, self._changelog, self._store)
            reader = await stack.enter_async_context(reading(settings, self._inputs))
            reader.seek(self._resume_at(checkpoint, await reader.beginnings()))
            merge = Merge(reader, self._inputs)
            with reading_state(self._changelog):
                shard = await asyncio.to_thread(
                    Shard, self._worker, self._number, settings.layout, self._store, self._rulebook
                )
            self.restored = True
            seconds = round(time.monotonic() - began, 3)
            self._log.info("restored", seconds=seconds)
            self._metrics.restore.set(seconds)
            gauges = self._metrics.gauges = Gauges(merge.oldest, shard.standing())
            stack.callback(setattr, self._metrics, "gauges", None)
            first = unfinished = True
            pace = Pace()
            while is_wanted():
                records, pulse = ([], None) if unfinished else await self._next(merge)
                decisions = Decisions()
                if records or pulse or unfinished:
                    gauges.begin(records)
                    decisions = await self._decisions(shard, records, pulse)
                    unfinished = decisions.unfinished
                    if records or decisions.changes:
                        await self._commit(decisions, checkpoint.lineage, await merge.offsets())
                    gauges.end(decisions, shard.standing())
                self.running, first = not first, False
                if pause := pace.pause_after(decisions, backlog=merge.oldest() is not None):
                    await asyncio.sleep(pause)

    async def _decisions(
        self, shard: Shard, records: list[Record], pulse: datetime | None
    ) -> Decisions:
        """Off the event loop, which must go on sending the group's heartbeats."""
        result: Future[Decisions] = Future()
        result.set_running_or_notify_cancel()
        # Not in a pool, whose threads are awaited at exit even if a handler never returns.
        Thread(target=_decide, args=(result, shard, records, pulse), daemon=True).start()
        decided, seen = asyncio.wrap_future(result), None
        try:
            while not (await asyncio.wait([decided], timeout=self._settings.request_seconds))[0]:
                self.running = (in_hand := shard.in_hand) != seen
                if not self.running:
                    self._log.error("stuck", message_id=in_hand[1])
                seen = in_hand
            return decided.result()
        finally:
            decided.cancel()

    def _resume_at(self, checkpoint: Checkpoint, beginnings: Offsets) -> Offsets:
        return {
            each: checkpoint.offsets.get(self._place(each), beginnings[each]) for each in beginnings
        }

    def _place(self, partition: TopicPartition) -> str:
        return f"{self._inputs[partition].name}:{partition.partition}"

    async def _next(self, merge: Merge) -> tuple[list[Record], datetime | None]:
        period = self._worker.pulse_seconds
        wait = (
            _IDLE_SECONDS if period is None else min(_IDLE_SECONDS, self._next_pulse - time.time())
        )
        try:
            records = await merge.batch(max(wait, 0))
        except OffsetOutOfRangeError as error:
            raise BadInputError(
                f"{self._name} must resume at an offset that the broker does not have: {error}."
            ) from None
        now = time.time()
        if period is None or self._next_pulse - period <= now < self._next_pulse:
            return records, None
        # On the whole period, so that a cut-off's tick follows it at once.
        self._next_pulse = (now // period + 1) * period
        return records, datetime.fromtimestamp(now, UTC)

    async def _commit(self, decisions: Decisions, lineage: str, offsets: Offsets) -> None:
        places = {self._place(partition): offset for partition, offset in offsets.items()}
        checkpoint = CHECKPOINT.pack(Checkpoint(lineage=lineage, offsets=places))
        changes = {**decisions.changes, CHECKPOINT_KEY: checkpoint}
        transaction = Transaction(self._settings, self._producer)
        began = time.monotonic()
        try:
            # aiokafka's own retries have no deadline.
            async with asyncio.timeout(self._settings.request_seconds):
                await transaction.send(decisions.outputs, self._changelog, changes)
                # The offsets travel while the records do.
                await transaction.send_offsets(offsets, self._name, decisions.unfinished)
                end = await transaction.await_sends()
                self._confirm_restore(end - len(changes))
                await transaction.commit()
        except IllegalOperation as error:
            raise error from self._producer.failure()
        except MessageSizeTooLargeError:
            raise BadInputError(
                f"{self._name} wrote a record that is too large for its topic. "
                f"Novare's topics need max.message.bytes={BROKER_LIMIT_BYTES}."
            ) from None
        self._metrics.committed(decisions, time.monotonic() - began)
        await asyncio.to_thread(self._store.apply, changes, end, up_to_date=True)
        log = self._log.bind()
        with written_together():
            for handled in decisions.handled:
                log.info("handled", **vars(handled))

    def _confirm_restore(self, first_change: int) -> None:
        """A broker that has lost its leadership unawares serves an old changelog as the whole.

        Deciding from there would do everything since a second time. Only the true leader takes a
        write, so the first one shows where the log really ended.
        """
        end, self._restored_to = self._restored_to, None
        if end is not None and first_change != end:
            raise StaleRestoreError(f"It was read up to {end}, but ended at {first_change}.")


def _decide(
    result: Future[Decisions], shard: Shard, records: list[Record], pulse: datetime | None
) -> None:
    try:
        result.set_result(shard.decide(records, pulse))
    except (StoreLostError, BrokenInvariantError, BadInputError) as error:
        result.set_exception(error)
    except Exception as error:
        # Deciding is deterministic, so what failed between two handlers would fail again too.
        broken = BrokenInvariantError("unknown")
        broken.__cause__ = error
        result.set_exception(broken)
