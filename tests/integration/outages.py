"""For tests that stop and start a server under a worker."""

from novare_cli.servers.process import stop_all
from tests.servers import logged

PASSWORD = "correct-horse"
WRONG_PASSWORD = "battery-staple"


class Switched:
    """A server that a test may stop and start."""

    def __init__(self, server):
        self.address = server.address
        self.process = None
        self._server = server

    def up(self):
        if self.process is None:
            self.process = self._server.start()
            self.process.wait_until(self._server.is_ready)

    def down(self):
        if self.process is not None:
            self.process.kill()
            self.process = None


def cause(process, event):
    process.wait_until(lambda: logged(process, event))
    return logged(process, event)[0]["cause"]


def stops_cleanly(process):
    stop_all([process])
    return process.status == 0 and logged(process, "stopped")
