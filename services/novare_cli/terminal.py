"""Text for a person's terminal."""

import re
import sys

_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return _UNPRINTABLE.sub("?", text)


def warn(message: str) -> None:
    for line in printable(message).splitlines():
        print(f"novare: {line}", file=sys.stderr)
