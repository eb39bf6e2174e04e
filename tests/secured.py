"""A broker and a Redis that ask for logins, and systems provisioned on them."""

from contextlib import ExitStack

import pytest

from novare.runtime.settings import Settings, load_settings
from novare_cli.access.principals import ADMIN
from novare_cli.access.secret_files import SecretFiles
from novare_cli.servers.broker import Broker
from novare_cli.servers.redis_server import RedisServer
from tests.commands import novare, printed
from tests.servers import System


class Secured(System):
    """`admin` is the path of the administrator's credentials."""

    def __init__(self, kafka, admin, folder):
        super().__init__({"kafka": kafka}, folder)
        self._admin = admin
        self.secrets = folder / "secrets"

    def file(self, principal):
        return self._admin if principal == "admin" else self.secrets / f"{principal}.env"

    def login(self, principal):
        return load_settings(self.file(principal), **self.values)

    def run(self, principal, *arguments):
        return novare(*arguments, **self.env, NOVARE_CREDENTIALS=str(self.file(principal)))

    def provision(self, *options):
        return printed(self.run("admin", "provision", self.secrets, "--json", *options))


@pytest.fixture(scope="session")
def secured_systems(kafka_available, tmp_path_factory):
    """Makes a provisioned system, with a prefix and a Redis of its own and no worker yet."""
    folder = tmp_path_factory.mktemp("secured")
    files = SecretFiles(folder, Settings())
    broker = Broker(folder / "kafka", admin=files.issue(ADMIN, "PLAIN"))
    with ExitStack() as stack:

        def start(server):
            process = server.start()
            stack.callback(process.kill)
            process.wait_until(server.is_ready)

        def provisioned():
            system = Secured(broker.address, files.path("admin"), tmp_path_factory.mktemp("system"))
            system.provision("--simulated")
            redis = RedisServer(system.folder / "redis", users=system.secrets / "redis.acl")
            start(redis)
            system.configure(redis=redis.address)
            return system

        start(broker)
        yield provisioned
