"""What `novare up`, `send` and a worker's start do that needs no broker."""

import fcntl
import subprocess
import sys
from datetime import UTC, date, datetime

import pytest

from novare.messages.market import PublishSnapshot
from novare.rulebook.timetable import timetable
from novare_cli.commanding import commands_in
from novare_cli.servers.local_system import _announce
from novare_cli.synthetic_feed import SyntheticFeed
from tests.servers import wait_for

HOLDER = """
import fcntl, signal, sys
fcntl.flock(lock := open(sys.argv[1], "w"), fcntl.LOCK_EX)
print("held", flush=True)
signal.alarm(300)
signal.pause()
"""
PARENT = f"""
import pathlib, sys
from novare_cli.servers.process import Process
child = Process("child", [sys.executable, "-c", {HOLDER!r}, "lock"], pathlib.Path("log"))
sys.stdin.read()
"""


def test_a_child_does_not_outlive_a_killed_parent(tmp_path):
    def is_free():
        try:
            with (tmp_path / "lock").open() as lock:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    log = tmp_path / "log"
    command = [sys.executable, "-c", PARENT]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE) as parent:
        wait_for(lambda: log.exists() and log.read_text() == "held\n")
        assert not is_free()
        parent.kill()
    wait_for(is_free, "the child's end")


def test_after_a_jump_over_easter_each_business_day_gets_its_market(rulebook):
    feed = SyntheticFeed(timetable(rulebook), ["GBP"])
    feed.due(datetime(2026, 4, 1, 10, tzinfo=UTC))
    due = feed.due(datetime(2026, 4, 9, 5, tzinfo=UTC))
    published = [each.as_of for each in due if isinstance(each, PublishSnapshot)]
    assert published == [date(2026, 4, 2), date(2026, 4, 7), date(2026, 4, 8)]


def test_a_bad_override_of_a_table_that_a_worker_has_not_imported_stops_its_start(tmp_path):
    (tmp_path / "ndf_templates.toml").write_text("nonsense = 1")
    start = "from novare.rulebook.loader import *; Rulebook(Path()).validate()"
    command = [sys.executable, "-c", start]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "ndf_templates.toml: nonsense" in done.stderr


@pytest.mark.parametrize(("amount", "is_same"), [(5, True), (6, False)])
def test_a_command_file_that_is_saved_again_keeps_its_ids(tmp_path, amount, is_same):
    text = "type: ConfirmDeposit\naccount: A\ncurrency: EUR\namount: {}\n"
    (tmp_path / "a").write_text(text.format(5))
    (tmp_path / "b").write_text("# checked\n" + text.format(amount), "utf-16", newline="\r\n")
    (first,), (second,) = (commands_in(tmp_path / name) for name in "ab")
    assert (first.id == second.id) is is_same


def test_json_that_is_indented_with_tabs_is_read(tmp_path):
    (tmp_path / "a").write_text('{\n\t"type": "AdvanceClock",\n\t"id": "tabbed"\n}')
    assert [command.id for command in commands_in(tmp_path / "a")] == ["tabbed"]


def test_up_names_both_servers_that_an_audit_needs(rulebook, capsys):
    addresses = {"kafka": "127.0.0.1:1", "redis": "127.0.0.1:2", "http": "127.0.0.1:3"}
    _announce(addresses, [], rulebook, False, datetime(2026, 3, 16, tzinfo=UTC))
    assert "export NOVARE_KAFKA=127.0.0.1:1 NOVARE_REDIS=127.0.0.1:2" in capsys.readouterr().err


def test_a_client_starts_without_the_workers_libraries():
    loaded = "import sys, novare_cli.submission, novare_cli.system_clock; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", loaded], capture_output=True, check=True)
    assert not {b"faststream", b"redis", b"uvicorn"} & set(done.stdout.split())
