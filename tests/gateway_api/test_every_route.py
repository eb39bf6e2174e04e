"""Every route, with every role and with another firm's ids, after a day with a default in it."""

import json
import os
import re

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error

from novare.formats.trade_records import write_trade_record
from novare.messages.codec import kinds
from novare.messages.default_auctions import BuildAuctionUnits, OpenDefaultAuction
from novare.messages.members import OpenAccount
from novare.messages.termination import TerminationEvent
from novare.messages.topics import AUCTION_NOTICES, MEMBER_REQUESTS, OFFERS
from novare.runtime.settings import Settings
from novare_cli.demo_activity import DemoActivity
from novare_cli.workers import SERVICES, SIMULATORS, all_workers
from novare_gateway.desk.caller import Desk
from novare_gateway.desk.commands import command_kinds
from novare_gateway.desk.stream import Stream
from tests.gateway import platform
from tests.house import AMPLE, House
from tests.trades import irs

FIRMS = ("BANKA", "BANKB", "BANKC", "BANKD", "BANKE", "BANKF")
BUY_IN = "buy-in-DEMO-26031609"
# BANKB's sealed prices in the buy-in and in the default auction, and the name of an account.
SECRETS = ("100.77", "-31337.31", "B-SECRET")
ROLES = {"member", "bidder", "source", "operator"}
# Who may call each route that is not for every role. Commands go by their topic.
NEEDS = {
    r"/api/(reports|events)": {"member", "bidder", "operator"},
    r"/api/positions/.*/(cash-flows|lineage)|/api/trades/check": {"member"},
    r"/api/(accounts|calls|positions|approvals).*": {"member", "operator"},
    r"/api/auctions.*": {"bidder", "operator"},
    r"/api/offers.*": {"bidder"},
    r"/api/trades": {"member", "source"},
    r"/api/(workers|exceptions|cases|dead-letters.*|users/.*/code)": {"operator"},
    r"/api/(status|timetable|me|requests.*|tokens.*|users|users/.*/revoke)": ROLES,
}


@pytest.fixture(scope="module")
def web(rulebook, tmp_path_factory):
    workers = all_workers(Settings(), SERVICES[1:] + SIMULATORS)
    house = House(rulebook, members=dict.fromkeys(FIRMS, AMPLE), workers=workers)
    activity = DemoActivity(FIRMS, rulebook)
    # As on a slow machine, the first step comes late.
    for time in ("09:11", "09:15"):
        house.advance(time)
        for each in activity.due(house.now):
            house.submit(each) if isinstance(each, bytes) else house.send(each)
    house.must(OpenAccount, account="B-SECRET", member="BANKB", kind="own")
    house.send(house.runtime.layout.output(MEMBER_REQUESTS, b"<script>"))
    house.send(house.runtime.layout.output(OFFERS, b'{"price": 100.77'))
    house.send(TerminationEvent(id="f", party="BANKF", cause="default"))
    house.must(BuildAuctionUnits, defaulter="BANKF")
    house.must(OpenDefaultAuction, defaulter="BANKF", auction="DM", end="2026-03-16T09:20+01:00")
    with platform(house, tmp_path_factory.mktemp("views")) as made:
        bankb = made.client("bankb", "BANKB", "member", "bidder")
        banka = made.client("banka", "BANKA", "member", "bidder")
        for client, key, auction, price, quantity in (
            (bankb, "sealed", BUY_IN, "100.77", 10_000),
            (bankb, None, "DM/EUR", "-31337.31", 1),
            (banka, None, BUY_IN, "105", 1000),
            (banka, None, "DM/EUR", "-99000000", 1),
        ):
            offer = {"auction": auction, "price": price, "quantity": quantity}
            assert client.command("SubmitOffer", key, **offer).json()["status"] == "accepted"
        record = write_trade_record(irs(trade_id="HELD", parties=("BANKB", "BANKC")))
        made.bankbs = {
            "approval": bankb.write("/api/trades", content=record).json()["approval"],
            "transaction": bankb.items("/api/positions")[0]["transaction"]["transaction_id"],
            "token": bankb.read("/api/tokens")[0]["id"],
            "account": "B-SECRET",
            "key": "sealed",
            "user": "bankb",
        }
        made.before_the_close = [everything(made, *x) for x in (("banka",), ("olga",))]
        house.advance("09:50")
        # Before any test has BANKA name BANKB's objects itself.
        made.after_the_close = everything(made, "banka")
        made.clients = {
            role: made.client(role, None if role == "operator" else "BANKA", role) for role in ROLES
        }
        yield made


def routes(web):
    paths = web.app.openapi()["paths"]
    return [(method.upper(), path) for path in paths for method in paths[path]]


def call(client, method, path, ids=None):
    filled = re.sub(r"{(\w+)}", lambda name: (ids or {}).get(name[1], "nothing"), path)
    return client.request(method, filled, headers={"Idempotency-Key": "probe"}, content=b"?")


def everything(web, *user):
    """The text of every list, and of the stream from its beginning."""
    client, found = web.client(*user), []
    for method, path in routes(web):
        if method == "GET" and path != "/api/events":
            for auction in (BUY_IN, "DM/EUR") if "{auction}" in path else ("",):
                answer = call(client, method, path, web.bankbs | {"auction": auction})
                is_list = answer.is_success and "next" in answer.json()
                is_list = is_list and "{" not in path
                found.append(json.dumps(client.items(path)) if is_list else answer.text)
    stream = web.portal.call(Stream, Desk(web.gateway, web.user(*user), None), "0")
    chunks = web.portal.call(list, iter(stream._chunk, b""))
    return " ".join([*found, *(chunk.decode() for chunk in chunks)])


def allowed(method, path):
    if path.startswith("/api/commands/"):
        topic = kinds()[path.rpartition("/")[2]].topic
        return {{MEMBER_REQUESTS: "member", OFFERS: "bidder"}.get(topic, "operator")}
    if (method, path) == ("POST", "/api/users"):
        return {"operator"}
    return next(roles for pattern, roles in NEEDS.items() if re.fullmatch(pattern, path))


def test_no_route_answers_without_credentials_or_looks_at_the_body(web):
    """AT 8(2), AT-legacy 3(2)"""
    assert len(routes(web)) > len(command_kinds()) > 100
    for headers in ({}, {"Authorization": "Bearer nv_guess"}):
        client = web.anonymous(headers=headers)
        for route in (*routes(web), ("PUT", "/api/none"), ("GET", "/api")):
            assert call(client, *route).status_code == 401, route
        assert client.post("/api/trades", content=b"x" * 2_000_000).status_code == 401


@pytest.mark.parametrize("role", sorted(ROLES))
def test_each_route_is_for_its_roles_alone(web, role):
    for method, path in routes(web):
        if path != "/api/events" or role == "source":
            status = call(web.clients[role], method, path).status_code
            assert status < 500
            assert (status == 403) == (role not in allowed(method, path)), (method, path, status)


@pytest.mark.parametrize("role", ["member", "bidder", "source"])
def test_another_firms_objects_answer_as_if_they_did_not_exist(web, role):
    """AT 12.1"""
    tried = set()
    for method, path in routes(web):
        if names := set(re.findall(r"{(\w+)}", path)) & set(web.bankbs):
            theirs, none = (call(web.clients[role], method, path, x) for x in (web.bankbs, None))
            assert theirs.status_code in (403, 404), path
            assert (theirs.status_code, theirs.text) == (none.status_code, none.text), path
            tried |= names
    assert tried == set(web.bankbs)


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("WithdrawCash", {"account": "{account}", "currency": "EUR", "amount": 1}),
        ("DepositCash", {"account": "{account}", "currency": "EUR", "amount": 1}),
        ("WithdrawSecurities", {"account": "{account}", "isin": "DE0001102580", "quantity": 1}),
        ("PreviewNetting", {"account": "{account}"}),
        ("TerminateEarly", {"transaction_id": "{transaction}"}),
        ("ConvertTransaction", {"transaction_id": "{transaction}"}),
        ("TraceTransaction", {"account": "BANKB", "transaction_id": "{transaction}"}),
        ("ListCashFlows", {"account": "BANKB", "transaction_id": "{transaction}"}),
    ],
)
def test_a_command_that_names_another_firms_object_is_refused_as_for_none(web, name, fields):
    def answer(ids):
        filled = {x: str(y).format(**ids) for x, y in fields.items()}
        outcome = web.clients["member"].command(name, **filled).json()
        assert outcome["status"] == "refused"
        text = json.dumps(outcome["reasons"])
        return text.replace(ids["account"], "?").replace(ids["transaction"], "?")

    assert answer(web.bankbs) == answer({"account": "NONE-1", "transaction": "NONE-2"})


def test_the_firm_comes_from_the_login_and_keys_are_its_own(web):
    """AT 8(2)"""
    banka = web.client("banka")
    assert banka.command("CancelOffer", auction=BUY_IN, participant="BANKB").status_code == 422
    assert banka.command("SignHedgingAgreement", member="BANKB").status_code == 422
    outcome = web.client("bankc", "BANKC", "bidder").command("CancelOffer", "sealed", auction="X")
    assert outcome.json()["status"] == "refused"
    assert web.client("bankb").read("/api/requests/sealed")["status"] == "accepted"


def test_no_bidder_learns_anothers_offer_and_no_operator_a_live_one(web):
    """AT 9.2.1(ii), AT 12.1"""
    own = everything(web, "bankb")
    assert all(secret in own for secret in SECRETS)
    banka, operator = web.before_the_close
    after = web.after_the_close
    assert "BidClassified" in after
    for secret in SECRETS:
        assert secret not in banka + after
    assert not any(price in operator for price in SECRETS[:2])
    assert not re.search(r'"(member|participant|account)": ?"BANK[B-F]"|api:BANKB', after)
    # Nor the threshold, from which the winning bid follows, or ids that count others' offers.
    assert not re.search(r'"threshold": ?"|auction-engine-0-', after)


def test_bidders_see_their_results_and_operators_the_case(web):
    """AT 8(3), 9.2.2"""
    for user, status in (("bankb", "accepted"), ("banka", "rejected")):
        for auction in (BUY_IN, "DM/EUR"):
            (offer,) = web.client(user).read(f"/api/offers/{auction}")
            assert (offer["status"], offer["user"]) == (status, user)
    assert {x["status"] for x in web.clients["bidder"].items("/api/auctions", limit=1)} == {
        "closed"
    }
    operator = web.clients["operator"]
    assert operator.items("/api/cases") == [{"defaulter": "BANKF", "status": "declared"}]
    assert [each["text"] for each in operator.items("/api/dead-letters")] == ["<script>"]
    assert operator.items("/api/requests", limit=7) == operator.items("/api/requests")


def test_the_demo_has_trades_a_call_and_an_auction(web):
    (met,) = web.clients["member"].items("/api/calls", account="BANKA-BONDS")
    assert met["status"] == "met"
    assert len(web.clients["operator"].items("/api/reports", type="TradeNovated")) == 22
    answers = [x for x in web.house.runtime.log if x.topic is AUCTION_NOTICES]
    assert sum(b'"CommandAccepted"' in each.content for each in answers) == 6


def fuzz(operation, **options):
    statuses = set()

    @settings(
        max_examples=int(os.environ.get("TEST_EXAMPLES", "4")),
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.one_of([operation.as_strategy(each) for each in schemathesis.GenerationMode]))
    def check(case):
        answer = case.call(**options)
        statuses.add(answer.status_code)
        case.validate_response(answer, checks=[not_a_server_error])

    check()
    return statuses


def test_schemathesis_finds_no_server_error(web):
    """Every route, and a sample of the commands, which share one. It comes last: it writes."""
    schema = schemathesis.openapi.from_dict(web.app.openapi())
    schema.config.generation.update(modes=list(schemathesis.GenerationMode))
    member = {"Authorization": f"Bearer {web.secret('token', 'fuzz', 'BANKE', 'member', 'bidder')}"}
    operator = {"Authorization": f"Bearer {web.secret('token', 'fuzzer')}"}
    commands = sorted(command_kinds())[:: int(os.environ.get("TEST_COMMAND_STEP", "12"))]
    statuses = set()
    with web.served() as url, requests.Session() as session:
        session.trust_env = False
        for method, path in routes(web):
            is_left_out = "/commands/" in path and path.rpartition("/")[2] not in commands
            if is_left_out or path == "/api/events":
                continue
            headers = member if allowed(method, path) & {"member", "bidder"} else operator
            statuses |= fuzz(schema[path][method], base_url=url, headers=headers, session=session)
    assert {200, 404, 422} <= statuses
