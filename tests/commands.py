"""Runs `novare` as a user does: in a process of its own."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
NOVARE = (sys.executable, "-m", "novare_cli")


def novare(*arguments, program=NOVARE, cwd=ROOT, **variables):
    return subprocess.run(
        [*program, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=os.environ | variables,
        check=False,
    )


def printed(done, status=0):
    assert done.returncode == status, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def without_ids(events):
    """A worker numbers its events, and two workers that answer one input can race."""
    return [{k: v for k, v in event.items() if k not in ("id", "causation_id")} for event in events]


@contextmanager
def up(*arguments, program=NOVARE, cwd=ROOT, stop=signal.SIGTERM, logins=False):
    """Gives the addresses that `novare up` prints, and checks that it stops cleanly.

    With `logins`, a demo's access codes are among them, by user.
    """
    command = [*program, "up", "--json", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=cwd) as process:
        try:
            ready = json.loads(process.stdout.readline())
            if logins:
                printed_logins = json.loads(process.stdout.readline())["logins"]
                ready["logins"] = {each["user"]: each["code"] for each in printed_logins}
            yield ready
        finally:
            process.send_signal(stop)
            status = process.wait()
    assert status == 0
