"""Decides which process runs which shard, through a consumer group on an empty topic.

The group only chooses. What keeps a second owner harmless is the shard's transactional id.
"""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

import structlog
from aiokafka import ConsumerRebalanceListener, TopicPartition
from aiokafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor
from aiokafka.errors import KafkaError
from faststream import AckPolicy
from faststream.kafka import KafkaBroker
from redis import Redis

from novare.conventions.values import BadInputError
from novare.rulebook.loader import Rulebook
from novare.runtime.kafka.commit import Tenure
from novare.runtime.kafka.connection import cause_of, denial
from novare.runtime.kafka.guards import generation, is_member, refresh_metadata, rejoin
from novare.runtime.kafka.metrics import Metrics, ShardMetrics
from novare.runtime.kafka.topics import lease_topic
from novare.runtime.settings import Settings
from novare.runtime.shard import BrokenInvariantError
from novare.runtime.worker import Worker

_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 2.0
_PROBE_SECONDS = 3
_WATCH_SECONDS = 1


class Ownership(ConsumerRebalanceListener):  # type: ignore[misc]
    """One worker's shards in this process. With none assigned, the process is a standby."""

    def __init__(
        self,
        broker: KafkaBroker,
        settings: Settings,
        rulebook: Rulebook,
        redis: Redis,
        worker: Worker,
        on_fatal: Callable[[Exception], None],
        metrics: Metrics,
    ) -> None:
        self.worker = worker
        self.assigned: set[int] | None = None
        self._new_tenure = partial(Tenure, settings, rulebook, redis, worker)
        self._settings = settings
        self._on_fatal = on_fatal
        self._topic = lease_topic(settings, worker)
        self._tasks: dict[int, asyncio.Task[None]] = {}
        self._tenures: dict[int, Tenure] = {}
        self._stopping = False
        self._metrics = [
            ShardMetrics(metrics, worker, number)
            for number in range(settings.layout.shards(worker))
        ]
        for number, shard in enumerate(self._metrics):
            shard.owned.set_function(partial(self._is_wanted, number))
            shard.running.set_function(partial(self._is_running, number))
        self._log = structlog.get_logger(worker=worker.name)
        session = round(settings.takeover_seconds * 1000)
        # A process that joins takes no shard without need. aiokafka keeps the last assignment in
        # the class, so each group has a class of its own.
        self._assignor: Any = type("Assignor", (StickyPartitionAssignor,), {})
        self._subscriber: Any = broker.subscriber(
            self._topic,
            group_id=settings.named(worker.name),
            ack_policy=AckPolicy.MANUAL,
            listener=self,
            session_timeout_ms=session,
            heartbeat_interval_ms=min(session // 5, 500),
            consumer_timeout_ms=session,
            partition_assignment_strategy=[self._assignor],
        )

    def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        """Shards run on until the new assignment says whether they have moved."""

    def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        # The listener runs without heartbeats and its errors are swallowed, so it only takes note.
        self.assigned = {partition.partition for partition in assigned}
        consumer = self._subscriber.consumer
        consumer.pause(*assigned)
        # The newest claim to a shard wins, so a thawed owner does not get it back.
        self._assignor.on_generation_assignment(generation(consumer))
        self._log.info("assigned" if assigned else "standby", shards=sorted(self.assigned))
        for number in self.assigned:
            if number not in self._tasks or self._tasks[number].done():
                self._tasks[number] = asyncio.create_task(self._own(number))

    async def watch(self) -> None:
        """After some errors aiokafka stays out of the group until a poll has collected them."""
        while True:
            try:
                await self._subscriber.consumer.getmany()
            except KafkaError as error:
                self._log.warning("rejoining", cause=self._cause(error))
                rejoin(self._subscriber.consumer)
            if not self._knows_shards():
                refresh_metadata(self._subscriber.consumer)
            await asyncio.sleep(_WATCH_SECONDS)

    def _knows_shards(self) -> bool:
        """A broker may not have heard of a new topic yet, and the group then assigns nothing."""
        return bool(self._subscriber.consumer.partitions_for_topic(self._topic))

    async def is_ready(self) -> bool:
        """In the group, in touch with the broker, and running every shard that it was given."""
        if self.assigned is None or self._stopping:
            return False
        if not all(map(self._is_running, self.assigned)):
            return False
        consumer = self._subscriber.consumer
        try:
            async with asyncio.timeout(_PROBE_SECONDS):
                return consumer is not None and self._knows_shards() and await is_member(consumer)
        except (KafkaError, TimeoutError):
            return False

    async def stop(self, seconds: float) -> None:
        """Lets each shard finish its batch, for at most `seconds`."""
        self._stopping = True
        for number, task in self._tasks.items():
            if number not in self._tenures or not self._tenures[number].restored:
                task.cancel()
        if self._tasks:
            _, late = await asyncio.wait(self._tasks.values(), timeout=seconds)
            for task in late:
                task.cancel()
            await asyncio.wait(self._tasks.values())

    def _cause(self, error: BaseException) -> str:
        return str(denial(self._settings, error, "use") or cause_of(error))

    def _is_wanted(self, number: int) -> bool:
        return not self._stopping and number in (self.assigned or ())

    def _is_running(self, number: int) -> bool:
        return number in self._tenures and self._tenures[number].running

    async def _own(self, number: int) -> None:
        pause = _FIRST_PAUSE_SECONDS
        clock = asyncio.get_running_loop().time
        while self._is_wanted(number):
            began = clock()
            try:
                await self._prove_membership(number)
                # The proof may have waited behind a rebalance that took the shard away.
                if self._is_wanted(number):
                    await self._serve(number)
            except BrokenInvariantError as error:
                self._log.exception("broken invariant", shard=number, message_id=error.message_id)
                return self._on_fatal(error)
            except BadInputError as error:
                return self._on_fatal(error)
            except (Exception, asyncio.CancelledError) as error:
                # aiokafka can pass on the cancellation of one of its own tasks.
                if self._tasks[number].cancelling():
                    raise
                self._log.warning("recovering", shard=number, cause=self._cause(error))
                self._metrics[number].recoveries.inc()
                lasted = clock() - began > _LONGEST_PAUSE_SECONDS
                pause = _FIRST_PAUSE_SECONDS if lasted else min(2 * pause, _LONGEST_PAUSE_SECONDS)
                await asyncio.sleep(pause)
        return None

    async def _serve(self, number: int) -> None:
        self._tenures[number] = self._new_tenure(number, self._metrics[number])
        try:
            await self._tenures[number].serve(partial(self._is_wanted, number))
        finally:
            del self._tenures[number]

    async def _prove_membership(self, number: int) -> None:
        """The broker refuses this commit from a process that was frozen and has been replaced.

        Without it, such a process would start a new producer and fence the rightful owner.
        """
        commit = self._subscriber.consumer.commit({TopicPartition(self._topic, number): 0})
        await asyncio.wait_for(commit, _PROBE_SECONDS)
