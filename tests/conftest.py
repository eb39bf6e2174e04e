import os
from pathlib import Path

import pytest
from hypothesis import settings

from novare.rulebook.loader import Rulebook

pytest_plugins = ["tests.servers"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def rulebook():
    return Rulebook()


@pytest.fixture(scope="session")
def corpus():
    if "NOVARE_CORPUS" not in os.environ:
        pytest.skip("NOVARE_CORPUS is unset: it names the folder of public FpML and market files")
    return Path(os.environ["NOVARE_CORPUS"])
