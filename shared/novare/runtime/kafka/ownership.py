"""Decides which process runs which shard, through a consumer group on an empty topic.

The group only chooses. What keeps a second owner harmless is the shard's transactional id.
"""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

import structlog
from aiokafka import ConsumerRebalanceListener, TopicPartition
from aiokafka.errors import KafkaError
from faststream import AckPolicy
from faststream.kafka import KafkaBroker
from redis import Redis

from novare.conventions.values import BadInputError
from novare.rulebook.loader import Rulebook
from novare.runtime.kafka.commit import Tenure
from novare.runtime.kafka.topics import lease_topic
from novare.runtime.settings import Settings
from novare.runtime.shard import BrokenInvariantError
from novare.runtime.worker import Worker

_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = 2.0
_PROBE_SECONDS = 3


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
    ) -> None:
        self.worker = worker
        self.assigned: set[int] | None = None
        self._new_tenure = partial(Tenure, settings, rulebook, redis, worker)
        self._on_fatal = on_fatal
        self._topic = lease_topic(settings, worker)
        self._tasks: dict[int, asyncio.Task[None]] = {}
        self._tenures: dict[int, Tenure] = {}
        self._stopping = False
        self._log = structlog.get_logger(worker=worker.name)
        session = round(settings.takeover_seconds * 1000)
        self._subscriber: Any = broker.subscriber(
            self._topic,
            group_id=settings.named(worker.name),
            ack_policy=AckPolicy.MANUAL,
            listener=self,
            session_timeout_ms=session,
            heartbeat_interval_ms=min(session // 5, 1000),
            # The group's consumer is never polled, and must not leave on that account.
            max_poll_interval_ms=2**31 - 1,
        )

    def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        """Shards run on until the new assignment says whether they have moved."""

    def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        # The listener runs without heartbeats and its errors are swallowed, so it only takes note.
        self.assigned = {partition.partition for partition in assigned}
        self._log.info("assigned" if assigned else "standby", shards=sorted(self.assigned))
        for number in self.assigned:
            if number not in self._tasks or self._tasks[number].done():
                self._tasks[number] = asyncio.create_task(self._own(number))

    async def is_ready(self) -> bool:
        """In the group, in touch with the broker, and running every shard that it was given."""
        if self.assigned is None or self._stopping:
            return False
        if not all(n in self._tenures and self._tenures[n].running for n in self.assigned):
            return False
        try:
            probe = self._subscriber.consumer.end_offsets([TopicPartition(self._topic, 0)])
            await asyncio.wait_for(probe, _PROBE_SECONDS)
        except (KafkaError, TimeoutError):
            return False
        return True

    async def stop(self, seconds: float) -> None:
        """Lets each shard finish its batch, for at most `seconds`."""
        self._stopping = True
        if self._tasks:
            _, late = await asyncio.wait(self._tasks.values(), timeout=seconds)
            for task in late:
                task.cancel()
            await asyncio.wait(self._tasks.values())

    def _is_wanted(self, number: int) -> bool:
        return not self._stopping and number in (self.assigned or ())

    async def _own(self, number: int) -> None:
        pause = _FIRST_PAUSE_SECONDS
        clock = asyncio.get_running_loop().time
        while self._is_wanted(number):
            began = clock()
            try:
                await self._prove_membership(number)
                self._tenures[number] = self._new_tenure(number)
                await self._tenures[number].serve(partial(self._is_wanted, number))
            except BrokenInvariantError as error:
                self._log.exception("broken invariant", shard=number, message_id=error.message_id)
                return self._on_fatal(error)
            except BadInputError as error:
                return self._on_fatal(error)
            except Exception as error:
                self._log.warning("recovering", shard=number, cause=_cause(error))
                lasted = clock() - began > _LONGEST_PAUSE_SECONDS
                pause = _FIRST_PAUSE_SECONDS if lasted else min(2 * pause, _LONGEST_PAUSE_SECONDS)
                await asyncio.sleep(pause)
        return None

    async def _prove_membership(self, number: int) -> None:
        """The broker refuses this commit from a process that was frozen and has been replaced.

        Without it, such a process would start a new producer and fence the rightful owner.
        """
        commit = self._subscriber.consumer.commit({TopicPartition(self._topic, number): 0})
        await asyncio.wait_for(commit, _PROBE_SECONDS)


def _cause(error: BaseException) -> str:
    text = f"{type(error).__name__}: {error}"[:300]
    return text if error.__cause__ is None else f"{text} ({_cause(error.__cause__)})"
