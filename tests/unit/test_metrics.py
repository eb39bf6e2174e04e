"""Lag, as a scrape reads it between the batches of a shard."""

from datetime import UTC, datetime, timedelta

from novare.messages.topics import CUT_OFF_TICKS
from novare.runtime.kafka.metrics import Gauges
from novare.runtime.records import Record
from novare.runtime.shard import Decisions, Standing


def test_an_input_lags_until_the_work_that_it_began_is_finished():
    standing = Standing(None, None)
    gauges = Gauges(lambda: None, standing)
    gauges.begin([Record(CUT_OFF_TICKS, 0, 0, datetime.now(UTC) - timedelta(hours=1), b"")])
    gauges.end(Decisions(unfinished=True), standing)
    gauges.begin([])
    assert gauges.lag() >= 3600
    gauges.end(Decisions(), standing)
    assert gauges.lag() == 0
