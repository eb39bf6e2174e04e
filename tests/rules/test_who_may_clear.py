"""Members, licences, clients, accounts and trade sources."""

import pytest
from pydantic import ValidationError

from novare.messages.collateral import WithdrawCash
from novare.messages.members import (
    AdmitClient,
    AdmitMember,
    AllowSameEntityTrades,
    ExcludeClient,
    Licence,
    OpenAccount,
    RecogniseTradeSource,
)
from novare.messages.novation import DailyNovationReport, TradeNovated, TradePending
from novare.messages.termination import TerminationEvent
from novare.messages.trade_requests import ProvideUti, TakeUpTrade
from novare.products.trade import Side
from tests.fpml import Document
from tests.house import AMPLE, FULL_LICENCE, House, for_client
from tests.trades import irs, ndf, ois, zcis

LEI = "5493001KJTIIGC8Y1R12"
RATES = Licence(currencies="all")
EURO = {"currencies": ["EUR"]}


@pytest.fixture
def house(rulebook):
    return House(rulebook)


@pytest.mark.parametrize(
    ("licence", "trade", "verdict"),
    [
        (EURO, irs(), "novated"),
        (EURO, ois(currency="USD"), ["VIII 2.1.5.1(2)"]),
        (EURO, zcis(), ["VIII 2.1.3(a)"]),
        ({**EURO, "inflation": ["EUR"]}, zcis(), "novated"),
        ({"currencies": "all", "inflation": ["EUR"]}, zcis(index="UK-RPI"), ["VIII 2.1.3(a)"]),
        (EURO, ndf(), ["VIII 1.2.3(1)1"]),
        ({"ndf_pairs": ["USD/INR"]}, ndf(), "novated"),
        ({"ndf_pairs": ["USD/BRL"]}, ndf(), ["VIII 5.1.5.1(2)"]),
        ({"ndf_pairs": "all"}, irs(), ["VIII 1.2.3(1)1"]),
    ],
)
def test_a_licence_covers_only_what_was_elected(rulebook, licence, trade, verdict):
    """VIII 1.1.1, VIII 2.1.3, VIII 5.1.3"""
    house = House(rulebook, currencies=("EUR", "INR"))
    house.admit("BANKB", cash=0, licence=licence)
    assert house.verdict(trade) == verdict


@pytest.mark.parametrize(
    ("fields", "clause"),
    [
        ({"licence": {"currencies": ["AUD"]}}, "VIII 2.1.3"),
        ({"licence": {"currencies": "all", "inflation": ["USD"]}}, "VIII 2.1.3"),
        ({"licence": {**EURO, "inflation": ["GBP"]}}, "VIII 2.1.3(b)"),
        ({"licence": {"ndf_pairs": ["USD/CNY"]}}, "VIII 5.1.3"),
        ({"kind": "fcm", "licence": FULL_LICENCE}, "VIII 1.1.1(B)"),
        ({"kind": "isa-direct", "clearing_agent": "A", "licence": FULL_LICENCE}, "VIII 1.1.1(B)"),
        ({"kind": "isa-direct"}, "VIII 1.2.3(1)2"),
        ({"clearing_agent": "BANKA"}, "VIII 1.2.3(1)2"),
        ({"other_ids": ["BANKA"]}, "VIII 1.2.3(1)1"),
        ({"member": "BANKA", "kind": "direct"}, "VIII 1.1.1"),
    ],
)
def test_a_member_that_the_rules_do_not_allow_is_refused(house, fields, clause):
    assert house.refusal(AdmitMember, **{"member": "NEW", "licence": RATES, **fields}) == [clause]


def test_a_member_is_known_by_its_lei_and_other_ids_until_it_is_restated(house):
    """VIII 1.2.3(1)1"""
    house.admit("BANKA", cash=0, lei=LEI, other_ids=["AAAADEFF"])
    for name in (LEI, "AAAADEFF"):
        novated = house.submit(irs(trade_id=name, parties=(name, "BANKB"))).one(TradeNovated)
        assert (novated.transactions[0].member, novated.transactions[0].party) == ("BANKA", name)
    house.admit("BANKA", cash=0)
    assert house.verdict(irs(parties=(LEI, "BANKB"))) == ["VIII 1.2.3(1)1"]
    with pytest.raises(ValidationError, match="LEI"):
        AdmitMember(id="1", member="NEW", licence=RATES, lei=LEI[:-1] + "3")


@pytest.mark.parametrize(
    ("kind", "has_clients"), [("general", 1), ("fcm", 1), ("direct", 0), ("isa-direct", 0)]
)
def test_only_general_and_fcm_members_clear_for_clients(house, kind, has_clients):
    """VIII 1.1.1(A)"""
    agent = "BANKA" if kind == "isa-direct" else None
    house.admit("NEW", kind=kind, licence=RATES, clearing_agent=agent)
    sides = [Side(party="NEW", clearing_agent=agent)]
    assert house.verdict(irs(parties=("NEW", "BANKB"), sides=sides)) == "novated"
    if has_clients:
        house.admit_client(member="NEW")
        assert house.verdict(irs(trade_id="T2", **for_client("ok", member="NEW"))) == "novated"
    else:
        assert house.refusal(OpenAccount, account="C", member="NEW", kind="omnibus") == [
            "VIII 1.1.1"
        ]


@pytest.mark.parametrize("agent", [None, "BANKB"])
def test_the_record_must_name_the_agent_of_an_isa_direct_member(house, agent):
    house.admit("ISA", kind="isa-direct", licence=RATES, clearing_agent="BANKA")
    trade = irs(parties=("ISA", "BANKB"), sides=[Side(party="ISA", clearing_agent=agent)])
    assert house.verdict(trade) == ["VIII 1.2.3(1)2"]


def test_a_member_without_the_licence_clears_as_a_client_of_one_that_has_it(house):
    """VIII 1.2.3(1)2(ii)(A)"""
    house.admit("SMALL", licence={"currencies": ["USD"]})
    house.must(OpenAccount, account="OMNI", member="BANKA", kind="omnibus")
    house.must(AdmitClient, client="SMALL", member="BANKA", accounts=["OMNI"])
    house.deposit("OMNI", AMPLE)
    assert house.verdict(irs(parties=("SMALL", "BANKB"))) == ["VIII 2.1.5.1(2)"]
    assert house.verdict(irs(trade_id="T2", **for_client("ok", client="SMALL"))) == "novated"


@pytest.mark.parametrize(
    ("terms", "verdict"),
    [
        ({"parties": ("NOBODY", "BANKB")}, ["VIII 1.2.3(1)1"]),
        ({"sides": [Side(party="BANKA", other_ids=["BANKB"])]}, ["VIII 1.2.3(1)1"]),
        ({"parties": ("FUND", "BANKB")}, ["VIII 1.2.3(1)2"]),
        (for_client("ok", member="NOBODY"), ["VIII 1.2.3(1)2"]),
        (for_client("ok", member="BANKB"), ["VIII 1.2.3(1)1"]),
        (for_client("ok", account="BANKA"), ["VIII 1.3"]),
        ({"sides": [Side(party="BANKA", account="FUND")]}, ["VIII 1.3"]),
        ({"sides": [Side(party="BANKA", account="BANKB")]}, ["VIII 1.3"]),
        ({"sides": [Side(party="FUND")]}, ["VIII 1.2.3(1)3"]),
        ({"clearing_house": "Another CCP"}, ["VIII 1.2.3(1)2"]),
        ({"clearing_house": "NOVARE"}, "novated"),
    ],
)
def test_each_side_needs_a_known_party_its_member_and_its_own_account(house, terms, verdict):
    house.admit_client()
    assert house.verdict(irs(**terms)) == verdict


def test_a_trade_is_booked_in_the_account_that_it_names_or_else_the_first(house):
    """VIII 1.2.1(4), VIII 1.3(2)"""
    for account, kind in (("DESK", "own"), ("SEG", "segregated"), ("OMNI", "omnibus")):
        house.must(OpenAccount, account=account, member="BANKA", kind=kind)
        house.deposit(account, AMPLE)
    house.must(AdmitClient, client="FUND", member="BANKA", accounts=["SEG", "OMNI"])
    events = house.submit(
        irs(sides=[Side(party="BANKA", account="DESK")]),
        irs(trade_id="T2", **for_client("ok")),
        irs(trade_id="T3", **for_client("ok", account="OMNI")),
    )
    booked = [each.transactions[0] for each in events.of(TradeNovated)]
    assert [(each.member, each.account, each.client) for each in booked] == [
        ("BANKA", "DESK", None),
        ("BANKA", "SEG", "FUND"),
        ("BANKA", "OMNI", "FUND"),
    ]


def test_a_segregated_account_has_one_disclosed_client(house):
    house.must(OpenAccount, account="SEG", member="BANKA", kind="segregated")
    client = {"client": "FUND", "member": "BANKA", "accounts": ["SEG"]}
    assert house.refusal(AdmitClient, **client, disclosed=False) == ["VIII 1.3"]
    house.must(AdmitClient, **client)
    for wrong in ({"client": "OTHER"}, {"member": "BANKB"}, {"accounts": ["BANKA"]}):
        assert house.refusal(AdmitClient, **client | wrong) == ["VIII 1.3"]
    assert house.refusal(OpenAccount, account="SEG", member="BANKB", kind="own") == ["VIII 1.3"]
    assert house.refusal(AdmitMember, member="SEG", licence=RATES) == ["VIII 1.3"]


def test_once_sources_are_listed_a_record_must_name_one(house):
    """VIII 1.2.1(1)"""
    assert house.verdict(irs(source="Anything")) == "novated"
    house.must(RecogniseTradeSource, source="Venue")
    assert house.verdict(irs(trade_id="T2", source="VENUE")) == "novated"
    assert house.verdict(irs(trade_id="T3", source="Anything")) == ["VIII 1.2.1(7)(a)"]
    assert house.verdict(irs(trade_id="T4")) == ["VIII 1.2.1(7)(a)"]
    house.must(RecogniseTradeSource, source="Venue", recognised=False)
    assert house.verdict(irs(trade_id="T5", source="Venue")) == ["VIII 1.2.1(7)(a)"]


def test_a_terminated_member_clears_nothing_more_not_even_what_was_waiting(house):
    house.admit_client()
    house.admit("ISA", kind="isa-direct", licence=RATES, clearing_agent="BANKB")
    house.submit(irs(trade_id="waiting", **for_client()))
    for party in ("BANKA", "ISA"):
        house.must(TerminationEvent, party=party, cause="default")
    assert house.verdict(irs()) == ["VIII 1.2.3(1)4"]
    assert house.verdict(irs(trade_id="T2", **for_client("ok"))) == ["VIII 1.2.3(1)4"]
    assert house.events.verdicts()["waiting"] == ["VIII 1.2.3(1)4"]
    assert house.refusal(TakeUpTrade, member="BANKA", trade_id="waiting") == ["VIII 1.2.1(2)(b)"]
    sides = [Side(party="ISA", clearing_agent="BANKB")]
    trade = irs(trade_id="T3", parties=("ISA", "BANKB"), sides=sides)
    assert house.verdict(trade) == ["VIII 1.2.3(1)5"]
    cash = {"account": "ISA", "currency": "EUR", "amount": 1}
    assert house.refusal(WithdrawCash, member="ISA", **cash) == ["VIII 1.2.3(1)5"]
    opened = {"account": "MORE", "kind": "own"}
    assert house.refusal(OpenAccount, member="ISA", **opened) == ["VIII 1.2.3(1)5"]
    assert house.refusal(AdmitMember, member="BANKA", licence=RATES) == ["VIII 1.2.3(1)4"]


def test_a_disclosed_client_can_be_excluded_and_let_back(house):
    house.admit_client()
    house.admit_client("HIDDEN", disclosed=False)
    assert house.refusal(ExcludeClient, client="HIDDEN") == ["VIII 1.2.3(1)6"]
    house.must(ExcludeClient, client="FUND")
    assert house.verdict(irs(**for_client("ok"))) == ["VIII 1.2.3(1)6"]
    house.must(ExcludeClient, client="FUND", excluded=False)
    assert house.verdict(irs(trade_id="T2", **for_client("ok"))) == "novated"
    house.must(TerminationEvent, party="FUND", cause="insolvency")
    assert house.verdict(irs(trade_id="T3", **for_client("ok"))) == ["VIII 1.2.3(1)6"]


def test_without_a_token_a_clients_trade_waits_for_its_own_member(house):
    """VIII 1.2.1(2)(b)(i), VIII 1.2.1(2)(b)(ii)"""
    house.admit_client()
    pending = house.submit(irs(**for_client())).one(TradePending, waiting_for="take-up")
    assert pending.until.isoformat() == "2026-03-16T21:00:00+00:00"
    assert house.refusal(TakeUpTrade, member="BANKB", trade_id="T1") == ["VIII 1.2.1(2)(b)"]
    house.advance("21:59:59")
    assert house.must(TakeUpTrade, member="BANKA", trade_id="T1").verdicts() == {"T1": "novated"}
    assert house.refusal(TakeUpTrade, member="BANKA", trade_id="T1") == ["VIII 1.2.1(2)(b)"]


def test_a_trade_that_is_declined_or_left_until_the_days_end_is_rejected(house):
    house.admit_client()
    house.submit(irs(**for_client()), irs(trade_id="T2", **for_client()))
    declined = house.must(TakeUpTrade, member="BANKA", trade_id="T1", accept=False)
    assert declined.verdicts() == {"T1": ["VIII 1.2.3(1)1(ii)"]}
    assert house.advance("22:00").verdicts() == {"T2": ["VIII 1.2.3(1)1(ii)"]}
    assert house.refusal(TakeUpTrade, member="BANKA", trade_id="T2") == ["VIII 1.2.1(2)(b)"]


def test_a_trade_between_two_clients_needs_both_members(house):
    house.admit_client()
    house.admit_client("PENSION", "BANKB")
    sides = [Side(party=c, clearing_member=m) for c, m in (("FUND", "BANKA"), ("PENSION", "BANKB"))]
    house.submit(irs(parties=("FUND", "PENSION"), sides=sides))
    assert house.must(TakeUpTrade, member="BANKB", trade_id="T1").verdicts() == {"T1": "take-up"}
    assert house.must(TakeUpTrade, member="BANKA", trade_id="T1").verdicts() == {"T1": "novated"}


def test_a_trade_within_one_entity_clears_only_while_that_is_activated(house):
    """VIII 1.2.8(1)"""

    def within(trade_id):
        return bytes(Document().set("partyId", "BANKA", 1).set("tradeId", trade_id))

    assert house.verdict(within("T1")) == ["VIII 1.2.8"]
    house.must(AllowSameEntityTrades, party="BANKA", affiliated_transactions_agreed=True)
    novated = house.submit(within("T2")).one(TradeNovated)
    assert [each.account for each in novated.transactions] == ["BANKA", "BANKA"]
    assert [each.initial_margin for each in novated.margin] == [0]
    house.must(AllowSameEntityTrades, party="BANKA", allowed=False)
    assert house.verdict(within("T3")) == ["VIII 1.2.8"]


def test_a_clients_trade_with_itself_still_needs_take_up(house):
    """VIII 1.2.8(1)(ii)"""
    house.admit_client(other_ids=["DESK"])
    house.must(AllowSameEntityTrades, party="FUND", affiliated_transactions_agreed=True)
    sides = [Side(party=party, clearing_member="BANKA") for party in ("FUND", "DESK")]
    assert house.verdict(irs(parties=("FUND", "DESK"), sides=sides)) == "take-up"
    assert house.must(TakeUpTrade, member="BANKA", trade_id="T1").verdicts() == {"T1": "novated"}


def test_activation_needs_no_us_person_and_an_agreement_unless_waived(house):
    house.admit("BANKA", cash=0, us_person=True)
    house.admit_client()
    for party in ("BANKA", "FUND"):
        refused = house.refusal(AllowSameEntityTrades, party=party)
        assert refused == ["VIII 1.2.8(2)(i)", "VIII 1.2.8(2)(ii)"]
        house.must(AllowSameEntityTrades, party=party, waived=True)


@pytest.mark.parametrize(
    ("reports", "terms", "is_due"),
    [
        (True, {"source": "Venue"}, True),
        (True, {"source": "Venue", "uti": "U"}, True),
        (True, {"source": "Venue", "uti": "U", "repository": LEI}, False),
        (True, {"source": "SEF"}, False),
        (False, {"source": "Venue"}, False),
    ],
)
def test_a_cftc_reporter_owes_the_uti_of_a_trade_from_outside_a_sef(house, reports, terms, is_due):
    house.admit("BANKA", cash=0, reports_to_cftc=reports)
    house.must(RecogniseTradeSource, source="Venue")
    house.must(RecogniseTradeSource, source="SEF", sef=True)
    notices = house.submit(irs(**terms)).one(TradeNovated).notices
    assert [each.clause for each in notices] == ["VIII 1.6(3)"] * is_due
    reported = house.advance("23:00").of(DailyNovationReport)
    assert [each.novations[0].uti_due for each in reported] == [is_due, False]


def test_the_uti_is_taken_once_and_only_from_a_member_that_owes_it(house):
    house.admit("BANKA", cash=0, reports_to_cftc=True)
    house.submit(irs())
    given = {"trade_id": "T1", "uti": "U", "repository": LEI}
    assert house.refusal(ProvideUti, member="BANKB", **given) == ["VIII 1.6(3)"]
    house.must(ProvideUti, member="BANKA", **given)
    assert house.refusal(ProvideUti, member="BANKA", **given) == ["VIII 1.6(3)"]
    report = house.advance("23:00").one(DailyNovationReport, member="BANKA")
    assert not report.novations[0].uti_due
