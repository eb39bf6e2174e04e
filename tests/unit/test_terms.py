from datetime import date
from decimal import Decimal
from functools import cache

import numpy as np
import pytest

from novare.conventions.values import BadInputError
from novare.products.swap import Fee
from novare.risk.errors import CannotValueError
from novare.risk.exposure import Exposure
from novare.risk.snapshot import build_snapshot
from novare.risk.terms import Terms, terms_of
from novare.risk.valuation import Valuation
from novare.rulebook.loader import Rulebook
from tests import markets, trades
from tests.benchmarks.varied_swaps import varied_swaps
from tests.markets import exposure_of, with_fixing, without_history, without_quotes
from tests.trades import TRADE_DATE, with_leg, with_legs, with_product, with_rate

RULEBOOK = Rulebook()
SEASONED = {"start": date(2025, 1, 15), "end": date(2030, 1, 15)}


def terms(trade, party="BANKA", day=TRADE_DATE):
    return terms_of(trade.product, party, day, RULEBOOK)


@cache
def book():
    swaps = [swap.product() for swap in varied_swaps(60, 0, -700, RULEBOOK)]
    compounding = with_leg(trades.basis(), 1, payment_frequency="6M", compounding="flat")
    others = [compounding, trades.ois(currency="JPY"), *(b() for b in trades.BUILDERS.values())]
    products = [*swaps, *(trade.product for trade in others)]
    return [terms_of(product, "BANKA", TRADE_DATE, RULEBOOK) for product in products]


@pytest.mark.parametrize("build", trades.BUILDERS.values())
def test_the_two_parties_terms_are_opposite(build):
    ours, theirs = terms(build()), terms(build(), "BANKB")
    assert len(ours) > 0
    assert theirs == -ours != ours
    assert len(Terms.merged([ours, theirs])) == 0


@pytest.mark.parametrize("build", trades.BUILDERS.values())
def test_size_follows_dates_and_not_trades(build):
    merged = Terms.merged(terms(build(notional=1_000_000 * n)) for n in range(1, 30))
    assert len(merged) == len(terms(build()))


def test_merging_is_exact_in_any_order():
    first, *rest = book()
    assert Terms.merged(book()) == Terms.merged(reversed(book()))
    assert Terms.merged([*book(), *(-each for each in rest)]) == first
    assert Terms.merged([first] * 1500 + [-first] * 1499) == first


@pytest.mark.parametrize(
    ("currency", "novated", "due", "owed"),
    [
        ("EUR", date(2026, 3, 16), date(2026, 3, 16), False),
        ("EUR", date(2026, 3, 16), date(2026, 3, 17), True),
        ("SEK", date(2026, 3, 16), date(2026, 3, 17), False),
        ("SEK", date(2026, 3, 16), date(2026, 3, 18), True),
        ("SEK", date(2026, 3, 13), date(2026, 3, 16), False),
    ],
)
def test_payments_that_novation_leaves_out(currency, novated, due, owed):
    """VIII 2.2.1(3)"""
    trade = trades.irs(currency=currency)
    fee = Fee(payer="BANKA", receiver="BANKB", currency=currency, amount=1000, date=due)
    with_fee = terms(with_product(trade, fees=(fee,)), day=novated)
    assert len(with_fee) - len(terms(trade, day=novated)) == owed


@pytest.mark.parametrize("build", trades.BUILDERS.values())
def test_terms_stay_right_as_days_pass(build):
    later = date(2026, 6, 10)
    valuation = Valuation(markets.snapshot("EUR", "INR", as_of=later), RULEBOOK)
    old, new = terms(build()), terms(build(), day=later)
    assert valuation.exposure(old) == valuation.exposure(new)
    assert old.after(date(2028, 3, 20)) == terms(build(), day=date(2028, 3, 20))
    assert len(old.after(trades.END.replace(day=20))) == 0


@pytest.mark.parametrize("max_bytes", [600, 20_000, 10**7])
def test_pages_fit_and_merge_back(max_bytes):
    whole = Terms.merged(book())
    records = [page.to_bytes() for page in whole.pages(max_bytes)]
    assert max(map(len, records)) <= max_bytes
    assert Terms.merged(map(Terms.from_bytes, records)) == whole


def test_one_kind_of_record_is_not_read_as_another():
    with pytest.raises(BadInputError, match="stored exposure cannot be read"):
        Exposure.from_bytes(book()[0].to_bytes())


def test_an_exposure_is_the_same_to_the_bit_whatever_the_rows_held():
    snapshot, whole = markets.snapshot(), Terms.merged(book())
    warm, cramped = Valuation(snapshot, RULEBOOK), Valuation(snapshot, RULEBOOK, row_bytes=0)
    warm.exposure(whole)
    for each in (*book()[50:], whole):
        fresh = Valuation(snapshot, RULEBOOK).exposure(each).to_bytes()
        assert warm.exposure(each).to_bytes() == cramped.exposure(each).to_bytes() == fresh


def test_exposures_add_exactly_and_keep_their_size():
    valuation = Valuation(markets.snapshot(), RULEBOOK)
    each = list(map(valuation.exposure, book()))
    total = sum(each, Exposure.NONE)
    assert total == sum(reversed(each), Exposure.NONE) == Exposure.from_bytes(total.to_bytes())
    assert each[0] + each[1] + -each[1] == each[0] != total
    assert len(total.to_bytes()) < 17_000
    merged = valuation.exposure(Terms.merged(book()))
    assert np.abs(merged.profits["rates"] - total.profits["rates"]).max() < 0.01
    assert Exposure.from_bytes(Exposure.NONE.to_bytes()).values == {}


def test_exposures_of_two_snapshots_do_not_add():
    one, other = (exposure_of(trades.irs(), markets.snapshot(*c), RULEBOOK) for c in ((), ["EUR"]))
    with pytest.raises(ValueError, match="do not add"):
        one + other


def lacking(index, day):
    return lambda market: with_fixing(market, index, day, None)


@pytest.mark.parametrize(
    ("trade", "spoil", "named"),
    [
        (trades.irs(**SEASONED), lacking("EUR-EURIBOR-6M", date(2026, 1, 13)), "6M for 2026-01-13"),
        (trades.ois(**SEASONED), lacking("EUR-ESTR", date(2026, 3, 13)), "ESTR for 2026-03-13"),
        (trades.zcis(**SEASONED), lacking("HICPxT", date(2024, 10, 1)), "HICPxT for 2024-10"),
        (trades.zcis(), lambda market: without_history(market, "HICPxT"), "history of HICPxT"),
        (trades.ndf(), lambda market: without_quotes(market, "USD/INR"), "quotes for USD/INR"),
        (trades.ndf(), lambda market: without_quotes(market, "EUR/USD"), "quotes for EUR/USD"),
        (trades.ndf(), lambda market: without_history(market, "EUR/USD"), "history of EUR/USD"),
        (
            trades.ndf(valuation_date=date(2026, 3, 13), settlement_date=date(2026, 3, 17)),
            lacking("USD/INR", date(2026, 3, 13)),
            "USD/INR for 2026-03-13",
        ),
        (
            trades.ndf(valuation_date=date(2036, 3, 13), settlement_date=date(2036, 3, 17)),
            lambda market: market,
            "quotes of USD/INR end too long before",
        ),
        (
            trades.zcis(**SEASONED),
            lambda market: with_fixing(market, "HICPxT", date(2024, 10, 1), Decimal(0)),
            "not positive",
        ),
        (trades.irs(notional=10**17, rate="1E+17"), lambda market: market, "not finite"),
    ],
)
def test_what_is_missing_is_named(trade, spoil, named):
    snapshot = build_snapshot(spoil(markets.market("EUR", "INR")), RULEBOOK)
    with pytest.raises(CannotValueError, match=named):
        exposure_of(trade, snapshot, RULEBOOK)


def test_todays_fixing_is_used_if_it_is_there_and_else_forecast():
    market = markets.market("EUR")
    quoted = next(quote.value for quote in market.quotes if quote.curve == "EUR-EURIBOR-6M")

    def value(fixing):
        snapshot = build_snapshot(
            with_fixing(market, "EUR-EURIBOR-6M", TRADE_DATE, fixing), RULEBOOK
        )
        return exposure_of(trades.irs(), snapshot, RULEBOOK).values["EUR"]

    assert value(None) == value(quoted)
    # One point more on 10 million for 184 days is 51,111.11, before half a year's discounting.
    assert 50_000 < value(quoted + Decimal("0.01")) - value(None) < 51_111


@pytest.mark.parametrize(
    ("trade", "party", "named"),
    [
        (with_rate(trades.irs(), 2, cap="0.05"), "BANKA", "cap or floor"),
        (with_legs(trades.irs(), exchanges_notional=True), "BANKA", "exchange of notional"),
        (with_legs(trades.irs(), day_count="ACT/999"), "BANKA", "ACT/999"),
        (with_legs(trades.irs(), currency="AUD"), "BANKA", "AUD is not a cleared currency"),
        (with_legs(trades.irs(), currency="USD"), "BANKA", "paid in USD"),
        (with_rate(trades.irs(), 2, index="EUR-MADE-UP"), "BANKA", "EUR-MADE-UP"),
        (trades.irs(), "BANKC", "BANKC neither"),
        (
            with_leg(
                trades.irs(rate="1E+17"),
                1,
                frequency="1M",
                payment_frequency="1T",
                compounding="straight",
            ),
            "BANKA",
            "not finite",
        ),
    ],
)
def test_a_trade_that_cannot_be_valued_is_never_worth_zero(trade, party, named):
    with pytest.raises(CannotValueError, match=named):
        exposure_of(trade, markets.snapshot(), RULEBOOK, party)
