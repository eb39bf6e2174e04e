"""Public records as the JSON objects that commands print."""

import json
from collections.abc import Iterable
from typing import Any

from novare.formats.xml import local_name, parse_xml
from novare.messages.topics import TOPICS
from novare.runtime.records import Record

Event = dict[str, Any]
DOCUMENT = "Document"
DOCUMENT_FIELDS = ("type", "topic", "name", "key", "content")
_RANKS = {topic: rank for rank, topic in enumerate(TOPICS.values())}


def as_event(record: Record) -> Event:
    """FpML and ISO 20022 come wrapped, with the name of their message's element."""
    if record.content.startswith(b"{"):
        event: Event = json.loads(record.content)
        return event
    root = parse_xml(record.content)
    name = local_name(root[0] if local_name(root) == "Document" else root)
    key = None if record.key is None else record.key.decode()
    values = (DOCUMENT, record.topic.name, name, key, record.content.decode())
    return dict(zip(DOCUMENT_FIELDS, values, strict=True))


def in_fixed_order(records: Iterable[Record]) -> list[Event]:
    """By topic and then by writer, which unlike log order does not hang on a race."""
    events = [(record, as_event(record)) for record in records]
    events.sort(key=lambda each: (_RANKS[each[0].topic], each[1].get("id", "").rpartition("-")[0]))
    return [event for _, event in events]
