"""`novare up`: the servers and every worker as child processes."""

import asyncio
import fcntl
import json
import signal
import sys
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from novare.conventions.values import BadInputError
from novare.risk.synthetic import EARLIEST, LATEST
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.logs import configure_logs
from novare.runtime.settings import Settings, load_settings
from novare_cli.access.local import local_access
from novare_cli.demo_activity import SPEED, first_morning
from novare_cli.moments import option_instant
from novare_cli.servers.broker import Broker
from novare_cli.servers.process import LOOPBACK, Process, ServerError, checked_port, stop_all
from novare_cli.servers.redis_server import RedisServer
from novare_cli.servers.stewardship import DEMO_USERS, Steward
from novare_cli.servers.worker_process import WorkerProcess
from novare_cli.user_register import Login, issue_codes
from novare_cli.workers import GATEWAY, SERVICES, SIMULATORS

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
PLAYED = "plays-demo"


@dataclass(frozen=True)
class Options:
    demo: bool
    at: str | None
    speed: float | None
    data: Path | None
    secure: bool
    kafka_port: int | None
    redis_port: int | None
    http_port: int | None
    as_json: bool


def run_local_system(options: Options) -> None:
    given = load_settings()
    if given.kafka_tls or given.kafka_sasl or given.redis_password:
        raise BadInputError(
            "The local servers have no TLS or SASL but that of --secure: "
            "unset NOVARE_CREDENTIALS, NOVARE_KAFKA_* and NOVARE_REDIS_*."
        )
    rulebook = Rulebook(given.rulebook)
    rulebook.validate()
    start = given.clock_start
    if options.at is not None:
        start = option_instant("--at", options.at, timetable(rulebook))
    busy = options.demo and start is None and may_play_in(options.data)
    if busy and not _has_book(options.data):
        start = first_morning(timetable(rulebook), datetime.now(UTC))
    if busy and options.speed is None:
        options = replace(options, speed=SPEED)
    if options.speed is not None and start is None and options.data is None:
        raise BadInputError("--speed needs a simulated clock: add --at.")
    if options.demo and start and not EARLIEST < timetable(rulebook).day_of(start) <= LATEST:
        raise BadInputError(f"--demo has a market only after {EARLIEST} and up to {LATEST}.")
    configure_logs("error")
    for number in _STOP_SIGNALS:
        signal.signal(number, _interrupt)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        try:
            _run(stack, options, rulebook, start, busy)
        finally:
            _ignore_signals()


def may_play_in(data: Path | None) -> bool:
    """A book that was begun in another way is the user's own, and gets no trade of the demo's."""
    return data is None or not _has_book(data) or (data / PLAYED).exists()


def _has_book(data: Path | None) -> bool:
    return data is not None and (data / "kafka").exists()


def _interrupt(number: int, frame: object) -> None:
    _ignore_signals()
    raise KeyboardInterrupt


def _ignore_signals() -> None:
    """A second Ctrl-C must not leave children behind."""
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: None)


def _run(
    stack: ExitStack, options: Options, rulebook: Rulebook, start: datetime | None, busy: bool
) -> None:
    folder = _claim_folder(stack, options.data)
    if busy:
        (folder / PLAYED).touch()
    access = local_access(folder, options.secure, simulated=options.demo)
    admin, users = (access.admin, access.files.redis_users) if access else (None, None)
    _tell("Starting Kafka and Redis. The first start fetches Kafka through Maven.")
    broker = Broker(folder / "kafka", options.kafka_port, admin=admin)
    redis = RedisServer(folder / "redis", options.redis_port, users)
    http_port = checked_port(options.http_port)
    servers: list[Process] = []
    workers: list[WorkerProcess] = []
    stack.callback(stop_all, servers)
    stack.callback(stop_all, workers)
    for server in (redis, broker):
        servers.append(server.start())
        servers[-1].wait_until(server.is_ready)
    addresses = {"kafka": broker.address, "redis": redis.address}
    settings = load_settings(**addresses, clock_start=start, clock_speed=options.speed)
    if access:
        settings = access.provision(settings)
        addresses["credentials"] = str(access.folder)
    _tell(f"Starting the workers. Their logs are in {folder / 'logs'}.")
    for name in SERVICES + SIMULATORS if options.demo else SERVICES:
        variables = _variables(settings) | (access.variables(name) if access else {})
        workers.append(WorkerProcess(name, folder / "logs" / f"{name}.log", variables))
    http = {"HOST": LOOPBACK, "PORT": str(http_port), "VIEWS": str(folder / GATEWAY)}
    variables = _variables(settings) | {f"NOVARE_HTTP_{x}": value for x, value in http.items()}
    variables |= access.variables(GATEWAY) if access else {}
    workers.append(WorkerProcess(GATEWAY, folder / "logs" / f"{GATEWAY}.log", variables))
    addresses["http"] = f"{LOOPBACK}:{http_port}"
    for worker in workers:
        worker.wait_until_ready()
    logins = asyncio.run(issue_codes(settings, DEMO_USERS)) if options.demo else []

    def check_children() -> None:
        for process in (*servers, *workers):
            process.require_running()

    steward = Steward(settings, rulebook, options.demo, check_children, busy)
    asyncio.run(steward.run(partial(_announce, addresses, logins, rulebook, options.as_json)))


def _claim_folder(stack: ExitStack, data: Path | None) -> Path:
    if data is None:
        return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="novare-")))
    try:
        data.mkdir(parents=True, exist_ok=True)
        fcntl.flock(stack.enter_context((data / "lock").open("w")), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise ServerError(f"{data}: another `novare up` is using this folder.") from None
    except OSError as error:
        raise ServerError(f"{data}: {error.strerror}.") from None
    return data


def _variables(settings: Settings) -> dict[str, str]:
    return {
        "NOVARE_KAFKA": settings.kafka,
        "NOVARE_REDIS": settings.redis_url,
        "NOVARE_CLOCK_START": settings.clock_start.isoformat() if settings.clock_start else "",
        "NOVARE_CLOCK_SPEED": str(settings.clock_speed),
    }


def _announce(
    addresses: dict[str, str], logins: list[Login], rulebook: Rulebook, as_json: bool, now: datetime
) -> None:
    lines = f"{json.dumps(addresses)}\n"
    if as_json and logins:
        lines += f"{json.dumps({'logins': [each.model_dump() for each in logins]})}\n"
    # In one write, since a program may close the pipe as soon as it has the first line.
    print(lines, end="", flush=True)
    if not as_json:
        local = now.astimezone(timetable(rulebook).zone)
        _tell(f"Ready at {local:%A %Y-%m-%d %H:%M %Z}. Ctrl-C stops it. For other commands:")
        _tell(f"  export NOVARE_KAFKA={addresses['kafka']} NOVARE_REDIS={addresses['redis']}")
        if folder := addresses.get("credentials"):
            _tell(f"  export NOVARE_CREDENTIALS={folder}/operator.env    # or another file there")
        first = "Log in as:" if logins else "Get a login: novare user add NAME --role operator"
        _tell(f"The console is at http://{addresses['http']}/. {first}")
        for login in logins:
            _tell(f"  {login.line()}")


def _tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
