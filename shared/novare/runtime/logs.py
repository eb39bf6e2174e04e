"""JSON log lines on standard error, the libraries' own included."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import local
from typing import Any, TextIO, cast

import structlog
from structlog.typing import Processor

# `json.dumps` would build one for each line, and a worker writes a line for each message.
_ENCODER = json.JSONEncoder(default=repr)


class _Stream(local):
    """Standard error, for which each thread may hold its lines back."""

    held: list[str] | None = None

    def write(self, line: str) -> None:
        if self.held is None:
            sys.stderr.write(line)
        else:
            self.held.append(line)

    def flush(self) -> None:
        if self.held is None:
            sys.stderr.flush()


_STREAM = _Stream()


@contextmanager
def written_together() -> Iterator[None]:
    """Each write hands the interpreter to a deciding thread, and may wait 5 ms to get it back."""
    held: list[str] = []
    _STREAM.held = held
    try:
        yield
    finally:
        _STREAM.held = None
        _STREAM.write("".join(held))
        _STREAM.flush()


def _serialised(line: object, **_: Any) -> str:
    return _ENCODER.encode(line)


def configure_logs(level: str) -> None:
    threshold = logging.getLevelNamesMapping()[level.upper()]
    shared: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        structlog.processors.format_exc_info,
    ]
    render = structlog.processors.JSONRenderer(_serialised)
    structlog.configure(
        processors=[*shared, render],
        wrapper_class=structlog.make_filtering_bound_logger(threshold),
        logger_factory=structlog.WriteLoggerFactory(cast(TextIO, _STREAM)),
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[structlog.stdlib.add_logger_name, *shared], processor=render
        )
    )
    logging.basicConfig(handlers=[handler], level=max(threshold, logging.WARNING), force=True)
    # aiokafka reports every retry, and quotes records when it does. The runtime names what fails.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
