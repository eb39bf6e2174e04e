"""Corrections to aiokafka 0.14. Each has a test on a real broker that fails without it."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.consumer import fetcher
from aiokafka.errors import KafkaError
from aiokafka.producer import sender
from aiokafka.protocol.transaction import EndTxnRequest
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords

_LENGTH_OFFSET = 8
_HEADER_BYTES = 12
_STOP_SECONDS = 2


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

    async def discard(self) -> None:
        """Unlike `stop`, sends nothing more, and does not wait for a broker that is gone."""
        self._discarded = True
        with suppress(Exception):
            await asyncio.wait_for(self.stop(), _STOP_SECONDS)
        await self.client.close()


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
                batch._maybe_uncompress()
                batch._buffer = _LenientBytes(batch._buffer)
                batch.validate_crc = lambda: True  # Not possible once uncompressed.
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


def install() -> None:
    fetcher.MemoryRecords = _Batches
    fetcher.PartitionRecords = _PartitionRecords
    # A transaction often starts while the broker still completes the last, and would sleep 20 ms.
    sender.BACKOFF_OVERRIDE = 0.001
