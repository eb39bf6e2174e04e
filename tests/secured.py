"""`novare up --secure`, and further systems that are provisioned on its broker."""

from contextlib import ExitStack
from pathlib import Path

import pytest

from novare.runtime.settings import load_settings
from novare_cli.servers.redis_server import RedisServer
from tests.commands import novare, printed, up
from tests.servers import System


class Secured(System):
    """`admin` is the path of the administrator's credentials."""

    def __init__(self, kafka, admin, folder):
        super().__init__({"kafka": kafka}, folder)
        self._admin = admin
        self.secrets = folder / "credentials"

    def file(self, principal):
        return self._admin if principal == "admin" else self.secrets / f"{principal}.env"

    def login(self, principal):
        return load_settings(self.file(principal), **self.values)

    def run(self, principal, *arguments):
        return novare(*arguments, **self.env, NOVARE_CREDENTIALS=str(self.file(principal)))

    def provision(self, *options):
        return printed(self.run("admin", "provision", self.secrets, "--json", *options))


@pytest.fixture(scope="module")
def secured_up(kafka_available, tmp_path_factory):
    data = tmp_path_factory.mktemp("secured")
    with up(
        "--secure", "--demo", "--at", "2026-03-16T10:00", "--speed", 0, "--data", data
    ) as there:
        system = Secured(there["kafka"], Path(there["credentials"], "admin.env"), data)
        system.configure(prefix="novare", redis=there["redis"])
        yield system


@pytest.fixture(scope="module")
def secured_systems(secured_up, tmp_path_factory):
    """Makes a provisioned system, with a prefix and a Redis of its own and no worker yet."""
    with ExitStack() as stack:

        def provisioned():
            folder = tmp_path_factory.mktemp("system")
            system = Secured(secured_up.settings.kafka, secured_up.file("admin"), folder)
            system.provision("--simulated")
            redis = RedisServer(folder / "redis", users=system.secrets / "redis.acl")
            process = redis.start()
            stack.callback(process.kill)
            process.wait_until(redis.is_ready)
            system.configure(redis=redis.address)
            return system

        yield provisioned
