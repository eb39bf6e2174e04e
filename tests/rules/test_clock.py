from datetime import datetime

import pytest

from novare.messages.clock import AdvanceClock
from novare.messages.codec import decode
from novare.messages.topics import CUT_OFF_TICKS
from novare.runtime.embedded import Embedded
from novare_clock.worker import clock

time = datetime.fromisoformat
SPRING = ["03-27 07:00", "03-27 21:00", "03-30 06:00", "03-30 20:00"]
AUTUMN = ["10-23 06:00", "10-23 20:00", "10-26 07:00", "10-26 21:00"]


def ticks(house):
    return [decode(record.content) for record in house.log if record.topic is CUT_OFF_TICKS]


def window(house):
    return [
        f"{tick.time:%m-%d %H:%M}"
        for tick in ticks(house)
        if {"novation-opens", "novation-closes"} & set(tick.cut_offs)
    ]


@pytest.mark.parametrize("live", [True, False])
@pytest.mark.parametrize(
    ("start", "end", "in_utc"),
    [
        ("2026-03-27T05:00Z", "2026-03-30T23:00Z", SPRING),
        ("2026-10-23T05:00Z", "2026-10-26T23:00Z", AUTUMN),
        ("2026-04-02T12:00Z", "2026-04-07T12:00Z", ["04-02 20:00", "04-07 06:00"]),
    ],
    ids=["summer time begins", "summer time ends", "Easter"],
)
def test_missed_cut_offs_come_in_order_at_frankfurt_time(rulebook, live, start, end, in_utc):
    """VIII 1.2.5(2)"""
    worker = clock(None if live else time(start))
    house = Embedded([worker], rulebook)
    house.now = time(start)
    house.pulse()
    house.start(worker)
    if live:
        house.now = time(end)
        house.pulse()
    else:
        house.send(AdvanceClock(id="1", to=time(end)))
    assert window(house) == in_utc
    times = [tick.time for tick in ticks(house)]
    assert times == sorted(set(times))
    assert (times[0], times[-1]) == (time(start), time(end))


def test_a_simulated_clock_moves_at_its_speed_and_resumes_where_it_stood(rulebook):
    worker = clock(time("2019-12-30T09:10Z"), speed=60)
    house = Embedded([worker], rulebook)
    house.pulse()
    house.pulse()
    house.now = time("2030-01-01T00:00Z")
    house.start(worker)
    house.pulse()
    assert [f"{tick.time:%y %H:%M}" for tick in ticks(house)] == [
        "19 09:10",
        "19 09:11",
        "19 09:12",
    ]
    assert all(tick.simulated for tick in ticks(house))


@pytest.mark.parametrize(
    ("start", "to", "cause"),
    [
        (None, "2026-01-02T00:00Z", "live"),
        (time("2026-01-02T00:00Z"), "2026-01-01T00:00Z", "already stands"),
        (time("2026-01-02T00:00Z"), "2126-01-01T00:00Z", "at most 400 days"),
    ],
)
def test_the_clock_refuses_to_be_moved(rulebook, start, to, cause):
    house = Embedded([clock(start)], rulebook)
    (answer,) = house.events(AdvanceClock(id="1", to=time(to)))
    assert cause in answer.reasons[0].message
    assert len(ticks(house)) == 1


def test_an_operator_can_move_a_cut_off(rulebook_with):
    rulebook = rulebook_with(timetable="cut_offs.novation-closes.at = 18:30:00")
    house = Embedded([clock(time("2026-01-05T12:00Z"))], rulebook)
    house.send(AdvanceClock(id="1", to=time("2026-01-05T23:00Z")))
    assert window(house) == ["01-05 17:30"]
