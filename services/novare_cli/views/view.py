"""A table for people: its heading, its columns, and how an event gives its rows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from novare_cli.events import Event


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
