"""A worker's message as plain JSON, so that no model of the workers vouches for it."""

import re
from dataclasses import dataclass
from typing import Any

from pydantic_core import from_json

from novare_audit.source import Place, ShardName

Fields = dict[str, Any]
_STAMP = re.compile(r"([a-z-]+)-(\d+)-(\d+)")


@dataclass(frozen=True, slots=True)
class Event:
    """A shard numbers its messages in one series, across all topics. Markers have no number."""

    place: Place
    fields: Fields
    shard: ShardName | None
    number: int

    def __getitem__(self, name: str) -> Any:
        return self.fields[name]


def read_event(place: Place, content: bytes) -> Event:
    fields = from_json(content)
    if stamp := _STAMP.fullmatch(fields["id"]):
        return Event(place, fields, ShardName(stamp[1], int(stamp[2])), int(stamp[3]))
    return Event(place, fields, None, 0)
