import os
from pathlib import Path

import pytest
from hypothesis import settings

from novare.rulebook.loader import Rulebook

pytest_plugins = ["tests.servers", "tests.declared_outputs", "tests.secured"]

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


@pytest.fixture
def rulebook_with(tmp_path):
    """A rulebook with overrides, each the TOML text of the table that its keyword names."""

    def overridden(**tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.toml").write_text(text)
        return Rulebook(tmp_path)

    return overridden
