"""The compose file runs the commands and settings that the launcher, and so the tests, run."""

import re
import subprocess
import sys

from novare.runtime.settings import Settings
from novare_cli.servers import broker, redis_server
from novare_cli.workers import GATEWAY, SERVICES, SIMULATORS
from novare_gateway.settings import HttpSettings
from tests.commands import ROOT
from tests.deployment.compose import COMPOSE, FILE, instructions


def test_the_file_follows_the_compose_specification():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "compose-spec", FILE]
    done = subprocess.run(check, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_ports_are_on_loopback_and_mounted_files_exist():
    for each in COMPOSE.values():
        assert all(port.startswith("127.0.0.1:") for port in each.get("ports", ()))
        sources = [mount.split(":")[0] for mount in each.get("volumes", ())]
        assert all((ROOT / source).exists() for source in sources if source.startswith("."))


def build_context():
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    return {line[1:] for line in lines if line.startswith("!")}


def test_the_image_of_the_tests_has_the_files_that_they_read():
    folders = [ROOT / word for word in COMPOSE["tests"]["command"]]
    sources = "".join(path.read_text() for folder in folders for path in folder.glob("*.py"))
    read = set(re.findall(r'ROOT / f?"([^"/]+)', sources))
    assert "examples" in read
    assert read - build_context() <= {"build"}


def test_the_images_copy_only_what_the_build_context_has_and_never_run_as_root():
    context = build_context()
    assert all((ROOT / name).exists() for name in context)
    copies = [each.split()[:-1] for each in instructions("COPY") if not each.startswith("--")]
    assert {source for sources in copies for source in sources} <= context
    assert instructions("USER") == ["10001:10001"] * len(instructions("ENTRYPOINT"))


def test_no_two_builds_write_the_same_tag():
    tags = [each.get("image", name) for name, each in COMPOSE.items() if "build" in each]
    assert len(set(tags)) == len(tags)


def test_the_tests_profile_names_its_stage_its_files_and_the_workers_servers():
    tests, settings = COMPOSE["tests"], COMPOSE["clock"]["environment"]
    assert f"base AS {tests['build']['target']}" in instructions("FROM")
    assert all((ROOT / word).exists() for word in tests["command"] if not word.startswith("-"))
    servers = {f"TEST_{name}": settings[f"NOVARE_{name}"] for name in ("KAFKA", "REDIS")}
    assert tests["environment"] == servers


def test_kafka_has_the_launchers_version_and_settings():
    kafka = COMPOSE["kafka"]
    version = kafka["image"].partition(":")[2]
    assert f"<version>{version}</version>" in (broker.FILES / "pom.xml").read_text()
    lines = (ROOT / "deploy/kafka/server.properties").read_text().splitlines()
    for name, value in (line.split("=") for line in lines if not line.startswith("#")):
        assert kafka["environment"][f"KAFKA_{name.upper().replace('.', '_')}"] == value


def test_redis_has_the_launchers_options():
    assert COMPOSE["redis"]["command"][1:] == redis_server.OPTIONS


def test_every_worker_runs_and_only_a_profile_starts_a_simulator():
    build = COMPOSE["clock"]["build"]
    workers = {name: each for name, each in COMPOSE.items() if each.get("build") == build}
    assert set(workers) == {*SERVICES, *SIMULATORS, GATEWAY}
    for name, each in workers.items():
        assert each["command"] == ["worker", name]
        assert ("profiles" in each) == (name in SIMULATORS)
        names = {variable.removeprefix("NOVARE_").lower() for variable in each["environment"]}
        assert names <= {*Settings.model_fields, *(f"http_{x}" for x in HttpSettings.model_fields)}
