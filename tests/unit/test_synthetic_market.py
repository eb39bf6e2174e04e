from datetime import date

import numpy as np
import pytest

from novare.conventions.values import BadInputError
from novare.risk.market import Market
from novare.risk.synthetic import synthetic_day, synthetic_market

FRIDAY, MONDAY = date(2026, 12, 18), date(2026, 12, 21)


@pytest.fixture(scope="module")
def market():
    return synthetic_market(MONDAY)


def test_it_is_labelled_and_survives_validation():
    market = synthetic_market(MONDAY, ["GBP", "INR"])
    assert market.synthetic
    assert Market.model_validate_json(market.model_dump_json()) == market


@pytest.mark.parametrize(
    ("curve", "days"),
    [
        ("EUR-EURIBOR-6M", 22335),
        ("EUR-ESTR", 22335),
        ("USD-EFFR", 18675),
        ("GBP-SONIA", 18675),
        ("JPY-TONA", 11375),
        ("SEK-STIBOR-3M", 11375),
        ("DKK-DESTR", 11375),
        ("HUF-BUBOR-2W", 5871),
        ("HICPxT", 50 * 366),
        ("FRCPIx", 30 * 366),
        ("USD/CLP", 2 * 366 + 4),
    ],
)
def test_quotes_reach_the_maximum_term(market, curve, days):
    """VIII 2.1.5.1(4)"""
    tenors = [quote.tenor or "" for quote in market.quotes if quote.curve == curve]
    assert max(int(tenor[:-1]) for tenor in tenors if tenor.endswith("Y")) * 365 >= days


def test_a_day_has_the_same_values_whenever_it_is_asked_for(market):
    before, added = synthetic_market(FRIDAY), synthetic_day(MONDAY)
    assert added.quotes == market.quotes != before.quotes
    for old, new, whole in zip(before.fixings, added.fixings, market.fixings, strict=True):
        assert whole.values.items() <= (old.values | new.values).items()
    for old, new, whole in zip(before.histories, added.histories, market.histories, strict=True):
        assert list(new.rows) == [MONDAY]
        assert whole.rows.items() <= (old.rows | new.rows).items()


@pytest.mark.parametrize("as_of", [date(2000, 1, 3), date(2019, 12, 30), date(2100, 12, 31)])
def test_every_history_has_calm_and_stressed_spells_at_plausible_levels(as_of):
    history = synthetic_market(as_of, ["EUR"]).histories[0]
    ten_years = np.array([row[history.tenors.index("10Y")] for row in history.rows.values()], float)
    assert -0.02 < ten_years.min() < ten_years.max() < 0.08
    monthly = np.diff(ten_years)[:1080].reshape(-1, 20).std(axis=1)
    assert 0.0002 < np.median(monthly) < 0.0006
    assert monthly.max() > 1.8 * np.median(monthly)


def test_an_ndf_currency_brings_the_dollar_and_nothing_else():
    curves = {quote.curve for quote in synthetic_day(MONDAY, ["INR"]).quotes}
    assert curves == {"USD/INR", "USD-SOFR", "USD-EFFR", "EUR/USD"}


def test_what_it_does_not_cover_is_named():
    with pytest.raises(BadInputError, match="no AUD"):
        synthetic_market(MONDAY, ["AUD"])
    with pytest.raises(BadInputError, match="not 1999-12-31"):
        synthetic_market(date(1999, 12, 31))
