"""What a scenario expects: events that have at least the fields that it lists."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal, InvalidOperation

from novare.conventions.values import BadInputError
from novare.formats.yaml_files import YamlFile
from novare.messages.codec import kinds
from novare_cli.events import DOCUMENT, DOCUMENT_FIELDS, Event
from novare_cli.scenarios.model import Fields

_NEAR_MISSES = 3


@dataclass(frozen=True)
class Expectation:
    """With no `times`, at least one event must match."""

    place: str
    fields: Fields
    times: int | None

    def unmet(self, events: Sequence[Event]) -> str | None:
        found = sum(_matches(self.fields, event) for event in events)
        if found == self.times or (self.times is None and found):
            return None
        wanted = "at least 1" if self.times is None else self.times
        lines = [f"{self.place}: expected {wanted} of {json.dumps(self.fields)}, found {found}."]
        others = [event for event in events if event["type"] == self.fields["type"]]
        others.sort(key=lambda e: -sum(_matches(v, e.get(k)) for k, v in self.fields.items()))
        for event in others[:_NEAR_MISSES]:
            lines.append(f"  There was: {json.dumps({k: event.get(k) for k in self.fields})}")
        return "\n".join(lines)


def expectations(listed: Sequence[Fields], file: YamlFile, *steps: str | int) -> list[Expectation]:
    """A misspelt name is refused, since with `times: 0` it would always be met."""
    found = []
    for number, given in enumerate(listed):
        place, fields = file.place(*steps, number), dict(given)
        times, name = fields.pop("times", None), str(fields.get("type"))
        if name != DOCUMENT and name not in kinds():
            raise BadInputError(f"{place}: {name} is not a type of event.")
        known = DOCUMENT_FIELDS if name == DOCUMENT else kinds()[name].model_fields
        if unknown := [key for key in fields if key not in known]:
            raise BadInputError(f"{place}: {name} has no field {unknown[0]}.")
        if times is not None and not (str(times).isdecimal() and len(times) < 10):
            raise BadInputError(f"{place}: `times` is a whole number.")
        found.append(Expectation(place, fields, None if times is None else int(times)))
    return found


def _matches(expected: object, actual: object) -> bool:
    if isinstance(expected, dict):
        return isinstance(actual, dict) and all(
            key in actual and _matches(value, actual[key]) for key, value in expected.items()
        )
    if isinstance(expected, list):
        if not isinstance(actual, list) or not expected:
            return actual == expected
        return all(any(_matches(each, item) for item in actual) for each in expected)
    if not isinstance(expected, str) or actual is None:
        return expected == actual
    if isinstance(actual, bool):
        return expected.lower() == str(actual).lower()
    return expected == actual or _same_value(expected, str(actual))


def _same_value(expected: str, actual: str) -> bool:
    try:
        return Decimal(expected) == Decimal(actual)
    except InvalidOperation:
        pass
    try:
        return datetime.fromisoformat(expected) == datetime.fromisoformat(actual)
    except ValueError:
        return False
