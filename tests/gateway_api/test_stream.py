"""Live events, and views that can be thrown away."""

import json
import sqlite3
from contextlib import contextmanager
from itertools import islice

import httpx
import pytest

from novare_gateway.views.database import StaleViewsError
from tests.gateway import EmbeddedLink
from tests.house import House
from tests.trades import irs


@contextmanager
def listening(url, token, last=None):
    headers = {"Authorization": f"Bearer {token}"} | ({"Last-Event-ID": last} if last else {})
    with httpx.stream(
        "GET", f"{url}/api/events", headers=headers, timeout=120, trust_env=False
    ) as answer:
        yield events(answer.iter_lines())


def events(lines):
    fields = {}
    for line in lines:
        name, _, value = line.partition(": ")
        fields[name] = value
        if not line and "data" in fields:
            yield fields["id"], fields.get("event") or json.loads(fields["data"])
            fields = {}


def test_a_stream_resumes_on_a_rebuilt_gateway_and_ends_on_revocation(web, tmp_path):
    """AT 8(2)"""
    token = web.secret("token", "anna", "BANKA", "member")
    with web.served() as url, listening(url, token) as stream:
        assert next(stream)[1] == "ready"
        web.house.submit(irs(trade_id="T1"), irs(trade_id="T2"))
        last, first = next(stream)
    web.house.deposit("BANKB", 1)
    web.house.deposit("BANKA", 2)
    web.restart(tmp_path / "elsewhere")
    with web.served() as url:
        with listening(url, token, "0.1.2") as stream:
            assert next(stream)[1] == "reset"
        with listening(url, token, last) as stream:
            _, second, cash = (event for _, event in islice(stream, 3))
            assert (first["trade_id"], second["trade_id"], cash["change"]) == ("T1", "T2", "2.00")
            web.client("olga").post("/api/users/anna/revoke")
            assert list(stream) == []


@pytest.mark.parametrize("damage", [None, b"not a database" * 1000])
def test_a_restart_neither_loses_nor_doubles_a_report(web, tmp_path, damage):
    web.house.submit(irs())
    olga = web.client("olga")
    before = olga.items("/api/reports", limit=3)
    web.portal.call(web.gateway.views.close)
    if damage:
        (tmp_path / "views" / "views.sqlite").write_bytes(damage)
    web.restart(tmp_path / "views")
    assert olga.items("/api/reports") == before
    assert len({each["id"] for each in before}) == len(before) > 10


@pytest.mark.parametrize("members", [1, 30])
def test_views_of_another_log_are_emptied(web, rulebook, members):
    other = House(rulebook, members={f"M{number}": 1 for number in range(members)}, currencies=())
    with pytest.raises(StaleViewsError):
        web.portal.call(EmbeddedLink(other).attach, web.gateway)
    views = web.gateway.views
    assert not web.portal.call(lambda: views.sql.execute("SELECT * FROM accounts").fetchall())


def test_another_thread_cannot_close_the_views(web):
    with pytest.raises(sqlite3.ProgrammingError, match="same thread"):
        web.gateway.views.close()
    assert web.client("olga").items("/api/reports")
