"""Keeps an unreadable record whole."""

from base64 import b64encode
from collections.abc import Iterator

from novare.messages.envelope import DeadLetter
from novare.runtime.records import MAX_RECORD_BYTES, Record

PART_BYTES = 500_000
MAX_CAUSE_LENGTH = 4000
MAX_HEADERS = 50
MAX_FIELD_BYTES = 1000


def dead_letters(worker: str, record: Record, cause: str) -> Iterator[DeadLetter]:
    # Only compression gets a record past the broker's limit. The source topic keeps the rest.
    content = record.content[:MAX_RECORD_BYTES]
    starts = range(0, len(content) or 1, PART_BYTES)
    for part, start in enumerate(starts, 1):
        yield DeadLetter(
            worker=worker,
            source_topic=record.topic.name,
            partition=record.partition,
            offset=record.offset,
            cause=cause[:MAX_CAUSE_LENGTH],
            size=len(record.content),
            part=part,
            parts=len(starts),
            record_key=_field(record.key),
            headers=tuple(
                (name[:MAX_FIELD_BYTES], _field(value))
                for name, value in record.headers[:MAX_HEADERS]
            ),
            content=b64encode(content[start : start + PART_BYTES]).decode(),
        )


def _field(value: bytes | None) -> str | None:
    return None if value is None else b64encode(value[:MAX_FIELD_BYTES]).decode()
