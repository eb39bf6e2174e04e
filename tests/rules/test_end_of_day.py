"""Daily prices, variation margin, price alignment, and the payment of what is due."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial

import pytest

from novare.messages.book import ExtraAmount, TransactionBooked, TransactionEnded
from novare.messages.margin import (
    AccountNotValued,
    BookClosed,
    DailySettlement,
    DailyStatementPage,
    ElectSettlementToMarket,
    MarginReport,
)
from novare.messages.market import FixingsAdded, LoadMarketData
from novare.messages.novation import TradeNovated
from novare.messages.trade_requests import TerminateTrade
from novare.products.swap import Fee
from novare.risk.market import Fixings, Market
from novare_margin_call.accounts import end_of_day, pages
from novare_margin_call.market import MARKET
from novare_novation.book.transactions import POSITIONS, TRADES
from tests.days import (
    WORKERS,
    Days,
    amounts,
    daily_payments,
    entries,
    flat,
    march,
    received,
    worth_ten_million,
)
from tests.house import AMPLE, House, synthetic_snapshot
from tests.markets import with_fixing
from tests.trades import fra, irs, ndf, ois, with_product, zcis

BANKS = ("BANKA", "BANKB", "BANKC", "BANKD")
FOUR = dict.fromkeys(BANKS, AMPLE)
TEN_MILLION = Decimal(10_000_000)
RECORDS = {"portfolios", "transactions", "marks", "extra-amounts", "portfolio-terms", "successors"}
RECORDS |= {"page-places", "page-lines", "page-sheets", "ending-transactions"}


def with_fee(trade, day, amount=500):
    currency = trade.product.legs[0].currency
    fee = Fee(payer="BANKA", receiver="BANKB", currency=currency, amount=amount, date=day)
    return with_product(trade, fees=(fee,))


@pytest.mark.parametrize(
    ("currency", "index", "interest", "paid_on"),
    [
        # Thursday's rate, from Friday to Monday.
        ("EUR", "EUR-ESTR", "-1608.33", march(30)),
        ("USD", "USD-SOFR", "-1608.33", march(30)),
        ("GBP", "GBP-SONIA", "-1586.30", march(30)),
        # Friday's rate, from Friday to Monday.
        ("CHF", "CHF-SARON", "416.67", march(30)),
        # T+2: from Monday to Tuesday. JPY rounds down. STIBOR T/N is fixed a day ahead.
        ("JPY", "JPY-TONA", "136", march(31)),
        ("SEK", "SEK-STIBOR-1D", "-536.11", march(31)),
    ],
)
def test_pai_on_ten_million_on_a_friday(rulebook, currency, index, interest, paid_on):
    """VIII 2.1.7(4)"""
    rates = {index: {march(26): "0.0193", march(27): "-0.005"}}
    market = partial(flat, currency=currency, fixings=rates)
    house = Days(rulebook, market, start="2026-03-26 09:00")
    house.submit(worth_ten_million(currency, trade_date=march(26))).one(TradeNovated)
    assert amounts(house.close(march(26)), "BANKB") == {"variation-margin": TEN_MILLION}
    friday = house.close(march(27))
    assert amounts(friday, "BANKB") == {"variation-margin": 0, "pai": Decimal(interest)}
    paid = {each.account: (received(each), each.value_date) for each in daily_payments(friday)}
    assert paid == {"BANKA": (-Decimal(interest), paid_on), "BANKB": (Decimal(interest), paid_on)}


def test_end_of_day_is_a_chain_that_nets_to_one_payment_and_explains_it(rulebook, monkeypatch):
    """VIII 2.1.7(3), VIII 2.1.7(5), VIII 2.2.1(6)"""
    for module in (end_of_day, pages):
        monkeypatch.setattr(module, "PAGE_ENTRIES", 2)
    house = Days(rulebook)
    sides = [("BANKA", "BANKB")] * 4 + [("BANKB", "BANKA")]
    house.submit(*(worth_ten_million(trade_id=f"T{n}", parties=p) for n, p in enumerate(sides)))
    events = house.close(march(16))
    kinds = (BookClosed, DailyStatementPage, DailySettlement, MarginReport)
    chain = events.of(*kinds, account="BANKA")
    assert [type(each) for each in chain] == [kinds[0], *[kinds[1]] * 3, *kinds[2:]]
    assert {page.snapshot for page in chain[1:5]} == {flat(march(16)).id}
    explained = {each.trade_id: each.amounts[0] for each in entries(events, "BANKA")}
    assert [explained[f"T{n}"].amount / TEN_MILLION for n in range(5)] == [-1, -1, -1, -1, 1]
    assert explained["T0"].clause == "VIII 2.1.7(3)"
    (payment,) = [each for each in daily_payments(events) if each.account == "BANKA"]
    assert (received(payment), payment.reference) == (-3 * TEN_MILLION, chain[4].payment)
    assert payment.deadline == house.timetable.at("payments-due", march(17))


@pytest.mark.parametrize(
    ("currency", "due", "instructed"),
    [
        ("EUR", march(19), march(18)),
        ("SEK", march(19), march(17)),
        # Tokyo is shut on Friday 20 March.
        ("JPY", march(23), march(18)),
    ],
)
def test_a_fee_leaves_the_price_on_the_day_that_it_is_instructed(
    rulebook, currency, due, instructed
):
    """VIII 2.1.7(3), VIII 2.2.1(1)"""
    house = Days(rulebook, partial(flat, currency=currency))
    house.submit(with_fee(worth_ten_million(currency), due)).one(TradeNovated)
    events = house.close(march(24))
    assert amounts(events, "BANKB", instructed) == {"variation-margin": -500, "fee": 500, "pai": 0}
    (entry,) = entries(events, "BANKB", instructed)
    assert (entry.price, entry.settled_price) == (TEN_MILLION + 500, TEN_MILLION)
    assert events.one(DailySettlement, account="BANKB", business_day=instructed).value_date == due
    assert amounts(events, "BANKB")["fee"] == 500


@pytest.mark.parametrize(("currency", "fee"), [("EUR", 500), ("SEK", None)])
def test_a_payment_on_the_day_after_novation_is_owed_only_in_a_t1_currency(rulebook, currency, fee):
    """VIII 2.2.1(3)"""
    house = Days(rulebook, partial(flat, currency=currency))
    house.submit(with_fee(worth_ten_million(currency), march(17))).one(TradeNovated)
    assert amounts(house.close(march(18)), "BANKB").get("fee") == fee


def test_a_payment_due_while_target_is_shut_is_made_on_the_next_target_day(rulebook):
    """VIII 2.2.1(4): London is open on Friday 1 May, and shut on Monday 4 May."""
    house = Days(rulebook, partial(flat, currency="GBP"), start="2026-04-28 09:00")
    trade = worth_ten_million("GBP", trade_date=date(2026, 4, 28))
    house.submit(with_fee(trade, date(2026, 5, 1))).one(TradeNovated)
    events = house.close(date(2026, 5, 5))
    (paid,) = [each for each in events.of(DailySettlement, account="BANKB") if "fee" in each.totals]
    assert paid.value_date == date(2026, 5, 5)


def test_pai_counts_each_day_once_across_a_holiday_of_the_currency(rulebook):
    """VIII 2.1.7(4): New York is shut on Monday 25 May. 3.6% on ten million is 1,000 a day."""
    sofr = {"USD-SOFR": {date(2026, 5, day): "0.036" for day in (20, 21, 22, 26)}}
    house = Days(rulebook, partial(flat, currency="USD", fixings=sofr), start="2026-05-21 09:00")
    house.submit(worth_ten_million("USD", trade_date=date(2026, 5, 21))).one(TradeNovated)
    settled = house.close(date(2026, 5, 26)).of(DailySettlement, account="BANKB")
    assert [(each.value_date.day, each.net) for each in settled] == [
        (22, TEN_MILLION),
        (26, -4000),
        (26, 0),
        (27, -1000),
    ]


def test_over_a_swaps_life_variation_margin_sums_to_zero_and_every_day_nets_to_zero(rulebook):
    """VIII 2.1.7(3), VIII 2.2.3(1), VIII 2.2.4(1), VIII 5.1.7(2), VIII 5.2.1(1)(a)"""
    last = date(2026, 4, 23)
    currencies = ("EUR", "INR", "JPY")
    shapes = [synthetic_snapshot(day, currencies) for day in (march(16), march(17), last)]
    fixings = shapes[-1].fixings

    def moving(day):
        known = {
            name: {when: rate for when, rate in values.items() if march(2) <= when <= day}
            for name, values in fixings.items()
        }
        known["HICPxT"] = fixings["HICPxT"]
        return replace(shapes[day.day % 2], as_of=day, fixings=known)

    house = Days(rulebook, moving, members=FOUR)
    valued, paid = date(2026, 4, 14), date(2026, 4, 16)
    trades = [
        irs(trade_id="SWAP", tenor="1M", end=date(2026, 4, 18)),
        ndf(trade_id="NDF", valuation_date=date(2026, 4, 15), settlement_date=date(2026, 4, 17)),
        ois(trade_id="YEN", currency="JPY", end=paid, parties=BANKS[1:3], notional=1234567891),
        ois(trade_id="OIS", end=valued, parties=BANKS[2:], notional="7654321.09"),
    ]
    trades = [with_short_legs(each) for each in trades]
    assert len(house.submit(*trades).of(TradeNovated)) == 4
    events = house.close(last)
    assert not events.of(AccountNotValued)

    house_flows = defaultdict(Decimal)
    for payment in daily_payments(events):
        house_flows[payment.currency, payment.value_date] += received(payment)
    assert {currency for currency, _ in house_flows} == {"EUR", "JPY", "USD"}
    assert set(house_flows.values()) == {0}

    lives = defaultdict(lambda: defaultdict(list))
    for bank in BANKS:
        for entry in entries(events, bank):
            for each in entry.amounts:
                lives[bank, entry.trade_id][each.kind].append(each.amount)
    assert len(lives) == 8
    for life in lives.values():
        assert sum(life["variation-margin"]) == 0
        assert len(set(life["variation-margin"])) > 15

    # 18 April is a Saturday: 33 days, or 32 by 30/360.
    euribor = fixings["EUR-EURIBOR-1M"][march(16)]
    floating = round(TEN_MILLION * euribor * 33 / 360, 2)
    assert lives["BANKA", "SWAP"]["coupon"] == [Decimal("-22222.22"), floating]
    rupee = fixings["USD/INR"][date(2026, 4, 15)]
    assert lives["BANKB", "NDF"]["ndf-settlement"] == [round(TEN_MILLION * (1 - 83 / rupee), 2)]
    assert not house.stored() & RECORDS
    assert not list(house.book.scan(POSITIONS))
    assert [house.book.get(TRADES, each.trade_id) for each in trades] == [None] * 4


def with_short_legs(trade):
    if trade.trade_id == "NDF":
        return trade
    frequency = "1M" if trade.trade_id == "SWAP" else "1T"
    legs = tuple(leg.model_copy(update={"frequency": frequency}) for leg in trade.product.legs)
    return with_product(trade, legs=legs)


def test_on_an_unchanged_market_the_first_price_is_the_value_at_novation(rulebook):
    """VIII 2.1.6(1), VIII 5.1.6(1)"""
    house = House(rulebook, workers=WORKERS, currencies=("EUR", "INR"))
    trades = [build(trade_id=build.__name__) for build in (irs, ois, fra, zcis, ndf)]
    novated = house.submit(*trades).of(TradeNovated)
    prices = {each.trade_id: each.price for each in entries(house.advance("23:00"), "BANKA")}
    assert prices == {each.trade_id: each.transactions[0].value for each in novated}
    assert len(prices) == 5


def test_an_election_turns_variation_margin_into_stm_amounts_from_its_day(rulebook):
    """VIII 2.1.4(1), VIII 2.1.4(2), VIII 2.1.4(3), VIII 2.2.1(5), VIII 5.1.4(1)"""
    house = Days(rulebook, partial(flat, fixings={"EUR-ESTR": {march(17): "0.036"}}))
    house.submit(worth_ten_million())
    elect = {"account": "BANKB", "group": "rates", "effective_date": march(18)}
    house.must(ElectSettlementToMarket, **elect)
    assert house.refusal(ElectSettlementToMarket, **elect) == ["VIII 2.1.4(1)"]
    past = elect | {"group": "ndf", "effective_date": march(13)}
    assert house.refusal(ElectSettlementToMarket, **past) == ["VIII 5.1.4(1)"]
    assert house.refusal(ElectSettlementToMarket, **elect | {"account": "X"}) == ["VIII 1.3"]
    events = house.close(march(19))
    assert amounts(events, "BANKB", march(17)) == {"variation-margin": 0, "pai": 0}
    assert amounts(events, "BANKB", march(18)) == {"stm-amount": 0, "paa": -1000}
    assert amounts(events, "BANKA", march(18)) == {"variation-margin": 0, "pai": 1000}
    assert [each.rededicated for each in entries(events, "BANKB")] == [None, None, 10**7, None]
    house.advance("2026-03-20 09:00")
    novated = house.submit(worth_ten_million(trade_id="T2")).one(TradeNovated)
    assert [each.stm for each in novated.transactions] == [False, True]


def test_a_us_members_rates_are_settled_to_market_and_its_ndfs_only_by_election(rulebook):
    """VIII 2.1.4(1), VIII 5.1.4(3), VIII 5.2.1(3)"""
    house = House(rulebook, workers=WORKERS, currencies=("EUR", "INR"), members={"BANKB": AMPLE})
    house.admit("BANKA", us_person=True)
    house.must(ElectSettlementToMarket, account="BANKB", group="ndf", effective_date=march(16))
    house.submit(irs(), ndf(trade_id="N"))
    events = house.advance("23:00")
    clauses = [[each.amounts[0].clause for each in entries(events, bank)] for bank in BANKS[:2]]
    assert clauses == [["VIII 2.2.1(5)(a)", "VIII 5.1.7(2)"], ["VIII 2.1.7(3)", "VIII 5.2.1(3)(a)"]]


@pytest.mark.parametrize("currency", ["EUR", "SEK"])
@pytest.mark.parametrize("moved", ["2026-03-17 10:00", "2026-03-18 10:00", "2026-03-18 23:30"])
def test_a_transfer_in_mid_life_pays_each_amount_once(rulebook, currency, moved):
    """VIII 2.1.7(3), VIII 2.2.1(2)"""
    house = Days(rulebook, partial(flat, currency=currency), members=FOUR)
    old = house.submit(with_fee(worth_ten_million(currency), march(19))).of(TransactionBooked)[1]
    house.advance(moved)
    new = old.transaction.model_copy(
        update={"transaction_id": "NEW", "member": "BANKD", "account": "BANKD"}
    )
    price = partial(ExtraAmount, currency=currency, clause="VIII 2.7", description="Price")
    house.send(
        TransactionEnded(
            trade_id="T1",
            transaction=old.transaction,
            clause="VIII 2.7",
            extra_amounts=(price(amount=7),),
        ),
        TransactionBooked(
            trade_id="T1",
            transaction=new,
            terms=old.terms,
            novation_date=house.timetable.day_of(house.now),
            successor=True,
            extra_amounts=(price(amount=-7),),
        ),
    )
    house.close(march(20))
    giver, taker = (amounts(house.events, bank) for bank in ("BANKB", "BANKD"))
    assert (giver["variation-margin"], taker["variation-margin"]) == (0, TEN_MILLION)
    assert (giver["extra"], taker["extra"]) == (7, -7)
    assert giver.get("fee", 0) + taker.get("fee", 0) == 500
    by_day = defaultdict(Decimal)
    for payment in daily_payments(house.events):
        by_day[payment.value_date] += received(payment)
    assert set(by_day.values()) == {0}
    assert house.events.one(MarginReport, account="BANKD", business_day=march(20)).requirement
    assert not house.events.of(BookClosed, account="BANKB", business_day=march(20))


def test_a_late_fixing_finishes_the_accounts_that_waited_and_held_up_no_other(rulebook):
    """VIII 2.1.6(1), VIII 2.1.7(4)"""
    house = House(rulebook, workers=(*WORKERS, MARKET), currencies=("CHF", "EUR"), members=FOUR)
    house.submit(ois(currency="CHF"), irs(trade_id="E"), irs(trade_id="F", parties=BANKS[2:]))
    house.advance("2026-03-17 07:00")
    house.daily = False
    for command in house._feed.due(house.timetable.at("novation-opens", march(17))):
        if isinstance(command, LoadMarketData):
            market = with_fixing(command.market, "CHF-SARON", march(17), None)
            command = command.model_copy(update={"market": market})
        house.send(command)
    events = house.advance("2026-03-18 08:30")
    alerts = [(each.account, each.currency, each.missing) for each in events.of(AccountNotValued)]
    missing = "The fixing of CHF-SARON for 2026-03-17 is missing."
    assert sorted(alerts) == [("BANKA", "CHF", missing), ("BANKB", "CHF", missing)]
    assert sorted((p.account, p.currency) for p in daily_payments(events)) == [
        (bank, "EUR") for bank in BANKS
    ]
    saron = Fixings(index="CHF-SARON", values={march(17): Decimal("0.0036")})
    events = house.must(LoadMarketData, market=Market(fixings=(saron,)))
    (entry,) = entries(events, "BANKA", march(17))
    assert entry.amounts[1].amount == round(-entry.previous_price / 100_000, 2)
    first, second = daily_payments(events)
    assert received(first) == -received(second)
    assert (first.value_date, first.deadline.isoformat()) == (
        march(18),
        "2026-03-18T08:00:00+00:00",
    )
    assert len(events.of(MarginReport, business_day=march(17))) == 2


@pytest.mark.parametrize("comes", [True, False])
def test_a_t2_rate_that_comes_next_morning_delays_no_payment_and_no_margin_report(rulebook, comes):
    """VIII 2.1.7(4): TONA for T is published on T+1."""
    house = Days(rulebook, lambda day: flat(day, "JPY", {"JPY-TONA": {march(17): None}}))
    house.submit(worth_ten_million("JPY"))
    house.close(march(16))
    events = house.close(march(17))
    assert not events.of(AccountNotValued, DailySettlement)
    assert len(events.of(MarginReport, business_day=march(17))) == 2
    if not comes:
        assert len(house.close(march(18)).of(AccountNotValued, business_day=march(17))) == 2
        return
    house.advance("2026-03-18 03:00")
    events = house.send(FixingsAdded(name="JPY-TONA", values={march(17): Decimal("0.00365")}))
    assert amounts(events, "BANKB")["pai"] == -100
    assert {payment.value_date for payment in daily_payments(events)} == {march(19)}


def test_days_that_wait_for_a_fixing_are_each_settled_on_their_own_market(rulebook):
    """VIII 2.1.6(1)"""
    late = {"EUR-ESTR": {march(16): None, march(17): "0.072", march(18): "0.108"}}
    house = Days(rulebook, partial(flat, fixings=late))
    house.submit(worth_ten_million())
    house.close(march(16))
    assert not house.advance("2026-03-20 10:00").of(DailySettlement)
    events = house.send(FixingsAdded(name="EUR-ESTR", values={march(16): Decimal("0.036")}))
    settled = events.of(DailySettlement, account="BANKB")
    assert [(each.snapshot, each.net) for each in settled] == [
        (flat(march(day), fixings=late).id, net)
        for day, net in ((17, -1000), (18, -2000), (19, -3000))
    ]
    house.advance("2026-03-23 09:00")
    assert not house.stored() & {"closed-days", "added-fixings"}


def test_yesterdays_market_is_never_used_and_the_day_ends_when_its_own_comes(rulebook):
    """VIII 2.1.6(1)"""
    house = Days(rulebook, lambda day: flat(day) if day == march(16) else None)
    house.advance("2026-03-17 10:00")
    house.submit(worth_ten_million())
    events = house.advance("23:30")
    alert = events.one(AccountNotValued, account="BANKB")
    assert alert.missing == "No market snapshot of 2026-03-17 has been published."
    assert not events.of(DailySettlement)
    assert amounts(house.publish(flat(march(17))), "BANKB") == {"variation-margin": TEN_MILLION}


def test_a_day_that_never_gets_its_quotes_is_carried_into_the_next(rulebook):
    """VIII 2.1.6(1): PAI then runs for both days, and the fee is not lost."""
    estr = {"EUR-ESTR": {march(17): "0.036"}}
    house = Days(rulebook, lambda day: None if day == march(17) else flat(day, fixings=estr))
    house.submit(with_fee(worth_ten_million(), march(18)))
    house.close(march(16))
    events = house.close(march(18))
    assert [each.carried for each in events.of(AccountNotValued, account="BANKB")] == [False, True]
    assert amounts(events, "BANKB") == {
        "variation-margin": -500,
        "pai": -2000 - Decimal("0.10"),
        "fee": 500,
    }


def test_a_second_snapshot_fills_gaps_and_changes_no_price_that_was_paid(rulebook):
    """VIII 2.1.6(1): BANKB waits for a curve, and BANKA's side of their trade is paid already."""
    house = Days(rulebook, members=FOUR)
    house.submit(irs(trade_id="3M", tenor="3M", parties=("BANKC", "BANKB")), worth_ten_million())
    house.publish(flat(march(16), without="EUR-EURIBOR-3M"))
    events = house.close(march(16))
    assert "EUR-EURIBOR-3M" in events.one(AccountNotValued, account="BANKB", currency="EUR").missing
    assert [each.account for each in daily_payments(events)] == ["BANKA"]
    events += house.publish(synthetic_snapshot(march(16)))
    assert len(daily_payments(events)) == 3
    assert sum(map(received, daily_payments(events))) == 0


def test_an_absurd_fixing_raises_an_alert_and_pays_nothing(rulebook):
    """VIII 5.2.1(1)(a)"""
    house = House(rulebook, workers=WORKERS, currencies=("INR",))
    house.submit(ndf(valuation_date=march(18), settlement_date=march(20))).one(TradeNovated)
    house.advance("2026-03-19 22:00")
    house.send(FixingsAdded(name="USD/INR", values={march(18): Decimal("1e-12")}))
    events = house.advance("23:00")
    assert "comes to" in events.one(AccountNotValued, account="BANKA", currency="USD").missing
    assert not daily_payments(events)


def test_a_trade_that_the_book_terminates_returns_its_variation_margin(rulebook):
    """VIII 1.2.3(2), VIII 2.1.7(3)"""
    house = Days(rulebook, partial(flat, fixings={"EUR-ESTR": {march(16): "0.036"}}))
    house.submit(worth_ten_million())
    house.advance("2026-03-17 10:00")
    house.must(TerminateTrade, trade_id="T1", criterion="VIII 1.2.3(1)8")
    events = house.close(march(18))
    assert amounts(events, "BANKB") == {"variation-margin": -TEN_MILLION, "pai": -1000}
    assert events.one(MarginReport, account="BANKB").requirement.initial_margin == 0
    assert not house.stored() & RECORDS
