"""VIII 1.8, 1.11 and 2.1.6(2). The house opens on Monday 16 March 2026."""

from datetime import date
from decimal import Decimal

import pytest

from novare.messages.index_events import (
    AnnounceIndexConversion,
    DeclareCurrencySuccession,
    DeclareIndexCessation,
    DeclareNonPublication,
    FixingsCorrected,
    IndexEventAnnounced,
    RebaseIndex,
    SwitchDiscounting,
    TransactionAmended,
    TransactionNotAmended,
)
from novare.messages.margin import AccountNotValued, DailySettlement
from novare.messages.market import MarketDataFlagged
from novare.messages.novation import TradeNovated, TradeRejected
from novare.messages.post_trade import SplitTransaction
from novare.messages.trade_requests import TerminateTrade
from novare.products.amendments import IndexChange, Rebasing, Reinterpolation, amended
from novare.products.amounts import period_amounts
from novare.products.resolution import resolve
from novare.products.swap import Stub
from novare.risk.terms import terms_of
from novare.risk.valuation import Valuation
from novare_margin_call.accounts import restatements
from novare_margin_call.market import MARKET
from novare_novation.book import market_events
from tests.days import entries, march
from tests.house import clauses
from tests.market_days import WHY, MarketDays
from tests.trades import fra, irs, ois, with_leg, zcis

SIX_MONTHS, ESTR = "EUR-EURIBOR-6M", "EUR-ESTR"
FED_FUNDS = "USD-Federal Funds-OIS Compound"
TO_ESTR = {"index": ESTR, "spread": "0.002"}


def house(rulebook, *trades, currencies=("EUR",), **options):
    made = MarketDays(rulebook, currencies, **options)
    for each in trades:
        made.submit(each).one(TradeNovated)
    return made


def market_only(rulebook, **options):
    return house(rulebook, workers=(MARKET,), **options)


def value(it, rulebook, product, currency="EUR"):
    snapshot = it.snapshot()
    terms = terms_of(product, "BANKA", snapshot.as_of, rulebook)
    return Valuation(snapshot, rulebook).exposure(terms).values[currency]


def of_banka(events):
    (mine,) = [e for e in events.of(TransactionAmended) if e.transaction.account == "BANKA"]
    return mine


def test_a_correction_counts_for_an_hour_or_the_administrators_period(rulebook):
    """VIII 1.8.1(1)(i). The day's fixings are loaded at 09:00."""
    it = market_only(rulebook)

    def corrects(name, time, rate):
        it.advance(time)
        return bool(it.load(name, march(16), rate, correction=True).of(FixingsCorrected))

    assert corrects(ESTR, "10:00", "0.0201")
    assert not corrects(ESTR, "10:01", "0.0202")
    assert corrects(SIX_MONTHS, "13:00", "0.0211")
    assert not corrects(SIX_MONTHS, "13:01", "0.0212")
    fixings = it.snapshot().fixings
    assert fixings[ESTR][march(16)] == Decimal("0.0201")
    assert fixings[SIX_MONTHS][march(16)] == Decimal("0.0211")
    refused = it.load("HICPxT", date(2026, 1, 1), "131", correction=True).of(MarketDataFlagged)
    assert "VIII 2.2.5(6)" in refused[0].message


def test_no_correction_counts_after_half_past_eight_on_the_day_of_first_use(rulebook):
    """VIII 1.8.1(1)(ii)."""
    it = market_only(rulebook, start="2026-03-16 19:00")
    it.advance("20:30")
    it.load(SIX_MONTHS, march(16), "0.0211", correction=True).one(FixingsCorrected)
    it.advance("20:31")
    assert not it.load(SIX_MONTHS, march(16), "0.0212", correction=True).of(FixingsCorrected)


def test_a_payment_made_at_a_wrong_level_is_made_good(rulebook):
    """VIII 1.8.1(2): 10m x (rate - 2.1%) x 92/360 / (1 + rate x 92/360), at 2.2% and 2.3%."""
    trade = fra(start=march(18), end=date(2026, 6, 18))
    it = house(rulebook, trade, fixings={"EUR-EURIBOR-3M": {march(16): "0.022"}})
    it.advance("2026-03-18 10:00")
    events = it.load("EUR-EURIBOR-3M", march(16), "0.023", correction=True, reason=WHY)
    assert events.one(FixingsCorrected).reason == WHY
    it.advance("2026-03-19 23:00")
    paid, due = Decimal("2541.27"), Decimal("5081.24")
    assert it.paid("coupon", "extra") == [(march(17), paid), (march(18), due - paid)]
    assert it.is_flat()


@pytest.mark.parametrize("ending", ["terminated", "amended"])
def test_a_correction_reaches_the_payments_of_a_transaction_that_has_ended(
    rulebook, ending, monkeypatch
):
    """VIII 1.8.1(2): 10m x 28/360 is 17,111.11 at 2.2% and 17,888.89 at 2.3%."""
    monkeypatch.setattr(restatements, "STEP_TRANSACTIONS", 1)
    monkeypatch.setattr(market_events, "STEP_TRANSACTIONS", 1)
    name, fixed = "EUR-EURIBOR-1M", date(2026, 2, 16)
    trade = irs(start=date(2026, 2, 18), end=date(2027, 2, 18))
    monthly = trade.product.legs[1].rate.model_copy(update={"tenor": "1M"})
    trade = with_leg(trade, 2, rate=monthly, frequency="1M")
    it = house(rulebook, trade, fixings={name: {fixed: "0.022"}})
    it.advance("2026-03-18 10:00")
    if ending == "terminated":
        it.must(TerminateTrade, trade_id="T1", criterion="VIII 1.2.3(1)8")
    else:
        cease(it, name, day=19, isda=TO_ESTR)
    it.advance("2026-03-19 10:00")
    it.load(name, fixed, "0.023", correction=True, reason=WHY).one(FixingsCorrected)
    it.advance("2026-03-20 23:00")
    paid = [(march(17), Decimal("17111.11")), (march(19), Decimal("777.78"))]
    assert it.paid("coupon", "correction", "extra") == paid
    assert it.is_flat()


def test_rebasing_changes_no_value(rulebook):
    """VIII 1.8.1(3)."""
    trade = zcis(initial_level="128.50")
    it = house(rulebook, trade)
    before, level = value(it, rulebook, trade.product), it.snapshot().fixings["HICPxT"]
    new = of_banka(it.decide(RebaseIndex, index="HICPxT", factor="0.8"))
    assert new.terms.legs[1].rate.initial_level == Decimal("102.8")
    assert it.snapshot().fixings["HICPxT"] == {d: v * Decimal("0.8") for d, v in level.items()}
    assert value(it, rulebook, new.terms) == before
    assert it.refuses(RebaseIndex, index=ESTR, factor=2) == "VIII 1.8.1(3)"


def test_rebasing_to_many_digits_stops_no_worker(rulebook):
    """VIII 1.8.1(3)."""
    it = house(rulebook, zcis(initial_level="128.50"))
    assert it.refuses(RebaseIndex, index="HICPxT", factor=999_999) == "VIII 1.8.1(3)"
    stated = zcis(initial_level="1000000000.5").product
    new = amended(stated, Rebasing(index="HICPxT", factor="0.8"), march(16), rulebook)
    assert new.legs[1].rate.initial_level == Decimal("800000000.4")


def test_a_level_that_is_not_published_is_replaced_only_by_a_decision(rulebook):
    """VIII 1.8.3(2)(a), VIII 1.8.3(2)(b)(i) and VIII 1.8.3(2)(b)(iii)."""
    gaps = {march(11): "0.021", march(12): None, march(13): None}
    it = market_only(rulebook, fixings={ESTR: gaps, SIX_MONTHS: gaps})
    assert march(12) not in it.snapshot().fixings[ESTR]
    for name, day in ((ESTR, 11), (ESTR, 14), (ESTR, 17), ("EUR-EURIBOR", 12)):
        assert it.refuses(DeclareNonPublication, index=name, day=march(day)) == "VIII 1.8.3(1)"
    recommended = {"day": march(12), "recommended": "0.025"}
    assert it.refuses(DeclareNonPublication, index=ESTR, **recommended) == "VIII 1.8.3(2)(a)"
    it.decide(DeclareNonPublication, index=ESTR, day=march(12))
    it.decide(DeclareNonPublication, index=SIX_MONTHS, **recommended)
    it.decide(DeclareNonPublication, index=SIX_MONTHS, day=march(13))
    fixings = it.snapshot().fixings
    levels = [fixings[ESTR][march(12)], *(fixings[SIX_MONTHS][march(day)] for day in (12, 13))]
    assert levels == list(map(Decimal, ("0.021", "0.025", "0.021")))


def test_a_declared_non_publication_finishes_the_day_that_waited_for_it(rulebook):
    """VIII 1.8.3(2), VIII 2.1.6(1)."""
    it = house(rulebook, irs(), fixings={SIX_MONTHS: {march(16): None}})
    assert it.advance("2026-03-17 23:00").of(AccountNotValued)
    events = it.decide(DeclareNonPublication, index=SIX_MONTHS, day=march(16))
    assert len(events.of(DailySettlement, business_day=march(17))) == 2


def cease(it, index, day=17, **fallbacks):
    terms = {"ground": "a", "effective_date": march(day), "fallbacks": fallbacks}
    return it.decide(DeclareIndexCessation, index=index, **terms)


def test_the_first_fallback_applies_and_an_fra_is_paid_in_arrears(rulebook):
    """VIII 1.8.2(3)(b) before VIII 1.8.2(3)(c), and VIII 1.8.2(5)."""
    it = house(rulebook, fra())
    events = cease(it, "EUR-EURIBOR-3M", clearing_house={"index": SIX_MONTHS}, designated=TO_ESTR)
    assert events.one(IndexEventAnnounced).clause == "VIII 1.8.2(3)(b)"
    new = of_banka(it.advance("2026-03-17 23:00"))
    assert new.amount == 0
    # The period ends on Friday 18 September, when its last fixing is published.
    periods = period_amounts(resolve(new.terms, rulebook), {}, rulebook)
    assert [each.payment_date for each in periods] == 2 * [date(2026, 9, 22)]
    assert periods[0].amount == Decimal("53666.67")
    assert "EUR-EURIBOR-3M" not in [
        flag.name for flag in it.events.of(MarketDataFlagged, flag="missing")
    ]
    assert it.is_flat()


def test_with_no_successor_a_transaction_is_settled_at_the_last_level(rulebook):
    """VIII 1.8.2(4): 10m x (2.5% - 2.1%) x 92/360, discounted from 18 September."""
    it = house(rulebook, fra(), fixings={"EUR-EURIBOR-3M": {march(16): "0.025"}})
    discount = it.snapshot().curves[ESTR].table(1)[(date(2026, 9, 18) - march(16)).days]
    cease(it, "EUR-EURIBOR-3M")
    assert of_banka(it.advance("23:00")).successor is None
    assert it.paid("extra") == [(march(16), round(Decimal(40_000 * 92 / 360 * discount), 2))]
    it.advance("2026-03-17 09:00")
    assert clauses(it.submit(fra(trade_id="T2")).one(TradeRejected)) == ["VIII 1.8.2(4)"]


def test_an_overnight_rate_goes_on_as_its_successor_plus_the_spread(rulebook):
    """VIII 1.8.2(3)(a). A week's compounding of 0.1% on 10m adds 194.44, and under 1 to that."""
    it = market_only(rulebook, currencies=("USD",))
    terms = {"ground": "a", "effective_date": march(17)}
    assert it.refuses(DeclareIndexCessation, index="USD-SOFR", **terms) == "VIII 1.8.2(1)"
    assert it.refuses(DeclareIndexCessation, index="USD-EFFR", **terms | {"ground": "c"})
    cease(it, "USD-EFFR", isda={"index": "USD-SOFR", "spread": "0.001"})
    it.advance("2026-03-17 09:00")
    fixings = it.snapshot().fixings
    assert fixings["USD-EFFR"][march(17)] == fixings["USD-SOFR"][march(17)] + Decimal("0.001")
    week = {"currency": "USD", "start": march(18), "end": march(25)}
    old, new = (ois(index=name, **week).product for name in (FED_FUNDS, None))
    assert abs(value(it, rulebook, old, "USD") - value(it, rulebook, new, "USD") - 194) < 1


def test_an_inflation_index_is_chained_to_its_successor(rulebook):
    """VIII 1.8.2(3)(c): a swap on it is then worth what one on the successor is."""
    it = market_only(rulebook)
    terms = {"ground": "d", "effective_date": date(2026, 1, 1)}
    successor = {"clearing_house": {"index": "HICPxT"}}
    too_early = terms | {"effective_date": date(2006, 1, 1)}
    assert it.refuses(DeclareIndexCessation, index="FRCPIx", fallbacks=successor, **too_early)
    it.decide(DeclareIndexCessation, index="FRCPIx", fallbacks=successor, **terms)
    old, new = (zcis(index=name).product for name in ("FRCPIx", "HICPxT"))
    assert abs(value(it, rulebook, old) - value(it, rulebook, new)) <= Decimal("0.01")


def test_a_discontinued_tenor_is_interpolated(rulebook):
    """VIII 1.8.2(8). From 19 March the tenors end after 32, 92 and 186 days."""
    rates = {"EUR-EURIBOR-1M": {march(17): "0.02"}, SIX_MONTHS: {march(17): "0.0354"}}
    it = market_only(rulebook, fixings=rates)
    cease(it, "EUR-EURIBOR-3M", interpolation=True, isda=TO_ESTR)
    it.advance("2026-03-17 09:00")
    assert it.snapshot().fixings["EUR-EURIBOR-3M"][march(17)] == Decimal("0.026")


def test_an_interpolated_stub_moves_to_the_remaining_tenors(rulebook):
    """VIII 1.8.2(9): two months lie between 1M and 6M once 3M has ceased."""
    stub = {"last_regular_date": date(2027, 3, 18), "back_stub": Stub(tenors=("1M", "3M"))}
    swap = with_leg(irs(end=date(2027, 5, 18)), 1, last_regular_date=date(2027, 3, 18))
    swap = with_leg(swap, 2, **stub)
    it = house(rulebook, swap)
    cease(it, "EUR-EURIBOR-3M", stub_interpolation=True, isda=TO_ESTR)
    new = of_banka(it.advance("23:00"))
    assert (new.clause, new.amount) == ("VIII 1.8.2(9)", 0)
    assert new.terms == with_leg(swap, 2, back_stub=Stub(tenors=("1M", "6M"))).product
    assert it.is_flat()
    no_shorter = Reinterpolation(
        index="EUR-EURIBOR-1M", first_day=march(17), remaining=("3M", "6M")
    )
    assert amended(swap.product, no_shorter, march(16), rulebook) is swap.product


def test_an_interpolated_fra_moves_to_the_remaining_tenors(rulebook):
    """VIII 1.8.2(9): four months lie between 1M and 6M. An FRA on 3M alone is not interpolated."""
    change = Reinterpolation(
        index="EUR-EURIBOR-3M", first_day=march(17), remaining=("1W", "1M", "6M")
    )
    plain = fra(start=date(2026, 6, 18), end=date(2026, 10, 19)).product
    interpolated = plain.model_copy(update={"tenors": ("3M", "6M")})
    assert amended(interpolated, change, march(16), rulebook).tenors == ("1M", "6M")
    assert amended(plain, change, march(16), rulebook) is plain


def test_the_spread_moves_to_the_fixed_leg_and_that_is_compensated(rulebook):
    """VIII 1.8.2(7)(i). The first half year is fixed, so the first fixed year keeps its rate."""
    trade = irs(rate="0.025")
    it = house(rulebook, trade)
    terms = {"index": SIX_MONTHS, "ground": "a", "effective_date": march(17)}
    terms["spread_to_fixed_leg"] = True
    assert it.refuses(DeclareIndexCessation, **terms) == "VIII 1.8.2(7)(i)"
    it.decide(DeclareIndexCessation, fallbacks={"isda": TO_ESTR}, **terms)
    new = of_banka(it.advance("23:00"))
    fixed, _, successor = resolve(new.terms, rulebook).legs
    assert fixed.rates.rates[0] == Decimal("0.025")
    assert set(fixed.rates.rates[1:]) == {Decimal("0.023")}
    assert (successor.rates.name, set(successor.rates.spreads)) == (ESTR, {0})
    change = IndexChange(index=SIX_MONTHS, first_day=march(17), successor=ESTR, spread="0.002")
    unmoved = amended(trade.product, change, march(16), rulebook)
    cash = sum(amount for _, amount in it.paid("variation-margin", "extra"))
    assert cash == value(it, rulebook, unmoved)
    assert it.is_flat()


def test_a_conversion_needs_fifteen_business_days_and_can_be_postponed(rulebook):
    """VIII 1.8.4(1). Easter is among them."""
    it, terms = market_only(rulebook), {"index": SIX_MONTHS, "successor": TO_ESTR}
    assert it.refuses(AnnounceIndexConversion, effective_date=date(2026, 4, 7), **terms)
    it.decide(AnnounceIndexConversion, effective_date=date(2026, 4, 8), **terms)
    it.advance("2026-03-18 09:00")
    it.decide(AnnounceIndexConversion, effective_date=date(2026, 4, 9), **terms)
    assert it.refuses(AnnounceIndexConversion, effective_date=date(2026, 4, 8), **terms)
    other = terms | {"successor": {"index": "GBP-SONIA"}}
    assert it.refuses(AnnounceIndexConversion, effective_date=date(2026, 6, 1), **other)


def test_a_conversion_is_compensated(rulebook_with):
    """VIII 1.8.4(3): with the cash, the day's margin is what it would have been."""
    rulebook, trade = rulebook_with(index_events="conversion_notice_days = 1"), irs()
    it = house(rulebook, trade)
    it.decide(
        AnnounceIndexConversion, index=SIX_MONTHS, successor=TO_ESTR, effective_date=march(17)
    )
    new = of_banka(it.advance("2026-03-17 23:00"))
    assert abs(new.amount) > 1000
    cash = sum(amount for _, amount in it.paid("variation-margin", "extra"))
    assert cash == value(it, rulebook, trade.product)
    assert it.is_flat()


def test_a_conversion_that_cannot_be_valued_waits_for_a_market(rulebook_with, monkeypatch):
    """VIII 1.8.4(3). It is worked off in steps, and leaves other transactions alone."""
    monkeypatch.setattr(market_events, "STEP_TRANSACTIONS", 1)
    rulebook = rulebook_with(index_events="conversion_notice_days = 1")
    it = house(rulebook, irs(), ois(trade_id="OTHER"), daily=False)
    terms = {"index": SIX_MONTHS, "successor": TO_ESTR, "effective_date": march(18)}
    it.decide(AnnounceIndexConversion, **terms)
    events = it.advance("2026-03-18 21:00")
    assert not events.of(TransactionAmended)
    assert [each.trade_id for each in events.of(TransactionNotAmended)] == ["T1", "T1"]
    it.daily = True
    it.advance("21:01")
    it.advance("2026-03-19 09:00")
    assert [each.trade_id for each in it.events.of(TransactionAmended)] == ["T1", "T1"]


COMPOUNDING = {"payment_frequency": "1Y", "compounding": "flat"}
STUB = {"effective_date": date(2026, 1, 5), "front_stub": Stub(tenors=("1M", "3M"))}
LONG_STUBS = {
    "effective_date": date(2026, 1, 5),
    "first_regular_date": date(2026, 9, 18),
    "termination_date": date(2031, 5, 5),
    "last_regular_date": date(2030, 9, 18),
}
MONTH_END = {"effective_date": date(2026, 2, 28), "termination_date": date(2031, 8, 31)}


@pytest.mark.parametrize(
    "terms", [{}, COMPOUNDING, STUB, LONG_STUBS, MONTH_END, STUB | COMPOUNDING]
)
@pytest.mark.parametrize("first_day", [date(2026, 1, 1), march(17), date(2030, 9, 1)])
def test_a_split_leg_keeps_its_periods(rulebook, terms, first_day):
    """VIII 1.8.4(2)(i), VIII 1.8.2(7)(ii)."""
    swap = with_leg(irs(), 2, **terms).product
    change = IndexChange(index=SIX_MONTHS, first_day=first_day, successor=ESTR, spread="0.002")
    old = resolve(swap, rulebook).legs[1].schedule
    legs = resolve(amended(swap, change, date(2025, 12, 1), rulebook), rulebook).legs[1:]
    found = [
        (leg.schedule.dates[place : place + 2], leg.rates.name, spread)
        for leg in legs
        for place, spread in enumerate(leg.rates.spreads)
    ]
    expected = []
    for place, fixed in enumerate(old.fixing_dates):
        moves = fixed >= first_day and not (place == 0 and "front_stub" in terms)
        rate = (ESTR, Decimal("0.002")) if moves else (SIX_MONTHS, 0)
        expected.append((old.dates[place : place + 2], *rate))
    assert found == expected


@pytest.mark.parametrize("compensated", [True, False])
def test_a_discounting_switch_is_compensated_once(rulebook, compensated):
    """VIII 2.1.6(2), and the switch of PAI in VIII 2.1.7(4)(b)."""
    trade = ois(currency="USD", rate="0.10")
    it, unswitched = (
        house(rulebook, trade, currencies=("USD",)),
        market_only(rulebook, currencies=("USD",)),
    )
    terms = {"currency": "USD", "index": "USD-EFFR", "compensated": compensated}
    assert it.refuses(SwitchDiscounting, effective_date=march(16), **terms) == "VIII 2.1.6(2)"
    it.decide(SwitchDiscounting, effective_date=march(17), **terms)
    (entry,) = entries(it.advance("2026-03-17 23:00"), "BANKA", march(17))
    unswitched.advance("2026-03-17 09:00")
    change = entry.price - value(unswitched, rulebook, trade.product, "USD")
    assert abs(change) > 100
    assert any(each.detail.startswith("USD-EFFR") for each in entry.amounts)
    it.advance("2026-03-18 23:00")
    assert it.paid("compensation") == [(march(17), -change)] * compensated
    assert it.is_flat()


def switching(rulebook):
    trade = ois(currency="USD", rate="0.10")
    it = house(rulebook, trade, currencies=("USD",))
    it.decide(SwitchDiscounting, currency="USD", index="USD-EFFR", effective_date=march(17))
    return it, trade


def test_a_trade_novated_on_the_day_of_a_switch_is_not_compensated(rulebook):
    """VIII 2.1.6(2): it never had a price on the old curves."""
    it, _ = switching(rulebook)
    it.advance("2026-03-17 09:00")
    it.submit(ois(currency="USD", rate="0.10", trade_id="NEW")).one(TradeNovated)
    it.advance("2026-03-18 23:00")
    assert [day for day, _ in it.paid("compensation", trade="T1")] == [march(17)]
    assert not it.paid("compensation", trade="NEW")
    assert it.is_flat()


def test_a_transaction_that_is_split_on_the_day_of_a_switch_is_compensated_once(rulebook):
    """VIII 2.1.6(2): it gets the opposite of the other side, which has changed nothing."""
    it, _ = switching(rulebook)
    (mine,) = [t for t in it.events.one(TradeNovated).transactions if t.account == "BANKA"]
    it.advance("2026-03-17 10:00")
    parts = [{"notional": 10_000_000, "reference": "new"}]
    it.must(SplitTransaction, member="BANKA", transaction_id=mine.transaction_id, parts=parts)
    statement = entries(it.advance("23:00"), "BANKA")
    assert sorted(entry.status for entry in statement) == ["ended", "open"]
    ((day, theirs),) = it.paid("compensation", account="BANKB")
    assert it.paid("compensation") == [(day, -theirs)]


def test_a_price_that_is_carried_over_a_switch_is_compensated_when_it_is_next_priced(rulebook):
    """VIII 2.1.6(2): with the cash, the margin is what it would have been on the old curves."""
    it, trade = switching(rulebook)
    it.daily = False
    it.advance("2026-03-18 09:00")
    it.daily = True
    it.load("USD-EFFR", march(17), "0.036")
    assert it.advance("23:00").of(AccountNotValued, carried=True)
    unswitched = market_only(rulebook, currencies=("USD",))
    unswitched.advance("2026-03-18 09:00")
    cash = sum(amount for _, amount in it.paid("variation-margin", "compensation"))
    assert cash == value(unswitched, rulebook, trade.product, "USD")
    it.advance("2026-03-19 23:00")
    assert [day for day, _ in it.paid("compensation")] == [march(18)]


def test_a_currency_is_succeeded_at_its_ratio(rulebook):
    """VIII 1.11."""
    trade = irs(currency="CZK", notional=250_000_000)
    it = house(rulebook, trade, currencies=("CZK", "EUR"))
    terms = {"currency": "CZK", "successor": "EUR", "ratio": 25, "effective_date": march(18)}
    assert it.refuses(DeclareCurrencySuccession, **terms) == "VIII 1.11"
    quoted = [name for name in it.snapshot().curves if name.startswith("CZK-PRIBOR")]
    indices = {name: {"index": SIX_MONTHS} for name in quoted}
    it.decide(DeclareCurrencySuccession, indices=indices, **terms)
    new = of_banka(it.advance("2026-03-17 23:00"))
    assert {(leg.currency, leg.notional) for leg in new.terms.legs} == {("EUR", 10_000_000)}
    assert [leg.rate.index for leg in new.terms.legs[1:]] == ["CZK-PRIBOR", "EUR-EURIBOR"]
    in_euros = it.events.one(DailySettlement, account="BANKA", currency="EUR").net
    assert abs(in_euros - value(it, rulebook, trade.product, "CZK") / 25) <= Decimal("0.005")
    assert it.is_flat()
    it.advance("2026-03-18 09:00")
    later = irs(currency="CZK", trade_id="T2", start=date(2026, 6, 18), end=date(2031, 6, 18))
    assert "VIII 1.11" in clauses(it.submit(later).one(TradeRejected))
