"""The stack of docker-compose.yml, broken with `docker compose` commands.

It is a project of its own, so that no data of another stack is touched.
"""

import os
import subprocess

from novare.runtime.settings import Settings
from tests.chaos.story import START
from tests.commands import ROOT

COMPOSE = ("docker", "compose", "--project-name", "novare-chaos", "--profile", "simulated")
_CLOCK = {"NOVARE_CLOCK_START": START, "NOVARE_CLOCK_SPEED": "0"}


def _compose(*arguments, check=True):
    done = subprocess.run(
        [*COMPOSE, *arguments], cwd=ROOT, env=os.environ | _CLOCK, capture_output=True, text=True
    )
    assert not (check and done.returncode), f"{done.args}: {done.stderr}"
    return done


class Container:
    def __init__(self, service):
        self._service = service

    def start(self):
        _compose("start", self._service)

    def kill(self):
        _compose("kill", self._service)

    def stop(self):
        _compose("stop", self._service)

    def freeze(self):
        _compose("pause", self._service)

    def thaw(self):
        _compose("unpause", self._service)


class ComposeStack:
    """It has one broker, one container for each service, and no proxy."""

    has_standbys = False
    proxies = ()

    def __init__(self, exits, background, folder, services):
        self.settings = Settings(kafka="127.0.0.1:9092", prefix="novare")
        self.brokers = [Container("kafka")]
        self.redis = Container("redis")
        self._services = services
        exits.callback(_compose, "down", "--volumes")
        exits.callback(lambda: (folder / "compose.log").write_text(_compose("logs").stdout))
        _compose("up", "--build", "--wait", *services)

    def replicas(self, service):
        return [Container(service)]

    def owner(self, role):
        return next(Container(name) for name in self._services if role.startswith(name))

    def require_running(self):
        """The engine restarts a worker that ends. One that keeps ending fails the next wait."""

    def empty_redis(self):
        _compose("exec", "-T", "redis", "redis-cli", "FLUSHALL")

    def save_redis(self):
        _compose("exec", "-T", "redis", "redis-cli", "SAVE")

    def audit(self):
        return _compose("exec", "-T", "clock", "novare", "audit", "--json", check=False)
