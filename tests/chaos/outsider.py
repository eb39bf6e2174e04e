"""Those who use the clearing house during the faults: they reconnect, and send again in doubt."""

import asyncio
import json
import time
from collections import Counter
from contextlib import AsyncExitStack
from uuid import uuid4

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from novare.messages.clock import AskDeadlines
from novare.messages.codec import digest
from novare.messages.topics import NOVATION_REPORTS, TOPICS, TRADE_RECORDS
from novare.runtime.kafka.client import NoAnswerError, connected
from novare.runtime.kafka.reader import as_record, reading
from novare.runtime.kafka.rest import has_read, positions, shards_of
from novare.runtime.kafka.topics import administering

_TRANSIENT = (KafkaError, NoAnswerError, OSError)
_PAUSE_SECONDS = 0.05
_ASK_AGAIN_SECONDS = 20


class Reconnecting:
    """A connection for one task at a time, which is replaced until an action succeeds."""

    def __init__(self, connect):
        self._connect = connect
        self._stack = AsyncExitStack()
        self._connection = None

    async def call(self, action):
        while True:
            try:
                if self._connection is None:
                    self._connection = await self._stack.enter_async_context(self._connect())
                return await action(self._connection)
            except _TRANSIENT:
                await self.close()
                await asyncio.sleep(2 * _PAUSE_SECONDS)

    async def close(self):
        self._connection = None
        await self._stack.aclose()


class Witness:
    """Reads every topic, and tells what generated trades caused from all else."""

    def __init__(self, settings):
        self.settings = settings
        self.topics = {
            TopicPartition(settings.named(topic.name), number): topic
            for topic in TOPICS.values()
            for number in range(settings.layout.partitions(topic))
        }
        self.positions = dict.fromkeys(self.topics, 0)
        self.records = []
        self.unanswered = set()
        self.answers = Counter()
        self._generated = set()

    def expect(self, record):
        self.unanswered.add(record.trade_id)
        self._generated.add(digest(record.fpml))

    async def read(self):
        reader = Reconnecting(lambda: reading(self.settings, self.topics))
        try:
            await reader.call(self._follow)
        finally:
            await reader.close()

    async def _follow(self, reader):
        reader.seek(self.positions)
        while True:
            fetched = await reader.advance(1)
            for partition, batch in fetched.items():
                for raw in batch:
                    self._note(as_record(self.topics[partition], raw))
                    self.positions[partition] = raw.offset + 1
            self.positions = await reader.positions()

    def _note(self, record):
        if record.topic is TRADE_RECORDS and digest(record.content) in self._generated:
            return
        message = json.loads(record.content) if record.content.startswith(b"{") else {}
        if message.get("causation_id") not in self._generated:
            self.records.append(record)
            return
        self._generated.add(message["id"])
        if record.topic is NOVATION_REPORTS:
            self.unanswered.discard(message["trade_id"])
            self.answers[message["trade_id"], message["type"]] += 1


class Outsider:
    """Sends inputs and awaits their effects, whatever the generated trades cause meanwhile."""

    def __init__(self, witness, workers):
        settings = witness.settings
        self.awaited = "nothing"
        self._witness = witness
        self._shards = shards_of(settings, settings.layout, workers)
        self._client = Reconnecting(lambda: connected(settings, []))
        self._reader = Reconnecting(lambda: reading(settings, witness.topics))
        self._admin = Reconnecting(lambda: administering(settings))

    async def close(self):
        for each in (self._client, self._reader, self._admin):
            await each.close()

    async def send(self, inputs):
        self.awaited = "the brokers"
        await self._client.call(lambda client: client.send(*inputs))

    async def play(self, inputs):
        """A scenario's stage: the outputs, once nothing is left to do about the inputs."""
        records = self._witness.records
        first = done = len(records)
        await self.send(inputs)
        while (end := await self._catch_up()) > done:
            await self._await_shards(records[done:end])
            done = end
        return [record for record in records[first:done] if record.topic.role == "output"]

    async def probe(self):
        """Returns once the clock has committed a new tick, and every other shard has read it."""
        records = self._witness.records
        first = len(records)
        await self.send([AskDeadlines(id=uuid4().hex)])
        for _ in ("the clock", "the others"):
            await self._await_shards(records[first : await self._catch_up()])

    async def _catch_up(self):
        self.awaited = "the ends of the topics"
        ends = await self._reader.call(lambda reader: reader.ends())
        while behind := [each for each in ends if self._witness.positions[each] < ends[each]]:
            self.awaited = behind[0].topic
            await asyncio.sleep(0.01)
        return len(self._witness.records)

    async def _await_shards(self, records):
        for shard in self._shards:
            self.awaited = shard.name
            if last := shard.last_offsets(self._witness.settings, records):
                await self._await_shard(shard, last)

    async def _await_shard(self, shard, last):
        """Asks again, or an idle shard's offset that a restarted coordinator missed stays old."""
        asked = time.monotonic()
        while not has_read(read := await self._positions(shard, last), last):
            if time.monotonic() > asked + _ASK_AGAIN_SECONDS:
                await self.send([AskDeadlines(id=uuid4().hex)])
                asked = time.monotonic()
            self.awaited = f"{shard.name} to pass {last}, from {read}"
            await asyncio.sleep(_PAUSE_SECONDS)

    async def _positions(self, shard, last):
        return await self._admin.call(lambda admin: positions(admin, shard, last))
