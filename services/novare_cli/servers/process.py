"""A child process with its log file, and the ports that children listen on."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from novare.conventions.values import BadInputError

LOOPBACK = "127.0.0.1"
START_SECONDS = 180
STOP_SECONDS = 30
_MAX_RESERVED = 200 if sys.platform == "linux" else 0
_reserved: list[socket.socket] = []
_handed_out: set[int] = set()
# Becomes the command, and leaves a shell that kills their group once the parent's pipe closes.
# No child therefore outlives a parent that was killed, holding its ports and its folder.
_TIED = ("/bin/sh", "-c", 'exec 3<&0 </dev/null; (read _ <&3; kill -9 0) & exec "$@" 3<&-', "sh")


class ServerError(BadInputError):
    """A server could not be found or started."""


def free_port() -> int:
    """It stays bound here, or any new connection could take it before its server has started.

    Only Linux lets that server bind it too, as long as this socket does not listen.
    """
    while True:
        _reserved.append(held := socket.socket())
        held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        held.bind((LOOPBACK, 0))
        port: int = held.getsockname()[1]
        if len(_reserved) > _MAX_RESERVED:
            _reserved.pop(0).close()
        if port not in _handed_out:
            _handed_out.add(port)
            return port


def checked_port(port: int | None) -> int:
    """The port that was asked for, if nothing listens on it, or else any free one."""
    if port is None:
        return free_port()
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        raise ServerError(f"Port {port} cannot be used: {os.strerror(error.errno or 0)}.") from None
    return port


def is_listening(port: int) -> bool:
    try:
        socket.create_connection((LOOPBACK, port), timeout=1).close()
    except OSError:
        return False
    return True


class Process:
    def __init__(
        self, name: str, command: Sequence[str], log: Path, env: Mapping[str, str] | None = None
    ) -> None:
        self.name = name
        self.log = log
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("ab") as output:
            # In a session of its own, so that Ctrl-C reaches the parent, which stops it in order.
            self._child = subprocess.Popen(
                [*_TIED, *command],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env={**os.environ, **(env or {})},
                start_new_session=True,
            )

    @property
    def pid(self) -> int:
        return self._child.pid

    @property
    def status(self) -> int | None:
        return self._child.poll()

    def signal(self, number: int) -> None:
        self._child.send_signal(number)

    def require_running(self) -> None:
        if self.status is not None:
            last = "\n".join(self.log.read_text(errors="replace").splitlines()[-5:])[-2000:]
            raise ServerError(f"{self.name} ended with status {self.status}. {self.log}:\n{last}")

    def wait_until(self, is_ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + START_SECONDS
        while not is_ready():
            self.require_running()
            if time.monotonic() > deadline:
                raise ServerError(
                    f"{self.name} was not ready in {START_SECONDS} s. See {self.log}."
                )
            time.sleep(0.05)

    def finish(self) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(STOP_SECONDS)
        self.kill()

    def kill(self) -> None:
        self._child.kill()
        self._child.communicate()


def stop_all(processes: Sequence[Process]) -> None:
    for process in processes:
        process.signal(signal.SIGTERM)
        process.signal(signal.SIGCONT)
    for process in processes:
        process.finish()
