"""Publishers' files. Counts are those of their sources; values are copied from the files."""

import math
from datetime import date
from decimal import Decimal

import pytest

from novare.conventions.values import BadInputError
from novare.formats.market.files import read_fixings, read_market_file
from novare.formats.market.spec import MarketFile

ORE_TENORS = ["2W", "1M", "3M", "6M", "1Y", "2Y", "3Y", "5Y", "10Y", "15Y", "20Y", "30Y"]


@pytest.fixture
def read(corpus):
    return lambda file, **options: read_market_file(
        MarketFile(path=corpus / "market" / file, **options)
    )


@pytest.mark.parametrize(
    ("file", "index", "count", "day", "value"),
    [
        ("fixings/estr.csv", "EUR-ESTR", 1680, "2019-10-01", "-0.00549"),
        ("fixings/sofr.csv", "USD-SOFR", 2003, "2018-04-03", "0.0183"),
        ("fixings/sonia.csv", "GBP-SONIA", 7164, "1997-01-02", "0.0594"),
        ("fixings/saron_hsrron.csv", "CHF-SARON", 6822, "2026-07-02", "-0.00037963"),
        ("fixings/tona_fm01.csv", "JPY-TONA", 6952, "1998-01-06", "0.0042"),
        ("fixings/effr.csv", "USD-EFFR", 6439, "2000-07-05", "0.0652"),
        ("fixings/euribor_1998_2021.csv", "EUR-EURIBOR-1Y", 5776, "2021-07-14", "-0.00488"),
        ("compounded/estr_index_and_averages.csv", "EUR-ESTR-INDEX", 1681, "2019-10-01", "100"),
        ("compounded/sonia_index.csv", "GBP-SONIA-INDEX", 1782, "2025-05-09", "115.07112614"),
        ("compounded/saron_3m.csv", "CHF-SARON-AVERAGE-3M", 6566, "2000-06-30", "0.023751"),
        ("inflation/uk_rpi_chaw.csv", "UK-RPI", 442, "2023-09-01", "378.4"),
        ("quotes/ore_fixings_20191230.txt", "EUR-ESTR", 87, "2019-10-01", "-0.00549"),
        ("quotes/ore_fixings_20250210.csv", "HICPxT", 150, "2024-12-01", "126.5"),
    ],
)
def test_fixings_need_no_options(read, file, index, count, day, value):
    values = next(series.values for series in read(file).fixings if series.index == index)
    assert (len(values), values[date.fromisoformat(day)]) == (count, Decimal(value))


@pytest.mark.parametrize(
    ("file", "options", "count", "day", "first"),
    [
        ("curves/eur_ecb_aaa_spot.csv", {"name": "EUR"}, 5592, "2004-09-06", 0.01976562991815778),
        ("fx/DEXINUS.csv", {}, 12467, "1973-01-02", 8.02),
        ("fx/DEXTAUS.csv", {"name": "USD/TWD"}, 10154, "2025-05-23", 29.92),
        ("fx/eurofxref-hist.zip", {"name": "USD/KRW"}, 6983, "2026-04-13", 1740.86 / 1.1684),
        (
            "fx/usdclp_unofficial.csv",
            {"name": "USD/CLP", "time_zone": "Europe/London"},
            4666,
            "2024-07-12",
            913.8099975585938,
        ),
        (
            "curves/ore_eur_usd_discount_factor_history.csv",
            {"name": "USD", "tenors": ORE_TENORS},
            817,
            "2016-09-01",
            -math.log(0.9996784) * 365 / 14,
        ),
    ],
)
def test_histories(read, file, options, count, day, first):
    (history,) = read(file, **options).histories
    assert len(history.rows) == count
    assert float(history.rows[date.fromisoformat(day)][0]) == pytest.approx(first, rel=1e-7)


def test_the_bank_of_england_workbook(read):
    (history,) = read("curves/gbp_boe_gilt_spot_2016_2024.xlsx").histories
    assert (history.factor, len(history.rows)) == ("GBP", 2273)
    assert (*history.tenors[:3], history.tenors[-1]) == ("6M", "1Y", "18M", "40Y")
    assert history.rows[date(2016, 1, 4)][0] is None
    before, after = (history.rows[date(2022, 9, d)][history.tenors.index("30Y")] for d in (27, 28))
    assert round((after - before) * 10_000) == -113


def test_ore_overnight_swaps_are_eonia_only_when_so_stated(read):
    with pytest.raises(BadInputError, match="`eur_overnight` to EONIA or ESTR"):
        read("quotes/ore_market_20191230.txt")
    market = read(
        "quotes/ore_market_20191230.txt", eur_overnight="EONIA", points_per_unit={"USD/TWD": 1}
    )
    quotes = {quote.name: quote.value for quote in market.quotes}
    assert market.as_of == date(2019, 12, 30)
    assert quotes["EUR-ESTR swap 10Y"] == Decimal("0.00029") - Decimal("0.00085")
    assert quotes["EUR-EURIBOR-6M swap 10Y"] == Decimal("0.002041")
    assert quotes["EUR-EURIBOR-3M basis 10Y against EUR-EURIBOR-6M"] == Decimal("0.0006271")
    assert quotes["USD/TWD fx_forward 1Y"] == Decimal("30.097") - Decimal("0.796")
    assert quotes["EUR/USD fx_spot"] == Decimal("1.1199")


def test_an_ore_basis_builds_the_curve_that_has_no_swaps(read):
    quotes = {quote.name: quote.value for quote in read("quotes/ore_market_20250210.csv").quotes}
    assert quotes["EUR-ESTR swap 10Y"] == Decimal("0.02167834")
    assert quotes["EUR-EURIBOR-6M basis 10Y against EUR-EURIBOR-3M"] == Decimal("-0.00018479")
    assert quotes["USD-EFFR basis 10Y against USD-SOFR"] == Decimal("0.00037538")


def test_fixings_are_picked_by_index(corpus):
    path = corpus / "market/quotes/ore_fixings_20191230.txt"
    for index, expected in [
        ("EUR-EURIBOR", ["EUR-EURIBOR-3M", "EUR-EURIBOR-6M"]),
        ("euribor 6m", ["EUR-EURIBOR-6M"]),
        ("USD-LIBOR-3M", ["USD-LIBOR-3M"]),
    ]:
        assert [series.index for series in read_fixings(index, path)] == expected
