"""What every message carries, and the messages that belong to no one worker."""

from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, AwareDatetime

from novare.conventions.values import Identifier, Value
from novare.messages.topics import DEAD_LETTERS, Topic
from novare.rulebook.reasons import Reason

KINDS: dict[str, type["Message"]] = {}
_FIRST, _END = (datetime(year, 1, 1, tzinfo=UTC) for year in (1950, 2190))


def _in_utc(time: datetime) -> datetime:
    # In UTC, as it is stored: what passes once must pass when it is read again.
    if not _FIRST <= time < _END:
        raise ValueError("is not between the years 1950 and 2190")
    return time.astimezone(UTC)


Instant = Annotated[AwareDatetime, AfterValidator(_in_utc)]


class Message(Value):
    """A handler leaves `id`, `causation_id` and `time` alone: the runtime fills them in."""

    topic: ClassVar[Topic | None] = None

    type: str
    version: Literal[1] = 1
    id: str = ""
    causation_id: Identifier | None = None
    time: Instant | None = None

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "type" in cls.__annotations__:
            name = cls.model_fields["type"].default
            if KINDS.setdefault(name, cls) is not cls:
                raise TypeError(f"Two messages have the type {name}.")

    def key(self) -> str | None:
        """The record's key, which picks its partition, or the shard that a command is for."""
        return None


class Command(Message):
    """An input that is answered. Its `id` is its business identifier, chosen by the sender.

    One with a `form_clause` is refused under it when a field is invalid, and is no dead letter.
    """

    form_clause: ClassVar[str | None] = None

    id: Identifier

    def sender(self) -> str:
        """Whose identifiers `id` is unique among."""
        return ""


class CommandResult(Message):
    """`causation_id` is the command's id. `repeat` marks the answer to a command sent again."""

    command: str = ""
    sender: str = ""
    worker: str = ""
    repeat: bool = False

    def key(self) -> str | None:
        return self.sender or None


class CommandAccepted(CommandResult):
    type: Literal["CommandAccepted"] = "CommandAccepted"


class CommandRefused(CommandResult):
    type: Literal["CommandRefused"] = "CommandRefused"
    reasons: tuple[Reason, ...]


def refusal(clause: str, message: str) -> CommandRefused:
    return CommandRefused(reasons=(Reason(clause=clause, message=message),))


class DeadLetter(Message):
    """A record that could not be read, in base64. A long one comes in several parts."""

    topic = DEAD_LETTERS
    type: Literal["DeadLetter"] = "DeadLetter"
    worker: str
    source_topic: str
    partition: int
    offset: int
    cause: str
    size: int
    part: int
    parts: int
    record_key: str | None
    headers: tuple[tuple[str, str | None], ...]
    content: str
