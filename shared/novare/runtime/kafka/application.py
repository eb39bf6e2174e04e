"""The FastStream application that runs workers in one process, with /ready and /metrics."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from typing import Any

import structlog
import uvicorn
from aiokafka.errors import InvalidSessionTimeoutError, KafkaError
from faststream import FastStream
from faststream.asgi import AsgiResponse
from faststream.asgi.types import Receive, Scope, Send
from faststream.kafka import KafkaBroker
from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

from novare.conventions.values import BadInputError
from novare.rulebook.loader import Rulebook
from novare.runtime.kafka.connection import (
    RETRY_MILLISECONDS,
    cause_of,
    denial,
    diagnosed,
    security,
)
from novare.runtime.kafka.guards import wind_up
from novare.runtime.kafka.metrics import CONTENT_TYPE, Metrics
from novare.runtime.kafka.ownership import Ownership
from novare.runtime.kafka.redis_store import connect, redis_fault
from novare.runtime.kafka.topics import ensure_topics
from novare.runtime.settings import Settings
from novare.runtime.worker import Worker

_FINISH_SECONDS = 10
_LEAVE_SECONDS = 3
_MECHANISMS = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}


class Application:
    def __init__(self, settings: Settings, rulebook: Rulebook, workers: Sequence[Worker]) -> None:
        self._settings = settings
        self._workers = workers
        self._redis = connect(settings)
        self._stop = asyncio.Event()
        self._failure: Exception | None = None
        self._log = structlog.get_logger(workers=[worker.name for worker in workers])
        logger = logging.getLogger("faststream")
        broker = KafkaBroker(
            settings.kafka.split(","),
            client_id=settings.prefix,
            request_timeout_ms=round(settings.request_seconds * 1000),
            retry_backoff_ms=RETRY_MILLISECONDS,
            security=_broker_security(settings),
            allow_auto_create_topics=False,
            logger=None,
        )
        self._metrics = Metrics()
        self._ownerships = [
            Ownership(broker, settings, rulebook, self._redis, worker, self._fail, self._metrics)
            for worker in workers
        ]
        self._app = FastStream(broker, logger=logger)

    def stop(self) -> None:
        self._stop.set()

    async def is_ready(self) -> bool:
        shards = await asyncio.gather(*(each.is_ready() for each in self._ownerships))
        return all(shards) and await redis_fault(self._settings) is None

    async def run(self) -> None:
        """Until `stop`. Raises what stopped a shard for good."""
        async with AsyncExitStack() as stack:
            stack.callback(self._redis.close)
            if self._settings.health_port is not None:
                await stack.enter_async_context(self._health_route(self._settings.health_port))
            joining = asyncio.create_task(self._join())
            try:
                await self._stop.wait()
            finally:
                joining.cancel()
                await asyncio.gather(*(each.stop(_FINISH_SECONDS) for each in self._ownerships))
                await self._leave()
        if self._failure is not None:
            raise self._failure
        self._log.info("stopped")

    def _fail(self, error: Exception) -> None:
        self._failure = self._failure or error
        self.stop()

    async def _join(self) -> None:
        pause = 0.1
        try:
            while not await self._connect():
                await asyncio.sleep(pause)
                pause = min(2 * pause, 2)
            await asyncio.gather(self._announce(), *(each.watch() for each in self._ownerships))
        except Exception as error:
            self._fail(error)

    async def _announce(self) -> None:
        while not await self.is_ready():
            await asyncio.sleep(0.05)
        self._log.info("ready")

    async def _connect(self) -> bool:
        settings = self._settings
        try:
            used = [topic for each in self._workers for topic in (*each.inputs, *each.outputs)]
            await ensure_topics(settings, self._workers, used)
            # Before joining, or this process could be given a shard that another is able to run.
            if fault := await redis_fault(settings):
                self._log.warning("waiting for Redis", cause=fault)
                return False
            await self._app.start()
        except InvalidSessionTimeoutError:
            raise BadInputError(
                f"NOVARE_TAKEOVER_SECONDS {settings.takeover_seconds:g} is outside the broker's "
                "group.min.session.timeout.ms and group.max.session.timeout.ms."
            ) from None
        except (KafkaError, OSError) as error:
            if denied := denial(settings, error, "use"):
                raise denied from None
            cause = cause_of(await diagnosed(settings, error))
            self._log.warning("waiting for Kafka", kafka=settings.kafka, cause=cause)
            await self._leave()
            return False
        return True

    async def _leave(self) -> None:
        # Leaving the group hands the shards over at once, but the broker may be gone.
        await wind_up(self._app.stop(), _LEAVE_SECONDS)

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] == "/metrics":
            figures = self._metrics.exposition(await self.is_ready())
            response = AsgiResponse(figures, 200, {"content-type": CONTENT_TYPE})
        elif scope["path"] != "/ready":
            response = AsgiResponse(b"not found\n", 404)
        elif await self.is_ready():
            response = AsgiResponse(b"ready\n", 200)
        else:
            response = AsgiResponse(b"not ready\n", 503)
        await response(scope, receive, send)

    @asynccontextmanager
    async def _health_route(self, port: int) -> AsyncIterator[None]:
        try:
            listener = socket.create_server((self._settings.health_host, port))
        except (OSError, TypeError) as error:
            raise BadInputError(f"NOVARE_HEALTH_HOST and NOVARE_HEALTH_PORT: {error}") from None
        server = _Server(
            uvicorn.Config(self._answer, interface="asgi3", lifespan="off", log_config=None)
        )
        serving = asyncio.create_task(server.serve([listener]))
        try:
            yield
        finally:
            server.should_exit = True
            await serving


def _broker_security(settings: Settings) -> BaseSecurity:
    """In FastStream's form, here so that a command starts without loading FastStream."""
    options = security(settings)
    tls: dict[str, Any] = {"ssl_context": options.get("ssl_context"), "use_ssl": settings.kafka_tls}
    if settings.kafka_sasl is None:
        return BaseSecurity(**tls)
    login: BaseSecurity = _MECHANISMS[settings.kafka_sasl](
        options["sasl_plain_username"], options["sasl_plain_password"], **tls
    )
    return login


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are for the application."""
        yield
