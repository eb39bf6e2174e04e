"""VIII 2.1.6(1): curves give back their quotes, and a snapshot builds what it can."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from decimal import Decimal

import pytest
import QuantLib as ql  # noqa: N813

from novare.conventions.values import BadInputError
from novare.risk.errors import CannotValueError
from novare.risk.market import History, Market, Quote
from novare.risk.snapshot import Snapshot, build_snapshot
from novare.risk.synthetic import synthetic_market
from tests import markets, trades
from tests.markets import exposure_of, with_fixing, without_history, without_quotes
from tests.quantlib_pricing import day, quantlib_market, schedule
from tests.trades import START, TRADE_DATE

EURIBOR = "EUR-EURIBOR-6M"


def with_quotes(market, *quotes):
    return market.model_copy(update={"quotes": (*market.quotes, *quotes)})


def quotes_of(curve):
    return [quote for quote in markets.market().quotes if quote.curve == curve]


def test_the_whole_synthetic_market_builds():
    snapshot = markets.snapshot()
    assert snapshot.warnings == ()
    assert set(snapshot.curves) == {quote.curve for quote in markets.market().quotes}
    assert (snapshot.as_of, len(snapshot.scenarios.days)) == (TRADE_DATE, 1000)


@pytest.mark.parametrize(
    ("curve", "spot_days", "lag"),
    [("EUR-ESTR", 2, 1), ("GBP-SONIA", 0, 0), ("USD-SOFR", 2, 2), ("JPY-TONA", 2, 2)],
)
def test_an_overnight_curve_reprices_its_swaps(curve, spot_days, lag):
    with quantlib_market(markets.snapshot()) as market:
        index = market.index(curve)
        index.clearFixings()
        for quote in quotes_of(curve):
            swap = ql.MakeOIS(
                ql.Period(quote.tenor),
                index,
                0.0,
                settlementDays=spot_days,
                paymentLag=lag,
                telescopicValueDates=True,
            )
            assert swap.fairRate() == pytest.approx(float(quote.value), abs=1e-10)


@pytest.mark.parametrize("tenor", ["1M", "3M", "6M", "1Y"])
def test_a_forecast_curve_reprices_its_deposit_and_swaps(tenor):
    with quantlib_market(markets.snapshot()) as market:
        index = market.index(f"EUR-EURIBOR-{tenor}")
        index.clearFixings()
        deposit, *swaps = quotes_of(f"EUR-EURIBOR-{tenor}")
        assert index.fixing(day(TRADE_DATE)) == pytest.approx(float(deposit.value), abs=1e-10)
        for quote in swaps:
            end = START.replace(year=START.year + int(quote.tenor[:-1]))
            swap = market.vanilla(START, end, 0, tenor)
            assert swap.fairRate() == pytest.approx(float(quote.value), abs=1e-10)


@pytest.mark.parametrize(
    ("curve", "against"),
    [
        ("EUR-EURIBOR-3M", EURIBOR),
        ("EUR-EURIBOR-3M", "EUR-ESTR"),
        ("USD-EFFR", "USD-SOFR"),
    ],
)
def test_a_curve_reprices_its_basis_swap(rulebook, curve, against):
    quote = Quote(curve=curve, instrument="basis", tenor="5Y", against=against, value="-0.0007")
    given = with_quotes(without_quotes(markets.market(curve[:3]), curve), quote)
    with quantlib_market(build_snapshot(given, rulebook)) as market:
        days = market.index(curve).fixingCalendar()

        def leg(name, spread):
            index = market.index(name)
            index.clearFixings()
            if curve[:3] == "USD":
                dates = schedule(START, trades.END, "1Y", days)
                return ql.OvernightLeg([1e7], dates, index, spreads=[spread], paymentLag=2)
            if name == "EUR-ESTR":
                return ql.OvernightLeg([1e7], schedule(START, trades.END, "3M"), index)
            return ql.IborLeg(
                [1e7], schedule(START, trades.END, name[-2:]), index, spreads=[spread]
            )

        swap = ql.Swap(leg(curve, -0.0007), leg(against, 0.0))
        discount = "USD-SOFR" if curve[:3] == "USD" else "EUR-ESTR"
        assert market.priced(swap, discount).NPV() == pytest.approx(0, abs=0.01)


def test_an_fra_is_repriced_and_a_second_quote_for_one_day_is_named(rulebook):
    fras = [
        Quote(curve=EURIBOR, instrument="fra", start=start, tenor="6M", value="0.04")
        for start in ("3M", "18M")
    ]
    snapshot = build_snapshot(with_quotes(markets.market("EUR"), *fras), rulebook)
    assert snapshot.warnings == (
        f"The 6M fra of {EURIBOR} is not used: another quote also ends on 2028-03-20.",
    )
    with quantlib_market(snapshot) as market:
        assert market.index(EURIBOR).fixing(day(date(2026, 6, 16))) == pytest.approx(
            0.04, abs=1e-10
        )


def test_an_operators_holiday_moves_the_curves_dates(rulebook_with):
    rulebook = rulebook_with(calendars="[centres.EUTA]\nholidays = [2026-09-18]\n")
    nodes = build_snapshot(markets.market("EUR"), rulebook).curves[EURIBOR].nodes
    assert date.fromordinal(nodes[1]) == date(2026, 9, 21)


def test_the_same_market_in_any_order_gives_the_same_snapshot(rulebook):
    market = markets.market("EUR", "INR")
    turned = {name: getattr(market, name)[::-1] for name in ("quotes", "fixings", "histories")}
    other = build_snapshot(market.model_copy(update=turned), rulebook)
    assert other.to_bytes() == markets.snapshot("EUR", "INR").to_bytes()
    changed = with_fixing(market, EURIBOR, TRADE_DATE, Decimal("0.05"))
    assert build_snapshot(changed, rulebook).id != other.id


def test_nothing_after_its_day_reaches_a_snapshot(rulebook):
    market, later = markets.market("EUR"), synthetic_market(date(2026, 5, 29), ["EUR"])

    def extended(series, others, field):
        return tuple(
            each.model_copy(
                update={
                    field: getattr(each, field)
                    | {
                        day: v
                        for day, v in getattr(other, field).items()
                        if day >= date(2026, 3, 1)
                    }
                }
            )
            for each, other in zip(series, others, strict=True)
        )

    longer = {
        "fixings": extended(market.fixings, later.fixings, "values"),
        "histories": extended(market.histories, later.histories, "rows"),
    }
    assert max(longer["histories"][0].rows) == later.as_of
    assert (
        build_snapshot(market.model_copy(update=longer), rulebook).id == markets.snapshot("EUR").id
    )


def test_snapshots_of_different_days_can_be_built_on_threads_at_once(rulebook):
    given = [synthetic_market(TRADE_DATE + timedelta(7 * n), ["GBP"]) for n in range(6)]
    before = ql.Settings.instance().evaluationDate
    alone = [build_snapshot(market, rulebook).id for market in given]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(lambda market: build_snapshot(market, rulebook).id, given)) == alone
    assert ql.Settings.instance().evaluationDate == before


def test_a_stored_snapshot_values_the_same_and_fits_a_kafka_record(rulebook):
    snapshot = markets.snapshot()
    record = snapshot.to_bytes()
    loaded = Snapshot.from_bytes(record)
    assert len(record) < 700_000
    assert (loaded.id, loaded.fixings) == (snapshot.id, snapshot.fixings)
    for build in trades.BUILDERS.values():
        assert exposure_of(build(), loaded, rulebook) == exposure_of(build(), snapshot, rulebook)


def test_a_damaged_or_newer_record_is_refused():
    record = markets.snapshot("EUR").to_bytes()
    for damaged in (b"", record[:-9], record[:500] + b"\0" * 9 + record[509:]):
        with pytest.raises(BadInputError, match="stored market snapshot cannot be read"):
            Snapshot.from_bytes(damaged)
    with pytest.raises(BadInputError, match="version is 2"):
        Snapshot.from_bytes(b"\2" + record[1:])


def short_history(market):
    cut = [
        History(factor="EUR", tenors=each.tenors, rows=dict(list(each.rows.items())[-100:]))
        for each in market.histories
        if each.factor == "EUR"
    ]
    rest = without_history(market, "EUR")
    return rest.model_copy(update={"histories": (*rest.histories, *cut)})


def quoted_at(value):
    quote = Quote(curve=EURIBOR, instrument="swap", tenor="10Y", value=value)
    return lambda market: with_quotes(market, quote)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (quoted_at("2.5"), "10Y swap is quoted at 2.5, and rates are fractions"),
        (quoted_at("0.9"), f"curve {EURIBOR} is left out"),
        (lambda market: without_quotes(market, "EUR-ESTR"), "rests on EUR-ESTR"),
        (lambda market: without_history(market, "EUR"), "no history of EUR"),
        (short_history, "it has 100 days up to 2026-03-16 and needs 255"),
    ],
)
def test_one_currencys_fault_is_named_and_does_not_spoil_another(rulebook, spoil, cause):
    snapshot = build_snapshot(spoil(markets.market("EUR", "GBP")), rulebook)
    assert any(cause in warning for warning in snapshot.warnings)
    with pytest.raises(CannotValueError, match="EUR-"):
        exposure_of(trades.irs(), snapshot, rulebook)
    sterling = trades.ois(currency="GBP")
    expected = exposure_of(sterling, markets.snapshot("EUR", "GBP"), rulebook).values
    assert exposure_of(sterling, snapshot, rulebook).values == expected


def test_a_tenor_without_quotes_uses_its_neighbour_and_says_so(rulebook):
    snapshot = build_snapshot(without_quotes(markets.market("EUR"), "EUR-EURIBOR-1Y"), rulebook)
    assert snapshot.warnings == (f"EUR-EURIBOR-1Y has no quotes and is forecast from {EURIBOR}.",)
    assert snapshot.curves["EUR-EURIBOR-1Y"] is snapshot.curves[EURIBOR]


@pytest.mark.parametrize(
    "quote",
    [
        {"curve": "EUR-NOTHING", "instrument": "swap", "tenor": "1Y"},
        {"curve": "EUR-EURIBOR-9M", "instrument": "swap"},
        {"curve": "EUR-EURIBOR-9M", "instrument": "swap", "tenor": "1T"},
        {"curve": "EUR-EURIBOR-9M", "instrument": "swap", "tenor": "9999Y"},
        {"curve": "EUR-EURIBOR-9M", "instrument": "fra", "tenor": "3M", "start": "1M"},
        {"curve": "EUR-EURIBOR-9M", "instrument": "basis", "tenor": "2Y"},
        {
            "curve": "EUR-EURIBOR-9M",
            "instrument": "basis",
            "tenor": "2Y",
            "against": "EUR-EURIBOR-9M",
        },
        {"curve": "USD/INR", "instrument": "fx_forward", "tenor": "1M"},
        {"curve": "UK-RPI", "instrument": "swap", "tenor": "5Y"},
    ],
)
def test_an_unusable_quote_costs_only_its_own_curve(rulebook, quote):
    snapshot = build_snapshot(
        with_quotes(markets.market("EUR"), Quote(value="0.02", **quote)), rulebook
    )
    (warning,) = snapshot.warnings
    assert warning.startswith(f"The curve {quote['curve']} is left out: ")
    assert set(snapshot.curves) == set(markets.snapshot("EUR").curves)


def test_a_market_needs_a_date_and_nothing_else(rulebook):
    with pytest.raises(CannotValueError, match="no date"):
        build_snapshot(Market(), rulebook)
    empty = Snapshot.from_bytes(build_snapshot(Market(as_of=TRADE_DATE), rulebook).to_bytes())
    with pytest.raises(CannotValueError, match="no quotes for EUR-ESTR"):
        exposure_of(trades.irs(), empty, rulebook)


@pytest.mark.parametrize(
    ("currency", "closed", "opens"),
    [
        ("EUR", date(2026, 3, 21), date(2026, 3, 23)),
        ("PLN", date(2026, 11, 11), date(2026, 11, 12)),
    ],
    ids=["Saturday", "Warsaw holiday on a TARGET day"],
)
def test_quotes_of_a_closed_day_are_for_the_next_business_day(rulebook, currency, closed, opens):
    market = synthetic_market(closed, [currency])
    snapshot = build_snapshot(market, rulebook)
    later = build_snapshot(market.model_copy(update={"as_of": opens}), rulebook)
    assert snapshot.warnings == ()
    for name in {quote.curve for quote in market.quotes if quote.instrument == "deposit"}:
        assert snapshot.curves[name].nodes[0] == closed.toordinal()
        assert list(snapshot.curves[name].nodes[1:]) == list(later.curves[name].nodes[1:])
