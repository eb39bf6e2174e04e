"""Commands as people write them in YAML or JSON."""

from collections.abc import Mapping
from typing import Any

from novare.conventions.values import BadInputError
from novare.messages.codec import from_fields
from novare.messages.envelope import Command


def written_command(fields: object, default_id: str, place: str) -> Command:
    if not isinstance(fields, dict) or not isinstance(fields.get("type"), str):
        raise BadInputError(f"{place}: a command is a mapping with a `type`.")
    try:
        command = from_fields({"id": default_id, **versioned(fields)})
    except BadInputError as error:
        raise BadInputError(f"{place}: {error}") from None
    if not isinstance(command, Command):
        raise BadInputError(f"{place}: {command.type} is not a command.")
    return command


def versioned(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The YAML reader keeps numbers as text, but a version is a number on the wire."""
    return {k: 1 if (k, v) == ("version", "1") else v for k, v in fields.items()}
