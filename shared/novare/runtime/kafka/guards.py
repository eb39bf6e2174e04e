"""Corrections to aiokafka 0.14, and the only place that reaches into its internals."""

import asyncio
import logging
from collections.abc import Awaitable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from aiokafka import AIOKafkaClient, AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import create_conn
from aiokafka.consumer import fetcher
from aiokafka.errors import KafkaConnectionError, KafkaError, NoError, RebalanceInProgressError
from aiokafka.producer import sender
from aiokafka.protocol.group import HeartbeatRequest
from aiokafka.protocol.transaction import EndTxnRequest
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords

_LENGTH_OFFSET = 8
_HEADER_BYTES = 12
_STOP_SECONDS = 2
_DAY_SECONDS = 86_400
_HEAD_START_SECONDS = 0.1
_BOOTSTRAP_IN_TURN = AIOKafkaClient.bootstrap

# A command sets up no logging, so aiokafka's note on each closed socket would reach the terminal.
logging.getLogger("aiokafka").addHandler(logging.NullHandler())


class ProducerDiscardedError(Exception):
    """Not a `KafkaError`, because aiokafka would answer one of those by trying again."""


class GuardedProducer(AIOKafkaProducer):  # type: ignore[misc]
    """Never repeats an EndTxn, which could end a later transaction, and can be silenced."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._discarded = False
        self._send_request = self.client.send
        self.client.send = self._send_guarded

    async def _send_guarded(self, node_id: int, request: object, **options: Any) -> Any:
        if self._discarded:
            raise ProducerDiscardedError("The producer was discarded.")
        try:
            return await self._send_request(node_id, request, **options)
        except KafkaError as error:
            if isinstance(request, EndTxnRequest):
                raise ProducerDiscardedError("The commit's outcome is unknown.") from error
            raise

    def failure(self) -> BaseException | None:
        """What broke the transaction, of which a later send says only that there is none."""
        waiter = self._txn_manager._transaction_waiter
        return waiter.exception() if waiter is not None and waiter.done() else None

    async def discard(self) -> None:
        """Unlike `stop`, sends nothing more, and does not wait for a broker that is gone."""
        self._discarded = True
        await _close(self.client, self.stop())


class GuardedConsumer(AIOKafkaConsumer):  # type: ignore[misc]
    """For a reader that takes all fetched records whenever it takes any."""

    async def start(self) -> None:
        await super().start()
        # Else a slow batch starts a long poll without its own partition, which must then wait.
        self._fetcher._prefetch_backoff = _DAY_SECONDS

    async def await_fetch(self, seconds: float) -> None:
        """Unlike `getmany`, also wakes for transaction markers, and reports a dead fetcher."""
        if not self._fetcher._records:
            arrival, failure = self._fetcher._create_fetch_waiter(), self._fetcher.error_future
            try:
                await asyncio.wait(
                    [arrival, failure], timeout=seconds, return_when=asyncio.FIRST_COMPLETED
                )
            finally:
                arrival.cancel()
            if failure.done():
                raise KafkaError("Fetching has stopped.") from failure.exception()

    async def discard(self) -> None:
        await _close(self._client, self.stop())


def generation(consumer: AIOKafkaConsumer) -> int:
    return int(consumer._coordinator.generation)


def rejoin(consumer: AIOKafkaConsumer) -> None:
    """Nothing else restarts heartbeats that an error has ended."""
    consumer._coordinator.request_rejoin()


def refresh_metadata(consumer: AIOKafkaConsumer) -> None:
    """The group's leader assigns anew if the count of partitions has changed."""
    consumer._client.force_metadata_update()


async def is_member(consumer: AIOKafkaConsumer) -> bool:
    """Asks the broker, since aiokafka keeps its assignment after it has lost its place."""
    group = consumer._coordinator
    if group is None or group.coordinator_id is None:
        return False
    heartbeat = HeartbeatRequest(group.group_id, group.generation, group.member_id)
    answer = await consumer._client.send(group.coordinator_id, heartbeat)
    return answer.error_code in (NoError.errno, RebalanceInProgressError.errno)


async def request(admin: AIOKafkaAdminClient, message: object) -> Any:
    """One for which the admin client has no method."""
    return await admin._send_request(message)


async def discard(admin: AIOKafkaAdminClient) -> None:
    await _close(admin._client, admin.close())


async def wind_up(stopping: Awaitable[object], seconds: float = _STOP_SECONDS) -> None:
    """aiokafka's `stop` can wait for ever, and raises what its background tasks ended with."""
    task = asyncio.ensure_future(stopping)
    task.add_done_callback(lambda done: done.cancelled() or done.exception())
    try:
        await asyncio.wait([task], timeout=seconds)
    finally:
        task.cancel()


async def _close(client: AIOKafkaClient, stopping: Awaitable[None]) -> None:
    async def no_connection(*_: object, **__: object) -> None:
        return None

    # A socket closes only once its buffer has been sent, which a frozen broker never allows.
    client._get_conn = no_connection
    for connection in client._conns.values():
        if connection._writer is not None:
            connection._writer.transport.abort()
    await wind_up(stopping)
    await wind_up(client.close())


class _LenientBytes(bytearray):
    def __getitem__(self, place: Any) -> Any:
        part = super().__getitem__(place)
        return _LenientBytes(part) if isinstance(place, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _Batches:
    """A fetch's record batches, which can be read again by a slower and more lenient parser."""

    def __init__(self, fetched: bytes) -> None:
        self._fetched = fetched
        self._fast = MemoryRecords(fetched)
        self.has_next = self._fast.has_next
        self.next_batch = self._fast.next_batch
        self.size_in_bytes = self._fast.size_in_bytes

    def reread(self, offset: int) -> None:
        batches = []
        start = 0
        while (body := start + _HEADER_BYTES) <= len(self._fetched):
            end = body + int.from_bytes(self._fetched[start + _LENGTH_OFFSET : body])
            if end > len(self._fetched):
                break
            batch = _DefaultRecordBatchPy(self._fetched[start:end])
            if batch.next_offset > offset:
                intact = batch.validate_crc()  # Not possible once uncompressed.
                batch.validate_crc = partial(bool, intact)
                batch._maybe_uncompress()
                batch._buffer = _LenientBytes(batch._buffer)
                batches.append(batch)
            start = end
        self.has_next = lambda: bool(batches)
        self.next_batch = lambda: batches.pop(0)


class _PartitionRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    def _unpack_records(self) -> Iterator[Any]:
        try:
            yield from super()._unpack_records()
        except UnicodeDecodeError:
            # The broker takes a header whose name is not UTF-8. It would block the partition.
            self._records.reread(self.next_fetch_offset)
            for record in super()._unpack_records():
                record.key = None if record.key is None else bytes(record.key)
                record.value = None if record.value is None else bytes(record.value)
                yield record

    def _contains_abort_marker(self, next_batch: Any) -> bool:
        try:
            return bool(super()._contains_abort_marker(next_batch))
        except KafkaError:
            # Compaction leaves control batches with no record in them.
            return False


async def _first_to_answer(client: AIOKafkaClient) -> str:
    async def greeted(turn: int, host: str, port: int) -> str:
        await asyncio.sleep(turn * _HEAD_START_SECONDS)
        # A broker gives its versions before it asks for a password.
        tls = client._ssl_context
        connection = await create_conn(
            host,
            port,
            request_timeout_ms=client._request_timeout_ms,
            ssl_context=tls,
            security_protocol="SSL" if tls else "PLAINTEXT",
        )
        connection.close()
        return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"

    hosts = client.hosts
    attempts = [asyncio.create_task(greeted(turn, *x[:2])) for turn, x in enumerate(hosts)]
    try:
        for attempt in asyncio.as_completed(attempts):
            with suppress(KafkaError, OSError):
                return await attempt
    finally:
        for each in attempts:
            each.cancel()
        await asyncio.gather(*attempts, return_exceptions=True)
    raise KafkaConnectionError(f"Unable to bootstrap from {hosts}")


async def _bootstrap(client: AIOKafkaClient) -> None:
    """aiokafka tries its brokers in turn, and gives a silent one a whole request's time."""
    given = client._bootstrap_servers
    if len(client.hosts) > 1:
        client._bootstrap_servers = [await _first_to_answer(client)]
    try:
        await _BOOTSTRAP_IN_TURN(client)
    finally:
        client._bootstrap_servers = given


def install() -> None:
    """Before any client starts."""
    AIOKafkaClient.bootstrap = _bootstrap
    fetcher.MemoryRecords = _Batches
    fetcher.PartitionRecords = _PartitionRecords
    # A transaction often starts while the broker still completes the last, and would sleep 20 ms.
    sender.BACKOFF_OVERRIDE = 0.001
