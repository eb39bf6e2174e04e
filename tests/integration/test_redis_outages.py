"""Workers against a Redis that comes late, goes away, or wants a password."""

import pytest
from redis import Redis

from novare_cli.servers.redis_server import RedisServer
from tests.faulty import COMMAND
from tests.integration.inline import prepare, running, total
from tests.integration.outages import PASSWORD, WRONG_PASSWORD, Switched, cause, stops_cleanly
from tests.servers import logged, wait_for
from tests.toy import Add


@pytest.fixture
def redis(system, tmp_path):
    switched = Switched(RedisServer(tmp_path / "redis"))
    system.configure(redis=switched.address)
    prepare(system)
    yield switched
    switched.down()


def test_a_worker_waits_for_redis_outside_its_group_and_outlives_its_restart(system, redis):
    worker, impatient = system.spawn("toy", COMMAND), system.spawn("toy", COMMAND)
    for process in (worker, impatient):
        assert redis.address in cause(process, "waiting for Redis")
        assert process.readiness() == 503
        assert not logged(process, "assigned")
    assert stops_cleanly(impatient)
    redis.up()
    worker.wait_until_ready()
    system.ask(Add(id="before", amount=1))
    wait_for(lambda: logged(worker, "handled"))
    redis.down()
    assert worker.readiness() == 503
    system.send(Add(id="during", amount=20))
    assert "Redis" in cause(worker, "recovering")
    redis.up()
    assert total(system) == 21
    worker.wait_until_ready()


def test_a_redis_password_is_used_and_never_logged(system, redis):
    redis.up()
    with Redis.from_url(f"redis://{redis.address}") as client:
        client.config_set("requirepass", PASSWORD)
    refused, worker = (
        system.spawn("toy", COMMAND, NOVARE_REDIS=f"redis://:{password}@{redis.address}")
        for password in (WRONG_PASSWORD, PASSWORD)
    )
    assert "AuthenticationError" in cause(refused, "waiting for Redis")
    system.ask(Add(id="1", amount=1))
    assert total(system) == 1
    logs = refused.log.read_text() + worker.log.read_text()
    assert PASSWORD not in logs
    assert WRONG_PASSWORD not in logs


def test_valkey_stands_in_where_redis_is_not_on_the_path(system, redis, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    redis.up()
    with system.redis() as client, running(system):
        assert client.info("server")["server_name"] == "valkey"
        system.ask(Add(id="1", amount=1))
        client.flushall()
        assert total(system) == 1
