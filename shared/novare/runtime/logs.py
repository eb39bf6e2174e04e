"""JSON log lines on standard error, the libraries' own included."""

import json
import logging
import sys
from typing import Any

import structlog
from structlog.typing import Processor

# `json.dumps` would build one for each line, and a worker writes a line for each message.
_ENCODER = json.JSONEncoder(default=repr)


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
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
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
