"""Cases, auctions of declared units, the fund and the waterfall, through the workers."""

from datetime import timedelta
from decimal import Decimal

import pytest

from novare.messages.auctions import CancelAuction, OfferRejected
from novare.messages.codec import decode
from novare.messages.default_auctions import (
    BidClassified,
    ChargeResidualExposure,
    DeclareAuctionUnit,
    DefaultAuctionOpened,
    HedgingParticipationChanged,
    OpenDefaultAuction,
    PenaltyIncurred,
    RecordRepoActivity,
    RegisterBidder,
    ResidualExposureCharged,
    SelectHedgingParticipant,
    SignHedgingAgreement,
    TradeIndependently,
    UnitSold,
    UnitUnsold,
)
from novare.messages.default_fund import (
    ContributionChanged,
    HouseResourcesChanged,
    LossAllocated,
    LossShareStated,
    ReplenishDefaultFund,
    SetContribution,
    SetHouseResources,
)
from novare.messages.defaults import (
    AdviceRecorded,
    AllocateLoss,
    AmendCase,
    CaseDismissed,
    ConveneCommittee,
    DeclareLoss,
    DefaultDeclared,
    DismissCase,
    FailureToPayCured,
    FailureToPayNoted,
    PortAccount,
    RecordAdvice,
    TerminationRepeated,
)
from novare.messages.envelope import CommandRefused
from novare.messages.fx_integrity import (
    AssessFxMip,
    ConfirmFxMip,
    FirstFxMipAnnouncement,
    FxContractsTerminated,
    FxMipExecuted,
    FxMipRejected,
    LoadFxPositions,
    RequestFxMip,
    SecondFxMipAnnouncement,
)
from novare.messages.members import Licence, OpenAccount
from novare.messages.payments import PaymentOrdered
from novare.messages.settlement import PaymentConfirmed
from novare.messages.simulation import SimulateSettlement
from novare.messages.termination import TerminationEvent
from novare.messages.topics import FX_ANNOUNCEMENTS
from tests.default_case import EUR_UNIT, DefaultHouse, M
from tests.house import clauses


@pytest.fixture
def house(rulebook):
    return DefaultHouse(rulebook)


def paid(events, field="pays"):
    return {each.member: getattr(each, field) for each in events.of(LossShareStated)}


def classes(events):
    return {each.member: each.bid_class for each in events.of(BidClassified)}


@pytest.mark.parametrize(
    ("edition", "loss", "shares", "penalty"),
    [
        ("2022", "100", ("3034682.08", "13965317.92", "12000000", "6000000"), 0),
        ("2022", "72.7", ("0", "3200000", "3000000", "1500000"), 1_500_000),
        ("threshold", "100", ("10365853.66", "6634146.34", "12000000", "6000000"), 0),
    ],
)
def test_the_worked_waterfall(house, edition, loss, shares, penalty):
    """I 6.2.1, I 7.5.3(4)(iii), I 7.5.3(4)(iv), I 7.5.3(4)(v)"""
    house.must(SetHouseResources, dedicated_amount=15 * M)
    house.terminate()
    house.must(AmendCase, defaulter="D", edition=edition)
    house.declare()
    house.open()
    house.bid("X/EUR", A=-20 * M, B=-29 * M, C=-36 * M)
    assert house.close().one(PenaltyIncurred, member="N").amount == 3 * M
    events = house.allocate((Decimal(loss) - 20) * M)
    assert paid(events) == dict(zip("ABCN", map(Decimal, shares), strict=True))
    assert paid(events, "penalty")["N"] == penalty
    assert events.of(HouseResourcesChanged)[-1].dedicated_amount == penalty
    # What is left in the ledger is for the declared loss, which was paid elsewhere.
    assert house.ledger()["default-loss", "EUR"] == (20 - Decimal(loss)) * M


def test_a_failure_to_pay_opens_a_case_that_an_operator_decides(house):
    """I 7.5"""
    house.must(SimulateSettlement, party="A", behaviour="silent")
    house.must(SetContribution, member="A", amount=51 * M)
    events = house.advance("2026-03-17 10:00")
    assert events.one(FailureToPayNoted, defaulter="A").amount == M
    assert not events.of(DefaultDeclared)
    assert house.refusal(AllocateLoss, defaulter="A") == ["I 7.5"]
    assert house.must(SimulateSettlement, party="A").one(FailureToPayCured).still_unpaid == 0
    house.must(DismissCase, defaulter="A").one(CaseDismissed)
    assert house.refusal(DismissCase, defaulter="A") == ["I 7.5"]
    assert not house.must(TerminationEvent, party="A", cause="notice").of(DefaultDeclared)


def test_steps_out_of_order_are_refused_and_the_case_goes_on(house):
    """I 7.5, I 7.5.1(2), I 7.5.3(1)(i)"""
    house.terminate().one(DefaultDeclared, edition="threshold")
    house.terminate().one(TerminationRepeated)
    advice = {"defaulter": "D", "group": "rates", "advice": "Sell today."}
    assert house.refusal(RecordAdvice, **advice) == ["I 7.5.1(2)"]
    assert house.refusal(ConveneCommittee, defaulter="D", group="rates", members=["D"])
    house.must(ConveneCommittee, defaulter="D", group="rates", members=["A"])
    house.must(RecordAdvice, **advice).one(AdviceRecorded)
    assert house.refusal(OpenDefaultAuction, defaulter="D", auction="X", end=house.now)
    house.declare()
    house.open()
    assert house.refusal(AmendCase, defaulter="D", edition="2022") == ["I 7.5.3(4)"]
    assert house.refusal(AllocateLoss, defaulter="D") == ["I 6.2.1"]
    for bid in ({"D": -M}, {"STRANGER": -M}, {"A": Decimal("0.001")}):
        assert clauses(house.bid("X/EUR", **bid).one(CommandRefused)) == ["I 7.5.3(4)"]
    events = house.close()
    assert events.one(UnitUnsold).quantity == 1
    assert classes(events) == dict.fromkeys("ABCN", "no-bid")
    house.bid("X/EUR", A=-M).one(CommandRefused)
    house.open("Y")
    assert not house.must(CancelAuction, auction="Y/EUR").of(BidClassified)
    house.must(TradeIndependently, defaulter="D", unit="EUR", member="A", price=-21 * M)
    events = house.allocate()
    assert events.one(LossAllocated).returned_to_estate == 29 * M
    assert events.one(PaymentConfirmed, party="D").amount == 29 * M
    assert paid(events, "penalty") == {"A": 5 * M, "B": 5 * M, "C": 5 * M, "N": 3 * M}
    assert ("default-loss", "EUR") not in house.ledger()
    assert house.refusal(AllocateLoss, defaulter="D") == ["I 7.5"]


def test_a_bidder_defaults_in_the_auction_and_no_contribution_is_used_twice(house):
    """I 6.2.1, I 7.5.3(4)"""
    house.terminate()
    house.declare()
    house.open()
    house.bid("X/EUR", A=-19 * M, B=-20 * M, C=-21 * M, N=-22 * M)
    house.terminate("A").one(OfferRejected, participant="A")
    events = house.close()
    assert events.one(UnitSold).member == "B"
    assert classes(events) == dict.fromkeys("BCN", "sufficient")
    assert paid(house.allocate(55 * M)) == {"B": 16 * M, "C": 6 * M, "N": 3 * M}
    events = house.allocate(200 * M, "A")
    assert paid(events, "realised") == {"B": 16 * M, "C": 6 * M, "N": 3 * M}
    assert paid(events, "assessment") == {"B": 64 * M, "C": 24 * M, "N": 12 * M}
    assert events.one(LossAllocated).uncovered == 25 * M
    # The capped period still runs, so a third default finds only what was replenished.
    assert house.must(ReplenishDefaultFund).of(ContributionChanged, member="B")[-1].held == 32 * M
    house.terminate("N")
    assert house.allocate(60 * M, "N").one(LossAllocated).uncovered == 10 * M


def test_the_worst_result_counts_and_an_fcm_member_bids_through_another(house):
    """I 7.5.3(4)(ii), FCM Default Rules 4.3.3"""
    house.admit("F", 0, kind="fcm", licence=Licence(currencies=("EUR",)))
    assert house.refusal(RegisterBidder, member="B", selected_auction_participant="A")
    house.must(RegisterBidder, member="F", selected_auction_participant="C")
    house.terminate()
    house.declare()
    house.declare(EUR_UNIT | {"unit": "USD", "scope": "USD"})
    must = [each.mandatory_participants for each in house.open().of(DefaultAuctionOpened)]
    assert must == [tuple("ABCFN"), tuple("ABCN")]
    house.bid("X/EUR", A=-20 * M, B=-20 * M, C=-31 * M, N=-20 * M)
    house.bid("X/USD", A=-31 * M, B=-20 * M, C=-20 * M, N=-20 * M)
    events = house.close()
    assert [each.member for each in events.of(UnitSold)] == ["A", "B"]
    assert events.one(BidClassified, member="F").bid == -31 * M
    junior = {name: part["rates"] for name, part in paid(house.allocate(), "juniorised").items()}
    assert junior == {"A": 1, "B": 0, "C": 1, "F": 1, "N": 0}


def leave_three_units(house):
    """B misses one of its four Mandatory Bids and C all, so their shares are 1/5 and 3/5."""
    for name in "ABC":
        house.must(RegisterBidder, member=name, groups=["equity"])
    house.terminate()
    unit = {"unit": "EQ", "kind": "general", "group": "equity", "value": 0, "margin": M}
    house.declare(unit | {"count": 50, "mandatory_bids": 4})
    house.open(kind="general")
    house.bid("X/EQ", 44, A=-1000)
    house.bid("X/EQ", 3, B=-2000)
    return house.close()


def sell_three_units(house):
    return house.must(TradeIndependently, defaulter="D", unit="EQ", member="A", price=0)


def collateral(events, payer):
    payments = [each.payment for each in events.of(PaymentOrdered)]
    wanted = "residual-collateral", payer
    return {each.member: each.amount for each in payments if (each.purpose, each.payer) == wanted}


def test_collateral_for_residual_units_is_called_and_repaid(house):
    """I 7.5.3(3)(v)(c)(ii): the Pro Rata Shares of a margin of 3m."""
    shares = {"B": 600_000, "C": 1_800_000}
    assert collateral(leave_three_units(house), "member") == shares
    house.must(ChargeResidualExposure, defaulter="D", auction="X", exposure=M)
    sell_three_units(house)
    assert house.ledger()["residual-collateral", "EUR"] == -2_400_000
    assert collateral(house.allocate(group="equity"), "clearing-house") == shares
    assert ("residual-collateral", "EUR") not in house.ledger()


def test_collateral_for_residual_units_answers_for_an_unpaid_charge(house):
    """I 7.5.3(3)(v)(c)(ii): C owes 3/5 of 1m, and has 1.8m of collateral and 12m in the fund."""
    leave_three_units(house)
    house.must(SimulateSettlement, party="C", behaviour="silent")
    house.must(ChargeResidualExposure, defaulter="D", auction="X", exposure=M)
    sell_three_units(house)
    assert collateral(house.allocate(), "clearing-house") == {"B": 600_000}
    house.terminate("C")
    allocated = house.allocate(defaulter="C").one(LossAllocated, loss=600_000)
    assert allocated.layers[0].used == 600_000
    assert allocated.returned_to_estate == 13_200_000
    assert ("residual-collateral", "EUR") not in house.ledger()


def test_non_bidders_answer_for_residual_units(house):
    """I 7.5.3(3)(v)(a), I 7.5.3(3)(v)(c)"""
    events = leave_three_units(house)
    assert [(each.member, each.amount) for each in events.of(UnitSold)] == [
        ("A", -44_000),
        ("B", -6000),
    ]
    assert events.one(UnitUnsold).quantity == 3
    assert {each.member: each.amount for each in events.of(PenaltyIncurred)} == {"B": M, "C": 4 * M}
    events = house.must(ChargeResidualExposure, defaulter="D", auction="X", exposure=10 * M)
    charged = {each.member: each.amount for each in events.of(ResidualExposureCharged)}
    assert charged == {"B": 2 * M, "C": 6 * M}


def test_a_bonds_auction(house):
    """I 7.5.3(5)(iii), I 7.5.3(5)(v), I 7.5.3(5)(vi), I 7.5.3(5)(vii)"""
    days = {"A": "2026-03-01", "B": "2025-12-16", "C": "2026-03-16", "N": "2025-12-15"}
    for name, day in days.items():
        house.must(RegisterBidder, member=name, groups=["bonds"])
        house.must(RecordRepoActivity, member=name, cluster="Bunds", day=day)
    house.terminate()
    bond = {"isin": "DE0001102580", "cluster": "Bunds", "nominal": 100 * M, "last_price": 1}
    unit = {"unit": "BUND", "kind": "bonds", "group": "bonds", "value": 100 * M, "margin": 2 * M}
    house.declare(unit | {"bond": bond, "count": 2})
    assert house.open(kind="bonds").one(DefaultAuctionOpened).mandatory_participants == tuple("ABC")
    house.bid("X/BUND", A=Decimal("0.99"), N=Decimal("0.98"), B=Decimal("0.9699"))
    events = house.close()
    assert [each.amount for each in events.of(UnitSold)] == [99 * M, 98 * M]
    assert {each.threshold for each in events.of(BidClassified)} == {Decimal("0.97")}
    assert classes(events) == {"A": "sufficient", "B": "insufficient", "C": "no-bid"}
    assert events.one(PenaltyIncurred, member="C").amount == 2 * M
    assert house.allocate(200 * M, group="bonds").one(LossAllocated).loss == 3 * M


@pytest.mark.parametrize(("second_bid", "penalty"), [({}, 5_000_000), ({"B": 1}, 1_250_000)])
def test_the_bonds_penalty_counts_every_auction_of_the_group(house, second_bid, penalty):
    """I 7.5.3(5)(vii)(a). B misses a margin of 10m, and then bids for or misses one of 30m."""
    for name in "AB":
        house.must(RegisterBidder, member=name, groups=["bonds"])
        house.must(RecordRepoActivity, member=name, cluster="Bunds", day="2026-03-01")
    house.terminate()
    for isin, margin, prices in (("ONE", 10 * M, {}), ("TWO", 30 * M, second_bid)):
        bond = {"isin": isin, "cluster": "Bunds", "nominal": 500 * M, "last_price": 1}
        unit = {"unit": isin, "kind": "bonds", "group": "bonds", "value": 0, "margin": margin}
        house.declare(unit | {"bond": bond})
        house.open(isin, kind="bonds")
        house.bid(f"{isin}/{isin}", A=1, **prices)
        house.close()
    assert sum(each.amount for each in house.events.of(PenaltyIncurred)) == penalty
    assert paid(house.allocate(), "penalty") == {"A": 0, "B": penalty, "C": 0, "N": 0}


def test_a_member_cannot_leave_ahead_of_a_loss(house):
    """I 6.2.1. N left before the default, A after it, and C then defaulted too."""
    house.must(TerminationEvent, party="N", cause="notice")
    house.terminate()
    for name in "NAC":
        house.must(TerminationEvent, party=name, cause="notice")
    house.terminate("C")
    assert paid(house.allocate(91 * M)) == {"A": 25 * M, "B": 16 * M}


def test_an_unpaid_price_and_assessment_are_lost_in_their_payer_s_own_case(house):
    """I 6.2.1. After D's 50m and the others' 100m, A is assessed half of the last 10m."""
    house.must(SimulateSettlement, party="A", behaviour="silent")
    house.terminate()
    house.declare()
    house.must(TradeIndependently, defaulter="D", unit="EUR", member="A", price=7 * M)
    assert paid(house.allocate(167 * M), "assessment")["A"] == 5 * M
    house.terminate("A")
    house.terminate("C")
    assert house.allocate(defaulter="A").one(LossAllocated).loss == 12 * M
    assert house.allocate(defaulter="C").one(LossAllocated).loss == 0
    assert house.ledger()["default-loss", "EUR"] == -167 * M


def test_trailing_zeros_change_nothing(house):
    """I 7.5.3(4)(ii)"""
    zeros = "0" * 24
    house.terminate()
    house.must(AmendCase, defaulter="D", edition="2022")
    house.declare(EUR_UNIT | {"margin": Decimal(f"1.{zeros}")})
    house.open()
    house.bid("X/EUR", B=Decimal(f"-1000000.{zeros[1:]}1")).one(CommandRefused)
    house.bid("X/EUR", A=Decimal(f"-20.{zeros}"))
    assert house.close().one(BidClassified, member="A").threshold == Decimal("-20.5")


def test_an_account_that_is_being_liquidated_is_not_ported(house):
    """VIII 2.1.4(7)"""
    for account in ("D-1", "D-2", "B-1"):
        house.must(OpenAccount, account=account, member=account[0], kind="omnibus")
    house.terminate()
    house.must(DeclareAuctionUnit, defaulter="D", unit=EUR_UNIT, account="D-1")
    house.must(DeclareLoss, defaulter="D", group="g", amount=1, description="Repo", account="D-2")
    request = {"member": "B", "defaulter": "D", "to_account": "B-1"}
    for account in ("D-1", "D-2"):
        assert house.refusal(PortAccount, account=account, **request) == ["VIII 2.1.4(7)"]
    # From this instant on, client accounts join the units, so porting cannot open again.
    house.must(AmendCase, defaulter="D", porting_until=house.now)
    later = house.now + timedelta(hours=1)
    assert house.refusal(AmendCase, defaulter="D", porting_until=later) == ["VIII 2.1.4(7)"]


def test_a_selected_hedging_participant_has_ten_business_days_to_sign(house):
    """I 7.5.2(2)"""
    for name in "AB":
        selected = house.must(SelectHedgingParticipant, member=name)
        assert str(selected.one(HedgingParticipationChanged).sign_by) == "2026-03-30"
    house.must(SignHedgingAgreement, member="A")
    house.advance("2026-03-31 00:00").one(HedgingParticipationChanged, status="overdue", member="B")


def test_the_fx_market_integrity_process(house):
    """II 2.12.6(7), II 2.12.6(8), II 2.12.6(10), II 2.12.6(11), II 2.12.6(12)"""
    held = [("R", "own", "buy", 100), ("L", "liquidity-provider", "sell", 30)]
    held += [("O1", "own", "sell", 20), ("O2", "own", "sell", 20), ("T", "ported", "sell", 30)]
    positions = [
        {"account": name, "participant": name, "tier": tier, "side": side, "contracts": contracts}
        for name, tier, side, contracts in held
    ]
    house.must(LoadFxPositions, contract="EURUSD", positions=positions)
    for name in ("kept", "lapsed"):
        house.must(RequestFxMip, request=name, contract="EURUSD", account="R", contracts=60)
        events = house.must(AssessFxMip, request=name, requirements_met=True)
        assert str(events.one(FirstFxMipAnnouncement).day) == "2026-03-23"
    house.advance("2026-03-20 18:59")
    assert house.refusal(ConfirmFxMip, request="kept", contracts=61) == ["II 2.12.6(8)(b)"]
    house.must(ConfirmFxMip, request="kept", contracts=51)
    house.advance("19:00").one(FxMipRejected, request="lapsed")
    assert house.refusal(ConfirmFxMip, request="lapsed", contracts=1) == ["II 2.12.6(8)(b)"]
    house.advance("21:00").one(SecondFxMipAnnouncement, side="sell", contracts=51)
    events = house.advance("2026-03-23 08:00")
    ended = {each.account: each.contracts for each in events.of(FxContractsTerminated)}
    assert sorted((ended.pop("O1"), ended.pop("O2"))) == [10, 11]
    assert ended == {"L": 30, "R": 51}
    assert events.one(FxMipExecuted, unattributed=0).seed
    public = [decode(each.content) for each in house.runtime.log if each.topic is FX_ANNOUNCEMENTS]
    first, second = FirstFxMipAnnouncement, SecondFxMipAnnouncement
    assert [type(each) for each in public] == [first, first, second]


def test_each_statement_is_keyed_by_its_member(house):
    house.terminate()
    statements = house.allocate(100 * M).of(LossShareStated)
    assert {each.key(): each.member for each in statements} == {name: name for name in "ABCN"}
