"""Messages to and from the bytes of a record."""

import importlib
import json
import pkgutil
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json

import novare.messages
from novare.conventions.exact_json import Limits, read_json
from novare.conventions.values import BadInputError, Identifier, as_json, describe
from novare.messages.envelope import KINDS, Command, Message
from novare.messages.topics import Topic
from novare.rulebook.reasons import Reason

MAX_INPUT_BYTES = 1_000_000
_LIMITS = Limits(depth=200)
_IDENTIFIER = TypeAdapter(Identifier)
_TYPE_FIRST = re.compile(rb'\{"type":"(\w+)"')
# Worker, shard and count.
_STAMPED_ID = re.compile(r"[a-z-]+-\d+-\d+")


@dataclass(frozen=True)
class Malformed:
    """A command with an invalid field, of which enough was read to refuse it."""

    kind: type[Command]
    id: str
    sender: str
    reason: Reason


@cache
def kinds() -> dict[str, type[Message]]:
    """Every message class by its `type`."""
    for module in pkgutil.iter_modules(novare.messages.__path__, "novare.messages."):
        importlib.import_module(module.name)
    return KINDS


def kinds_on(*topics: Topic | None) -> dict[str, type[Message]]:
    """The wire contracts of these topics, whatever other messages a process has defined."""
    return {
        name: kind
        for name, kind in sorted(kinds().items())
        if kind.topic in topics and kind.__module__.startswith(f"{novare.messages.__name__}.")
    }


def encode(message: Message) -> bytes:
    return as_json(message)


def decode(content: bytes, topic: Topic | None = None) -> Message:
    """Raises `BadInputError` with the cause, and without quoting the content."""
    if not content or content.isspace():
        raise BadInputError("The record is empty.")
    if topic is not None and topic.role == "internal" and (named := _TYPE_FIRST.match(content)):
        # Straight from the bytes is quicker. The way below names whatever is wrong.
        kind = kinds().get(named[1].decode())
        if kind is not None and kind.topic is topic:
            with suppress(ValidationError):
                return kind.model_validate_json(content)
    from_outside = topic is not None and topic.role == "input"
    try:
        fields = outside_json(content) if from_outside else from_json(content)
    except ValueError as error:
        raise BadInputError(f"The record is not valid JSON: {error}.") from None
    return from_fields(fields, topic)


def from_fields(fields: object, topic: Topic | None = None) -> Message:
    name = fields.get("type") if isinstance(fields, dict) else None
    if not isinstance(name, str):
        raise BadInputError("The record is not a JSON object with a `type`.")
    kind = kinds().get(name)
    if kind is None:
        raise BadInputError(f"The type {name[:80]!r} is unknown.")
    if topic is not None and kind.topic is not topic and (kind.topic or topic.role == "input"):
        raise BadInputError(f"A {name} does not belong on {topic.name}.")
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        raise BadInputError(f"{name}: {describe(error)}") from None


def malformed(content: bytes, topic: Topic) -> Malformed | None:
    """What can be said to the sender of a record that `decode` did not take."""
    try:
        fields: Any = outside_json(content, allow_inf_nan=True)
        kind = kinds()[fields["type"]]
        if not issubclass(kind, Command) or kind.topic is not topic or kind.form_clause is None:
            return None
        given = {name: fields[name] for name in kind.model_fields if name in fields}
        sender = kind.model_construct(**given).sender()
        sender = _IDENTIFIER.validate_python(sender) if sender != "" else sender
        identifier = _IDENTIFIER.validate_python(fields["id"])
    except (ValueError, BadInputError, LookupError, TypeError, AttributeError):
        return None
    try:
        from_fields(fields, topic)
    except BadInputError as error:
        reason = Reason(clause=kind.form_clause, message=str(error))
        return Malformed(kind, identifier, sender, reason)
    return None


def is_from_later_release(content: bytes) -> bool:
    """Whether it has a version above its type's, or is a worker's message of an unknown type."""
    try:
        fields = from_json(content)
        kind = kinds().get(fields["type"])
        if fields["version"] > (kind or Message).model_fields["version"].default:
            return True
        return kind is None and _STAMPED_ID.fullmatch(fields["id"]) is not None
    except (ValueError, LookupError, TypeError):
        return False


def digest(content: bytes) -> str:
    """Names content. It is also the id of a record that has none of its own, such as FpML."""
    return sha256(content).hexdigest()[:32]


def outside_json(content: bytes, *, allow_inf_nan: bool = False) -> object:
    if len(content) > MAX_INPUT_BYTES:
        raise BadInputError(f"The record has {len(content):,} bytes, over {MAX_INPUT_BYTES:,}.")
    text = content.decode(json.detect_encoding(content))
    return read_json(text, _LIMITS, allow_inf_nan=allow_inf_nan)
