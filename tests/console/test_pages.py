"""Every page for every role, at each stage of the demo, with names that look like markup."""

import csv
import io
from decimal import Decimal
from urllib.parse import urlsplit

import pytest
from lxml import html

from novare.messages.topics import OPERATOR_COMMANDS, SETTLEMENT_STATUS
from novare_gateway.pages.routes import ROUTERS
from tests.console.story import Story
from tests.gateway import platform
from tests.settlement import camt054

ODD = "=A'\"<blink>&/.."
TRADE = "@1;=2<blink>"
USERS = {
    "member": ("anna", ODD, "member"),
    "bidder": ("bert", ODD, "bidder"),
    "source": ("sven", "ATS", "source"),
    "operator": ("olga",),
    "defaulter": ("dora", "BANKB", "member", "bidder"),
}
STAGES = (
    "BuyInAnnounced",
    "CommandAccepted",
    "DefaultFundSized",
    "HedgesProposed",
    "LossAllocated",
)
# Who may open each page that is not for everyone who has logged in.
NEEDS = {
    "member": "/trades /trades/new /statements /statement.csv /fund",
    "bidder": "/deliveries",
    "operator": "/today /exposures /exceptions /dead-letters /cases /case /users",
    "member operator": "/margin /positions /position /approvals /approval",
    "bidder operator": "/auctions /auction",
}
FOR_ALL = {"/", "/login", "/logout", "/journal", "/access", "/access/revoke", "/static/{name}"}
NAMES = {"name": "x", "account": "x", "transaction": "x", "defaulter": "x", "currency": "EUR"}


def crawl(client):
    """Each page that links lead to."""
    pages, unseen = {}, ["/"]
    while unseen:
        if (address := unseen.pop()) in pages or address.startswith(("#", "/openapi")):
            continue
        pages[address] = answer = client.get(address, follow_redirects=True)
        assert answer.status_code == 200, address
        if answer.headers["content-type"].startswith("text/html"):
            unseen += html.fromstring(answer.text).xpath("//a/@href")
    return {name: x.text for name, x in pages.items() if "html" in x.headers["content-type"]}


@pytest.fixture(scope="module")
def web(rulebook, tmp_path_factory):
    folder = tmp_path_factory.mktemp("story")
    story = Story(rulebook, folder, {"BANKA": ODD, "SWAP-1": f'"{TRADE}"', "F1": "F/<blink>"})
    with platform(story, folder) as made:
        made.seen = {role: [] for role in USERS}
        for topic in (OPERATOR_COMMANDS, SETTLEMENT_STATUS):
            story.send(story.runtime.layout.output(topic, b"<blink>"))
        story.send(camt054("&lt;blink>"))
        made.client("otto").command("TerminationEvent", party=ODD, cause="notice")
        for stage in STAGES:
            made.event = story.until(stage)
            for role, user in USERS.items():
                made.seen[role] += crawl(made.browser(*user)).items()
        yield made


def everything(web):
    return [(name, html.fromstring(text)) for seen in web.seen.values() for name, text in seen]


def page_routes():
    return [(*route.methods, route.path) for router in ROUTERS for route in router.routes]


def post(client, path, **fields):
    (token,) = set(html.fromstring(client.get("/access").text).xpath("//*[@name='csrf']/@value"))
    return client.post(path, data={"csrf": token, "key": "k", "back": "/journal"} | fields)


def test_links_lead_to_every_page(web):
    reached = {urlsplit(address).path for address, _ in everything(web)}
    pages = {path for method, path in page_routes() if method == "GET"}
    assert pages - reached == {"/login", "/statement.csv", "/static/{name}"}


def test_users_text_stays_text_and_every_asset_is_local(web):
    for address, page in everything(web):
        assert not page.xpath("//blink | //script[not(@src)]"), address
        assert all(x.startswith(("/", "#")) for x in page.xpath("//@src | //@href | //@action"))
    assert ODD in html.fromstring(dict(web.seen["member"])["/margin"]).xpath("string(//h1)")
    for asset in {x for _, page in everything(web) for x in page.xpath("//@src | //link/@href")}:
        assert web.anonymous().get(asset).status_code == 200


def test_every_field_has_a_label_and_every_row_its_headings(web):
    for address, page in everything(web):
        assert not page.xpath("(//input[not(@type='hidden')] | //select)[not(parent::label)]")
        for table in page.xpath("//table"):
            widths = {len(row) for row in table.xpath("thead/tr | tbody/tr")}
            assert len(widths) == 1, address


def test_no_page_shows_another_bidders_offer(web):
    """AT 9.2.1(ii), I 7.5.3"""
    shown = {role: " ".join(text for _, text in seen) for role, seen in web.seen.items()}
    assert "101.00" in shown["defaulter"]
    assert "100.50" in shown["bidder"]
    assert "9,900,000.00" in shown["bidder"]
    for price in ("100.50", "9,900,000", "13,500,000"):
        assert price not in shown["defaulter"] + shown["source"]
    for price in ("101.00", "13,500,000"):
        assert price not in shown["bidder"] + shown["member"]


def test_each_page_is_for_its_roles_alone(web):
    """AT 8(2)"""
    needs = {path: roles.split() for roles, paths in NEEDS.items() for path in paths.split()}
    needs |= {"/users/{action}": ["operator"], "/commands/{name}": ["operator"]}
    fields = {"letter": "x", "approve": "true", "firm": "F", "roles": "member"} | NAMES
    for method, path in page_routes():
        if path in FOR_ALL:
            continue
        filled = path.format(action="renew", name="SizeDefaultFund")
        nobody = web.anonymous().request(method, filled)
        assert nobody.status_code == 403 or nobody.headers["location"].startswith("/login")
        for role in ("member", "bidder", "source", "operator"):
            client = web.browser(*USERS[role])
            if method == "GET":
                answer = client.get(filled, params=NAMES | {"day": "2026-03-16"})
            else:
                assert client.post(filled, data=fields).status_code == 403
                answer = post(client, filled, **fields)
            assert answer.status_code < 500
            assert (answer.status_code == 403) == (role not in needs[path]), (method, path, role)


@pytest.mark.parametrize(
    ("address", "theirs"),
    [
        ("/margin?account={}", "BANKC"),
        ("/position?transaction={}", "CCP-0000000002"),
        ("/statement.csv?day=2026-03-16&currency=EUR&account={}", "BANKB"),
    ],
)
def test_another_firms_object_is_as_if_it_did_not_exist(web, address, theirs):
    client = web.browser(*USERS["member"])
    other, absent = (client.get(address.format(name)) for name in (theirs, "nothing"))
    assert (other.status_code, other.text) == (404, absent.text)


def test_a_statement_adds_up_and_holds_no_formula(web):
    """VIII 2.1.7(5)"""
    day = {"account": ODD, "day": "2026-03-16"}
    answer = web.browser("anna").get("/statement.csv", params=day | {"currency": "EUR"})
    rows = list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))
    (settled,) = web.client("anna").items("/api/reports", type="DailySettlement", **day)
    assert sum(Decimal(row["amount"]) for row in rows) == Decimal(settled["net"]) != 0
    assert {(row["account"], row["trade_id"]) for row in rows} == {(f"'{ODD}", "'@1;'=2<blink>")}
    assert answer.headers["content-disposition"].endswith('"_A___blink_____-2026-03-16-EUR.csv"')


def test_the_waterfall_is_drawn_with_every_layer(web):
    """I 6.2.1"""
    page = html.fromstring(dict(web.seen["operator"])["/case?defaulter=BANKB"])
    drawn = [Decimal(each) for each in page.xpath("//figure//data/@value")]
    assert drawn == [*(Decimal(layer["used"]) for layer in web.event["layers"]), 0]


@pytest.mark.parametrize(
    ("typed", "read"),
    [("1,234,567.80", "1234567.80"), ("1.234.567,80", "1234567.80"), ("12 000", "12000")],
)
def test_an_amount_is_read_as_people_type_it_and_counts_once(web, typed, read):
    fields = {"key": read + typed[1].encode().hex(), "account": ODD, "currency": "EUR"}
    for _ in range(2):
        answer = post(
            web.browser("anna"), "/commands/DepositCash", **fields, **{"amount:number": typed}
        )
    assert "Accepted." in web.browser("anna").get(answer.headers["location"]).text
    given = [
        x for x in web.client("anna").items("/api/requests") if x["id"].endswith(fields["key"])
    ]
    assert [each["command"]["amount"] for each in given] == [read]


@pytest.mark.parametrize(
    ("field", "typed", "cause"),
    [
        ("amount:number", "1,000", "could be 1000 or 1.000"),
        ("amount:number", "5%", "percent sign"),
        ("amount:number", "five", "is not a number"),
        ("end:time", "2026-10-25T02:30", "daylight saving"),
        ("member", "BANKB", "Leave out member"),
    ],
)
def test_a_doubtful_field_is_refused_with_its_cause(web, field, typed, cause):
    answer = post(web.browser("anna"), "/commands/DepositCash", **{field: typed})
    assert (answer.status_code, cause in answer.text) == (422, True)


@pytest.mark.parametrize("then", ["//other.invalid", "/\\other.invalid", "https:x", "/\t/x"])
def test_a_login_leads_only_into_the_console(web, then):
    client = web.anonymous()
    (token,) = html.fromstring(client.get("/login").text).xpath("//*[@name='csrf']/@value")
    given = {"csrf": token, "name": "anna", "then": then}
    assert client.post("/login", data=given | {"code": "wrong"}).status_code == 401
    assert (
        client.post("/login", data=given | {"code": web.codes["anna"]}).headers["location"] == "/"
    )


def test_with_kafka_away_a_page_says_so_and_accepts_nothing(web, monkeypatch):
    client = web.browser("olga")
    monkeypatch.setattr(web.link, "fault", "Kafka cannot be reached.")
    assert "Kafka cannot be reached." in client.get("/exposures").text
    answer = post(client, "/commands/SizeDefaultFund", key="away")
    assert (answer.status_code, "Nothing was sent." in answer.text) == (503, True)


def test_an_operator_resolves_an_exception_and_sends_a_dead_letter_again(web):
    olga, api = web.browser("olga"), web.client("olga")
    assert "&lt;blink&gt;" in olga.get("/exceptions").text
    post(olga, "/commands/ResolveException", key="resolved", exception="1", note="Not ours")
    assert "No exception is open." in olga.get("/exceptions").text
    letters = api.items("/api/dead-letters")
    post(olga, "/dead-letters", key="again", letter=letters[0]["name"])
    (waiting,) = (x for x in api.items("/api/approvals") if x["proposed_by"] == "olga")
    assert post(olga, "/approval", name=waiting["id"], approve="true").status_code == 403
    post(web.browser("otto"), "/approval", name=waiting["id"], approve="true")
    assert len(api.items("/api/dead-letters")) == len(letters) + 1


def test_a_code_and_a_token_are_shown_once_and_can_be_revoked(web):
    """AT 8(1), AT 8(2)"""
    added = post(
        web.browser("olga"), "/users", name="Uma", firm="BANKC", roles=["member", "bidder"]
    )
    code = html.fromstring(added.text).xpath("string(//*[@role='status']//code)")
    assert web.anonymous().post("/api/tokens", auth=("uma", code)).is_success
    assert code not in web.browser("olga").get("/users").text
    post(web.browser("olga"), "/users/revoke", name="uma")
    assert web.anonymous().post("/api/tokens", auth=("uma", code)).status_code == 401

    made = post(web.browser("sven"), "/access", label="Feed", days="1")
    token = html.fromstring(made.text).xpath("string(//*[@role='status']//code)")
    client = web.anonymous(headers={"Authorization": f"Bearer {token}"})
    post(web.browser("sven"), "/access/revoke", token=client.read("/api/tokens")[0]["id"])
    assert client.get("/api/tokens").status_code == 401


def test_a_firm_with_no_business_has_empty_pages(web):
    pages = crawl(web.browser("nora", "NEW", "member", "bidder"))
    assert "has no account yet" in pages["/margin"]
    assert "There is no open transaction." in pages["/positions"]
