# ruff: noqa: E501  A case reads best on one line.
"""Each criterion on both sides of its boundary. Limits are copied from the rule text."""

from datetime import date, timedelta

import pytest
from pydantic import ValidationError

from novare.products.classification import product_type
from novare.products.swap import Adjustment, Fee, Offset, Step, Stub
from novare_novation.criteria import assess, calendar_warnings
from tests.trades import (
    BUILDERS,
    OVERNIGHT_INDICES,
    TERM_INDICES,
    TRADE_DATE,
    basis,
    fra,
    irs,
    modified_following,
    ndf,
    ois,
    scis,
    with_leg,
    with_legs,
    with_product,
    with_rate,
    zcis,
)

day = date.fromisoformat
NONE = Adjustment(convention="NONE")
LATER_END = day("2031-05-18")


@pytest.fixture
def broken(rulebook):
    def clauses(trade, novation_date=TRADE_DATE):
        return list(dict.fromkeys(each.clause for each in assess(trade, novation_date, rulebook)))

    return clauses


def step(when, value):
    return (Step(date=when, value=value),)


def with_fee(trade, **terms):
    fee = {
        "payer": "BANKA",
        "receiver": "BANKB",
        "currency": "EUR",
        "amount": 1,
        "date": "2026-03-17",
    }
    return with_product(trade, fees=(Fee(**fee | terms),))


def lagged(trade, days, leg=2, **terms):
    return with_leg(trade, leg, payment_lag=Offset(days=days, **terms))


def fixing(trade, days, leg=2, **terms):
    offset = Offset(days=days, **terms)
    if trade.product.kind == "fra":
        return with_product(trade, fixing=offset)
    return with_rate(trade, leg, fixing=offset)


def stubbed(*tenors, build=irs, start="2026-03-18", regular="2026-07-18", **terms):
    """Both legs have a front stub from `start` to `regular`, and three years after it."""
    end = day(regular).replace(year=day(regular).year + 3)
    trade = with_legs(build(start=day(start), end=end, **terms), first_regular_date=regular)
    return with_leg(trade, 2, front_stub=Stub(tenors=tenors) if tenors else Stub(rate="0.02"))


def two_stubs(trade, *legs):
    for leg in legs:
        trade = with_leg(
            trade, leg, first_regular_date="2026-06-01", last_regular_date="2030-06-01",
            front_stub=Stub(rate="0.02"), back_stub=Stub(tenors=("6M",)),
        )  # fmt: skip
    return trade


def compounding(trade, method="flat", leg=2):
    return with_leg(trade, leg, compounding=method, payment_frequency="1Y")


def in_arrears(trade):
    return with_product(trade, payment_date=trade.product.termination_date, discounting="NONE")


def valued(valuation, settlement, **terms):
    return ndf(valuation_date=day(valuation), settlement_date=day(settlement), **terms)


def in_currency(trade, currency):
    return with_legs(trade, currency=currency)


ESTR_BASIS = with_rate(lagged(basis(), 1), 2, index=OVERNIGHT_INDICES["EUR"], tenor=None)
# The clause, a trade that just meets it, and one that breaks it and nothing else.
BOUNDARIES = [
    ("VIII 1.2.3(1)3", irs(), with_leg(irs(), 2, payer="BANKA", receiver="BANKB")),
    ("VIII 1.2.3(1)3", irs(), irs(parties=("BANKA", "BANKA"))),
    ("VIII 1.2.3(1)3", ois(start=day("2031-03-17")), ois(start=day("2031-03-18"))),
    ("VIII 1.2.3(1)3", with_legs(irs(), roll="18"), with_legs(irs(), roll="5")),
    ("VIII 1.2.3(1)3", with_fee(irs()), with_fee(irs(), receiver="BANKC")),
    ("VIII 1.2.3(1)7", irs(), with_leg(irs(), 2, rate=irs().product.legs[0].rate)),
    ("VIII 1.2.3(1)7", irs(), with_product(irs(), legs=irs().product.legs[:1])),
    ("VIII 2.1.5.1(2)", irs(), with_leg(irs(), 1, currency="PLN")),
    ("VIII 2.1.5.1(2)", irs(), in_currency(irs(), "PLN")),
    ("VIII 2.1.5.1(2)", fra(), with_product(fra(), currency="PLN")),
    ("VIII 2.1.5.1(2)(ii)", basis(currency="NOK"), basis(currency="SEK")),
    ("VIII 2.1.5.1(3)", irs(), with_leg(irs(), 1, paid_in_advance=True)),
    ("VIII 2.1.5.1(3)", with_fee(ois()), with_fee(ois(), currency="USD")),
    ("VIII 2.1.5.1(3)", with_fee(irs(), adjustment=modified_following("EUTA", "GBLO")), with_fee(irs(), adjustment=modified_following("GBLO"))),
    ("VIII 2.1.5.1(3)(a)", with_fee(fra(), date="2026-09-18"), with_fee(fra(), date="2026-09-19")),
    ("VIII 2.1.5.1(3)(b)", with_fee(zcis(), date="2031-03-18"), with_fee(zcis(), date="2031-03-19")),
    ("VIII 2.1.5.1(3)(c)", zcis(), with_rate(zcis(), 1, rate=None, amount=100)),
    ("VIII 2.1.5.1(3)(c)", zcis(), with_leg(zcis(), 2, front_stub=Stub(amount=100))),
    ("VIII 1.2.3(1)3", with_rate(irs(), 1, amount=1, amount_steps=step("2027-03-18", 5)), with_rate(irs(), 1, amount_steps=step("2027-03-18", 5))),
    ("VIII 2.1.5.1(14)(a)", lagged(irs(), 1, centres=("EUTA",)), lagged(irs(), 1, centres=("EUTA", "JPTO"))),
    ("VIII 2.1.5.1(6)", zcis(end=day("2027-03-18")), zcis(end=day("2027-03-17"))),
    ("VIII 2.1.5.1(7)(a)(aa)", ois(end=LATER_END), with_leg(ois(end=LATER_END), 1, stub_type="ShortFinal")),
    ("VIII 2.1.5.1(7)(a)(bb)(i)", two_stubs(irs(), 2), two_stubs(basis(), 2)),
    ("VIII 2.1.5.1(7)(a)(bb)(ii)", two_stubs(ois(end=LATER_END), 1, 2), two_stubs(ois(end=LATER_END), 2)),
    ("VIII 2.1.5.1(7)(a)(cc)(i)", compounding(irs()), with_leg(compounding(irs()), 1, effective_date="2026-04-01")),
    ("VIII 2.1.5.1(7)(a)(cc)(ii)", with_leg(ois(), 1, frequency="1T"), with_leg(ois(end=LATER_END), 1, frequency="1T")),
    ("VIII 2.1.5.1(7)(b)", stubbed(regular="2027-04-18"), stubbed(regular="2027-04-19")),
    ("VIII 2.1.5.1(7)(b)", stubbed(regular="2026-10-18", currency="NOK"), stubbed(regular="2026-10-19", currency="NOK")),
    ("VIII 2.1.5.1(7)(b)", stubbed(currency="SEK"), stubbed(regular="2026-07-19", currency="SEK")),
    ("VIII 2.1.5.1(7)(b)", stubbed("1Y", build=scis, regular="2027-04-18"), stubbed("1Y", build=scis, regular="2027-04-19")),
    ("VIII 2.1.5.1(7)(b)", stubbed(build=ois, regular="2028-04-19"), None),
    ("VIII 2.1.5.1(7)(b)", stubbed(start="2024-03-16", regular="2026-03-16"), stubbed(start="2024-03-16", regular="2026-03-17")),
    ("VIII 2.1.5.1(7)(c)", stubbed(), with_leg(stubbed(), 2, front_stub=Stub(amount=100))),
    ("VIII 2.1.5.1(7)(c)", stubbed("1W", "1Y", build=scis), with_leg(stubbed(build=scis), 2, front_stub=None)),
    ("VIII 2.1.5.1(7)(c)(aa)", two_stubs(irs(), 2), with_leg(two_stubs(irs(), 2), 2, back_stub=Stub(rate="0.02"))),
    ("VIII 2.1.5.1(7)(c)(bb)", stubbed("3M"), stubbed("1M")),
    ("VIII 2.1.5.1(7)(c)(bb)", stubbed("6M"), stubbed("12M")),
    ("VIII 2.1.5.1(7)(c)(bb)", irs(start=day("2026-05-18")), irs(start=day("2026-07-20"))),
    ("VIII 2.1.5.1(7)(c)(bb)(aaa)(i)", stubbed("1M", start="2026-05-18"), stubbed("2M", start="2026-05-18")),
    ("VIII 2.1.5.1(7)(c)(bb)(aaa)(ii)", stubbed("2M", start="2026-05-18", currency="NOK"), stubbed("2M", start="2026-05-18", currency="DKK")),
    ("VIII 2.1.5.1(7)(c)(bb)(aaa)(iii)", stubbed("2W", start="2026-07-01", currency="PLN"), stubbed("2W", start="2026-07-01", currency="NOK")),
    ("VIII 2.1.5.1(7)(c)(bb)(aaa)(iv)", stubbed("2M", start="2026-05-18", currency="CZK"), stubbed("2M", start="2026-05-18", currency="PLN")),
    ("VIII 2.1.5.1(7)(c)(bb)(aaa)(v)", stubbed("3M", currency="SEK"), stubbed("6M", currency="SEK")),
    ("VIII 2.1.5.1(7)(c)(bb)(aaa)(vi)", stubbed("6M", currency="HUF"), stubbed("1Y", currency="HUF")),
    ("VIII 2.1.5.1(7)(c)(bb)(bbb)", stubbed("1W", build=scis), stubbed("3M", build=scis)),
    ("VIII 2.1.5.1(7)(c)(cc)", stubbed("3M", "6M"), stubbed("1M", "6M")),
    ("VIII 2.1.5.1(7)(c)(cc)", stubbed("6M", "3M"), stubbed("3M", "4M")),
    ("VIII 2.1.5.1(8a)", with_rate(irs(), 2, index="EUR-EURIBOR-Reuters"), with_rate(irs(), 2, index="EUR-EURIBOR-Telerate")),
    ("VIII 2.1.5.1(8a)", ois(index="eur-eurostr-compound"), ois(index="EUR-EONIA-OIS-COMPOUND")),
    ("VIII 2.1.5.1(8a)", fra(), with_product(fra(), index="EUR-LIBOR-BBA")),
    ("VIII 2.1.5.1(8a)", zcis(index="FRC-EXT-CPI"), zcis(index="USA-CPI-U")),
    ("VIII 2.1.5.1(8a)", zcis(), in_currency(zcis(), "GBP")),
    ("VIII 2.1.5.1(8b)", with_leg(zcis(), 2, day_count=None), with_leg(scis(), 2, day_count=None)),
    ("VIII 2.1.5.1(8d)(a)", fixing(ois(), 0), fixing(ois(), -1)),
    ("VIII 2.1.5.1(8d)(b)", fixing(irs(), -10), fixing(irs(), -11)),
    ("VIII 2.1.5.1(8d)(b)", fixing(irs(), 0), fixing(irs(), 1)),
    ("VIII 2.1.5.1(8d)(b)", fixing(irs(), -2), fixing(irs(), -2, day_type="calendar")),
    ("VIII 2.1.5.1(8d)(b)(A)", fixing(basis(), -10), fixing(basis(), -11)),
    ("VIII 2.1.5.1(8d)(b)(B)", fixing(ESTR_BASIS, 0), fixing(ESTR_BASIS, -1)),
    ("VIII 2.1.5.1(8d)(c)(i)(A)", fixing(fra(currency="CZK"), -2), fixing(fra(currency="CZK"), -1)),
    ("VIII 2.1.5.1(8d)(c)(i)(A)", with_product(fra(currency="DKK"), fixing=None), with_product(fra(currency="DKK"), fixing=None, index="DKK-CIBOR")),
    ("VIII 2.1.5.1(8d)(c)(i)(B)", fixing(fra(), -1), fixing(fra(), 0)),
    ("VIII 2.1.5.1(8d)(c)(i)(B)", fixing(fra(), -10), fixing(fra(), -11)),
    ("VIII 2.1.5.1(8d)(c)(ii)", fixing(in_arrears(fra()), 0), fixing(in_arrears(fra()), 1)),
    ("VIII 2.1.5.1(8d)(d)", with_rate(zcis(), 2, lag_months=2), with_rate(zcis(), 2, lag_months=1)),
    ("VIII 2.1.5.1(8d)(d)", with_rate(scis(), 2, lag_months=12), with_rate(scis(), 2, lag_months=13)),
    ("VIII 2.1.5.1(9)", irs(rate="-0.012345678900"), irs(rate="0.01234567891")),
    ("VIII 2.1.5.1(9)", fra(rate="0"), fra(rate="0.01234567891")),
    ("VIII 2.1.5.1(9)", irs(), with_rate(irs(), 1, rate_steps=step("2027-03-18", "0.01234567891"))),
    ("VIII 2.1.5.1(9)(iii)", with_rate(irs(), 1, rate_steps=step("2027-03-18", "0.03")), with_rate(irs(), 1, rate_steps=step("2027-03-19", "0.03"))),
    ("VIII 2.1.5.1(9a)(a)(i)", lagged(irs(), 2), lagged(irs(), 3)),
    ("VIII 2.1.5.1(9a)(a)(i)", lagged(irs(), 0, leg=1), lagged(irs(), -1, leg=1)),
    ("VIII 2.1.5.1(9a)(a)(ii)", ESTR_BASIS, lagged(ESTR_BASIS, 0)),
    ("VIII 2.1.5.1(9a)(b)(i)", lagged(ois(currency="GBP"), 0), lagged(ois(currency="GBP"), 3)),
    ("VIII 2.1.5.1(9a)(b)(ii)", lagged(ois(), 1), with_leg(ois(), 2, payment_lag=None)),
    ("VIII 2.1.5.1(9a)(b)(ii)", lagged(ois(currency="PLN"), 2), lagged(ois(currency="PLN"), 2, day_type="calendar")),
    ("VIII 2.1.5.1(9a)(b)(iii)", lagged(ois(currency="DKK"), 2), lagged(ois(currency="DKK"), 1)),
    ("VIII 2.1.5.1(9a)(d)", lagged(zcis(), 0), lagged(zcis(), 1)),
    ("VIII 2.1.5.1(10)", with_rate(ois(), 2, spread="0.001"), with_rate(ois(), 2, spread_steps=step("2027-03-18", "0.001"))),
    ("VIII 2.1.5.1(10)", with_rate(irs(), 2, spread_steps=step("2026-09-18", "0.001")), with_rate(irs(), 2, spread_steps=step("2026-09-17", "0.001"))),
    ("VIII 2.1.5.1(10)", with_rate(scis(), 2, spread_steps=step("2027-03-18", "0.001")), with_rate(compounding(irs()), 2, spread_steps=step("2027-03-18", "0.001"))),
    ("VIII 2.1.5.1(11)", with_leg(irs(), 1, termination_date="2030-03-18"), with_leg(zcis(), 1, termination_date="2030-03-18")),
    ("VIII 2.1.5.1(11)(a)", with_legs(ois(), frequency="1M"), with_legs(ois(), frequency="2M")),
    ("VIII 2.1.5.1(11)(a)", with_legs(ois(), frequency="5Y"), with_legs(ois(), frequency="30M")),
    ("VIII 2.1.5.1(11)(b)", with_leg(irs(currency="CZK"), 1, frequency="1M"), with_leg(irs(), 1, frequency="4M")),
    ("VIII 2.1.5.1(11)(b)(i)", irs(tenor="1M"), irs(tenor="2M")),
    ("VIII 2.1.5.1(11)(b)(ii)", irs(currency="CZK", tenor="3M"), irs(currency="CZK", tenor="1M")),
    ("VIII 2.1.5.1(11)(c)", ESTR_BASIS, with_rate(basis(currency="DKK"), 2, index=OVERNIGHT_INDICES["DKK"])),
    ("VIII 2.1.5.1(11)(c)(i)", with_legs(basis(currency="USD"), frequency="1M"), with_legs(basis(currency="USD"), frequency="2M")),
    ("VIII 2.1.5.1(11)(c)(ii)", basis(currency="HUF"), with_leg(basis(currency="HUF"), 1, frequency="1M")),
    ("VIII 2.1.5.1(11)(f)", with_legs(scis(), frequency="1M"), with_leg(scis(), 1, frequency="1T")),
    ("VIII 2.1.5.1(12)", irs(notional="0.01"), irs(notional="0.009")),
    ("VIII 2.1.5.1(12)", ois(currency="JPY", notional=1), ois(currency="JPY", notional="0.99")),
    ("VIII 2.1.5.1(12)", fra(currency="HUF", notional=1), fra(currency="HUF", notional="0.99")),
    ("VIII 2.1.5.1(12)", with_legs(irs(), notional_steps=step("2031-03-18", 0)), with_legs(irs(), notional_steps=step("2030-03-18", 0))),
    ("VIII 2.1.5.1(12)", with_leg(irs(), 2, notional_steps=step("2026-09-18", 5)), with_leg(irs(), 1, notional_steps=step("2026-09-18", 5))),
    ("VIII 2.1.5.1(12)", with_leg(ois(), 1, notional=5), with_leg(zcis(), 1, notional=5)),
    ("VIII 2.1.5.1(12)", with_legs(ois(), notional_steps=step("2027-03-18", 5)), with_legs(scis(), notional_steps=step("2027-03-18", 5))),
    ("VIII 2.1.5.1(12)", irs(), with_legs(irs(), exchanges_notional=True)),
    ("VIII 2.1.5.1(13)", with_leg(irs(), 1, day_count="30E/360.ISDA"), with_leg(irs(), 1, day_count="BUS/252")),
    ("VIII 2.1.5.1(13)", with_legs(irs(definitions=("ISDA2000",)), day_count="ACT/365.ISDA"), with_legs(irs(definitions=("ISDA2006",)), day_count="ACT/365.ISDA")),
    ("VIII 2.1.5.1(13)", irs(), with_leg(irs(), 1, day_count="ACT/ACT.AFB")),
    ("VIII 2.1.5.1(14)(a)", irs(), with_legs(irs(), adjustment=modified_following("EUTA", "ILTA"))),
    ("VIII 2.1.5.1(15)", irs(), with_legs(irs(), adjustment=Adjustment(convention="FRN", centres=("EUTA",)))),
    ("VIII 2.1.5.1(11)(a)", ois(), with_legs(ois(), frequency="1W", payment_frequency="3M")),
    ("VIII 2.1.5.1(14)(a)", with_legs(irs(), adjustment=modified_following("EUTA", "GRAT")), with_legs(irs(), adjustment=modified_following("EUTA", "NLAM"))),
    ("VIII 2.1.5.1(14)(a)", fixing(irs(), -2, centres=("EUTA", "GBLO")), with_leg(irs(), 1, payment_adjustment=modified_following("EUTA", "GBLO"))),
    ("VIII 2.1.5.1(14)(b)", with_legs(irs(), termination_adjustment=NONE), with_leg(irs(), 1, adjustment=modified_following("DEFR"))),
    ("VIII 2.1.5.1(14)(b)", fixing(ois(currency="USD"), 0, centres=("USGS",)), fixing(ois(currency="USD"), 0, centres=("USNY",))),
    ("VIII 2.1.5.1(14)(b)", fra(), with_product(fixing(fra(), -2, centres=("GBLO",)), payment_adjustment=modified_following("GBLO"))),
    ("VIII 2.1.5.1(15)", with_legs(irs(), adjustment=Adjustment(convention="PRECEDING", centres=("EUTA",))), with_legs(irs(), adjustment=Adjustment(convention="MODPRECEDING", centres=("EUTA",)))),
    ("VIII 2.1.5.1(15)(iv)", with_leg(irs(), 1, adjustment=NONE, payment_adjustment=modified_following("EUTA")), with_leg(irs(), 1, adjustment=NONE)),
    ("VIII 2.1.5.1(15)(iv)", with_rate(fixing(irs(), -1), 2, reset_adjustment=NONE), with_rate(fixing(irs(), 0), 2, reset_adjustment=NONE)),
    ("VIII 2.1.5.1(16)", in_arrears(fra()), with_product(fra(), discounting="NONE")),
    ("VIII 2.1.5.1(16)", fra(), with_product(fra(), payment_date="2026-06-17")),
    ("VIII 2.1.5.1(16)", fra(tenor="12M", end=day("2027-06-18")), fra(tenor="12M", end=day("2027-06-21"))),
    ("VIII 2.1.5.1(16)", fra(tenor="1Y", start=day("2026-06-19"), end=day("2027-06-21")), None),
    ("VIII 2.1.5.1(16)", fra(end=day("2026-09-28")), fra(end=day("2026-09-29"))),
    ("VIII 2.1.5.1(16)", fra(), with_product(fra(), tenors=("3M", "6M"))),
    ("VIII 2.1.5.1(16)", fra(), fixing(fra(), -2, centres=("EUTA", "GBLO"))),
    ("VIII 2.1.5.1(17)", compounding(irs(), "straight"), compounding(irs(), leg=1)),
    ("VIII 2.1.5.1(17)", compounding(irs(currency="NOK", tenor="1M")), compounding(irs(tenor="2M"))),
    ("VIII 2.1.5.1(17)", compounding(irs(tenor="1Y")), compounding(irs(currency="PLN", tenor="1Y"))),
    ("VIII 2.1.5.1(17)", ois(), compounding(ois())),
    ("VIII 2.1.5.1(17)", with_leg(irs(), 1, frequency="1T"), with_rate(with_leg(irs(), 1, frequency="1T"), 1, compounded=True)),
    ("VIII 2.1.5.1(17)", with_legs(ois(start=day("2005-01-01")), frequency="1T"), with_legs(ois(start=day("2004-12-31")), frequency="1T")),
    ("VIII 2.1.5.1(18)", irs(), with_rate(irs(), 2, floor=0)),
    ("VIII 2.1.5.1(18)", zcis(), with_rate(zcis(), 2, cap="0.05")),
    ("VIII 2.1.5.1(19)", zcis(start=day("2026-03-18")), zcis(start=day("2026-03-19"))),
    ("VIII 2.1.5.1(19)", zcis(index="UK-RPI", start=day("2026-03-18")), zcis(index="UK-RPI", start=day("2026-03-19"))),
    ("VIII 2.1.5.1(19)", scis(start=day("2028-03-18")), None),
    ("VIII 2.1.5.1(22)", zcis(initial_level=None), scis(initial_level=None)),
    ("VIII 2.1.5.2(1)", irs(definitions=("2021 ISDA Definitions", "DRV")), irs(definitions=("ISDA1991",))),
    ("VIII 5.1.5.1(2)", ndf(currency="IDR"), ndf(currency="CNY")),
    ("VIII 5.1.5.1(2)", ndf(), with_product(ndf(), settlement_currency="EUR")),
    ("VIII 5.1.5.1(3)", ndf(notional="0.01"), ndf(notional="0.009")),
    ("VIII 5.1.5.1(3)", with_product(ndf(), reference_notional=830_000_001), with_product(ndf(), reference_notional=83_000_000)),
    ("VIII 5.1.5.1(4)(i)", valued("2026-06-19", "2026-06-23"), valued("2026-06-19", "2026-06-23", currency="BRL")),
    ("VIII 5.1.5.1(4)(i)", valued("2026-04-06", "2026-04-08"), valued("2026-10-02", "2026-10-06")),
    ("VIII 5.1.5.1(4)(ii)", valued("2026-03-17", "2026-03-19"), valued("2026-03-16", "2026-03-19")),
    ("VIII 5.1.5.1(4)(iii)", valued("2026-06-09", "2026-06-24"), valued("2026-06-09", "2026-06-25")),
    ("VIII 5.1.5.1(5)(i)", valued("2026-04-29", "2026-05-01"), valued("2026-06-17", "2026-06-19")),
    ("VIII 5.1.5.1(5)(iii)", valued("2028-03-16", "2028-03-20"), valued("2028-03-16", "2028-03-21")),
    ("VIII 5.1.5.1(6)", ndf(trade_date=day("2020-01-02")), ndf(trade_date=day("2026-03-17"))),
    ("VIII 5.1.5.1(7)", ndf(), ndf(parties=("BANKA", "BANKA"))),
    ("VIII 5.1.5.2(1)", ndf(definitions=("ISDA1998FX", "ISDA2006")), ndf(definitions=("ISDA2006",))),
    ("VIII 5.1.5.2(1)", with_product(ndf(), settlement_rate_option="INR.FBIL/INR01"), with_product(ndf(), settlement_rate_option="INR02")),
]  # fmt: skip


@pytest.mark.parametrize(
    ("clause", "inside", "outside"), BOUNDARIES, ids=[row[0] for row in BOUNDARIES]
)
def test_both_sides_of_a_boundary(broken, clause, inside, outside):
    assert broken(inside) == []
    assert outside is None or broken(outside) == [clause]


@pytest.mark.parametrize(
    ("trade", "clauses"),
    [
        (in_currency(with_rate(irs(), 2, index="USD-LIBOR-BBA"), "USD"), ["VIII 2.1.5.1(2)(i)", "VIII 2.1.5.1(8a)"]),
        (in_currency(ois(index="SEK-SWESTR-OIS Compound"), "SEK"), ["VIII 2.1.5.1(2)(iii)", "VIII 2.1.5.1(8a)"]),
        (in_currency(zcis(index="USA-CPI-U"), "USD"), ["VIII 2.1.5.1(2)(iv)", "VIII 2.1.5.1(8a)"]),
        (in_currency(scis(index="USA-CPI-U"), "USD"), ["VIII 2.1.5.1(2)(v)", "VIII 2.1.5.1(8a)"]),
        (with_rate(irs(), 2, tenor=None), ["VIII 1.2.3(1)3", "VIII 2.1.5.1(8a)"]),
        (with_leg(irs(), 2, day_count=None), ["VIII 1.2.3(1)3", "VIII 2.1.5.1(8b)"]),
        (with_rate(irs(), 1, rate=None), ["VIII 1.2.3(1)3", "VIII 2.1.5.1(9)"]),
        (with_leg(irs(), 1, day_count=None), ["VIII 1.2.3(1)3", "VIII 2.1.5.1(9)(ii)"]),
        (with_product(fra(), payment_date="2026-06-19"), ["VIII 2.1.5.1(9a)(c)", "VIII 2.1.5.1(16)"]),
        (with_rate(with_leg(zcis(), 1, frequency="1Y"), 1, compounded=False), ["VIII 2.1.5.1(3)(c)", "VIII 2.1.5.1(11)(e)"]),
        (with_rate(zcis(), 2, lag_months=None), ["VIII 1.2.3(1)3", "VIII 2.1.5.1(21)"]),
        (with_rate(scis(), 2, interpolation=None), ["VIII 1.2.3(1)3", "VIII 2.1.5.1(22)"]),
        (valued("2026-06-09", "2026-06-09"), ["VIII 5.1.5.1(4)(iii)", "VIII 5.1.5.1(5)(ii)"]),
        (
            with_rate(with_legs(irs(end=day("2096-03-18"), notional=0), adjustment=modified_following("XXXX")), 2, cap=1),
            ["VIII 2.1.5.1(4)(a)(i)", "VIII 2.1.5.1(12)", "VIII 2.1.5.1(14)(a)", "VIII 2.1.5.1(14)(b)", "VIII 2.1.5.1(18)"],
        ),
    ],
)  # fmt: skip
def test_every_broken_criterion_is_listed_in_the_order_of_the_rules(broken, trade, clauses):
    assert broken(trade) == clauses


@pytest.mark.parametrize("kind", BUILDERS)
def test_each_category_is_recognised_and_eligible(rulebook, broken, kind):
    """VIII 2.1.5.1(1), VIII 5.1.5.1(1)"""
    trade = BUILDERS[kind]()
    assert (product_type(trade.product, rulebook), broken(trade)) == (kind, [])


MAXIMUM_DAYS = [
    ("VIII 2.1.5.1(4)(a)(i)", irs, "EUR", 22_335),
    ("VIII 2.1.5.1(4)(a)(ii)", irs, "DKK NOK SEK", 11_375),
    ("VIII 2.1.5.1(4)(a)(iii)", irs, "PLN CZK HUF", 5_871),
    ("VIII 2.1.5.1(4)(b)(i)", basis, "PLN CZK HUF", 5_871),
    ("VIII 2.1.5.1(4)(b)(ii)", basis, "EUR", 22_335),
    ("VIII 2.1.5.1(4)(b)(iii)", basis, "USD", 18_675),
    ("VIII 2.1.5.1(4)(b)(iv)", basis, "DKK NOK", 11_375),
    ("VIII 2.1.5.1(4)(c)(i)", ois, "EUR", 22_335),
    ("VIII 2.1.5.1(4)(c)(ii)", ois, "CHF JPY", 11_375),
    ("VIII 2.1.5.1(4)(c)(iii)", ois, "GBP USD", 18_675),
    ("VIII 2.1.5.1(4)(c)(iv)", ois, "DKK", 4_050),
    ("VIII 2.1.5.1(4)(c)(v)", ois, "PLN", 5_871),
    ("VIII 2.1.5.1(4)(d)", fra, "EUR CZK DKK HUF NOK PLN SEK", 1_225),
]


@pytest.mark.parametrize(("clause", "build", "currencies", "days"), MAXIMUM_DAYS)
def test_maximum_remaining_term_in_days(broken, clause, build, currencies, days):
    for currency in currencies.split():
        trade = build(currency=currency)
        first_day = day("2026-09-18" if build is fra else "2031-03-18") - timedelta(days)
        assert broken(trade, first_day) == []
        assert broken(trade, first_day - timedelta(1)) == [clause]


def test_the_term_runs_to_the_adjusted_termination_date(rulebook):
    """VIII 2.1.5.1(4)(a)(iii): Saturday 12 April 2042 is 5,871 days away."""
    trade = irs(currency="CZK", start=day("2026-04-12"), end=day("2042-04-12"))
    (reason,) = assess(trade, TRADE_DATE, rulebook)
    assert reason.message == "Remaining term of 5,873 days exceeds 5,871 for CZK IRS."


@pytest.mark.parametrize(
    ("clause", "build", "index", "latest"),
    [
        ("VIII 2.1.5.1(4)(e)(i)", zcis, "FRCPIx", "2056-06-29"),
        ("VIII 2.1.5.1(4)(e)(ii)", zcis, "HICPxT", "2076-06-29"),
        ("VIII 2.1.5.1(4)(e)(iii)", zcis, "UK-RPI", "2076-06-29"),
        ("VIII 2.1.5.1(4)(f)(i)", scis, "FRCPIx", "2056-06-29"),
        ("VIII 2.1.5.1(4)(f)(ii)", scis, "HICPxT", "2076-06-29"),
        ("VIII 2.1.5.1(4)(f)(iii)", scis, "UK-RPI", "2076-06-29"),
    ],
)
def test_maximum_remaining_term_in_years_and_business_days(broken, clause, build, index, latest):
    for end, clauses in ((day(latest), []), (day(latest) + timedelta(1), [clause])):
        trade = build(index=index, start=end.replace(year=2025), end=end)
        assert broken(trade, day("2026-06-15")) == clauses


@pytest.mark.parametrize(
    ("currencies", "days"), [("CHF EUR GBP USD PLN", 1), ("JPY CZK DKK HUF NOK SEK", 2)]
)
def test_minimum_remaining_term(broken, currencies, days):
    """VIII 2.1.5.1(5): the swaps end on a Tuesday, and the FRAs pay on a Thursday."""
    for currency in currencies.split():
        if currency in TERM_INDICES:
            cases = [(irs(currency=currency), "2031-03-18"), (fra(currency=currency), "2026-06-18")]
        else:
            cases = [(ois(currency=currency), "2031-03-18")]
        for trade, end in cases:
            assert broken(trade, day(end) - timedelta(days)) == []
            assert broken(trade, day(end) - timedelta(days - 1)) == ["VIII 2.1.5.1(5)"]


@pytest.mark.parametrize(
    ("clause", "term"),
    [
        ("VIII 2.1.5.1(8)", "payer"),
        ("VIII 2.1.5.1(8c)", "frequency"),
        ("VIII 2.1.5.1(20)", "adjustment"),
    ],
)
def test_a_leg_cannot_be_built_without_its_payer_or_dates(clause, term):
    with pytest.raises(ValidationError, match=term):
        with_leg(irs(), 2, **{term: None})


def test_an_operator_changes_a_limit(rulebook_with):
    rulebook = rulebook_with(criteria="[maximum_terms.IRS.EUR]\ndays = 1000")
    (reason,) = assess(irs(), TRADE_DATE, rulebook)
    assert reason.clause == "VIII 2.1.5.1(4)(a)(i)"


def test_a_date_past_a_calendar_is_a_warning_and_no_refusal(rulebook, broken):
    """VIII 5.1.10"""
    assert calendar_warnings(valued("2026-12-31", "2027-01-05"), rulebook) == ()
    later = valued("2027-01-05", "2027-01-07")
    (warning,) = calendar_warnings(later, rulebook)
    assert (warning.clause, broken(later)) == ("VIII 5.1.10", [])
    assert "INMU is known until 2026-12-31" in warning.message
    assert calendar_warnings(irs(), rulebook) == ()
    assert "EUTA" in calendar_warnings(irs(end=day("2100-03-18")), rulebook)[0].message
