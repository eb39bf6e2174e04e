"""Live events. Each client reads the views at its own pace, so none has a queue."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import suppress

from novare_gateway.desk.caller import Desk
from novare_gateway.desk.reports import body_of, shown
from novare_gateway.errors import TooManyError
from novare_gateway.topics import REPORTS
from novare_gateway.views.audiences import audiences_of_user
from novare_gateway.views.database import VERSION

MAX_STREAMS = 1000
MAX_STREAMS_OF_A_USER = 50
HEARTBEAT_SECONDS = 15
FROM_THE_START = "0"
_STEP_EVENTS = 50
_CHUNK_BYTES = 64_000
_KEPT_EVENTS = 1000


class Stream:
    """An event's id counts the user's own events of each topic, so any gateway can resume at it."""

    def __init__(self, desk: Desk, last_id: str | None) -> None:
        desk.require("member", "bidder", "operator")
        streams = desk.gateway.streams
        if streams[desk.user.name] >= MAX_STREAMS_OF_A_USER or streams.total() >= MAX_STREAMS:
            raise TooManyError("Too many streams are open.", HEARTBEAT_SECONDS)
        self._desk = desk
        self._audiences = audiences_of_user(desk.user)
        lanes = [(each, lane) for each in self._audiences for lane in range(len(REPORTS))]
        counts = _counts(last_id, len(lanes))
        self._is_reset = last_id is not None and counts is None
        self._seen = dict(zip(lanes, counts or map(self._last_number, lanes), strict=True))
        (last,) = desk.sql.execute("SELECT coalesce(max(seq), 0) FROM messages").fetchone()
        self._seq: int = min([last, *(x - 1 for x in map(self._first_unseen, lanes) if x)])

    async def chunks(self) -> AsyncIterator[bytes]:
        """In the form of server-sent events, until the credential ends or the gateway stops."""
        gateway, name = self._desk.gateway, self._desk.user.name
        # A new connection to Kafka may have rebuilt the views. The client then resumes by its id.
        directory = gateway.directory

        def is_over() -> bool:
            credential, now = self._desk.credential, gateway.wall_clock()
            is_valid = credential and directory.holder(credential.secret_hash, now)
            return gateway.is_stopping or gateway.directory is not directory or not is_valid

        gateway.streams[name] += 1
        try:
            opening = "reset" if self._is_reset else "ready"
            yield f"retry: 1000\nid: {self._id()}\nevent: {opening}\ndata: {{}}\n\n".encode()
            while True:
                await gateway.until(lambda: is_over() or self._unread(1), HEARTBEAT_SECONDS)
                if is_over():
                    return
                yield self._chunk() or b": waiting\n\n"
                await asyncio.sleep(0)
        finally:
            gateway.streams -= Counter([name])

    def _unread(self, limit: int = _STEP_EVENTS) -> list[tuple[int, str, int, int, str]]:
        rows = [
            tuple(row)
            for audience in self._audiences
            for row in self._desk.sql.execute(
                "SELECT seq, audience, lane, number, place FROM shown"
                " WHERE audience = ? AND seq > ? ORDER BY seq LIMIT ?",
                (audience, self._seq, limit),
            )
        ]
        return sorted(rows)[:limit]

    def _chunk(self) -> bytes:
        chunk = b""
        for seq, audience, lane, number, place in self._unread():
            self._seq = seq
            if number > self._seen[audience, lane]:
                self._seen[audience, lane] = number
                chunk += b"id: %b\ndata: %b\n\n" % (self._id().encode(), self._data(seq, place))
            if len(chunk) > _CHUNK_BYTES:
                break
        return chunk

    def _data(self, seq: int, place: str) -> bytes:
        """A firm's clients all want the same events at about the same time."""
        desk, kept = self._desk, self._desk.gateway.rendered
        if (data := kept.get(key := (desk.firm, seq))) is None:
            data = shown(desk, body_of(desk, seq), place).model_dump_json().encode()
            if len(data) <= _CHUNK_BYTES:
                kept[key] = data
            if len(kept) > _KEPT_EVENTS:
                del kept[next(iter(kept))]
        return data

    def _id(self) -> str:
        return ".".join([str(VERSION), *(str(count or "") for count in self._seen.values())])

    def _last_number(self, lane: tuple[str, int]) -> int:
        query = "SELECT coalesce(max(number), 0) FROM shown WHERE audience = ? AND lane = ?"
        return int(self._desk.sql.execute(query, lane).fetchone()[0])

    def _first_unseen(self, lane: tuple[str, int]) -> int | None:
        query = "SELECT seq FROM shown WHERE audience = ? AND lane = ? AND number = ?"
        row = self._desk.sql.execute(query, (*lane, self._seen[lane] + 1)).fetchone()
        return int(row[0]) if row else None


def _counts(last_id: str | None, lanes: int) -> list[int] | None:
    if last_id == FROM_THE_START:
        return [0] * lanes
    version, *counts = (last_id or "").split(".")
    if version == str(VERSION) and len(counts) == lanes:
        with suppress(ValueError):
            return [int(count[:12] or 0) for count in counts]
    return None
