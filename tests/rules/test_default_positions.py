"""A default with real swaps and NDFs: porting, hedges, units from the book, and the close-out."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import pytest

from novare.messages.book import TransactionBooked, TransactionEnded
from novare.messages.collateral import (
    ConfirmSecuritiesDeposit,
    ListSecurity,
    PriceSecurities,
    WithdrawCash,
)
from novare.messages.default_auctions import (
    AuctionUnitsSet,
    BidInvited,
    BuildAuctionUnits,
    HedgesProposed,
    OpenDefaultAuction,
    ProposeHedges,
    SignHedgingAgreement,
    TradeIndependently,
    UnitTransferred,
)
from novare.messages.default_fund import (
    ContributionChanged,
    DefaultFundSized,
    LossAllocated,
    SizeDefaultFund,
)
from novare.messages.defaults import (
    AccountPorted,
    AmendCase,
    DefaultStepFailed,
    FailureToPayNoted,
    LossRecorded,
    PortAccount,
)
from novare.messages.envelope import CommandRefused
from novare.messages.index_events import RestrictClearing
from novare.messages.margin import DailySettlement, ElectSettlementToMarket, MarginCalled
from novare.messages.members import AdmitClient, Licence, OpenAccount, RecogniseTradeSource
from novare.messages.novation import TradeNovated
from novare.messages.settlement import PaymentConfirmed
from novare.messages.simulation import SimulateSettlement
from novare.risk.terms import Terms, terms_of
from novare.rulebook.reasons import Reason
from novare_novation.book.cover import collateral
from novare_novation.book.transactions import POSITIONS, product_of
from novare_novation.book.worker import BOOK
from tests.default_case import DefaultHouse, M
from tests.house import clauses, for_client
from tests.trades import irs, ndf

LONG = date(2036, 3, 18)


@pytest.fixture
def house(rulebook):
    """D receives fixed and holds an NDF. Its client FUND has a swap that is worth a lot."""
    members = {"D": 30 * M, "A": 100 * M, "B": 100 * M, "C": 0}
    made = DefaultHouse(
        rulebook, members=members, currencies=("EUR", "INR"), contributions={"A": 50 * M}
    )
    for member in "DB":
        made.must(OpenAccount, account=f"{member}-FUND", member=member, kind="segregated")
    made.must(AdmitClient, client="FUND", member="D", accounts=["D-FUND"])
    made.deposit("D-FUND", 3 * M)
    made.submit(
        irs(trade_id="own", parties=("A", "D"), notional=200 * M, end=LONG, rate="0.03"),
        ndf(trade_id="ndf", parties=("D", "B"), notional=20 * M),
        irs(trade_id="client", notional=50 * M, rate="0.01", **for_client("ok", "FUND", "D", "A")),
    )
    assert len(made.events.of(TradeNovated)) == 3
    return made


def port(house, member="B"):
    accounts = {"account": "D-FUND", "to_account": f"{member}-FUND"}
    return house.command(PortAccount, member=member, defaulter="D", **accounts)


def holders(house):
    """Who holds how many transactions, in a book whose cash flows all cancel."""
    book = house.book
    held = list(book.scan(POSITIONS))
    flows = Terms.merged(
        terms_of(product_of(book, each), each.transaction.party, each.novation_date, book.rulebook)
        for each in held
    )
    assert len(flows) == 0
    return Counter(each.transaction.account for each in held)


def test_after_a_default_the_book_is_matched_and_the_ledger_balances(house):
    """I 7.5.2, I 7.5.3(4)(i), I 6.2.1, VIII 2.1.4(7)"""
    house.must(
        ElectSettlementToMarket, account="D-FUND", group="rates", effective_date="2026-03-16"
    )
    house.advance("2026-03-17 09:00")
    house.terminate()
    assert port(house).one(AccountPorted, cover=3 * M, transactions=1).becomes_ctm
    assert "D" in house.allocate().one(DefaultStepFailed).reasons[0].message

    events = house.must(ProposeHedges, defaulter="D")
    proposed = events.one(HedgesProposed)
    assert proposed.margin_after < proposed.margin_before / 5
    units = {each.unit: each for each in events.one(AuctionUnitsSet).units}
    house.must(SignHedgingAgreement, member="B")
    house.open("H", kind="hedging", units=["H-EUR-10Y"]).one(BidInvited, participant="B")
    house.bid("H/H-EUR-10Y", A=0).one(CommandRefused)
    house.bid("H/H-EUR-10Y", B=-10_000)
    house.close().one(UnitTransferred, member="B")
    assert abs(units["H-EUR-10Y"].value) < 2000 < units["H-USDINR-3M"].margin

    euro, rupee = house.must(BuildAuctionUnits, defaulter="D").one(AuctionUnitsSet).units
    assert (euro.scope, rupee.scope, rupee.group) == ("EUR", "USD/INR", "ndf")
    house.open()
    house.bid("X/EUR", A=euro.value - M, B=euro.value - 2 * M, C=euro.value - 2 * M)
    house.bid("X/USDINR", A=rupee.value - M, B=rupee.value - M, C=rupee.value - M / 2)
    events = house.close()
    assert events.one(MarginCalled, account="C").requirement.initial_margin == rupee.margin
    assert holders(house) == {"A": 4, "B": 2, "C": 1, "B-FUND": 1}

    assert not house.allocate().of(LossAllocated)
    events = house.advance("23:00")
    assert not events.of(PaymentConfirmed, party="D", purpose="daily-settlement")
    # The client has had its variation margin once, so only the day's change moves.
    assert abs(events.one(DailySettlement, account="B-FUND").net) < M / 2
    allocated = events.one(LossAllocated)
    lost = sum(each.amount for each in house.events.of(LossRecorded))
    returned = allocated.returned_to_estate + sum(e.amount for e in allocated.returned_to_clients)
    assert lost + returned == 30 * M
    # Beyond the discounts, one day's market move on the portfolio is lost or gained.
    assert abs(lost - Decimal("1.51") * M) < proposed.margin_before / 2
    house.advance("2026-03-19 09:00")
    ledger = house.ledger()
    assert not [key for key in ledger if key[0] in ("daily-settlement", "suspense")]
    # The dollars that the clearing house paid in D's place are what it was left euros for.
    dollars, euros = ledger["default-loss", "USD"], ledger["default-loss", "EUR"]
    assert 1 < -dollars / euros < Decimal("1.4")


def test_unpaid_variation_margin_is_lost_once(rulebook):
    """I 6.2.1. Sold at its value, the swap costs that value, but for a day's interest on it."""
    members = {"D": 30 * M, "A": 100 * M, "B": 100 * M}
    house = DefaultHouse(rulebook, members=members, currencies=("EUR",), contributions={})
    house.submit(irs(parties=("A", "D"), notional=100 * M, end=LONG, rate="0.02"))
    house.must(SimulateSettlement, party="D", behaviour="silent")
    unpaid = house.advance("2026-03-17 12:00").one(FailureToPayNoted).amount
    house.terminate()
    (unit,) = house.must(BuildAuctionUnits, defaulter="D").one(AuctionUnitsSet).units
    house.must(TradeIndependently, defaulter="D", unit="EUR", member="B", price=unit.value)
    house.allocate()
    loss = house.advance("23:00").one(LossAllocated).loss
    assert abs(loss + unit.value) < unpaid * Decimal("0.05") / 360
    # Money that comes after the waterfall is kept apart.
    house.must(SimulateSettlement, party="D")
    left = {kind: amount for (kind, _), amount in house.ledger().items()}
    assert left == {"bank": 200 * M + unpaid, "collateral": -200 * M, "suspense": -unpaid}


def test_porting_needs_a_licence_and_time_and_the_rest_is_liquidated(house):
    """VIII 2.1.4(7), I 7.5.3(1)(i), I 6.2.1"""
    house.admit("G", 0, licence=Licence(currencies=("GBP",)))
    house.must(OpenAccount, account="G-FUND", member="G", kind="segregated")
    house.submit(irs(trade_id="thin", notional=50 * M, **for_client("ok", "FUND", "D", "A")))
    house.terminate()
    assert clauses(port(house, "A").one(DefaultStepFailed)) == ["VIII 2.1.4(7)"]
    assert clauses(port(house, "G").one(DefaultStepFailed)) == ["VIII 2.1.5.1(2)"]
    own_only = house.must(BuildAuctionUnits, defaulter="D").one(AuctionUnitsSet).units[0]
    house.must(AmendCase, defaulter="D", porting_until=house.now)
    assert clauses(port(house).one(CommandRefused)) == ["VIII 2.1.4(7)"]
    units = house.must(BuildAuctionUnits, defaulter="D").one(AuctionUnitsSet).units
    assert units[0].value > own_only.value + M
    for unit, discount in zip(units, (0, 40 * M), strict=True):
        sale = {"unit": unit.unit, "member": "B", "price": unit.value - discount}
        house.must(TradeIndependently, defaulter="D", **sale)
    assert holders(house) == {"A": 3, "B": 5}
    house.allocate()
    allocated = house.advance("23:00").one(LossAllocated)
    # The own account's loss is beyond its margin, and the client's surplus still goes back whole.
    (surplus,) = allocated.returned_to_clients
    assert (surplus.account, surplus.amount) == ("D-FUND", 3 * M + units[0].value - own_only.value)
    assert allocated.returned_to_estate == 0 < allocated.layers[3].used + allocated.layers[4].used


def test_a_unit_of_several_accounts_is_not_sold_on_old_values(house):
    """I 7.5.3(1)(i). The client would bear part of the market's move on the own account."""
    house.terminate()
    house.must(AmendCase, defaulter="D", porting_until=house.now)
    house.must(BuildAuctionUnits, defaulter="D")
    house.advance("2026-03-17 00:00")
    sale = {"defaulter": "D", "member": "B", "price": 0}
    assert house.refusal(TradeIndependently, unit="EUR", **sale) == ["I 7.5.3(1)(i)"]
    house.must(TradeIndependently, unit="USDINR", **sale).one(UnitTransferred)


def test_an_auction_of_the_book_ends_before_payments_leave_its_units(house):
    """I 7.5.3(4)"""
    house.terminate()
    house.must(BuildAuctionUnits, defaulter="D")
    terms = {"defaulter": "D", "auction": "X"}
    tomorrow = house.now + timedelta(days=1)
    assert house.refusal(OpenDefaultAuction, end=tomorrow, **terms) == ["I 7.5.3(4)"]
    house.must(OpenDefaultAuction, end=house.now + timedelta(hours=8), **terms)


def test_an_account_is_ported_only_with_enough_cover(house):
    """VIII 2.1.4(7)"""
    bund = {"isin": "DE0001102580", "currency": "EUR"}
    house.must(ListSecurity, **bund, haircut=0)
    house.must(PriceSecurities, prices={bund["isin"]: 1})
    house.must(ConfirmSecuritiesDeposit, account="D-FUND", isin=bund["isin"], quantity=3 * M)
    house.must(WithdrawCash, member="D", account="D-FUND", currency="EUR", amount=3 * M)
    house.must(ListSecurity, **bund, haircut=1)
    house.terminate()
    assert "margin requirement" in port(house).one(DefaultStepFailed).reasons[0].message
    house.deposit("B-FUND", 2 * M)
    assert not port(house).one(AccountPorted, cover=2 * M).becomes_ctm
    assert collateral(house.book, "B-FUND").securities == {bund["isin"]: 3 * M}
    assert house.verdict(irs(trade_id="new", **for_client("ok", "FUND", "B", "A"))) == "novated"


def test_other_trades_clear_while_a_large_unit_moves(house):
    """I 7.5.3(1)(i)"""
    house.submit(*(irs(trade_id=f"T{n}", parties=("D", "A"), notional=1000) for n in range(205)))
    house.terminate()
    euro, _ = house.must(BuildAuctionUnits, defaulter="D").one(AuctionUnitsSet).units
    # The sale and the trade reach the book together.
    house.runtime.stop(BOOK)
    house.must(TradeIndependently, defaulter="D", unit="EUR", member="B", price=euro.value)
    house.submit(irs(trade_id="other", parties=("A", "B")))
    house.runtime.start(BOOK)
    events = house.send()
    ended = events.of(TransactionEnded)
    assert events.index(events.one(TradeNovated)) < events.index(ended[-1])
    assert len(ended) == events.one(UnitTransferred).transactions == 206
    booked = events.of(TransactionBooked, successor=True)
    assert abs(sum(each.transaction.value for each in booked) - euro.value) < 2


def test_an_ineligible_hedge_is_not_offered(house):
    """I 7.5.2"""
    house.terminate()
    product = irs(end=date(2096, 3, 18)).product
    hedges = [{"unit": "H", "product": product, "party": "NOBODY"}]
    failed = house.must(ProposeHedges, defaulter="D", hedges=hedges).one(DefaultStepFailed)
    assert clauses(failed) == ["I 7.5.2", "VIII 2.1.5.1(4)(a)(i)"]


def test_no_hedge_is_offered_on_an_index_that_has_ceased(house):
    """I 7.5.2, VIII 1.8.2(3)(a)"""
    house.terminate()
    ceased = Reason(clause="VIII 1.8.2(3)(a)", message="It has ceased.")
    house.send(RestrictClearing(name="EUR-EURIBOR-6M", first_day="2026-03-17", reason=ceased))
    hedges = [{"unit": "H", "product": irs().product, "party": "BANKA"}]
    failed = house.must(ProposeHedges, defaulter="D", hedges=hedges).one(DefaultStepFailed)
    assert failed.reasons == (ceased,)


def test_the_fund_is_sized_from_the_book(house):
    """VIII 2.1.8, VIII 5.1.8"""
    events = house.must(SizeDefaultFund)
    sized = events.one(DefaultFundSized)
    assert {each.member for each in sized.largest} == {"A", "D"}
    # Twice the worst scenario is at least twice the margin of these portfolios' rates.
    assert all(each.loss_over_margin > each.initial_margin / 2 for each in sized.largest)
    held = {each.member: each.held for each in events.of(ContributionChanged)}
    assert held["C"] == M
    assert sum(held.values()) == sized.total == house.ledger()["default-fund", "EUR"] * -1
    assert sized.total >= sized.size == sum(each.loss_over_margin for each in sized.largest)


def test_a_hedge_is_booked_for_a_cftc_reporter_although_it_has_no_trade_source(house):
    """I 7.5.2, VIII 1.6(3)"""
    house.must(RecogniseTradeSource, source="Venue")
    house.admit("B", cash=0, reports_to_cftc=True)
    house.terminate()
    house.must(ProposeHedges, defaulter="D")
    sold = house.must(TradeIndependently, defaulter="D", unit="H-EUR-10Y", member="B", price=0)
    sold.one(UnitTransferred, member="B")
