"""The end of a party's business with the clearing house."""

from typing import Literal

from novare.conventions.values import Identifier
from novare.messages.envelope import Command
from novare.messages.topics import TERMINATION_EVENTS


class TerminationEvent(Command):
    """Takes effect at once. Every worker that knows parties acts on it, and each answers."""

    topic = TERMINATION_EVENTS
    type: Literal["TerminationEvent"] = "TerminationEvent"
    party: Identifier
    cause: Literal["insolvency", "default", "notice"]
