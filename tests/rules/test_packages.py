"""Trades that depend on others: packages, bunched orders and portfolio switches."""

from datetime import date

import pytest

from novare.messages.novation import TradeAlreadyNovated, TradeNovated, TradePending
from novare.messages.trade_requests import (
    DecidePortfolioSwitch,
    ReleaseSwitchTrades,
    RequestPortfolioSwitch,
    TakeUpTrade,
    TerminateTrade,
)
from novare.products.trade import Package
from tests.house import AMPLE, House, for_client, one_record
from tests.trades import changed, irs, ndf

COVER, WHOLE, SEPARATE = "VIII 1.2.3(1)8", "VIII 1.2.3(1)12", "VIII 1.2.3(1)13"
BUNCHED, REQUEST, SWITCH = "VIII 1.2.3(1)10", "VIII 1.2.7(1)", "VIII 1.2.7(3)"
BACK = ("BANKB", "BANKA")
UNKNOWN = {"parties": ("BANKA", "NOBODY")}
OLD = date(2026, 1, 5)


@pytest.fixture
def house(rulebook):
    house = House(rulebook)
    house.admit_client()
    return house


@pytest.fixture
def poor(rulebook):
    """BANKA cannot bear one standard swap."""
    return House(rulebook, members={"BANKA": 1000, "BANKB": AMPLE})


def package(*trades, size=None):
    """Named A, B, C and so on."""
    spec = Package(id="P", size=size or len(trades))
    return [changed(each, trade_id=chr(65 + n), package=spec) for n, each in enumerate(trades)]


def test_a_package_is_margined_on_its_net_risk(poor):
    assert poor.verdict(irs()) == [COVER]
    events = poor.submit(one_record(*package(irs(), irs(parties=BACK))))
    assert events.verdicts() == {"A": "novated", "B": "novated"}
    assert not events.of(TradePending)


def test_a_package_that_lacks_cover_is_rejected_whole(poor):
    events = poor.submit(one_record(*package(irs(notional=1), irs())))
    assert events.verdicts() == {"A": [COVER, WHOLE], "B": [COVER, WHOLE]}


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("clause", [WHOLE, SEPARATE])
def test_one_bad_trade_fails_its_package_wherever_it_stands(house, place, clause):
    trades = package(*(irs(**UNKNOWN) if n == place else irs() for n in range(3)))
    events = house.submit(*([one_record(*trades)] if clause == WHOLE else trades))
    expected = {name: [clause] for name in "ABC"} | {"ABC"[place]: ["VIII 1.2.3(1)1"]}
    assert events.verdicts() == expected
    corrected = [irs(trade_id=name, package=trades[0].package) for name in "DEF"]
    assert house.submit(*corrected).verdicts() == dict.fromkeys("DEF", "novated")


@pytest.mark.parametrize(
    "second", [irs(bunched_order=True), irs(trade_date=OLD), ndf(), irs(allocates="order")]
)
def test_a_package_holds_one_kind_and_no_bunched_or_backloaded_trade(house, second):
    verdicts = house.submit(one_record(*package(irs(), second))).verdicts()
    assert verdicts["A"] == [WHOLE]
    assert verdicts["B"][-1] == WHOLE


def test_a_package_is_no_larger_than_its_size_or_the_limit(house):
    too_many = house.submit(one_record(*package(irs(), irs(), size=1)))
    assert too_many.verdicts() == {"A": ["VIII 1.2.3(1)3"], "B": ["VIII 1.2.3(1)3"]}
    assert house.verdict(irs(package=Package(id="P", size=1001))) == [WHOLE]
    assert house.verdict(irs(trade_id="T2", package=Package(id="P", size=1000))) == "package"


def test_separate_records_with_one_id_and_size_wait_for_each_other(poor):
    """VIII 1.2.3(1)13"""
    first, second = package(irs(), irs(parties=BACK))
    assert poor.verdict(first) == poor.verdict(first) == "package"
    assert poor.verdict(irs(package=Package(id="P", size=3))) == "package"
    poor.advance("21:59:59")
    assert poor.submit(second).verdicts() == {"A": "novated", "B": "novated"}
    assert poor.advance("22:00").verdicts() == {"T1": [SEPARATE]}


def test_a_package_does_not_span_two_days(house):
    first, second = package(irs(), irs())
    house.submit(first)
    house.advance("22:00")
    house.submit(second)
    house.advance("2026-03-17 22:00")
    assert house.events.verdicts() == {"A": [SEPARATE], "B": [SEPARATE]}


@pytest.mark.parametrize("accept", [True, False])
@pytest.mark.parametrize("waiting", ["A", "B"])
def test_a_take_up_inside_a_package_decides_all_of_it(house, waiting, accept):
    other = "B" if waiting == "A" else "A"
    record = one_record(*package(*(irs(**for_client()) if n == waiting else irs() for n in "AB")))
    for _ in range(2):
        assert house.submit(record).verdicts() == {waiting: "take-up", other: "package"}
    verdicts = house.must(TakeUpTrade, member="BANKA", trade_id=waiting, accept=accept).verdicts()
    declined = {waiting: ["VIII 1.2.3(1)1(ii)"], other: [WHOLE]}
    assert verdicts == (dict.fromkeys("AB", "novated") if accept else declined)


def test_a_trade_beyond_the_size_of_a_waiting_package_is_rejected_alone(house):
    events = house.submit(*package(irs(**for_client()), irs(), irs(), size=2))
    assert events.verdicts() == {"A": "take-up", "B": "package", "C": [SEPARATE]}
    assert len(house.must(TakeUpTrade, member="BANKA", trade_id="A").of(TradeNovated)) == 2


def test_a_package_sent_again_has_no_second_effect(house):
    record = one_record(*package(irs(), irs()))
    house.advance("22:00")
    house.submit(record, record)
    assert len(house.advance("2026-03-17 08:00").of(TradeNovated)) == 2
    assert len(house.submit(record).of(TradeAlreadyNovated)) == 2
    assert len(house.events.of(TradeNovated)) == 2


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("sent", ["10:00", "22:00"])
@pytest.mark.parametrize("used", ["A", "B"])
def test_a_package_with_a_used_id_fails_as_soon_as_it_is_decided(house, used, sent, times):
    house.submit(irs(trade_id=used))
    house.advance(sent)
    events = house.submit(*[one_record(*package(irs(), irs()))] * times)
    events += house.advance("2026-03-17 08:00")
    assert events.verdicts() == {"A": [WHOLE], "B": [WHOLE], used: ["VIII 1.2.3(1)3"]}


def allocation(trade_id, notional, **terms):
    """The client takes over from BANKA, which holds the order."""
    taken = for_client("ok", other="BANKA")
    return irs(trade_id=trade_id, notional=notional, allocates="T1", **taken | terms)


def test_a_bunched_order_is_allocated_up_to_its_notional(house):
    """VIII 1.2.3(1)10"""
    assert house.verdict(allocation("early", 1)) == [BUNCHED]
    house.submit(irs(bunched_order=True))
    assert house.verdict(allocation("A", 6_000_000)) == "novated"
    assert house.verdict(allocation("B", "4000000.01")) == [BUNCHED]
    assert house.verdict(allocation("C", 4_000_000)) == "novated"
    assert house.verdict(allocation("D", 1)) == [BUNCHED]
    for trade_id in ("T1", "A"):
        refused = house.refusal(TerminateTrade, trade_id=trade_id, criterion="x")
        assert refused == ["VIII 1.2.3(2)(a)"]


@pytest.mark.parametrize("terms", [{"rate": "0.026"}, {"parties": ("BANKA", "FUND")}])
def test_an_allocation_must_net_against_the_order(house, terms):
    house.submit(irs(bunched_order=True))
    assert house.verdict(allocation("A", 1000, **terms)) == [BUNCHED]


def test_only_a_bunched_order_can_be_allocated(house):
    house.submit(irs())
    assert house.verdict(allocation("A", 1000)) == [BUNCHED]


def request_switch(house, *trade_ids, members=("BANKA", "BANKB")):
    for member, other in zip(members, reversed(members), strict=True):
        house.must(
            RequestPortfolioSwitch,
            member=member,
            counterparty=other,
            switch="S",
            trade_ids=trade_ids,
        )


@pytest.mark.parametrize("accepted_first", [True, False])
def test_a_switch_is_novated_whole_on_its_net_risk_whatever_its_trade_dates(poor, accepted_first):
    """VIII 1.2.7(1), VIII 1.2.7(3)"""
    request_switch(poor, "T1", "T2")
    if accepted_first:
        poor.must(DecidePortfolioSwitch, switch="S")
    assert poor.verdict(irs(trade_date=OLD)) == "portfolio-switch"
    events = poor.submit(irs(trade_id="T2", parties=BACK, trade_date=OLD))
    if not accepted_first:
        assert events.verdicts() == {"T2": "portfolio-switch"}
        events = poor.must(DecidePortfolioSwitch, switch="S")
    assert events.verdicts() == {"T1": "novated", "T2": "novated"}
    assert poor.refusal(DecidePortfolioSwitch, switch="S") == [REQUEST]


def test_a_switch_needs_the_corresponding_request(house):
    house.submit(irs(trade_id="old"))
    asked = {"member": "BANKA", "counterparty": "BANKB", "switch": "S", "trade_ids": ["T1"]}
    for wrong in ({"counterparty": "FUND"}, {"trade_ids": ["old"]}):
        assert house.refusal(RequestPortfolioSwitch, **asked | wrong) == [REQUEST]
    house.must(RequestPortfolioSwitch, **asked)
    answer = {"member": "BANKB", "counterparty": "BANKA"}
    for wrong in ({**answer, "trade_ids": ["T1", "T2"]}, {"switch": "S2"}):
        assert house.refusal(RequestPortfolioSwitch, **asked | wrong) == [REQUEST]
    assert house.refusal(DecidePortfolioSwitch, switch="S") == [REQUEST]


def test_a_request_holds_up_no_trade_of_other_members(house):
    house.admit("BANKC")
    request_switch(house, "T1", members=("BANKA", "BANKC"))
    assert house.verdict(irs()) == "novated"


def test_a_declined_switch_rejects_what_waits_and_frees_the_rest(house):
    request_switch(house, "T1", "T2")
    house.submit(irs())
    assert house.must(DecidePortfolioSwitch, switch="S", accept=False).verdicts() == {
        "T1": [REQUEST]
    }
    assert house.verdict(irs(trade_id="T2")) == "novated"


def test_released_trades_are_novated_and_the_others_lapse_at_the_days_end(house):
    request_switch(house, "T1", "T2", "T3")
    house.submit(irs(), irs(trade_id="T2"))
    assert house.refusal(ReleaseSwitchTrades, switch="S", trade_ids=["T1"]) == [SWITCH]
    house.must(DecidePortfolioSwitch, switch="S")
    assert house.refusal(ReleaseSwitchTrades, switch="S", trade_ids=["T3"]) == [SWITCH]
    released = house.must(ReleaseSwitchTrades, switch="S", trade_ids=["T1"])
    assert released.verdicts() == {"T1": "novated"}
    assert house.advance("22:00").verdicts() == {"T2": [SWITCH]}


def test_allocations_in_a_switch_cannot_take_more_than_the_order_together(house):
    house.submit(irs(bunched_order=True))
    request_switch(house, "A", "B", members=("BANKA",))
    house.must(DecidePortfolioSwitch, switch="S")
    events = house.submit(allocation("A", 6_000_000), allocation("B", 6_000_000))
    assert events.verdicts() == {"A": [REQUEST], "B": [REQUEST]}


def test_a_package_cannot_get_round_the_switch_that_lists_its_trade(house):
    request_switch(house, "A", "T2")
    events = house.submit(one_record(*package(irs(), irs())))
    assert events.verdicts() == {"A": [REQUEST], "B": [WHOLE]}
