"""A refusal is a value that names its clause."""

from typing import Annotated

from pydantic import AfterValidator

from novare.conventions.values import Value

MAX_MESSAGE_LENGTH = 2000
MAX_REASONS = 100


def _shortened(text: str) -> str:
    # A message may quote its input, and an answer must always fit in a Kafka record.
    return text if len(text) <= MAX_MESSAGE_LENGTH else text[: MAX_MESSAGE_LENGTH - 1] + "…"


class Reason(Value):
    clause: str
    message: Annotated[str, AfterValidator(_shortened)]
