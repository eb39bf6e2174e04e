"""What the pages say when things take an unusual turn."""

from datetime import timedelta

import pytest
from lxml import html

from novare.messages import auctions, post_trade
from novare.messages.buy_in_auctions import AnswerRunnerUpCall, OpenBuyIn
from novare.messages.default_auctions import BuildAuctionUnits, ProposeHedges, RegisterBidder
from novare.messages.deliveries import DecideLateDelivery, DeliveryInstructed
from novare_auction_engine.worker import AUCTION_ENGINE
from novare_settlement_monitor.worker import SETTLEMENT_MONITOR
from tests.auction_floor import SHARE, admission
from tests.default_case import DefaultHouse
from tests.gateway import platform
from tests.house import AMPLE, House, for_client
from tests.post_trade import held, house_with
from tests.settlement import sese025
from tests.trades import irs


def text(client, address, part="main"):
    answer = client.get(address)
    assert answer.status_code == 200
    return " ".join(" ".join(html.fromstring(answer.text).xpath(f"//{part}//text()")).split())


def table(client, address, label):
    return text(client, address, f"*[@aria-label='{label}']//tbody")


@pytest.fixture
def floor(rulebook, tmp_path):
    house = House(rulebook, members={}, currencies=(), workers=(AUCTION_ENGINE, SETTLEMENT_MONITOR))
    house.send(*map(admission, "AB"))
    with platform(house, tmp_path) as web:
        yield house, web.browser("bert", "B", "bidder")


def buy_in(house, edition, *offers):
    terms = {"security": SHARE, "quantity": 10_000, "reference_price": 100}
    house.must(OpenBuyIn, auction="X", edition=edition, **terms)
    for name, quantity, price in offers:
        offer = {"participant": name, "quantity": quantity, "price": price}
        house.must(auctions.SubmitOffer, auction="X", **offer)


def test_a_legacy_bidder_sees_that_offers_bind_and_all_that_a_call_asks(floor):
    """AT-legacy 5(4), AT-legacy 6(3)"""
    house, bert = floor
    buy_in(house, "legacy", ("A", 9000, 101), ("B", 3000, 102), ("B", 4000, 103))
    shown = text(bert, "/auction?name=X")
    assert ("binds once it is made" in shown, "Amend the offer" in shown) == (True, False)
    due = house.advance("10:00").one(DeliveryInstructed, party="B")
    assert table(bert, "/auctions", "Auctions").endswith("Won Not accepted")
    house.send(sese025(due.reference, 1000, due.amount, isin=SHARE["isin"]))
    house.advance(due.cut_off)
    assert "Answer the call" in table(bert, "/auctions", "Auctions")
    assert "deliver 2,000 at 102.00 and 4,000 at 103.00." in text(bert, "/auction?name=X")
    house.must(AnswerRunnerUpCall, auction="X", participant="B", approve=True)
    assert "runner-up you are asked" not in text(bert, "/auction?name=X")
    assert "102.00 3,000 3,000" in table(bert, "/auction?name=X", "Your offers")


def test_a_part_delivery_is_not_shown_as_settled(floor):
    """AT 10.3.1(i), AT 10.3.1(iv)"""
    house, bert = floor
    buy_in(house, "2024", ("B", 10_000, 101))
    due = house.advance("10:00").one(DeliveryInstructed)
    house.send(sese025(due.reference, 4000, isin=SHARE["isin"]))
    assert "4,000 6,000" in table(bert, "/deliveries", "Deliveries")
    house.advance(due.cut_off)
    shown = table(bert, "/deliveries", "Deliveries")
    assert ("4,000 0" in shown, "Partly settled" in shown) == (True, True)
    house.send(sese025(due.reference, 6000, before=4000, isin=SHARE["isin"]))
    house.must(DecideLateDelivery, transaction=due.transaction, decision="unwind")
    shown = table(bert, "/deliveries", "Deliveries")
    assert ("10,000 0" in shown, "Settled" in shown) == (True, True)


def test_only_the_member_that_is_asked_can_take_up(rulebook, tmp_path):
    """VIII 1.2.1(2)(b)(i)"""
    house = House(rulebook)
    house.admit_client()
    house.submit(irs(**for_client()))
    with platform(house, tmp_path) as web:
        pages = [text(web.browser(x.lower(), x, "member"), "/trades") for x in ("BANKA", "BANKB")]
    assert [("Pending" in x, "Take up" in x) for x in pages] == [(True, True), (True, False)]


def test_a_member_that_has_consented_is_not_asked_again_and_can_cancel(rulebook, tmp_path):
    """VIII 1.2.5(6), 2.5.2"""
    house, members = house_with(rulebook, irs()), ("BANKA", "BANKB")
    house.must(post_trade.OpenCompressionRun, run="R", provider="CSP", members=members)
    ending = [{"account": x, "transaction_id": held(house, x)[0].key[1]} for x in members]
    for each in ending:
        own = {"member": each["account"], "transaction_ids": [each["transaction_id"]]}
        house.must(post_trade.NominateForCompression, run="R", **own)
    asked = house.must(post_trade.ProposeCompression, run="R", terminating=ending, resulting=[])
    answer = {"member": "BANKA", "request": asked.of(post_trade.RequestPending)[0].request}
    with platform(house, tmp_path) as web:

        def buttons(firm):
            return text(web.browser(firm.lower(), firm, "member"), "/approvals", "td//button")

        assert house.refusal(post_trade.ConsentToRequest, requester="BANKB", **answer)
        assert buttons("BANKA") == "Consent Refuse"
        house.must(post_trade.ConsentToRequest, **answer)
        assert [buttons(each) for each in members] == ["Cancel it", "Consent Refuse"]


def test_a_case_follows_its_auctions_times_and_what_is_left_of_its_units(rulebook, tmp_path):
    """I 7.5.2, I 7.5.3(3), AT 9.5"""
    members = dict.fromkeys("DA", AMPLE)
    house = DefaultHouse(rulebook, members=members, currencies=("EUR",), contributions={})
    house.submit(irs(parties=("D", "A")))
    house.must(RegisterBidder, member="A", groups=["rates"])
    house.terminate()
    unit = {"unit": "U", "kind": "general", "group": "rates", "value": 0, "margin": 9, "count": 5}
    house.declare(unit)
    house.must(ProposeHedges, defaulter="D")
    house.must(BuildAuctionUnits, defaulter="D")
    house.open(kind="general")
    with platform(house, tmp_path) as web:
        olga, case = web.browser("olga"), "/case?defaulter=D"
        assert "Unsold" not in table(olga, case, "Hedges")
        house.end += timedelta(minutes=20)
        house.must(auctions.AdjustAuction, auction="X/U", end=house.end)
        assert "X/U ends in 0:30:00" in text(olga, case)
        house.must(auctions.SuspendAuction, auction="X/U")
        assert "X/U is suspended" in text(olga, case)
        house.must(auctions.ResumeAuction, auction="X/U")
        house.bid("X/U", 2, A=1)
        house.close()
        assert "U rates 3 0.00 9.00 Unsold" in table(olga, case, "Auction units")
        house.open("Y", kind="general")
        assert "Y/U ends in 0:10:00" in text(olga, case)
