"""The manifests, against Kubernetes's schemas and against what a worker needs."""

from pathlib import PurePosixPath

import pytest
from dotenv import dotenv_values
from kubernetes_validate import validate

from novare.rulebook.loader import Rulebook
from novare.runtime.settings import Settings
from novare_cli.workers import GATEWAY, SERVICES
from novare_gateway.settings import HttpSettings
from tests.deployment.kubernetes import FOLDER, RESOURCES, pod, specs

DEPLOYED = (*SERVICES, GATEWAY)
SETTINGS = dotenv_values(FOLDER / "settings.env")


def test_every_resource_follows_its_schema():
    assert {validate(each, "1.30", strict=True) for each in RESOURCES} == {"1.30"}


def test_every_service_runs_and_no_simulator():
    assert set(specs("Deployment")) == {f"novare-{name}" for name in DEPLOYED}


@pytest.mark.parametrize("name", SERVICES)
def test_a_worker_has_a_standby_and_a_budget(name):
    deployment = specs("Deployment")[f"novare-{name}"]
    assert deployment["replicas"] >= 2
    assert deployment["selector"] == specs("PodDisruptionBudget")[f"novare-{name}"]["selector"]


@pytest.mark.parametrize("name", DEPLOYED)
def test_a_service_runs_its_command_with_its_own_secret(name):
    deployment = specs("Deployment")[f"novare-{name}"]
    assert deployment["selector"]["matchLabels"] == deployment["template"]["metadata"]["labels"]
    (container,) = pod(name)["containers"]
    assert container["args"] == ["worker", name]
    assert str(container["ports"][0]["containerPort"]) == SETTINGS["NOVARE_HEALTH_PORT"]
    volumes = {each["name"]: each for each in pod(name)["volumes"]}
    mounted = {each["mountPath"]: volumes[each["name"]] for each in container["volumeMounts"]}
    secret = mounted[str(PurePosixPath(SETTINGS["NOVARE_CREDENTIALS"]).parent)]["secret"]
    assert secret["secretName"] == f"novare-{name}"
    assert str(PurePosixPath(SETTINGS["NOVARE_KAFKA_CA_FILE"]).parent) in mounted
    assert SETTINGS["NOVARE_RULEBOOK"] in mounted


def test_a_worker_accepts_the_settings_and_overrides_which_hold_no_secret():
    values = {name.removeprefix("NOVARE_").lower(): value for name, value in SETTINGS.items()}
    del values["credentials"]
    http = {x.removeprefix("http_"): values.pop(x) for x in list(values) if x.startswith("http_")}
    (published,) = specs("Service")["novare-gateway"]["ports"]
    assert HttpSettings(**http).port == published["targetPort"]
    settings = Settings(**values)
    assert settings.kafka_password is None
    assert "@" not in settings.redis_url
    assert "Secret" not in {each["kind"] for each in RESOURCES}
    Rulebook(FOLDER / "rulebook").validate()
