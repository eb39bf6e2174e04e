import os
import shutil

import pytest

from tests.deployment.compose import LocalCompose, in_profiles


def require(program):
    if not shutil.which(program) and not os.environ.get("CI"):
        pytest.skip(f"{program} is not on the PATH")


@pytest.fixture(scope="session")
def promtool_available():
    require("promtool")


@pytest.fixture(scope="module")
def stack(kafka_available, tmp_path_factory):
    """What `docker compose --profile simulated up --wait` starts."""
    require("redis-cli")
    variables = {"NOVARE_CLOCK_START": "2026-03-16T10:00:00+01:00", "NOVARE_CLOCK_SPEED": "0"}
    with LocalCompose(tmp_path_factory.mktemp("compose"), **variables) as made:
        made.up(in_profiles("simulated"))
        yield made
