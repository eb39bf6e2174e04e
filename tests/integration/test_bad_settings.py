"""A setting that cannot work ends the worker with one message, before any server is asked."""

import os
import subprocess
import sys

import pytest

from novare.conventions.values import BadInputError
from novare.runtime.kafka.connection import security
from novare.runtime.kafka.redis_store import connect
from novare.runtime.settings import load_settings
from novare_cli.servers.process import LOOPBACK, free_port
from novare_cli.servers.worker_process import WORKER_COMMAND
from tests.servers import PATIENCE

BAD = [
    ({"KAFKA": "no-port"}, "kafka"),
    ({"KAFKA": "127.0.0.1:99999"}, "no port 99999"),
    ({"KAFKA": "a..b:9092"}, "kafka"),
    ({"KAFKA_TLS": "perhaps"}, "kafka_tls"),
    ({"KAFKA_PASSWORD": "hunter2"}, "go together"),
    ({"KAFKA_TLS": "true", "KAFKA_CA_FILE": __file__}, "NOVARE_KAFKA_CA_FILE"),
    ({"KAFKA_TLS": "true", "KAFKA_CERT_FILE": __file__}, "NOVARE_KAFKA_CERT_FILE"),
    ({"REDIS": "redis://:hunter2@127.0.0.1:port"}, "NOVARE_REDIS"),
    ({"REDIS": "http://127.0.0.1:1"}, "NOVARE_REDIS"),
    ({"REDIS": "redis://127.0.0.1:1?unknown=1"}, "NOVARE_REDIS"),
    ({"PREFIX": "two words"}, "prefix"),
    ({"PARTITIONS": "3"}, "partitions"),
    ({"PARTITIONS": "trade-records=3"}, "must be JSON"),
    ({"TAKEOVER_SECONDS": "inf"}, "takeover_seconds"),
    ({"REQUEST_SECONDS": "nan"}, "request_seconds"),
    ({"CLOCK_START": "noon"}, "clock_start"),
]


@pytest.mark.parametrize(("values", "named"), BAD)
def test_a_bad_value_is_named_without_its_secret(monkeypatch, values, named):
    def load():
        settings = load_settings()
        return security(settings), connect(settings)

    for name, value in values.items():
        monkeypatch.setenv(f"NOVARE_{name}", value)
    with pytest.raises(BadInputError, match=named) as raised:
        load()
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize(
    ("name", "value"), [("REPLICAS", "many"), ("REDIS", "127.0.0.1:port"), ("HEALTH_HOST", "ä..b")]
)
def test_the_worker_gives_one_message_and_status_2(name, value):
    unused = f"{LOOPBACK}:{free_port()}"
    values = {"KAFKA": unused, "REDIS": unused, "HEALTH_PORT": str(free_port()), name: value}
    env = os.environ | {f"NOVARE_{name}": value for name, value in values.items()}
    done = subprocess.run(
        [*WORKER_COMMAND, "clock"], env=env, capture_output=True, text=True, timeout=PATIENCE
    )
    (message,) = done.stderr.splitlines()
    assert name in message.upper()
    assert (done.returncode, done.stdout) == (2, "")


def test_a_client_without_its_broker_raises_one_error_and_prints_nothing():
    program = f"""
import asyncio
from novare.runtime.kafka.client import NoAnswerError, connected
from novare.runtime.settings import Settings
try:
    asyncio.run(connected(Settings(kafka="{LOOPBACK}:{free_port()}"), []).__aenter__())
except NoAnswerError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "ConnectionRefused" in done.stdout
    assert not done.stderr
