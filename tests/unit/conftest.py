import sys

import pytest

from novare_cli.main import main


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs `novare` in this process, and gives its exit status, its output and its errors."""

    def invoked(*arguments):
        monkeypatch.setattr(sys, "argv", ["novare", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return invoked
