"""VIII 2.1.6(1) and VIII 5.1.6(1): values agree with QuantLib's instruments, or with the rule's
formula on QuantLib's curves, to a cent on 10 million: today and in shifted scenarios."""

import math
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from novare.formats.market.folder import read_market_files
from novare.formats.market.spec import MarketFile
from novare.products.amounts import payments
from novare.products.resolution import resolve
from novare.products.swap import Fee, FixedRate, Offset, Step, Stub
from novare.risk.margin import initial_margin
from novare.risk.snapshot import build_snapshot
from tests import markets, trades
from tests.markets import exposure_of
from tests.quantlib_pricing import THIRTY_360, day, quantlib_market, schedule
from tests.trades import END, START, TRADE_DATE, with_leg, with_legs, with_product, with_rate

SCENARIOS = (0, 411, 749, 750, 999)
N = 1e7
SEASONED = {"start": date(2024, 5, 31), "end": date(2044, 5, 31)}


@pytest.fixture
def market():
    with quantlib_market(markets.snapshot()) as market:
        yield market


def move(market, factor, scenario):
    changes = market.snapshot.scenarios.moves[factor].changes
    return np.zeros(changes.shape[1]) if scenario is None else changes[scenario].astype(float)


def quoted(name, instrument, tenor=None):
    key = (name, instrument, tenor)
    return next(
        float(quote.value)
        for quote in markets.market().quotes
        if (quote.curve, quote.instrument, quote.tenor) == key
    )


@pytest.fixture
def agrees(market, rulebook):
    def check(trade, price, currency="EUR", group="rates"):
        """`price` is an instrument, or a function of the scenario."""
        exposure = exposure_of(trade, market.snapshot, rulebook)
        values = {}
        for scenario in (None, *SCENARIOS):
            market.shift(scenario)
            values[scenario] = price(scenario) if callable(price) else price.NPV()
        assert exposure.unrounded_values[currency] == pytest.approx(values[None], abs=0.01)
        for scenario in SCENARIOS:
            profit = values[scenario] - values[None]
            if currency != "EUR":
                pair = f"EUR/{currency}"
                profit /= quoted(pair, "fx_spot") * math.exp(move(market, pair, scenario)[0])
            assert abs(profit) > 0.1
            assert exposure.profits[group][scenario] == pytest.approx(profit, abs=0.01)

    return check


def fixed_leg(dates, rates=(0.025,), notionals=(N,)):
    return ql.FixedRateLeg(dates, THIRTY_360, list(notionals), list(rates))


def term_leg(market, dates, tenor="6M", notionals=(N,), **terms):
    index = market.index(f"EUR-EURIBOR-{tenor}")
    return ql.IborLeg(list(notionals), dates, index, ql.Actual360(), **terms)


def annuity(market, dates, rate=0.025):
    return ql.CashFlows.npv(fixed_leg(dates, [rate]), market.handle("EUR-ESTR"), False)


@pytest.mark.parametrize("tenor", ["1M", "3M", "6M", "1Y"])
@pytest.mark.parametrize(
    ("start", "end"),
    [
        (START, END),
        (date(2024, 5, 31), date(2044, 5, 31)),
        (date(2028, 2, 29), date(2084, 2, 29)),
    ],
)
def test_irs(agrees, market, tenor, start, end):
    trade = with_rate(trades.irs(tenor=tenor, start=start, end=end), 2, spread=Decimal("-0.001"))
    swap = market.vanilla(start, end, 0.025, tenor, spread=-0.001)
    agrees(trade, swap)


@pytest.mark.parametrize(
    ("currency", "name", "discount"),
    [("CZK", "CZK-PRIBOR-6M", "CZK-CZEONIA"), ("PLN", "PLN-WIBOR-6M", "PLN-POLSTR")],
)
def test_irs_in_another_currency(agrees, market, currency, name, discount):
    index = market.index(name)
    fixed, floating = (schedule(START, END, each, index.fixingCalendar()) for each in ("1Y", "6M"))
    swap = ql.VanillaSwap(
        ql.Swap.Payer, N, fixed, 0.025, THIRTY_360, floating, index, 0, index.dayCounter()
    )
    agrees(trades.irs(currency=currency), market.priced(swap, discount), currency)


def test_amortising_with_stepped_rates_spreads_and_a_fee(agrees, market):
    def steps(*values):
        return tuple(Step(date=date(2027 + n, 3, 18), value=each) for n, each in enumerate(values))

    trade = with_legs(trades.irs(), notional_steps=steps(8_000_000, 5_000_000))
    trade = with_rate(trade, 1, rate_steps=steps("0.03"))
    trade = with_rate(trade, 2, spread_steps=steps("0.001", "0.002"))
    fee = Fee(payer="BANKA", receiver="BANKB", currency="EUR", amount=5e4, date=date(2027, 1, 5))
    fixed = fixed_leg(schedule(START, END, "1Y"), (0.025, 0.03), (N, 8e6, 5e6))
    floating = term_leg(
        market,
        schedule(START, END, "6M"),
        notionals=(N, N, 8e6, 8e6, 5e6),
        spreads=[0, 0, 0.001, 0.001, 0.002],
    )
    swap = ql.Swap([*fixed, ql.SimpleCashFlow(5e4, day(fee.date))], floating)
    agrees(with_product(trade, fees=(fee,)), market.priced(swap))


def test_a_payment_lag_and_an_unusual_fixing_offset(agrees, market):
    trade = with_leg(
        with_rate(trades.irs(), 2, fixing=Offset(days=0)), 2, payment_lag=Offset(days=2)
    )
    floating = term_leg(market, schedule(START, END, "6M"), fixingDays=[0], paymentLag=2)
    agrees(trade, market.priced(ql.Swap(fixed_leg(schedule(START, END, "1Y")), floating)))


@pytest.mark.parametrize("stated", ["tenor", "two tenors", "rate", "amount", "initial rate"])
def test_a_front_stub(agrees, market, stated):
    start, first = date(2026, 5, 4), date(2026, 9, 18)
    years = (first - start).days / 360
    three, six = (market.index(f"EUR-EURIBOR-{tenor}") for tenor in ("3M", "6M"))
    fixed, short, long = day(date(2026, 4, 29)), day(date(2026, 8, 4)), day(date(2026, 11, 4))
    weight = (day(first) - short) / (long - short)
    stub, rate = {
        "tenor": (Stub(tenors=("3M",)), lambda: three.fixing(fixed)),
        "two tenors": (
            Stub(tenors=("3M", "6M")),
            lambda: (1 - weight) * three.fixing(fixed) + weight * six.fixing(fixed),
        ),
        "rate": (Stub(rate="0.031"), lambda: 0.031),
        "amount": (Stub(amount=70_000), lambda: 70_000 / N / years),
        "initial rate": (None, lambda: 0.04),
    }[stated]
    trade = with_leg(trades.irs(start=start), 2, front_stub=stub, first_regular_date=first)
    if stub is None:
        trade = with_rate(trade, 2, initial_rate="0.04")
    rest = ql.Swap(
        fixed_leg(schedule(start, END, "1Y")), term_leg(market, schedule(first, END, "6M"))
    )
    market.priced(rest)
    discount = market.handle("EUR-ESTR").discount
    agrees(trade, lambda _: rest.NPV() + N * rate() * years * discount(day(first)))


def test_a_zero_coupon_swap_with_straight_compounding(agrees, market):
    start, end = date(2025, 2, 12), date(2035, 2, 12)
    trade = with_leg(trades.irs(start=start, end=end), 1, frequency="1T")
    trade = with_rate(trade, 1, compounded=True)
    trade = with_leg(trade, 2, payment_frequency="1T", compounding="straight")
    index = market.index("EUR-EURIBOR-6M")
    swap = ql.ZeroCouponSwap(
        ql.Swap.Payer, N, day(start), day(end), 0.025, THIRTY_360, index, ql.TARGET()
    )
    agrees(trade, market.priced(swap))


@pytest.mark.parametrize("method", ["straight", "flat", "none"])
def test_compounding_with_a_spread(agrees, market, method):
    """VIII 2.2.4(1)(b), VIII 2.2.4(1)(c): QuantLib's quarterly rates, compounded by ISDA's rule."""
    start, end = date(2025, 11, 12), date(2030, 11, 12)
    trade = with_rate(trades.irs(tenor="3M", start=start, end=end), 2, spread="0.004")
    trade = with_leg(trade, 2, payment_frequency="6M", compounding=method)
    coupons = list(
        map(ql.as_floating_rate_coupon, term_leg(market, schedule(start, end, "3M"), "3M"))
    )
    discount = market.handle("EUR-ESTR").discount

    def price(_):
        value = -annuity(market, schedule(start, end, "1Y"))
        for one, two in zip(coupons[::2], coupons[1::2], strict=True):
            first, second = (
                N * (each.rate() + 0.004) * each.accrualPeriod() for each in (one, two)
            )
            on_first = {"straight": two.rate() + 0.004, "flat": two.rate(), "none": 0}[method]
            value += (first + second + first * on_first * two.accrualPeriod()) * discount(
                two.date()
            )
        return value

    agrees(trade, price)


def test_a_fixed_leg_that_compounds_or_states_its_amounts(agrees, market):
    """VIII 2.2.3(1)(a) and VIII 2.2.3(1)(c)."""
    start, end = date(2026, 3, 18), date(2027, 3, 18)
    trade = trades.irs(start=start, end=end)
    floating = term_leg(market, schedule(start, end, "6M"))
    for terms, amount in [
        ({"rate": FixedRate(amount=240_000)}, 240_000),
        ({"frequency": "6M", "payment_frequency": "1Y", "compounding": "straight"}, 251_562.50),
    ]:
        swap = ql.Swap([ql.SimpleCashFlow(amount, day(end))], floating)
        agrees(with_leg(trade, 1, **terms), market.priced(swap))


def test_a_basis_swap(agrees, market):
    three, six = (schedule(*SEASONED.values(), tenor) for tenor in ("3M", "6M"))
    swap = ql.Swap(term_leg(market, three, "3M", spreads=[0.001]), term_leg(market, six))
    agrees(trades.basis(**SEASONED), market.priced(swap))


@pytest.mark.parametrize("start", [START, date(2025, 9, 18), date(2024, 9, 18)])
@pytest.mark.parametrize(
    "name", ["EUR-ESTR", "CHF-SARON", "DKK-DESTR", "GBP-SONIA", "USD-SOFR", "USD-EFFR"]
)
def test_ois(agrees, market, name, start):
    end = start.replace(year=2030)
    trade = with_rate(
        trades.ois(currency=name[:3], index=name, start=start, end=end), 2, spread="0.001"
    )
    days = ql.UnitedStates(ql.UnitedStates.FederalReserve) if name[:3] == "USD" else None
    agrees(trade, market.overnight(start, end, 0.02, name, calendar=days, spread=0.001), name[:3])


def test_an_overnight_period_from_a_holiday_to_a_holiday(agrees, market):
    """VIII 2.2.5(4): a first day that is no business day takes the rate of the one before."""
    start, end, paid = date(2026, 4, 5), date(2026, 6, 7), date(2026, 6, 9)
    trade = with_legs(
        trades.ois(start=start, end=end), termination_adjustment={"convention": "NONE"}
    )
    index = market.index("EUR-ESTR")

    def price(_):
        growth, since = 1, day(start)
        while since < day(end):
            until = min(ql.TARGET().advance(since, 1, ql.Days), day(end))
            growth *= (
                1 + index.fixing(ql.TARGET().adjust(since, ql.Preceding)) * (until - since) / 360
            )
            since = until
        return N * (growth - 1 - 0.02 * 63 / 360) * market.handle("EUR-ESTR").discount(day(paid))

    agrees(trade, price)


@pytest.mark.parametrize(
    "trade",
    [
        trades.ois(start=date(2025, 3, 13), end=date(2026, 3, 13)),
        with_leg(
            trades.irs(start=date(2025, 11, 4), end=date(2026, 3, 17)),
            2,
            front_stub=Stub(tenors=("3M", "6M")),
        ),
        trades.fra(start=date(2026, 3, 17), end=date(2026, 6, 17)),
        trades.zcis(start=date(2021, 3, 17), end=date(2026, 3, 17)),
        trades.ndf(valuation_date=date(2026, 3, 13), settlement_date=date(2026, 3, 17)),
    ],
    ids=["OIS", "interpolated stub", "FRA", "ZCIS", "NDF"],
)
def test_what_is_fully_fixed_is_worth_its_payment_discounted(market, rulebook, trade):
    """VIII 1.10.1: with the rate rounded as it is paid."""
    due = payments(resolve(trade.product, rulebook), market.snapshot.fixings, rulebook)
    currency = due[0].currency
    discount = market.handle({"EUR": "EUR-ESTR", "USD": "USD-SOFR"}[currency]).discount
    expected = sum(
        float(each.amount)
        * (1 if each.receiver == "BANKA" else -1)
        * discount(day(each.payment_date))
        for each in due
    )
    value = exposure_of(trade, market.snapshot, rulebook).unrounded_values[currency]
    assert abs(expected) > 100
    assert value == pytest.approx(expected, abs=0.01)


def test_an_fra(agrees, market):
    index, discount = market.index("EUR-EURIBOR-3M"), market.handle("EUR-ESTR")
    fra = ql.ForwardRateAgreement(
        index, day(date(2026, 6, 18)), ql.Position.Long, 0.021, N, discount
    )
    agrees(trades.fra(), fra)


@pytest.mark.parametrize("discounting", ["AFMA", "NONE"])
def test_an_fra_with_other_discounting(agrees, market, discounting):
    index, discount = market.index("EUR-EURIBOR-3M"), market.handle("EUR-ESTR").discount

    def price(_):
        floating, fixed = (
            rate * 92 / 360 for rate in (index.fixing(day(date(2026, 6, 16))), 0.021)
        )
        share = floating - fixed if discounting == "NONE" else 1 / (1 + fixed) - 1 / (1 + floating)
        return N * share * discount(day(date(2026, 6, 18)))

    agrees(with_product(trades.fra(), discounting=discounting), price)


def level(market, year, month, scenario):
    """HICPxT from the quotes alone. They start from December's level, and January's is the last."""
    published = markets.market().fixings
    levels = next(each.values for each in published if each.index == "HICPxT")
    if date(year, month, 1) in levels:
        return float(levels[date(year, month, 1)])
    base, terms = float(levels[date(2025, 12, 1)]), (1, 2, 3, 5, 7, 10)
    logs = [math.log(base * (1 + quoted("HICPxT", "swap", f"{n}Y")) ** n) for n in terms]
    months = (year - 2025) * 12 + month - 12
    nodes = [1, *(12 * n for n in terms)], [math.log(levels[date(2026, 1, 1)]), *logs]
    years = (date(year, month, 1) - date(2026, 1, 1)).days / 365
    shift = np.interp(years, (1, 2, 5, 10, 30), move(market, "HICPxT", scenario))
    return math.exp(np.interp(months, *nodes) + shift * years)


@pytest.mark.parametrize("interpolation", ["none", "linear"])
@pytest.mark.parametrize("start", [START, date(2023, 7, 18)])
def test_a_zcis_against_quantlibs_own(agrees, market, interpolation, start):
    """VIII 2.2.4(4). QuantLib gets the expected levels as a curve with a node in every month."""
    end = start.replace(year=2031)
    trade = with_rate(trades.zcis(start=start, end=end), 2, interpolation=interpolation)
    months = [date(year, month, 1) for year in range(2026, 2033) for month in range(1, 13)]
    handle = ql.RelinkableZeroInflationTermStructureHandle()
    index = ql.EUHICPXT(handle)
    for month, value in market.snapshot.fixings["HICPxT"].items():
        index.addFixing(day(month), float(value))
    swap = ql.ZeroCouponInflationSwap(
        ql.Swap.Receiver,
        N,
        day(start),
        day(end),
        ql.TARGET(),
        ql.ModifiedFollowing,
        THIRTY_360,
        0.02,
        index,
        ql.Period("3M"),
        ql.CPI.Linear if interpolation == "linear" else ql.CPI.Flat,
    )
    market.priced(swap)

    def price(scenario):
        first, *later = (level(market, month.year, month.month, scenario) for month in months)
        rates = [(each / first) ** (12 / n) - 1 for n, each in enumerate(later, 1)]
        nodes = list(map(day, months)), [rates[0], *rates]
        handle.linkTo(ql.ZeroInflationCurve(day(TRADE_DATE), *nodes, ql.Monthly, THIRTY_360))
        return swap.NPV()

    agrees(trade, price)


def test_a_zcis_at_its_quote_is_worth_nothing(market, rulebook):
    trade = trades.zcis(index="UK-RPI", rate=str(quoted("UK-RPI", "swap", "5Y")))
    trade = with_rate(trade, 2, lag_months=2)
    assert exposure_of(trade, market.snapshot, rulebook).values == {"GBP": 0}


def test_an_scis(agrees, market):
    dates = schedule(START, END, "1Y")
    discount = market.handle("EUR-ESTR").discount

    def price(scenario):
        levels = [128.5, *(level(market, year, 12, scenario) for year in range(2026, 2031))]
        rises = [N * (levels[n] / levels[n - 1] - 1) * discount(dates[n]) for n in range(1, 6)]
        return sum(rises) - annuity(market, dates, 0.02 - 0.001)

    agrees(with_rate(trades.scis(), 2, spread="0.001"), price)


def test_an_ndf(agrees, market):
    """VIII 5.2.1(1)(a). The three-month forward, from spot on 18 March, is fixed on 16 June."""
    paid = date(2026, 6, 18)
    trade = trades.ndf(
        currency="KRW", rate="1390", valuation_date=date(2026, 6, 16), settlement_date=paid
    )
    discount = market.handle("USD-SOFR").discount

    def price(scenario):
        rate = quoted("USD/KRW", "fx_forward", "3M") * math.exp(
            move(market, "USD/KRW", scenario)[0]
        )
        return -N * (1 - 1390 / rate) * discount(day(paid))

    agrees(trade, price, "USD", "ndf")


def test_a_seasoned_swap_on_the_real_market_of_30_december_2019(corpus, rulebook):
    files = corpus / "market"
    real = read_market_files(
        [
            MarketFile(
                path=files / "quotes/ore_market_20191230.txt",
                eur_overnight="EONIA",
                points_per_unit={"USD/TWD": 1},
            ),
            MarketFile(path=files / "curves/eur_ecb_aaa_spot.csv", name="EUR", unit="percent"),
            MarketFile(path=files / "fixings/euribor_1998_2021.csv"),
        ]
    )
    snapshot = build_snapshot(real, rulebook)
    assert len(snapshot.scenarios.days) == 1000
    assert not [line for line in snapshot.warnings if "curve EUR-" in line]
    start, end = date(2015, 3, 6), date(2025, 3, 6)
    exposure = exposure_of(trades.irs(start=start, end=end, rate="0.007"), snapshot, rulebook)
    with quantlib_market(snapshot) as market:
        assert market.vanilla(date(2020, 1, 2), date(2030, 1, 2), 0).fairRate() == pytest.approx(
            0.002041, abs=1e-10
        )
        swap = market.vanilla(start, end, 0.007)
        value = swap.NPV()
        losses = []
        for scenario in range(1000):
            market.shift(scenario)
            losses.append(value - swap.NPV())
    assert float(exposure.values["EUR"]) == pytest.approx(value, abs=0.01)
    # The 99.5% quantiles: the 4th worst of 750 days, and the 13th worst of 2,520.
    expected = max(sorted(losses[:750])[-4], sorted(losses[750:])[-13])
    assert float(initial_margin(exposure, rulebook).total) == pytest.approx(expected, abs=0.01)
