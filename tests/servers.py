"""Real Kafka and Redis for the whole test run, and a fresh set of topics on them for each test."""

import asyncio
import json
import os
import time
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from uuid import uuid4

import pytest

from novare.messages.codec import decode
from novare.runtime.kafka.client import connected
from novare.runtime.kafka.compression import Compression
from novare.runtime.kafka.redis_store import connect
from novare.runtime.kafka.topics import delete_topics, ensure_topics
from novare.runtime.settings import Settings
from novare_cli.servers.broker import Broker, KafkaMissingError, java_command
from novare_cli.servers.redis_server import RedisServer
from novare_cli.servers.worker_process import WORKER_COMMAND, WorkerProcess

PATIENCE = 120
_IMPORTS = {"PYTHONPATH": str(Path(__file__).parents[1])}
# Servers that were given may hold what an earlier run left.
_RUN = uuid4().hex[:6]
_systems = count()


def wait_for(condition, what="the condition"):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.05)
    return value


def log_lines(process):
    lines = process.log.read_text().split("\n")[:-1]
    return [json.loads(line) for line in lines if line.startswith("{")]


def logged(process, event):
    return [line for line in log_lines(process) if line["event"] == event]


def shards(process):
    assignments = [line["shards"] for line in log_lines(process) if "shards" in line]
    return assignments[-1] if assignments else None


@pytest.fixture(scope="session")
def kafka_available():
    try:
        java_command()
    except KafkaMissingError as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(str(error))


def given_servers():
    """Servers that run already, such as those of a compose stack. Tests use their own prefixes."""
    given = {name: os.environ.get(f"TEST_{name.upper()}") for name in ("kafka", "redis")}
    if any(given.values()) and not all(given.values()):
        pytest.exit("Set both TEST_KAFKA and TEST_REDIS, or neither.", returncode=2)
    return given if all(given.values()) else None


@pytest.fixture(scope="session")
def servers(request, tmp_path_factory):
    if given := given_servers():
        yield given
        return
    request.getfixturevalue("kafka_available")
    folder = tmp_path_factory.mktemp("servers")
    broker = Broker(folder / "kafka", properties={"log.cleaner.backoff.ms": "200"})
    redis = RedisServer(folder / "redis")
    with ExitStack() as stack:
        for server in (broker, redis):
            process = server.start()
            stack.callback(process.kill)
            process.wait_until(server.is_ready)
        yield {"kafka": broker.address, "redis": redis.address}


class System:
    """Worker processes under one topic prefix, and a blocking client for them."""

    def __init__(self, servers, folder):
        self.folder = folder
        self.values = {
            **servers,
            "prefix": f"test{_RUN}x{next(_systems)}",
            "clock_speed": 0,
            "takeover_seconds": 6,
        }
        self.processes = []

    def configure(self, **values):
        self.values |= values

    @property
    def settings(self):
        return Settings(**self.values)

    @property
    def env(self):
        return {
            f"NOVARE_{name.upper()}": json.dumps(value) if isinstance(value, dict) else str(value)
            for name, value in self.values.items()
        }

    def spawn(self, name, command=WORKER_COMMAND, **env):
        log = self.folder / f"{name}-{len(self.processes)}.log"
        self.processes.append(WorkerProcess(name, log, self.env | _IMPORTS | env, command))
        return self.processes[-1]

    def start(self, *names, command=WORKER_COMMAND):
        """Spawns workers and waits until they are ready."""
        started = [self.spawn(name, command) for name in names]
        for process in started:
            process.wait_until_ready()
        return started

    def create_topics(self, *workers):
        asyncio.run(ensure_topics(self.settings, workers))

    def call(self, action, watch=(), from_beginning=False):
        async def run():
            async with connected(self.settings, watch, from_beginning=from_beginning) as client:
                return await action(client)

        return asyncio.run(run())

    def send(self, *inputs):
        self.call(lambda client: client.send(*inputs))

    def ask(self, *commands, watch=()):
        topics = [*{command.topic.results for command in commands}, *watch]
        return self.call(lambda client: client.ask(commands, PATIENCE), topics)

    def read(self, topic, until=None):
        """Every committed message of a topic, once `until(messages)` holds."""

        async def gather(client):
            messages = []
            deadline = time.monotonic() + PATIENCE
            while until is not None and not until(messages):
                assert time.monotonic() < deadline, f"Gave up with {len(messages)} messages."
                messages += [decode(record.content) for record in await client.receive(0.2)]
            return messages + [decode(record.content) for record in await client.drain()]

        return self.call(gather, [topic], from_beginning=True)

    def redis(self):
        return connect(self.settings)

    def empty_redis(self):
        """Only its own keys, since a Redis that was given may serve others."""
        with self.redis() as redis:
            if keys := redis.keys(f"{{{self.settings.prefix}.*"):
                redis.delete(*keys)

    def stored(self, worker, shard=0):
        """A shard's entries in Redis."""
        with self.redis() as redis:
            entries = redis.hgetall(f"{{{self.settings.named(worker.name)}.{shard}}}:state")
        whole = Compression().whole
        return {key.decode(): whole(value) for key, value in entries.items() if key[:1] != b"@"}


@pytest.fixture
def system(servers, tmp_path):
    made = System(servers, tmp_path)
    yield made
    for process in made.processes:
        process.kill()
        print(f"--- {process.log.name}", *process.log.read_text().splitlines()[-15:], sep="\n")
    made.configure(**servers)
    asyncio.run(delete_topics(made.settings))
