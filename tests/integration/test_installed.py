"""Novare as it is installed: outside the checkout, with no development tools."""

import signal
import subprocess
import sys

import pytest

from novare_cli.servers.process import is_listening
from tests.commands import ROOT, novare, printed, up

UV = (sys.executable, "-m", "uv", "--quiet")


def installed(folder, requirement):
    subprocess.run([*UV, "venv", "--python", sys.executable, folder / "venv"], check=True)
    python = folder / "venv/bin/python"
    pins = ["-c", ROOT / "constraints.txt"]
    subprocess.run(
        [*UV, "pip", "install", "-p", python, *pins, requirement], check=True, cwd=folder
    )
    return {"program": [folder / "venv/bin/novare"], "cwd": folder}


def test_a_git_url_installs_and_runs_the_demo(tmp_path):
    events = printed(novare("demo", "--json", **installed(tmp_path, f"git+file://{ROOT}")))
    assert {"TradeNovated", "TradeRejected"} <= {event["type"] for event in events}


@pytest.mark.usefixtures("kafka_available")
def test_the_wheel_runs_a_whole_system_that_resumes(tmp_path):
    subprocess.run([*UV, "build", "--wheel", "-o", tmp_path, ROOT], check=True)
    there = installed(tmp_path, next(tmp_path.glob("*.whl")))
    trade = ROOT / "examples/trades/irs.xml"
    options = ["--demo", "--at", "2026-03-16T10:00", "--data", "data"]

    with up(*options, **there) as first:
        (novated,) = printed(novare("submit", trade, "--json", "--kafka", first["kafka"], **there))
        assert "another `novare up`" in novare("up", *options, **there).stderr
    assert novated["type"] == "TradeNovated"
    assert not any(is_listening(int(each.rpartition(":")[2])) for each in first.values())

    with up(*options, stop=signal.SIGINT, **there) as second:
        (again,) = printed(novare("submit", trade, "--json", "--kafka", second["kafka"], **there))
        # Two days on, the market must be there before the clock command returns.
        printed(novare("clock", "--to", "2026-03-18", "--json", "--kafka", second["kafka"]))
        trade = trade.with_name("ois.xml")
        (later,) = printed(novare("submit", trade, "--json", "--kafka", second["kafka"]))
    assert (later["type"], later["novation_date"]) == ("TradeNovated", "2026-03-18")
    assert again["type"] == "TradeAlreadyNovated"
    assert again["transactions"] == novated["transactions"]
