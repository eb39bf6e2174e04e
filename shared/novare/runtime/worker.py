"""The handler interface: `(state, message, time) -> outcomes`, with no I/O and no wall clock."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar

from novare.messages.envelope import Message
from novare.messages.topics import COMMAND_RESULTS, CUT_OFF_TICKS, DEAD_LETTERS, TOPICS, Topic
from novare.rulebook.timetable import CutOff
from novare.runtime.state import State


@dataclass(frozen=True)
class Reminder:
    """Has `message` handled at `time`, before any input that is logged at or after that time.

    Long work goes on in steps through reminders for the present time, which keeps batches small.
    """

    time: datetime
    message: Message


@dataclass(frozen=True)
class Unreadable:
    """Sends the document in hand to the dead letters."""

    cause: str


@dataclass(frozen=True)
class Document:
    """A record in an outside format, such as FpML. Its `id` is the digest of its content."""

    id: str
    content: bytes


@dataclass(frozen=True)
class Outgoing:
    """An output in an outside format."""

    topic: Topic
    content: bytes
    key: str | None = None


Outcome = Message | Outgoing | Reminder | Unreadable
Outcomes = Iterable[Outcome]
M = TypeVar("M", bound=Message)
Handler = Callable[[State, M, datetime], Outcomes]
Preview = Callable[[State, Sequence[Any], datetime], None]
Route = tuple[type[Message], Handler[Any]]


def on(kind: type[M], handler: Handler[M]) -> Route:
    return kind, handler


@dataclass(frozen=True, eq=False)
class Worker:
    """One role of a service. Its inputs are the topics of the messages that it handles.

    It has a shard for each partition of `sharded_by`, or else one. Every shard reads all of its
    other inputs, but a command is handled only by the shard that its key belongs to.

    A worker that `relays_to` a topic marks each cut-off on it. A worker that `waits_for` that topic
    runs a cut-off only once every shard upstream has passed it, and takes the time of a message
    there from the message. Lag upstream therefore never makes an input late.
    """

    name: str
    handlers: Sequence[Route] = ()
    documents: Mapping[Topic, Callable[[State, Document, datetime], Outcomes]] = field(
        default_factory=dict
    )
    cut_offs: Mapping[str, Callable[[State, CutOff], Outcomes]] = field(default_factory=dict)
    sharded_by: Topic | None = None
    relays_to: Topic | None = None
    waits_for: Topic | None = None
    # Set for the clock alone, which gets a `Pulse` this often in place of ticks.
    pulse_seconds: float | None = None
    # The topics of what its handlers yield. A secured broker lets it write no other.
    writes: Sequence[Topic] = ()
    # Each is shown the next few inputs of its kind, and the time so far, before they are handled.
    # It may prefetch and prepare work in lockstep. No decision may depend on whether it ran.
    previews: Mapping[type[Message | Document], Preview] = field(default_factory=dict)

    @cached_property
    def inputs(self) -> tuple[Topic, ...]:
        """Ticks come first, which decides between records logged in the same millisecond."""
        ticks = [CUT_OFF_TICKS] if self.pulse_seconds is None else []
        handled = [kind.topic for kind, _ in self.handlers if kind.topic is not None]
        kept = [topic for topic in TOPICS.values() if topic.keeper == self.name]
        return tuple(dict.fromkeys([*ticks, *handled, *self.documents, *kept]))

    @cached_property
    def outputs(self) -> tuple[Topic, ...]:
        """What it `writes`, and where the runtime puts its answers, marks and dead letters."""
        answers = [kind.topic.results for kind, _ in self.handlers if kind.topic is not None]
        letters = [
            topic.dead_letters or DEAD_LETTERS
            for topic in self.inputs
            if topic.keeper in (None, self.name) or topic in self.documents
        ]
        topics = [*self.writes, self.relays_to, COMMAND_RESULTS, *answers, *letters]
        return tuple(dict.fromkeys(filter(None, topics)))
