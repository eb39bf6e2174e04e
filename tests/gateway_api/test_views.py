"""The views with bad records, and what a page costs as they grow."""

import json
from datetime import timedelta
from functools import partial

import pytest

from novare.messages.clock import Tick
from novare.messages.settlement import ExceptionRaised
from novare.messages.topics import MEMBER_REQUESTS, SETTLEMENT_REPORTS
from tests.trades import irs


def log(web, topic, content):
    web.house.runtime.append(web.house.runtime.layout.output(topic, content))


def test_a_record_that_cannot_be_stored_is_left_out_at_every_start(web, tmp_path):
    reason = {"clause": "x", "message": "x"}
    for number in (2**64, 7):
        raised = ExceptionRaised(exception=number, reason=reason, reference=None, report=None)
        log(web, SETTLEMENT_REPORTS, json.dumps(raised.model_dump()).encode())
    for folder in ("views", "elsewhere"):
        web.restart(tmp_path / folder)
        assert [x["exception"] for x in web.client("olga").items("/api/exceptions")] == [7]


@pytest.mark.parametrize("path", ["/api/dead-letters?limit=2", "/api/reports?day=2026-03-17"])
def test_a_page_does_not_search_the_whole_past(web, path):
    olga, steps = web.client("olga"), []
    for _ in range(2):
        web.house.send(*[web.house.runtime.layout.output(MEMBER_REQUESTS, b"?")] * 50)
        web.portal.call(web.link.pump)
        counted = []
        web.portal.call(web.gateway.views.sql.set_progress_handler, partial(counted.append, 1), 1)
        assert olga.get(path).is_success
        steps.append(len(counted))
    assert steps[1] < 1.1 * steps[0]


def test_another_firms_account_is_not_searched(web):
    web.house.submit(irs())
    banka, queries = web.client("anna", "BANKA", "member"), []
    web.portal.call(web.gateway.views.sql.set_trace_callback, queries.append)
    assert banka.items("/api/positions", account="BANKB") == []
    assert not any("positions" in each for each in queries)


def test_a_live_deadline_comes_while_the_clock_is_down(web):
    olga = web.client("olga")
    web.gateway.tick = Tick(time=web.now, simulated=False)
    web.now += timedelta(hours=1)
    assert olga.read("/api/status")["time"] == "2026-01-01T01:00:00Z"
