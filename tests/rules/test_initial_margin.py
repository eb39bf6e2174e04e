"""VIII 2.1.7(2) and VIII 5.1.7(1)."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from novare.formats.market.files import read_market_file
from novare.formats.market.spec import MarketFile
from novare.risk.backtest import backtest
from novare.risk.exposure import Exposure
from novare.risk.margin import initial_margin
from novare.risk.scenarios import Quantiles
from tests import markets, trades
from tests.markets import exposure_of


def exposure(filtered=(), floor=(), group="rates", positions=None):
    """With these losses, and a gain of 1 in every other scenario."""
    profits = np.ones(1000)
    profits[100 : 100 + len(filtered)] = np.negative(filtered)
    profits[800 : 800 + len(floor)] = np.negative(floor)
    return Exposure("test", Quantiles(750, 3, 1), {}, {group: profits}, positions or {})


@pytest.mark.parametrize(
    ("filtered", "floor", "total"),
    [
        ([900, 500.125, 700, 800, 100], [2000, 400], "500.13"),
        ([900, 500, 700, 800], [2000, 600, 550], "600.00"),
        ([900, 800, 700], [2000], "0.00"),
    ],
)
def test_margin_is_the_larger_of_two_quantiles(rulebook, filtered, floor, total):
    assert str(initial_margin(exposure(filtered, floor), rulebook).total) == total


def test_nothing_needs_no_margin(rulebook):
    assert initial_margin(Exposure.NONE, rulebook).total == 0


def test_liquidation_groups_do_not_offset(rulebook):
    both = exposure([100] * 4) + -exposure([100] * 4, group="ndf")
    margin = initial_margin(both, rulebook)
    assert (margin.groups["rates"].total, margin.groups["ndf"].total, margin.total) == (100, 1, 101)


@pytest.mark.parametrize(("risk", "add_on"), [(250e6, 0), (360e6, 72e6), (1e9, 1e9), (9e9, 9e9)])
def test_the_concentration_add_on(rulebook, risk, add_on):
    """1.44 times the threshold takes 1.44 times as long to close, and risks 1.2 times as much."""
    parts = initial_margin(exposure([risk] * 4), rulebook).groups["rates"]
    assert (parts.concentration_add_on, parts.total) == (add_on, risk + add_on)


@pytest.mark.parametrize(("var", "total"), [(1000, 180_000), (200_000, 200_000)])
def test_the_sovereign_floor(rulebook, var, total):
    """VIII 5.1.7(1): 6% of a million long in INR, and 6% of two million short in BRL."""
    held = exposure([var] * 4, group="ndf", positions={"USD/INR": 1e6, "USD/BRL": -2e6})
    parts = initial_margin(held, rulebook).groups["ndf"]
    assert (parts.sovereign_floor, parts.total) == (180_000, total)


def test_the_buyer_of_the_reference_currency_bears_its_depreciation(rulebook):
    """VIII 5.1.7(1): INR 830 million, to within the forward points and discounting."""
    spots = {q.curve: q.value for q in markets.market().quotes if q.instrument == "fx_spot"}
    euros = 830_000_000 / spots["USD/INR"] / spots["EUR/USD"]
    for party, shock in ("BANKA", "0.06"), ("BANKB", "0.03"):
        held = exposure_of(trades.ndf(), markets.snapshot(), rulebook, party)
        floor = initial_margin(held, rulebook).groups["ndf"].sovereign_floor
        assert Decimal("0.98") < floor / (euros * Decimal(shock)) < 1


def test_a_basis_swap_bears_a_move_of_the_spread_and_a_plain_swap_does_not(rulebook):
    """The swap gains about its annuity if the spread that it pays is five basis points lower."""
    snapshot = markets.snapshot("EUR")
    held, lower = (
        exposure_of(trades.basis(spread=spread, start=date(2026, 6, 18)), snapshot, rulebook)
        for spread in ("0.001", "0.0005")
    )
    moved = abs(lower.values["EUR"] - held.values["EUR"])
    for side in (held, Exposure.from_bytes((-held).to_bytes())):
        assert initial_margin(side, rulebook).total == pytest.approx(moved, rel=Decimal("0.01"))
    assert initial_margin(held + -held, rulebook).total == 0
    plain = exposure_of(trades.irs(), snapshot, rulebook)
    assert initial_margin(plain, rulebook).groups["rates"].basis_floor == 0


def test_an_operator_can_change_a_parameter(rulebook_with):
    rulebook = rulebook_with(margin_model="[concentration_thresholds]\nrates = 100\n")
    assert initial_margin(exposure([400] * 4), rulebook).total == 800


@pytest.mark.parametrize(
    ("file", "currency", "every"),
    [("eur_ecb_aaa_spot.csv", "EUR", 10), ("gbp_boe_gilt_spot_2016_2024.xlsx", "GBP", 5)],
)
def test_margin_covers_real_five_day_losses_without_excess(corpus, rulebook, file, currency, every):
    spec = MarketFile(path=corpus / "market/curves" / file, name=currency, unit="percent")
    # Every day's loss counts, against a margin that is up to two weeks old.
    results = backtest(read_market_file(spec).histories[0], rulebook, margin_every=every)
    days = sum(len(result.days) for result in results)
    assert sum(result.exceptions for result in results) <= 0.005 * days
    for result in results:
        assert result.margins.mean() <= 1.5 * result.loss_quantile
