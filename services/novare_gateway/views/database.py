"""The SQLite file. Rows and offsets change in one transaction, and any doubt starts it anew."""

import fcntl
import sqlite3
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from pathlib import Path

import structlog

from novare.conventions.values import BadInputError
from novare.runtime.records import Record
from novare_gateway.link import Place

# Raise it with any change to the tables, to what fills them or to who sees what.
VERSION = 3
Projection = Callable[[sqlite3.Connection, Record], None]


class StaleViewsError(Exception):
    """The views came of another log. They have been emptied, and must be read from the start."""


def milliseconds(record: Record) -> int:
    return round(record.logged.timestamp() * 1000)


class Views:
    """Only for the thread that made it: closing SQLite under a query crashes the process."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / "views.sqlite"
        self._unconfirmed: dict[Place, tuple[int, int]] = {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = (folder / "views.lock").open("w")
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BadInputError(f"{folder}: another gateway keeps its views here.") from None
        except OSError as error:
            raise BadInputError(f"{folder}: {error.strerror}.") from None
        try:
            self._open()
            is_usable = self.sql.execute("PRAGMA user_version").fetchone()[0] == VERSION
            is_usable &= self.sql.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok"
        except sqlite3.DatabaseError:
            is_usable = False
        if not is_usable:
            self._start_anew()

    def close(self) -> None:
        self.sql.close()
        self._lock.close()

    def resume(self, ends: Mapping[Place, int]) -> dict[Place, int]:
        """At each partition's last applied record, which confirms that the log is the same."""
        named = {(topic.name, number): (topic, number) for topic, number in ends}
        self._unconfirmed = {}
        for topic, number, offset, logged in self.sql.execute("SELECT * FROM marks").fetchall():
            place = named.get((topic, number))
            if place is None or offset >= ends[place]:
                raise self._stale(topic)
            self._unconfirmed[place] = offset, logged
        return {place: offset for place, (offset, _) in self._unconfirmed.items()}

    def apply(self, records: Sequence[Record], project: Projection) -> None:
        new = []
        for record in records:
            mark = self._unconfirmed.pop((record.topic, record.partition), None)
            if mark is None:
                new.append(record)
            elif mark != (record.offset, milliseconds(record)):
                raise self._stale(record.topic.name)
        last = {(record.topic.name, record.partition): record for record in new}
        with self.sql:
            self.sql.execute("BEGIN")
            for record in new:
                self._apply_one(record, project)
            for place, record in last.items():
                row = (*place, record.offset, milliseconds(record))
                self.sql.execute("REPLACE INTO marks VALUES (?, ?, ?, ?)", row)

    def _apply_one(self, record: Record, project: Projection) -> None:
        """A record that fails is left out whole, or it would stop the gateway at every start."""
        self.sql.execute("SAVEPOINT record")
        try:
            project(self.sql, record)
        except Exception as error:
            # These are of the disk, and not of the record.
            if type(error) in (sqlite3.OperationalError, sqlite3.DatabaseError):
                raise
            self.sql.execute("ROLLBACK TO record")
            # Its text could quote an offer.
            cause = type(error).__name__
            where = {"topic": record.topic.name, "offset": record.offset}
            structlog.get_logger().error("record left out of the views", cause=cause, **where)
        self.sql.execute("RELEASE record")

    def require_confirmed(self) -> None:
        for topic, _ in self._unconfirmed:
            raise self._stale(topic.name)

    def _stale(self, topic: str) -> StaleViewsError:
        self._start_anew()
        return StaleViewsError(f"The topic {topic} is not the one that they were read from.")

    def _open(self) -> None:
        # It holds sealed offers. SQLite gives its side files the same mode.
        self._file.touch(0o600)
        self.sql = sqlite3.connect(self._file)
        self.sql.row_factory = sqlite3.Row
        self.sql.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -32000;"
        )

    def _start_anew(self) -> None:
        self.sql.close()
        for ending in ("", "-wal", "-shm"):
            Path(f"{self._file}{ending}").unlink(missing_ok=True)
        self._open()
        schema = files("novare_gateway.views").joinpath("schema.sql").read_text()
        self.sql.executescript(f"BEGIN; {schema} PRAGMA user_version = {VERSION}; COMMIT;")
