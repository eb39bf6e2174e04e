"""Runs workers as the whole of a process."""

import asyncio
import ctypes
import gc
import platform
import signal
from collections.abc import Sequence
from typing import Any

import structlog
from aiokafka.errors import KafkaError

from novare.conventions.values import BadInputError
from novare.rulebook.loader import Rulebook
from novare.runtime.kafka.application import Application
from novare.runtime.kafka.guards import ProducerDiscardedError
from novare.runtime.logs import configure_logs
from novare.runtime.settings import Settings
from novare.runtime.shard import BrokenInvariantError
from novare.runtime.worker import Worker

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
# glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD.
_MALLOC_BYTES = {-1: 64 << 20, -3: 16 << 20}


def collect_garbage_less_often() -> None:
    """What is loaded by now stays for good, and most of what a batch makes goes with the batch."""
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def _keep_freed_memory() -> None:
    """Or glibc returns each batch's buffers to the system, and faults them in for the next."""
    if platform.libc_ver()[0] == "glibc":
        for parameter, size in _MALLOC_BYTES.items():
            ctypes.CDLL(None).mallopt(parameter, size)


def serve(settings: Settings, workers: Sequence[Worker]) -> int:
    """Until SIGINT or SIGTERM. Gives the exit status."""
    rulebook = Rulebook(settings.rulebook)
    rulebook.validate()
    configure_logs(settings.log_level)
    collect_garbage_less_often()
    _keep_freed_memory()

    async def run() -> None:
        asyncio.get_running_loop().set_exception_handler(report_unless_dropped)
        application = Application(settings, rulebook, workers)
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, application.stop)
        await application.run()

    try:
        asyncio.run(run())
    except BadInputError as error:
        structlog.get_logger().error("cannot run", cause=str(error))
        return 2
    except BrokenInvariantError:
        return 1
    return 0


def report_unless_dropped(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    # A dropped client fails each request that it still held. The shard names the cause once.
    if not isinstance(context.get("exception"), KafkaError | ProducerDiscardedError):
        loop.default_exception_handler(context)
