"""A worker as a child process."""

import sys
from collections.abc import Mapping, Sequence
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from novare_cli.servers.process import LOOPBACK, Process, free_port

WORKER_COMMAND = (sys.executable, "-m", "novare_cli", "worker")


class WorkerProcess(Process):
    def __init__(
        self,
        name: str,
        log: Path,
        env: Mapping[str, str],
        command: Sequence[str] = WORKER_COMMAND,
    ) -> None:
        self.port = free_port()
        health = {"NOVARE_HEALTH_HOST": LOOPBACK, "NOVARE_HEALTH_PORT": str(self.port)}
        super().__init__(name, [*command, name], log, {**env, **health})

    def readiness(self) -> int | None:
        """The status of its readiness route, or None while that does not answer."""
        connection = HTTPConnection(LOOPBACK, self.port, timeout=5)
        try:
            connection.request("GET", "/ready")
            return connection.getresponse().status
        except (OSError, HTTPException):
            return None
        finally:
            connection.close()

    def wait_until_ready(self) -> None:
        self.wait_until(lambda: self.readiness() == 200)
