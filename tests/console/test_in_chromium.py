"""A day in a browser, against `novare up`: real Kafka, Redis, workers and gateway.

The tests are one story, and run in this order.
"""

import re
from decimal import Decimal
from uuid import uuid4

import httpx
import pytest
from playwright.sync_api import expect

from tests.commands import ROOT, novare, up
from tests.console.chromium import chromium
from tests.servers import PATIENCE

BOND = "DE0001102580"

expect.set_options(timeout=PATIENCE * 1000)


class Console:
    def __init__(self, browser, ready):
        self.ready = ready
        self.faults = []
        self._browser = browser
        self._pages = {}
        self._api = httpx.Client(
            base_url=f"http://{ready['http']}", timeout=PATIENCE, trust_env=False
        )
        operator = ("operator1", ready["logins"]["operator1"])
        token = self._api.post("/api/tokens", auth=operator).json()["token"]
        self._api.headers["Authorization"] = f"Bearer {token}"

    def open(self, user, *links):
        """The user's page after following links. It logs in with the keyboard alone."""
        if (page := self._pages.get(user)) is None:
            page = self._pages[user] = self._browser.new_context().new_page()
            page.set_default_timeout(PATIENCE * 1000)
            page.on("pageerror", self.faults.append)
            page.on("dialog", lambda dialog: dialog.accept())
            page.goto(f"http://{self.ready['http']}/")
            expect(page.get_by_label("User name")).to_be_focused()
            page.keyboard.type(user)
            page.keyboard.press("Tab")
            page.keyboard.type(self.ready["logins"][user])
            with page.expect_navigation():
                page.keyboard.press("Enter")
        for link in links:
            with page.expect_navigation():
                page.get_by_role("link", name=link, exact=True).first.click()
        return page

    def arrange(self, command, **fields):
        key = {"Idempotency-Key": uuid4().hex}
        assert self._api.post(f"/api/commands/{command}", json=fields, headers=key).is_success

    def run(self, *arguments):
        done = novare(*arguments, "--kafka", self.ready["kafka"])
        assert done.returncode == 0, done.stderr

    def bank(self, member, behaviour, folder):
        file = folder / f"{uuid4().hex}.yaml"
        order = f"party: {member}, behaviour: {behaviour}, id: {file.stem}"
        file.write_text(f"- {{type: SimulateSettlement, {order}}}")
        self.run("send", file)


@pytest.fixture(scope="module")
def console(kafka_available):
    options = ("--demo", "--at", "2026-03-16T10:00", "--speed", "0")
    with chromium() as browser, up(*options, logins=True) as ready:
        made = Console(browser, ready)
        yield made
        assert not made.faults


def send(page, button, fields=None, answer="Accepted."):
    form = page.locator("form", has=page.get_by_role("button", name=button, exact=True))
    for label, value in (fields or {}).items():
        form.get_by_label(re.compile(f"^{label}")).fill(value)
    with page.expect_response(lambda each: each.request.method == "POST"):
        form.get_by_role("button", name=button, exact=True).press("Enter")
    expect(page.locator("form[aria-busy]")).to_have_count(0)
    expect(page.locator("#fault:has(*), #outcome:has(*)").last).to_contain_text(answer)


def row(page, table, text):
    return (
        page.get_by_role("region", name=table, exact=True).get_by_role("row").filter(has_text=text)
    )


def figure(page, name):
    shown = page.locator("dl > div", has=page.get_by_text(name, exact=True)).locator("dd")
    return Decimal(shown.inner_text().replace(",", "").replace("\N{MINUS SIGN}", "-"))


def test_a_member_drops_a_trade_and_the_other_affirms_it(console):
    """VIII 1.2.3(1)8"""
    page = console.open("banka", "Trades", "Check or submit a file")
    content = (ROOT / "examples/trades/irs.xml").read_text()
    as_file = (
        "text => { const d = new DataTransfer(); d.items.add(new File([text], 'a.xml')); return d }"
    )

    def drop(text):
        page.dispatch_event(".drop", "drop", {"dataTransfer": page.evaluate_handle(as_file, text)})

    drop(content.replace("EUR-EURIBOR", "EUR-LIBOR"))
    expect(row(page, "Verdict", "Would be rejected")).to_contain_text("VIII 2.1.5.1")
    drop(content)
    expect(row(page, "Verdict", "Would clear")).to_be_visible()
    added = row(page, "Margin", "BANKA").get_by_role("cell").nth(2).inner_text()
    page.get_by_role("button", name="Submit for clearing").click()
    expect(page.locator("#outcome")).to_contain_text("Waiting for approval.")

    other = console.open("bankb", "Approvals")
    other.get_by_role("link", name="from BANKA").click()
    other.get_by_role("button", name="Affirm and send").click()
    expect(row(page, "Trades", "Novated")).to_contain_text("VIII 1.2.2")
    console.open("banka", "Positions", "CCP-0000000001")
    expect(row(page, "Cash flows", "VIII 2.2.3").first).to_be_visible()
    console.open("banka", "Margin")
    expect(page.locator(".chart .scatterlayer .trace")).to_have_count(2)
    assert f"{figure(page, 'Initial margin'):,}" == added


def test_one_bidder_wins_an_auction_and_another_loses(console):
    """AT 9.2.1, AT 9.2.2, AT 9.5"""
    for name in ("BANKC", "BANKD"):
        terms = {"capacity": "clearing-member", "connected": True, "agreement_signed": True}
        accounts = [{"csd": "CBF", "account": name}]
        console.arrange("AdmitParticipant", participant=name, accounts=accounts, **terms)
    operator = console.open("operator1", "Auctions")
    bought = {"Name": "B1", "ISIN": "DE0005140008", "Shares": "1000", "Reference price": "100"}
    send(operator, "Open the buy-in", bought)
    console.open("operator1", "B1")
    times = {"Start": "2026-03-16T10:30", "End": "2026-03-16T11:00"}
    operator.get_by_text("Change its times").click()
    send(operator, "Change times", times)
    winner, loser = (console.open(name, "Auctions", "B1") for name in ("bankc", "bankd"))
    expect(winner.locator("[data-countdown]")).to_have_text("0:30:00")
    console.run("clock", "--to", "10:45")
    expect(winner.locator("[data-countdown]")).to_have_text("0:15:00")

    send(loser, "Enter the offer", {"Price": "999", "Quantity": "1000"}, "AT 9.2.1")
    expect(loser.get_by_label("Quantity")).to_have_value("1000")
    send(loser, "Enter the offer", {"Price": "99,50"})
    send(loser, "Cancel the offer")
    send(loser, "Enter the offer", {"Price": "101.13", "Quantity": "1000"})
    send(winner, "Enter the offer", {"Price": "102", "Quantity": "1000"})
    send(winner, "Amend the offer", {"Price": "100.27", "Quantity": "1000"})
    console.run("clock", "--to", "11:00")
    expect(row(winner, "Your offers", "100.27")).to_contain_text("Won")
    expect(row(loser, "Your offers", "101.13")).to_contain_text("Not accepted")
    assert "100.27" not in loser.content()
    assert "101.13" not in winner.content() + operator.content()
    console.open("bankc", "Deliveries")
    expect(row(winner, "Deliveries", "EUR 100,270.00")).to_contain_text("Settled")


def test_a_member_is_called_and_meets_the_call(console, tmp_path):
    """VIII 1.2.3(1)9"""
    console.arrange("ListSecurity", isin=BOND, currency="EUR", haircut="0")
    console.arrange("PriceSecurities", prices={BOND: "1"})
    console.arrange("ConfirmSecuritiesDeposit", account="BANKB", isin=BOND, quantity="2000000")
    page = console.open("bankb", "Margin")
    send(page, "Withdraw", {"Amount": "100,000,000,000.00"})
    console.bank("BANKB", "silent", tmp_path)
    console.arrange("PriceSecurities", prices={BOND: "0.25"})
    expect(page.get_by_text("Shortfall", exact=True)).to_be_visible()
    assert figure(page, "Cover") == 500_000
    send(console.open("operator1", "Exposures", "BANKB"), "Call the shortfall now")
    expect(row(page, "Margin calls", "Ad hoc")).to_contain_text("Due in 0:30:00")
    called = row(page, "Margin calls", "Ad hoc").get_by_role("cell").nth(4).inner_text()
    console.bank("BANKB", "settle", tmp_path)
    expect(row(page, "Margin calls", "Ad hoc")).to_contain_text("Met")
    expect(row(page, "Movements of collateral", called)).to_be_visible()
    expect(page.get_by_text("Excess", exact=True)).to_be_visible()


def test_two_operators_manage_a_default(console, tmp_path):
    """I 7.5, I 7.5.3(4), I 6.2.1"""
    page = console.open("operator1", "Defaults")
    send(page, "Size the fund")
    page.get_by_text("Change them").click()
    send(page, "Set", {"Dedicated Amount": "250000"})
    expect(page.get_by_text("Size by stress")).to_be_visible()
    console.bank("BANKB", "silent", tmp_path)
    console.arrange("PriceSecurities", prices={BOND: "0"})
    console.open("operator1", "Exposures")
    expect(row(page, "Accounts", "BANKB").locator(".short")).to_be_visible()
    send(console.open("operator1", "BANKB"), "Call the shortfall now")
    expect(row(page, "Margin calls", "Due")).to_be_visible()
    console.run("clock", "--to", "11:45")
    console.open("operator1", "Defaults", "BANKB")
    send(page, "Propose the termination", answer="Waiting for approval.")
    second = console.open("operator2", "Approvals", "TerminationEvent for BANKB")
    second.get_by_role("button", name="Approve and send").click()
    expect(page.get_by_text("Terminated for default")).to_be_visible()

    send(page, "Build units from the book")
    send(page, "Open an auction", {"Auction name": "DM", "Bids until": "2026-03-16T12:15"})
    for name, price in (("banka", "-9,000,000.00"), ("bankc", "-60,000,000.00")):
        send(console.open(name, "Auctions", "DM/EUR"), "Enter the offer", {"Price": price})
    console.run("clock", "--to", "12:15")
    expect(row(page, "Bids for DM/EUR", "BANKC")).to_contain_text("Insufficient")
    expect(row(console.open("banka"), "Your offers", "9,000,000.00")).to_contain_text("Won")
    expect(row(page, "Auction units", "EUR")).to_contain_text("Sold")
    send(page, "Allocate the loss")
    console.run("clock", "--to", "23:05")
    expect(page.locator(".waterfall rect").first).to_be_visible()
    layers = page.locator(".waterfall data").all()
    assert sum(Decimal(each.get_attribute("value")) for each in layers) == figure(page, "Loss") > 0
    member = console.open("bankc", "Default fund")
    expect(member.get_by_text("Your share in the default of BANKB")).to_be_visible()


def test_no_section_is_wider_than_a_phone(console):
    for user in ("banka", "operator1"):
        page = console.open(user)
        page.set_viewport_size({"width": 360, "height": 640})
        for name in (
            page.get_by_role("navigation", name="Sections").get_by_role("link").all_inner_texts()
        ):
            console.open(user, name)
            assert page.evaluate("document.documentElement.scrollWidth") <= 360, name
