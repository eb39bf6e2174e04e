"""`novare load` against the market role on real Kafka."""

import json
import os
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

from novare.messages.clock import Tick
from novare.messages.topics import SNAPSHOTS

EXAMPLE = Path(__file__).parents[2] / "examples" / "market"


def test_load(system, tmp_path):
    def load(*arguments):
        command = [sys.executable, "-m", "novare_cli", "load", *map(str, arguments)]
        return subprocess.run(command, env=os.environ | system.env, capture_output=True, text=True)

    (first,) = system.start("margin-call-market")
    system.send(Tick(time=datetime(2026, 12, 21, 11, tzinfo=UTC), simulated=True))
    loaded = load(EXAMPLE, "--json")
    assert loaded.returncode == 0, loaded.stderr
    events = [json.loads(line) for line in loaded.stdout.splitlines()]
    (published,) = [event for event in events if event["type"] == "SnapshotPublished"]
    assert "EUR-EURIBOR-6M" in published["curves"]
    completed = system.read(SNAPSHOTS)[-1]
    assert (completed.type, completed.snapshot) == ("SnapshotCompleted", published["snapshot"])

    # A successor with an empty Redis still knows every figure.
    first.kill()
    system.empty_redis()
    system.start("margin-call-market")
    (tmp_path / "late.csv").write_text("day;rate\n21.12.2026;1,95\n")
    late = load(tmp_path / "late.csv", "-o", "name=ESTR", "--publish", "2026-12-21")
    assert "contradicting" in late.stdout
    assert "The snapshot of 2026-12-21 is unchanged." in late.stdout

    whole = load("--synthetic", "2026-12-21")
    assert whole.returncode == 0, whole.stdout + whole.stderr
    assert "Published synthetic snapshot" in whole.stdout
    early = load("--publish", "2026-12-22")
    assert early.returncode == 1
    assert "Refused (VIII 2.1.6)" in early.stdout
