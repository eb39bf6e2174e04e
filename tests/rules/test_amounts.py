import csv
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import pytest

from novare.conventions.calendars import UnresolvableError
from novare.conventions.money import round_amount, round_rate
from novare.formats.market.files import read_fixings
from novare.products.amounts import payments, period_amounts
from novare.products.floating_rates import inflation_level, overnight_growth, overnight_rate
from novare.products.leg_rates import reference_months
from novare.products.resolution import resolve
from novare.products.swap import Adjustment, Fee, Offset, Step, Stub
from novare.rulebook.indices import find_index
from tests import trades
from tests.trades import with_leg, with_legs, with_product, with_rate

D = Decimal
day = date.fromisoformat


def fixings(**series):
    """Keywords are short names with `_` for `-`; values are by ISO date."""
    return {
        name.replace("_", "-"): {day(each): D(value) for each, value in values.items()}
        for name, values in series.items()
    }


@pytest.fixture
def periods(rulebook):
    def of(trade, leg, known=None, cleared=True):
        resolved = resolve(trade.product, rulebook, cleared=cleared)
        return [each for each in period_amounts(resolved, known or {}, rulebook) if each.leg == leg]

    return of


@pytest.fixture
def paid(rulebook):
    return lambda trade, known=None, **span: payments(
        resolve(trade.product, rulebook), known or {}, rulebook, **span
    )


@pytest.mark.parametrize(
    ("rate", "rounded"),
    [
        ("0.09876541", "0.0987654"),
        ("0.09876545", "0.0987655"),
        ("-0.09876541", "-0.0987654"),
        ("-0.09876545", "-0.0987655"),
    ],
)
def test_rounding_of_percentages(rate, rounded):
    """VIII 1.10.1(aa)"""
    assert str(round_rate(D(rate))) == rounded


@pytest.mark.parametrize(
    ("amount", "currency", "rounded"),
    [
        ("0.674", "EUR", "0.67"),
        ("0.675", "EUR", "0.68"),
        ("0.665", "USD", "0.67"),
        ("-0.675", "EUR", "-0.68"),
        ("-0.001", "EUR", "0.00"),
        ("10.99", "JPY", "10"),
        ("-10.99", "JPY", "-10"),
        ("10.5", "HUF", "11"),
        ("-10.5", "HUF", "-11"),
        ("10.49", "HUF", "10"),
    ],
)
def test_rounding_of_amounts(amount, currency, rounded):
    """VIII 1.10.2, VIII 1.7(12)"""
    assert str(round_amount(D(amount), currency)) == rounded


def test_fixed_amounts_follow_their_steps_and_may_be_negative(periods):
    """VIII 2.2.3(1)(b), VIII 2.2.3(2)"""
    trade = trades.irs(start=day("2026-06-15"), end=day("2028-06-15"))
    trade = with_leg(trade, 1, notional_steps=(Step(date="2027-06-15", value=4_000_000),))
    trade = with_rate(trade, 1, rate_steps=(Step(date="2027-06-15", value="-0.001"),))
    assert [(each.amount, each.clause) for each in periods(trade, 1)] == [
        (250_000, "VIII 2.2.3(1)(b)"),
        (-4_000, "VIII 2.2.3(1)(b)"),
    ]


def test_a_half_cent_behind_a_recurring_year_fraction_rounds_up(periods):
    """VIII 1.10.2(1)(b): 1,000.50 x 3% x 120 / 360 is 10.005."""
    trade = trades.irs(
        start=day("2026-06-15"), end=day("2026-10-15"), notional="1000.5", rate="0.03"
    )
    assert periods(trade, 1)[0].amount == D("10.01")


def test_a_specified_amount_is_paid_once_for_each_payment(paid):
    """VIII 2.2.3(1)(a)"""
    trade = with_leg(
        with_rate(trades.irs(), 1, rate=None, amount=440_000), 1, payment_frequency="1T"
    )
    fixed = [(each.amount, each.clause) for each in paid(trade) if each.leg == 1]
    assert fixed == [(440_000, "VIII 2.2.3(1)(a)")]


def test_a_floating_amount_and_the_fixing_that_the_next_one_lacks(periods):
    """VIII 2.2.4(1)(a), VIII 2.2.5(3)"""
    trade = trades.irs(start=day("2026-12-23"), end=day("2027-12-23"))
    first, second = periods(trade, 2, fixings(EUR_EURIBOR_6M={"2026-12-21": "0.02113"}))
    assert (first.fixing_date, first.amount) == (day("2026-12-21"), D("106823.89"))
    assert (second.rate, second.amount) == (None, None)
    assert str(second.missing) == "EUR-EURIBOR-6M of 2027-06-21"


def test_a_negative_rate_or_spread_reverses_the_payment(periods):
    """VIII 2.2.4(2): 10m x -0.36% x 182 / 360."""
    trade = with_rate(
        trades.irs(start=day("2026-12-23"), end=day("2027-12-23")), 2, spread="-0.0036"
    )
    assert periods(trade, 2, fixings(EUR_EURIBOR_6M={"2026-12-21": "0"}))[0].amount == -18_200


@pytest.mark.parametrize(("index", "fixed"), [("DKK-CIBOR", 18), ("DKK-CIBOR2", 16)])
def test_the_matrix_gives_the_fixing_day(periods, index, fixed):
    """VIII 2.2.5(1)"""
    trade = with_rate(trades.irs(currency="DKK"), 2, index=index)
    assert periods(trade, 2)[0].missing == ("DKK-CIBOR-6M", date(2026, 3, fixed))


@pytest.mark.parametrize(
    ("method", "total", "clause"),
    [
        # 10m x 4.1% / 4 is 102,500, and then 10,102,500 x 5.1% / 4.
        ("straight", "231306.88", "VIII 2.2.4(1)(b)"),
        # 102,500, and 10m x 5.1% / 4, and 102,500 x 5% / 4.
        ("flat", "231281.25", "VIII 2.2.4(1)(c)"),
        ("none", "230000.00", "VIII 2.2.4(1)(a)"),
    ],
)
def test_compounding(paid, method, total, clause):
    trade = trades.irs(start=day("2026-06-15"), end=day("2026-12-15"), tenor="3M")
    trade = with_leg(trade, 2, payment_frequency="6M", compounding=method, day_count="30/360")
    trade = with_rate(trade, 2, spread="0.001")
    known = fixings(EUR_EURIBOR_3M={"2026-06-11": "0.04", "2026-09-11": "0.05"})
    assert paid(trade, known)[1][4:7] == (day("2026-12-15"), D(total), clause)
    del known["EUR-EURIBOR-3M"][day("2026-06-11")]
    assert paid(trade, known)[1][5:8] == (None, clause, ("EUR-EURIBOR-3M", day("2026-06-11")))


@pytest.mark.parametrize(
    ("stub", "three_months", "rate"),
    [
        # The stub has 122 days, 3M has 92 and 6M has 183: 30/91 of the way.
        (Stub(tenors=("6M", "3M")), "0.02", "0.02033"),
        (Stub(tenors=("3M", "6M")), "0.0200100", "0.02034"),
        (Stub(tenors=("3M", "6M")), "0.0200001", "0.0203297"),
        (Stub(tenors=("3M",)), "0.02", "0.02"),
        (Stub(rate="0.0199"), "0.02", "0.0199"),
    ],
)
def test_a_stub_takes_its_own_rate(periods, stub, three_months, rate):
    """VIII 2.2.5(7), VIII 1.10.1(bb)"""
    trade = with_leg(trades.irs(start=day("2026-06-15"), end=day("2027-04-15")), 2, front_stub=stub)
    known = fixings(
        EUR_EURIBOR_3M={"2026-06-11": three_months}, EUR_EURIBOR_6M={"2026-06-11": "0.021"}
    )
    assert periods(trade, 2, known)[0].rate == D(rate)


def test_sofr_has_no_fixing_on_good_friday_and_the_day_before_covers_it(periods):
    """VIII 2.2.5(4), VIII 2.2.7"""
    trade = trades.ois(currency="USD", start=day("2023-04-07"), end=day("2023-04-12"))
    known = fixings(USD_SOFR={"2023-04-06": "0.05", "2023-04-10": "0.04", "2023-04-11": "0.03"})
    assert periods(trade, 2, known)[0].rate == D("0.0440065")
    del known["USD-SOFR"][day("2023-04-10")]
    assert periods(trade, 2, known)[0].missing == ("USD-SOFR", day("2023-04-10"))


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        # Two days at r give r + r x r / (2 x basis): 8.0008889% on 360, and 8.0008767% on 365.
        ("EUR-ESTR", "0.080009"),
        ("CHF-SARON", "0.080009"),
        ("DKK-DESTR", "0.080009"),
        ("GBP-SONIA", "0.080009"),
        ("PLN-POLSTR", "0.080009"),
        ("JPY-TONA", "0.0800088"),
        ("USD-SOFR", "0.0800089"),
        ("USD-EFFR", "0.0800089"),
    ],
)
def test_each_overnight_index_has_its_basis_and_rounding(rulebook, name, rate):
    """VIII 2.2.5(1), VIII 2.2.5(4)"""
    index, start = find_index(rulebook, name), day("2026-06-09")
    known = {name: {start: D("0.08"), start + timedelta(1): D("0.08")}}
    assert overnight_rate(index, start, start + timedelta(2), known, rulebook) == D(rate)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_compounded_rate_that_ends_in_a_half_rounds_away_from_zero(rulebook, sign):
    """VIII 1.10.1(aa)"""
    index, start = find_index(rulebook, "CHF-SARON"), day("2026-06-09")
    for millionths in range(1, 20):
        known = {"CHF-SARON": {start: sign * (millionths - D("0.5")) / 10**6}}
        rate = overnight_rate(index, start, start + timedelta(1), known, rulebook)
        assert rate * 10**6 == sign * millionths


@pytest.mark.parametrize(
    ("in_arrears", "discounting", "amount"),
    [
        # 10m x (3.6% - 2.1%) x 92 / 360 is 38,333.33, and 1 + 3.6% x 92 / 360 is 1.0092.
        (False, "ISDA", "37983.88"),
        (True, "NONE", "38333.33"),
        (True, "ISDA", "38333.33"),
        (False, "AFMA", "37781.12"),
    ],
)
def test_fra_amount(paid, in_arrears, discounting, amount):
    """VIII 2.1.5.1(16), VIII 2.2.1(7)(b)"""
    due = day("2026-09-18" if in_arrears else "2026-06-18")
    trade = with_product(trades.fra(), payment_date=due, discounting=discounting)
    (payment,) = paid(trade, fixings(EUR_EURIBOR_3M={"2026-06-16": "0.036"}))
    assert (payment.payer, payment.payment_date, payment.amount) == ("BANKB", due, D(amount))


def test_a_linear_inflation_level_is_weighted_by_its_own_month():
    """VIII 2.2.4(4)"""
    months = reference_months(day("2021-02-10"), 3, linear=True)
    assert months[1] == (day("2020-12-01"), Fraction(9, 28))
    known = fixings(UK_RPI={"2020-11-01": "293.5", "2020-12-01": "295.4"})
    assert round(inflation_level("UK-RPI", months, known), 6) == D("294.110714")


@pytest.mark.parametrize(("initial_level", "floating"), [(None, 1_250_000), ("108", 2_500_000)])
def test_zcis_compounds_over_the_years_of_the_contract(paid, initial_level, floating):
    """VIII 2.2.3(1)(b), VIII 2.2.4(4): 1.02 ^ 5 is 1.1040808032. The end is a Saturday."""
    trade = trades.zcis(start=day("2026-03-15"), end=day("2031-03-15"), initial_level=initial_level)
    known = fixings(HICPxT={"2025-12-01": "120", "2030-12-01": "135"})
    assert [each.amount for each in paid(trade, known)] == [D("1040808.03"), floating]


def test_zcis_in_annual_periods_is_the_same_swap(paid):
    """VIII 2.1.5.1(3)(c)"""
    trade = with_legs(
        with_rate(trades.zcis(), 1, compounded=False), frequency="1Y", payment_frequency="1T"
    )
    assert [each.amount for each in paid(trade)] == [D("1040808.03"), None]


def test_scis_pays_the_performance_of_each_period_and_its_spread(periods):
    """VIII 2.1.5.1(3)(d)"""
    trade = trades.scis(start=day("2026-06-15"), end=day("2028-06-15"), initial_level="100")
    known = fixings(HICPxT={"2027-03-01": "102", "2028-03-01": "100.98"})
    amounts = [each.amount for each in periods(with_rate(trade, 2, spread="0.001"), 2, known)]
    assert amounts == [210_000, -90_000]


@pytest.mark.parametrize(
    ("rate", "amount"), [("83.50", "59880.24"), ("84", "119047.62"), ("80", "-375000")]
)
def test_a_fixed_ndf_is_one_amount_in_dollars(paid, rate, amount):
    """VIII 5.2.1(1)(a)"""
    known = {"USD/INR": {day("2026-06-09"): D(rate), day("2026-06-10"): D(99)}}
    (payment,) = paid(trades.ndf(), known)
    assert payment[1:6] == ("BANKA", "BANKB", "USD", day("2026-06-11"), D(amount))


def test_fixings_that_compound_beyond_reason_are_named(periods):
    known = {"EUR-ESTR": {trades.START + timedelta(days): D(10**17) for days in range(400)}}
    with pytest.raises(UnresolvableError, match="check the rates and fixings"):
        periods(trades.ois(), 2, known)


def test_an_ndf_rate_of_zero_is_named(paid):
    with pytest.raises(UnresolvableError, match="USD/INR rate 0 is not above zero"):
        paid(trades.ndf(), {"USD/INR": {day("2026-06-09"): D(0)}})


@pytest.mark.parametrize(
    ("valued", "due", "settled"),
    [
        ("2026-04-29", "2026-05-01", "2026-05-04"),
        # Valued over Easter, so the amount is calculated on 7 April and paid after that.
        ("2026-04-06", "2026-04-08", "2026-04-08"),
        ("2026-04-06", "2026-04-07", "2026-04-08"),
        ("2026-04-03", "2026-04-07", "2026-04-08"),
    ],
)
def test_an_ndf_waits_for_target(rulebook, valued, due, settled):
    """VIII 5.2.1(4), VIII 5.2.1(5)"""
    trade = trades.ndf(currency="KRW", valuation_date=day(valued), settlement_date=day(due))
    ndf = resolve(trade.product, rulebook)
    assert (ndf.valuation_date, ndf.payment_date) == (day(valued), day(settled))


def test_a_cleared_payment_waits_for_target(periods):
    """VIII 2.2.1(4): 1 May 2026 is a business day in London, and TARGET is shut."""
    trade = trades.ois(currency="GBP", start=day("2025-04-29"), end=day("2026-04-29"))
    assert periods(trade, 1, cleared=False)[0].payment_date == day("2026-05-01")
    assert periods(trade, 1)[0].payment_date == day("2026-05-04")


@pytest.mark.parametrize(("lag", "agreed", "due"), [(1, 4, 5), (2, 5, 5)])
def test_both_legs_wait_for_a_fixing_published_while_target_is_shut(periods, lag, agreed, due):
    """VIII 2.2.1(4): the last SOFR is published on Friday 1 May 2026."""
    trade = trades.ois(currency="USD", start=day("2025-05-01"), end=day("2026-05-01"))
    trade = with_legs(trade, payment_lag=Offset(days=lag))
    assert periods(trade, 2, cleared=False)[0].payment_date == date(2026, 5, agreed)
    assert [periods(trade, leg)[0].payment_date for leg in (1, 2)] == [date(2026, 5, due)] * 2


def test_a_payment_is_adjusted_though_its_period_is_not(periods):
    """VIII 2.3(2), VIII 2.1.5.1(11)"""
    paying = trades.modified_following("EUTA")
    trade = with_leg(
        trades.irs(), 1, adjustment=Adjustment(convention="NONE"), payment_adjustment=paying
    )
    second = periods(trade, 1)[1]
    assert (second.end, second.payment_date) == (day("2028-03-18"), day("2028-03-20"))


def test_fees_are_payments_and_a_span_of_days_selects_them(paid):
    """VIII 2.2.1(1)"""
    fee = Fee(payer="BANKB", receiver="BANKA", currency="EUR", amount="100.005", date="2026-04-03")
    trade = with_product(trades.irs(), fees=(fee,))
    (payment,) = paid(trade, since=day("2026-04-07"), until=day("2026-04-07"))
    assert payment[:6] == (None, "BANKB", "BANKA", "EUR", day("2026-04-07"), D("100.01"))
    assert not paid(trade, since=day("2026-04-08"), until=day("2026-09-17"))


def test_an_ineligible_swap_has_cash_flows_too(periods):
    trade = with_legs(trades.irs(), currency="AUD", adjustment=trades.modified_following("AUSY"))
    trade = with_rate(trade, 2, index="AUD-BBR-BBSW", fixing=Offset(days=0), cap="0.03")
    assert periods(trade, 2, fixings(AUD_BBR_BBSW_6M={"2026-03-18": "0.04"}))[0].rate == D("0.03")


def test_legs_that_differ_only_in_economics_share_one_schedule(rulebook):
    one, other = (
        resolve(each.product, rulebook)
        for each in (trades.irs(), trades.irs(rate="0.01", notional=5))
    )
    assert one.legs[0].schedule is other.legs[0].schedule


def published(corpus, name, file):
    series = read_fixings(name, corpus / "market" / file)
    return {name: next(each.values for each in series if each.index == name)}


@pytest.mark.parametrize(
    ("name", "rates", "levels", "wrong_days"),
    [
        ("EUR-ESTR", "estr", "estr_index_and_averages", []),
        ("GBP-SONIA", "sonia", "sonia_index", [date(2023, 2, 14)]),
    ],
)
def test_compounding_reproduces_the_published_index(
    rulebook, corpus, name, rates, levels, wrong_days
):
    """VIII 2.2.5(4)"""
    known = published(corpus, name, f"fixings/{rates}.csv")
    (theirs,) = published(corpus, f"{name}-INDEX", f"compounded/{levels}.csv").values()
    index, level, different = find_index(rulebook, name), D(100), []
    for start, end in pairwise(sorted(theirs)):
        level *= overnight_growth(index, start, end, known, rulebook)
        if round(level, 8) != theirs[end]:
            different.append(end)
    assert (len(theirs) > 1600, different) == (True, wrong_days)


def test_compounding_reproduces_every_published_saron_average(rulebook, corpus):
    """VIII 2.2.5(4)"""
    known = published(corpus, "CHF-SARON", "fixings/saron_hsrron.csv")
    index = find_index(rulebook, "CHF-SARON")
    text = (corpus / "market/compounded/saron_3m.csv").read_text()
    rows = list(csv.DictReader(text.splitlines(), delimiter=";"))
    assert len(rows) == 6566
    for row in rows:
        start, end = (
            date(*map(int, row[key].split(".")[::-1])) for key in ("start_date", "end_date")
        )
        assert overnight_rate(index, start, end, known, rulebook) * 100 == D(row["value"]), row
