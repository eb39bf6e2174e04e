"""A table for people: its heading, its columns, and how an event gives its rows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal

from novare.conventions.values import BadInputError
from novare.messages.codec import from_fields
from novare_cli.events import Event


def typed(event: Event) -> Event:
    """With numbers and times as such: in JSON, an amount looks like a name such as `1234.5`."""
    try:
        return from_fields(event).model_dump()
    except BadInputError:
        # A document, or a message of a later release.
        return event


def is_figure(value: object) -> bool:
    return type(value) in (int, Decimal)


def _itself(event: Event) -> Iterable[Event]:
    return [event]


def each(name: str) -> Callable[[Event], Iterable[Event]]:
    """One row for each entry of a list, with the event's own fields beside the entry's."""
    return lambda event: [event | entry for entry in event[name]]


@dataclass(frozen=True)
class View:
    """`columns` maps a heading to a field of the rows."""

    title: str
    columns: dict[str, str]
    rows: Callable[[Event], Iterable[Event]] = _itself


REASONS = {"Clause": "clause", "Why": "message"}

COVER = {
    "Account": "account",
    "Initial margin": "initial_margin",
    "Unsettled loss": "unsettled_loss",
    "Cover": "cover",
    "Shortfall": "shortfall",
}

CALL = {"Account": "account", "Kind": "kind", "Amount": "amount", "In": "currency"}
