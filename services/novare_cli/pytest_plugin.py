"""The `clearing_house` fixture. pytest loads this in every project, so it imports nothing more."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

_NOVARE = (sys.executable, "-m", "novare_cli")
_UP_OPTIONS = ["--demo", "--at", "2026-03-16T10:00", "--speed", "0"]


@dataclass(frozen=True)
class _ClearingHouse:
    kafka: str
    redis: str

    def run(self, *arguments: object) -> list[Any]:
        """What `novare ARGUMENTS --json` prints. A rejection or a finding does not raise."""
        __tracebackhide__ = True
        command = [str(each) for each in arguments]
        done = subprocess.run(
            [*_NOVARE, *command, "--json"],
            env=os.environ | {"NOVARE_KAFKA": self.kafka, "NOVARE_REDIS": self.redis},
            capture_output=True,
            text=True,
        )
        if done.returncode and not (done.returncode == 1 and done.stdout):
            pytest.fail(f"`novare {' '.join(command)}` failed:\n{done.stderr}")
        return [json.loads(line) for line in done.stdout.splitlines()]


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("novare_up", "`novare up` options of clearing_house", "args", _UP_OPTIONS)


@pytest.fixture(scope="session")
def clearing_house(
    pytestconfig: pytest.Config, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[_ClearingHouse]:
    """A running `novare up`, with the addresses `kafka` and `redis`, and `run(*arguments)`."""
    from novare_cli.servers.broker import java_command
    from novare_cli.servers.process import Process, ServerError, stop_all

    folder = tmp_path_factory.mktemp("novare")
    options = ["--data", str(folder), "--json", *pytestconfig.getini("novare_up")]
    started: list[Process] = []
    try:
        # A first fetch of Kafka may take longer than a start is given.
        java_command()
        started.append(up := Process("novare up", [*_NOVARE, "up", *options], folder / "up.log"))
        up.wait_until(lambda: bool(_addresses(up.log)))
        addresses = _addresses(up.log)
        yield _ClearingHouse(addresses["kafka"], addresses["redis"])
    except ServerError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    finally:
        stop_all(started)


def _addresses(log: Path) -> dict[str, str]:
    whole_lines = log.read_text(errors="replace").split("\n")[:-1]
    return next((json.loads(each) for each in whole_lines if each.startswith('{"kafka"')), {})
