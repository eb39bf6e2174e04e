"""Runs the gateway as the whole of a process."""

import asyncio
import signal
import socket
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import structlog
import uvicorn
from fastapi import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from novare.conventions.values import BadInputError
from novare.rulebook.loader import Rulebook
from novare.runtime.kafka.metrics import CONTENT_TYPE, Metrics
from novare.runtime.kafka.process import report_unless_dropped
from novare.runtime.logs import configure_logs
from novare.runtime.settings import Settings
from novare_gateway.app import create_app
from novare_gateway.gateway import Gateway
from novare_gateway.kafka_link import KafkaLink
from novare_gateway.settings import load_http_settings
from novare_gateway.views.database import Views

_FINISH_SECONDS = 5


class Server(uvicorn.Server):
    def __init__(self, app: ASGIApp, proxies: str = "") -> None:
        config = uvicorn.Config(
            app,
            interface="asgi3",
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            forwarded_allow_ips=proxies,
            timeout_graceful_shutdown=_FINISH_SECONDS,
        )
        super().__init__(config)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are for the process."""
        yield


def serve_gateway(settings: Settings) -> int:
    """Until SIGINT or SIGTERM. Gives the exit status."""
    http, rulebook = load_http_settings(), Rulebook(settings.rulebook)
    rulebook.validate()
    configure_logs(settings.log_level)
    with ExitStack() as stack:
        folder = http.views or Path(stack.enter_context(TemporaryDirectory(prefix="novare-")))
        views = stack.enter_context(closing(Views(folder)))
        gateway = Gateway(http, rulebook, KafkaLink(settings), views)
        servers = {Server(create_app(gateway), http.proxies): _listen("HTTP", http.host, http.port)}
        if settings.health_port is not None:
            listener = _listen("HEALTH", settings.health_host, settings.health_port)
            servers[Server(_health(gateway))] = listener
        try:
            asyncio.run(_run(gateway, servers))
        except BadInputError as error:
            structlog.get_logger().error("cannot run", cause=str(error))
            return 2
    return 0


async def _run(gateway: Gateway, servers: dict[Server, socket.socket]) -> None:
    def stop(_: object = None) -> None:
        gateway.stop()
        for server in servers:
            server.should_exit = True

    loop = asyncio.get_running_loop()
    loop.set_exception_handler(report_unless_dropped)
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stop)
    following = asyncio.create_task(gateway.link.follow(gateway))
    following.add_done_callback(stop)
    await asyncio.gather(*(server.serve([listener]) for server, listener in servers.items()))
    following.cancel()
    await asyncio.wait([following])
    if not following.cancelled():
        following.result()


def _listen(name: str, host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, TypeError) as error:
        raise BadInputError(f"NOVARE_{name}_HOST and NOVARE_{name}_PORT: {error}") from None
    # Connections inherit it. Without it, each answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _health(gateway: Gateway) -> ASGIApp:
    metrics = Metrics()

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        is_ready = gateway.is_ready and gateway.link.fault is None
        if scope["path"] == "/metrics":
            response = Response(metrics.exposition(is_ready), media_type=CONTENT_TYPE)
        elif scope["path"] != "/ready":
            response = Response("not found\n", 404)
        else:
            response = Response("ready\n") if is_ready else Response("not ready\n", 503)
        await response(scope, receive, send)

    return answer
