"""What holds for every command."""

import tomllib

from typer.main import get_command

from novare_cli.main import app
from tests.commands import ROOT


def commands(group):
    for command in group.commands.values():
        yield from commands(command) if hasattr(command, "commands") else [command]


def test_every_command_but_a_worker_takes_json():
    """The `clearing_house` fixture adds it to whatever it runs."""
    without = [
        command.name
        for command in commands(get_command(app))
        if not any("--json" in option.opts for option in command.params)
    ]
    assert without == ["worker"]


def test_the_version_is_that_of_the_project(run):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert run("--version")[:2] == (0, f"{project['version']}\n")


def test_a_message_about_bad_input_cannot_steer_the_terminal(tmp_path, run):
    (path := tmp_path / "a.yaml").write_text('start: 2026-03-16 09:00\nexpect: {type: "\\e[2J"}')
    status, _, errors = run("run", path)
    assert status == 2
    assert "?[2J is not a type of event" in errors
