"""`novare up --demo` with no `--at`, for those who used it before it played."""

from datetime import datetime

import pytest

from novare.rulebook.timetable import timetable
from novare_cli.demo_activity import first_morning
from novare_cli.servers.local_system import PLAYED, may_play_in
from novare_cli.traffic.documents import varied_records
from tests.house import House


@pytest.mark.parametrize("now", ["2026-03-16T23:30+01:00", "2026-04-03T03:00+02:00"])
def test_a_trade_dated_today_is_decided_at_night_and_over_easter(rulebook, now):
    now = datetime.fromisoformat(now)
    house = House(rulebook, start=first_morning(timetable(rulebook), now).isoformat())
    record = next(varied_records(1, ("BANKA", "BANKB"), now.date(), rulebook))
    assert house.verdict(record.fpml) == "novated"


def test_it_plays_only_in_a_book_that_it_began(tmp_path):
    assert may_play_in(tmp_path)
    (tmp_path / "kafka").mkdir()
    assert not may_play_in(tmp_path)
    (tmp_path / PLAYED).touch()
    assert may_play_in(tmp_path)
