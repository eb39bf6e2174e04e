"""The compose file runs the commands and settings that the launcher, and so the tests, run."""

import yaml

from novare.runtime.settings import Settings
from novare_cli.servers import broker, redis_server
from novare_cli.workers import SERVICES, SIMULATORS
from tests.commands import ROOT

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_kafka_has_the_launchers_version_and_settings():
    kafka = COMPOSE["kafka"]
    version = kafka["image"].partition(":")[2]
    assert f"<version>{version}</version>" in (broker.FILES / "pom.xml").read_text()
    lines = (ROOT / "deploy/kafka/server.properties").read_text().splitlines()
    for name, value in (line.split("=") for line in lines if not line.startswith("#")):
        assert kafka["environment"][f"KAFKA_{name.upper().replace('.', '_')}"] == value
    assert all(port.startswith("127.0.0.1:") for port in kafka["ports"])


def test_redis_has_the_launchers_options():
    assert COMPOSE["redis"]["command"][1:] == redis_server.OPTIONS


def test_every_worker_runs_and_only_a_profile_starts_a_simulator():
    workers = {name: each for name, each in COMPOSE.items() if each["image"] == "novare"}
    assert set(workers) == {*SERVICES, *SIMULATORS}
    for name, each in workers.items():
        assert each["command"] == ["worker", name]
        assert ("profiles" in each) == (name in SIMULATORS)
        names = {variable.removeprefix("NOVARE_").lower() for variable in each["environment"]}
        assert names <= set(Settings.model_fields)
