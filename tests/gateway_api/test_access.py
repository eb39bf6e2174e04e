"""Access codes, logins, tokens, limits, and the second operator."""

import json
from datetime import timedelta

import pytest
from fastapi import Form, Request, Response
from fastapi.responses import HTMLResponse

from novare.messages.termination import TerminationEvent
from novare.messages.topics import GATEWAY_ACCESS, TERMINATION_EVENTS
from novare_gateway import browser
from novare_gateway.errors import UnavailableError
from tests.gateway import platform


def token_for(web, name, code):
    return web.anonymous().post("/api/tokens", auth=(name, code))


def bearer(web, answer):
    return web.anonymous(headers={"Authorization": f"Bearer {answer.json()['token']}"})


def logged(web, topic):
    return [record for record in web.link.log if record.topic is topic]


def test_a_code_is_issued_by_the_house_stored_hashed_and_revoked(web, tmp_path):
    """AT 8(1), AT 8(2), AT-legacy 3(1), AT-legacy 3(2)"""
    olga = web.client("olga")
    new = {"name": "anna", "firm": "BANKA", "roles": ["bidder"]}
    code = olga.post("/api/users", json=new).json()["code"]
    made = token_for(web, "anna", code)
    anna = bearer(web, made)
    stored = b"".join(record.content for record in logged(web, GATEWAY_ACCESS)).decode()
    assert "$argon2id$" in stored
    assert code not in stored
    assert made.json()["token"] not in stored
    web.restart(tmp_path / "elsewhere")
    assert anna.read("/api/me")["firm"] == "BANKA"
    assert anna.post("/api/tokens").status_code == 403
    assert anna.post("/api/users/anna/revoke").json()["revoked"]
    assert anna.get("/api/me").status_code == token_for(web, "anna", code).status_code == 401
    renewed = olga.post("/api/users/anna/code").json()["code"]
    assert anna.get("/api/me").status_code == 401
    anna = bearer(web, made := token_for(web, "anna", renewed))
    assert anna.delete(f"/api/tokens/{made.json()['id']}").status_code == 204
    assert anna.get("/api/me").status_code == 401


def test_guessing_is_limited_and_tells_nothing_of_who_exists(web):
    web.user("anna", "BANKA", "member")
    assert token_for(web, "anna", "x").text == token_for(web, "nobody", "x").text
    assert [token_for(web, "anna", "x").status_code for _ in range(5)] == [401] * 4 + [429]
    assert token_for(web, "anna", web.codes["anna"]).headers["retry-after"] == "60"
    web.now += timedelta(minutes=1)
    assert token_for(web, "anna", web.codes["anna"]).status_code == 201


def test_a_login_needs_its_form_token_and_expires(web):
    @web.app.get("/form")
    async def form(request: Request):
        return HTMLResponse(browser.form_token(request))

    @web.app.post("/form")
    async def log_in(request: Request, response: Response, code: str = Form()):
        await browser.log_in(request, response, "anna", code)

    web.user("anna", "BANKA", "member")
    visitor, forger = web.anonymous(), web.anonymous()
    fields = {"code": web.codes["anna"], "csrf": visitor.get("/form").text}
    forger.get("/form")
    assert forger.post("/form", data=fields).status_code == 403
    assert "HttpOnly" in visitor.post("/form", data=fields).headers["set-cookie"]
    assert visitor.read("/api/me")["name"] == "anna"
    proof = {"x-csrf-token": visitor.get("/form").text}
    for headers in ({}, {"x-csrf-token": fields["csrf"]}, proof | {"sec-fetch-site": "same-site"}):
        assert visitor.post("/api/tokens", headers=headers).status_code == 403
    assert visitor.post("/api/tokens", headers=proof).status_code == 201
    web.now += timedelta(hours=8)
    assert visitor.get("/api/me").status_code == 401


def test_large_bodies_and_fast_callers_are_refused(web, tmp_path):
    olga = web.client("olga")
    for content in (b" " * 1_000_001, iter([b" " * 600_000] * 2)):
        assert olga.write("/api/commands/AskDeadlines", content=content).status_code == 413
    assert olga.write("/api/commands/AskDeadlines", content=b"[" * 900_000).status_code == 422
    with platform(web.house, tmp_path / "slow", rate=2) as slow:
        fast, other = slow.client("fast"), slow.client("other")
        assert [fast.get("/api/me").status_code for _ in range(5)] == [200] * 4 + [429]
        assert other.get("/api/me").status_code == 200


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("TerminationEvent", {"party": "BANKA", "cause": "insolvency"}),
        ("TerminateParticipant", {"participant": "BANKA", "event": "serious-cause"}),
        ("GiveParticipationNotice", {"participant": "BANKA", "effective": "2026-06-01"}),
    ],
)
def test_a_termination_needs_a_second_operator(web, tmp_path, name, fields):
    olga, otto = web.client("olga"), web.client("otto")
    path = f"/api/approvals/{olga.command(name, 'end', **fields).json()['approval']}"
    assert olga.post(f"{path}/approve").status_code == 403
    assert otto.command(name, "end", **fields).json()["status"] == "awaiting-approval"
    assert name not in [each["type"] for each in olga.items("/api/requests")]
    web.restart(tmp_path / "elsewhere")
    assert [otto.post(f"{path}/approve").json()["status"] for _ in range(2)] == ["sent"] * 2
    (given,) = (each for each in olga.items("/api/requests") if each["type"] == name)
    assert (given["user"], given["approved_by"]) == ("olga", "otto")


def test_an_operator_cannot_become_a_second_one(web):
    olga, _ = web.client("olga"), web.user("otto")
    assert olga.post("/api/users", json={"name": "x", "roles": ["operator"]}).status_code == 403
    assert olga.post("/api/users/otto/code").status_code == 403


@pytest.mark.parametrize("end", ["decline", "expire", "revoke"])
def test_a_termination_that_no_longer_waits_is_never_sent(web, end):
    olga = web.client("olga")
    name = olga.command("TerminationEvent", party="BANKA", cause="default").json()["approval"]
    if end == "expire":
        web.now += timedelta(hours=24)
    else:
        olga.post(
            f"/api/approvals/{name}/decline" if end == "decline" else "/api/users/olga/revoke"
        )
    assert web.client("otto").post(f"/api/approvals/{name}/approve").status_code == 409
    assert not logged(web, TERMINATION_EVENTS)


def test_a_dead_letter_is_sent_again_only_by_two(web):
    later = TerminationEvent(id="t", party="BANKA", cause="default").model_dump() | {"version": 2}
    web.house.send(web.house.runtime.layout.output(TERMINATION_EVENTS, json.dumps(later).encode()))
    olga = web.client("olga")
    (letter,) = olga.items("/api/dead-letters")
    resend = f"/api/dead-letters/{letter['name']}/resend"
    name = olga.write(resend, "again").json()["approval"]
    (first,) = logged(web, TERMINATION_EVENTS)
    web.client("otto").post(f"/api/approvals/{name}/approve")
    assert [each.content for each in logged(web, TERMINATION_EVENTS)] == [first.content] * 2
    repeated = olga.write(resend, "again")
    assert (repeated.status_code, repeated.json()["status"]) == (200, "sent")
    assert olga.read("/api/requests/again") == repeated.json()
    assert len(logged(web, TERMINATION_EVENTS)) == 2


def test_the_second_operator_is_told_of_a_party_that_is_no_member(web):
    olga = web.client("olga")
    for party in ("BANKA", "BANK A"):
        olga.command("TerminationEvent", party=party, cause="default")
    assert {each["summary"] for each in web.client("otto").items("/api/approvals")} == {
        "TerminationEvent for BANKA",
        "TerminationEvent for BANK A, which is not the name of a member or a client",
    }


def test_an_approval_that_kafka_did_not_take_is_not_said_to_be_sent(web, monkeypatch):
    olga, otto, send = web.client("olga"), web.client("otto"), web.link.send
    name = olga.command("TerminationEvent", "end", party="BANKA", cause="default").json()[
        "approval"
    ]

    async def fail(topic, *record):
        if topic is TERMINATION_EVENTS:
            raise UnavailableError("Nothing was sent.")
        await send(topic, *record)

    with monkeypatch.context() as patch:
        patch.setattr(web.link, "send", fail)
        assert otto.post(f"/api/approvals/{name}/approve").status_code == 503
    assert olga.read("/api/requests/end")["status"] == "awaiting-approval"
    key = otto.post(f"/api/approvals/{name}/approve").json()["key"]
    assert otto.read(f"/api/requests/{key}")["status"] == "accepted"
