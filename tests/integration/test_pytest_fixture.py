"""The shipped fixture, in another project's test run."""

import re
import shutil
import subprocess
import sys

import pytest

from novare_cli.servers.process import is_listening
from tests.commands import ROOT

MORE = """

def test_a_rejection_is_returned_and_bad_input_fails(clearing_house):
    Path("addresses").write_text(f"{clearing_house.kafka} {clearing_house.redis}")
    swap = Path("examples/trades/ois.xml").read_text()
    Path("stranger.xml").write_text(swap.replace("BANKA", "NOBODY"))
    assert clearing_house.run("submit", "stranger.xml")[0]["type"] == "TradeRejected"
    clearing_house.run("submit", "missing.xml")
"""


def run_pytest(folder, test, *options):
    (folder / "test_feed.py").write_text(test)
    command = [sys.executable, "-m", "pytest", "-q", f"--basetemp={folder / 'tmp'}", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


@pytest.mark.usefixtures("kafka_available")
def test_the_example_in_the_docs_passes_and_leaves_nothing_running(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/ats.md").read_text(), re.S)
    shutil.copytree(ROOT / "examples/trades", tmp_path / "examples/trades")
    output = run_pytest(tmp_path, example + MORE)
    assert "1 failed, 1 passed" in output, output
    assert "`novare submit missing.xml` failed" in output
    assert (tmp_path / "tmp/novare0/logs/novation.log").exists()
    for address in (tmp_path / "addresses").read_text().split():
        assert not is_listening(int(address.rpartition(":")[2]))


@pytest.mark.usefixtures("kafka_available")
def test_only_a_test_that_asks_for_it_loads_novare_and_a_bad_option_is_named(tmp_path):
    tests = """
import sys

def test_another():
    loaded = {name for name in sys.modules if name.startswith("novare")}
    assert loaded == {"novare_cli", "novare_cli.pytest_plugin"}

def test_feed(clearing_house): ...
"""
    output = run_pytest(tmp_path, tests, "-o", "novare_up=--at someday")
    assert "1 passed, 1 error" in output, output
    assert "novare: --at" in output
