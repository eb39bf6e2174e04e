"""Turns a shard's records, in log-time order, into outputs and state changes. Both runtimes use it.

Cut-offs and reminders run when the shard's time passes them, whichever record brought that time.
A tick only makes sure that time passes, so a late or stopped clock extends no live deadline.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from itertools import islice
from typing import NamedTuple

from pydantic import BaseModel

from novare.conventions.values import BadInputError
from novare.messages.clock import CutOffPassed, NextDeadline, Pulse, Tick
from novare.messages.codec import (
    Malformed,
    decode,
    digest,
    encode,
    is_from_later_release,
    malformed,
)
from novare.messages.envelope import Command, CommandRefused, CommandResult, DeadLetter, Message
from novare.messages.topics import TOPICS, Topic
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import CutOff, timetable
from novare.runtime.agenda import Agenda, Entry, Position
from novare.runtime.dead_letters import dead_letters
from novare.runtime.records import MAX_RECORD_BYTES, Layout, Output, Record, slot
from novare.runtime.repeats import once
from novare.runtime.state import Changes, State, Store, StoreLostError, Table
from novare.runtime.worker import Document, Outcomes, Outgoing, Reminder, Unreadable, Worker

BATCH_HANDLINGS = 1000
BATCH_CHANGES = 10_000
BATCH_OUTPUT_BYTES = 4_000_000
# So many go through each stage together: see `lockstep`.
GROUP_RECORDS = 100
# Few changes can be large ones, and work on large records is slow even if it changes nothing.
BATCH_SCANNED_BYTES = 16_000_000
Read = Message | Document | Malformed | Unreadable


class BrokenInvariantError(Exception):
    """A handler failed. Carrying on could corrupt the books, so the shard stops."""

    def __init__(self, message_id: str) -> None:
        super().__init__(f"The handler of message {message_id} failed.")
        self.message_id = message_id


class Progress(BaseModel):
    """`time` is None until the first tick has said whether time is live or simulated."""

    time: datetime | None = None
    simulated: bool = False
    passed: datetime | None = None
    events: int = 0
    entries: int = 0
    upstream: list[datetime | None] = []


PROGRESS = Table("runtime-progress", Progress)


@dataclass(frozen=True)
class Handled:
    """What a log line may say about a message: never its content."""

    message_id: str
    message_type: str
    outcomes: tuple[str, ...]


@dataclass
class Decisions:
    """With `unfinished`, more is already due: decide again, with no new records."""

    unfinished: bool = False
    outputs: list[Output] = field(default_factory=list)
    changes: Changes = field(default_factory=dict)
    handled: list[Handled] = field(default_factory=list)
    outcomes: Counter[str] = field(default_factory=Counter)
    live_cut_offs: list[tuple[str, datetime]] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Standing:
    """Where a shard is in the timetable. Both are None before the first tick."""

    next_cut_off: datetime | None
    simulated_time: datetime | None


class _Unwritten(NamedTuple):
    """An output that waits to be encoded with the others of its group."""

    output: Message | Output
    topic: Topic | None = None
    cause: str = "unknown"


class Shard:
    """Must be dropped unless each `Decisions` is committed and then written to the store."""

    def __init__(
        self, worker: Worker, number: int, layout: Layout, store: Store, rulebook: Rulebook
    ) -> None:
        self._worker = worker
        self._number = number
        self._layout = layout
        self._handlers = dict(worker.handlers)
        self._timetable = timetable(rulebook)
        self._state = State(store, rulebook)
        self._agenda = Agenda(self._state)
        self._saved = self._state.get(PROGRESS) or Progress()
        self._progress = self._saved.model_copy(deep=True)
        self._next_cut_off: CutOff | None = None
        self._decisions = Decisions()
        self._output_bytes = 0
        self._unwritten: list[_Unwritten] = []
        # How many handlers have begun, and the message of the last. Another thread may read it.
        self.in_hand = (0, "")

    def decide(self, records: Iterable[Record], pulse: datetime | None = None) -> Decisions:
        self._decisions = Decisions()
        self._output_bytes = 0
        if self._progress.time is not None:
            self._catch_up()
        if pulse is not None:
            self._handle(Pulse(id="pulse"), pulse)
        unread = iter(records)
        while group := list(islice(unread, GROUP_RECORDS)):
            self._receive_group(group)
        self._write_out()
        if self._progress != self._saved:
            self._saved = self._progress.model_copy(deep=True)
            self._state.put(PROGRESS, (), self._saved)
        self._decisions.changes = self._state.take_changes()
        return self._decisions

    def standing(self) -> Standing:
        progress = self._progress
        return Standing(
            None if progress.passed is None else self._coming().time,
            progress.time if progress.simulated else None,
        )

    def _receive_group(self, records: list[Record]) -> None:
        read = list(map(self._read, records))
        if (time := self._progress.time) is not None:
            for kind, preview in self._worker.previews.items():
                if inputs := [each for each in read if type(each) is kind]:
                    self.in_hand = (self.in_hand[0] + 1, inputs[0].id)
                    preview(self._state, inputs, time)
        for record, message in zip(records, read, strict=True):
            self._receive(record, message)
        self._state.lockstep.forget()
        self._write_out()

    def _receive(self, record: Record, message: Read) -> None:
        if self._worker.pulse_seconds is not None:
            self._deliver(record, message, record.logged)
            return
        if isinstance(message, Tick):
            self._tick(message, record.logged)
            return
        progress = self._progress
        if isinstance(message, CutOffPassed) and record.topic is self._worker.waits_for:
            progress.upstream += [None] * (message.shards - len(progress.upstream))
            progress.upstream[message.shard] = message.time
        if progress.time is None or progress.passed is None:
            self._hold(record, record.logged)
            return
        time = progress.time if progress.simulated else max(progress.time, record.logged)
        progress.time = time
        if record.topic is self._worker.waits_for and isinstance(message, Message):
            time = max(message.time or time, progress.passed)
        self._catch_up()
        if isinstance(message, CutOffPassed):
            return
        if time < self._coming().time and not self._decisions.unfinished:
            self._deliver(record, message, time)
        else:
            self._hold(record, time)
        self._catch_up()

    def _read(self, record: Record) -> Read:
        if record.topic in self._worker.documents:
            return Document(digest(record.content), record.content)
        try:
            return decode(record.content, record.topic)
        except BadInputError as error:
            # Nobody sends it again, so passing over it would lose a trade or a payment.
            if record.topic.role == "internal" and is_from_later_release(record.content):
                raise BadInputError(
                    f"{record.topic.name}, partition {record.partition}, offset {record.offset} "
                    f"is from a later release. Upgrade {self._worker.name}. {error}"
                ) from None
            return malformed(record.content, record.topic) or Unreadable(str(error))

    def _tick(self, tick: Tick, logged: datetime) -> None:
        progress = self._progress
        if progress.time is None:
            progress.simulated = tick.simulated
            progress.time = progress.passed = tick.time
            if tick.simulated:
                self._date_early_records(tick.time)
        progress.time = max(progress.time, tick.time if progress.simulated else logged)
        self._catch_up()
        if tick.asks_deadlines and (entry := self._agenda.first()) and entry.time > progress.time:
            # It takes no number, so that asking changes the id of no event.
            answer = NextDeadline(time=progress.time, worker=self._worker.name, due=entry.time)
            self._unwritten.append(_Unwritten(answer))

    def _date_early_records(self, start: datetime) -> None:
        early = []
        while (entry := self._agenda.first()) is not None:
            self._agenda.remove_first()
            early.append(entry)
        for entry in early:
            self._add_entry(start, entry.position, entry.content)

    def _coming(self) -> CutOff:
        if self._next_cut_off is None:
            assert self._progress.passed is not None
            self._next_cut_off = next(self._timetable.after(self._progress.passed))
        return self._next_cut_off

    def _catch_up(self) -> None:
        now = self._progress.time
        assert now is not None
        while True:
            cut_off = self._coming()
            entry = self._agenda.first()
            if entry is not None and (entry.time > now or entry.time >= cut_off.time):
                entry = None
            if entry is None and (cut_off.time > now or not self._upstream_passed(cut_off)):
                return
            self._write_out()
            # A transaction that outgrew its deadline would be tried again for ever.
            if (
                len(self._decisions.handled) >= BATCH_HANDLINGS
                or self._output_bytes >= BATCH_OUTPUT_BYTES
                or self._state.count_changes() >= BATCH_CHANGES
                or self._state.scanned_bytes >= BATCH_SCANNED_BYTES
            ):
                self._decisions.unfinished = True
                return
            if entry is None:
                self._run_cut_off(cut_off)
            else:
                self._agenda.remove_first()
                self._run_entry(entry)

    def _upstream_passed(self, cut_off: CutOff) -> bool:
        upstream = self._progress.upstream
        return self._worker.waits_for is None or (
            bool(upstream) and all(time is not None and time >= cut_off.time for time in upstream)
        )

    def _run_cut_off(self, cut_off: CutOff) -> None:
        self._progress.passed = cut_off.time
        self._next_cut_off = None
        for name in cut_off.names:
            if handler := self._worker.cut_offs.get(name):
                decide = partial(handler, self._state, cut_off)
                self._run(f"{name}@{cut_off.day}", "CutOff", decide, cut_off.time)
                if not self._progress.simulated:
                    self._decisions.live_cut_offs.append((name, cut_off.time))
        if (topic := self._worker.relays_to) is not None:
            shards = self._layout.shards(self._worker)
            passed = CutOffPassed(time=cut_off.time, shard=self._number, shards=shards)
            output = self._layout.addressed(passed, topic)
            for partition in range(self._layout.partitions(topic)):
                self._unwritten.append(_Unwritten(replace(output, partition=partition)))

    def _hold(self, record: Record, time: datetime) -> None:
        position = Position(
            topic=record.topic.name, partition=record.partition, offset=record.offset
        )
        self._add_entry(time, position, record.content)

    def _add_entry(self, time: datetime, position: Position | None, content: bytes) -> None:
        self._progress.entries += 1
        number = self._progress.entries
        self._agenda.add(Entry(time=time, number=number, position=position, content=content))

    def _run_entry(self, entry: Entry) -> None:
        time = entry.time
        if (held := entry.position) is None:
            self._handle(decode(entry.content), time)
        else:
            record = Record(TOPICS[held.topic], held.partition, held.offset, time, entry.content)
            self._deliver(record, self._read(record), time)

    def _deliver(self, record: Record, message: Read, time: datetime) -> None:
        if isinstance(message, Document):
            decide = partial(self._worker.documents[record.topic], self._state, message, time)
            self._run(message.id, "Document", decide, time, record)
        elif isinstance(message, Unreadable):
            if record.topic.keeper in (None, self._worker.name) and self._is_mine(record, None):
                self._run(digest(record.content), "Unreadable", lambda: [message], time, record)
        elif isinstance(message, Malformed):
            if message.kind in self._handlers and self._is_mine(record, None):
                name = message.kind.model_fields["type"].default
                refused = CommandRefused(
                    command=name,
                    sender=message.sender,
                    worker=self._worker.name,
                    reasons=(message.reason,),
                )
                self._run(message.id, name, lambda: [refused], time, record)
        elif not isinstance(message, Command) or self._is_mine(record, message.key()):
            self._handle(message, time, record)

    def _is_mine(self, record: Record, key: str | None) -> bool:
        return (
            record.topic is self._worker.sharded_by
            or slot(key, self._layout.shards(self._worker)) == self._number
        )

    def _handle(self, message: Message, time: datetime, record: Record | None = None) -> None:
        if handler := self._handlers.get(type(message)):
            decide: Callable[[], Outcomes] = partial(handler, self._state, message, time)
            if isinstance(message, Command):
                decide = partial(once, self._state, self._worker.name, message, decide)
            self._run(message.id, message.type, decide, time, record)

    def _run(
        self,
        cause: str,
        cause_type: str,
        decide: Callable[[], Outcomes],
        time: datetime,
        record: Record | None = None,
    ) -> None:
        self.in_hand = (self.in_hand[0] + 1, cause)
        outcomes: dict[str, None] = {}
        try:
            for outcome in decide():
                name = type(outcome).__name__
                outcomes[name] = None
                self._decisions.outcomes[name] += 1
                if isinstance(outcome, Reminder):
                    reminder = self._stamped(outcome.message, cause, time)
                    self._add_entry(max(outcome.time, time), None, encode(reminder))
                elif isinstance(outcome, Outgoing):
                    output = self._layout.output(outcome.topic, outcome.content, outcome.key)
                    self._unwritten.append(_Unwritten(output, None, cause))
                elif isinstance(outcome, Unreadable):
                    assert record is not None
                    for letter in dead_letters(self._worker.name, record, outcome.cause):
                        self._emit(letter, cause, time, record)
                else:
                    self._emit(outcome, cause, time, record)
        except StoreLostError:
            raise
        except Exception as error:
            raise BrokenInvariantError(cause) from error
        if cause_type != "Pulse":
            self._decisions.handled.append(Handled(cause, cause_type, tuple(outcomes)))

    def _emit(self, message: Message, cause: str, time: datetime, record: Record | None) -> None:
        topic = record.topic.results if record and isinstance(message, CommandResult) else None
        if record and isinstance(message, DeadLetter):
            topic = record.topic.dead_letters
        self._unwritten.append(_Unwritten(self._stamped(message, cause, time), topic, cause))

    def _write_out(self) -> None:
        for output, topic, cause in self._unwritten:
            try:
                if not isinstance(output, Output):
                    output = self._layout.addressed(output, topic)
                if len(output.content) > MAX_RECORD_BYTES:
                    raise ValueError(f"An output of {len(output.content):,} bytes must be paged.")
            except Exception as error:
                raise BrokenInvariantError(cause) from error
            self._output_bytes += len(output.content)
            self._decisions.outputs.append(output)
        self._unwritten.clear()

    def _stamped(self, message: Message, cause: str, time: datetime) -> Message:
        self._progress.events += 1
        return message.model_copy(
            update={
                "id": f"{self._worker.name}-{self._number}-{self._progress.events}",
                "causation_id": message.causation_id or cause or None,
                "time": message.time or time,
            }
        )
