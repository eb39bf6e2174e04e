"""A sheet gives each transaction the price that it has alone (VIII 2.1.6(1))."""

from dataclasses import replace
from datetime import date

import pytest

from novare.risk.errors import MissingFixingError
from novare.risk.scenarios import no_scenarios
from novare.risk.sheets import Sheet
from novare.risk.terms import terms_of
from novare.risk.valuation import Valuation
from tests.benchmarks.varied_swaps import AS_OF, PARTY, varied_swaps
from tests.house import synthetic_snapshot
from tests.trades import fra, irs, ois, with_legs

INSTRUCTED = date(2026, 4, 20)
TICK = 2**-14


def prices(rulebook, **changed):
    snapshot = synthetic_snapshot(AS_OF)
    scenarios = no_scenarios(snapshot.scenarios.moves)
    return Valuation(replace(snapshot, scenarios=scenarios, **changed), rulebook)


def rows_of(rulebook, *products):
    return [terms_of(each, PARTY, date(2026, 3, 2), rulebook) for each in products]


@pytest.fixture(scope="module")
def rows(rulebook):
    on_holidays = with_legs(
        ois(start=date(2025, 12, 25), end=date(2033, 12, 25)), adjustment={"convention": "NONE"}
    )
    fixed_today = irs(start=date(2026, 3, 18))
    swaps = (swap.product() for swap in varied_swaps(60, 3, -365, rulebook))
    return rows_of(rulebook, *swaps, on_holidays.product, fixed_today.product)


def test_each_row_is_worth_what_its_terms_are_with_and_without_what_is_instructed(rulebook, rows):
    market = prices(rulebook)
    values = Sheet.from_bytes(Sheet.of(rows).to_bytes()).values(market, INSTRUCTED)
    assert any(whole != rest for whole, rest in values)
    for terms, found in zip(rows, values, strict=True):
        alone = [market.exposure(each) for each in (terms, terms.after(INSTRUCTED))]
        assert found == pytest.approx([each.unrounded_values["EUR"] for each in alone], abs=TICK)


def test_mirrored_transactions_cancel_exactly_whatever_else_is_on_their_sheets(rulebook, rows):
    market = prices(rulebook)
    for terms, (whole, rest) in zip(rows, Sheet.of(rows).values(market, INSTRUCTED), strict=True):
        assert Sheet.of([-terms]).values(market, INSTRUCTED) == [(-whole, -rest)]


def test_a_sheet_gives_its_rows_back(rows):
    assert Sheet.from_bytes(Sheet.of(rows).to_bytes()).rows() == rows


def test_only_a_row_with_a_formula_or_without_an_input_has_no_value(rulebook):
    seasoned = irs(start=date(2026, 2, 4), end=date(2031, 2, 4))
    too_long = irs(end=date(2186, 3, 18))
    trades = [fra(), seasoned, too_long, irs(tenor="3M"), irs(start=date(2026, 6, 18))]
    rows, snapshot = (
        rows_of(rulebook, *(each.product for each in trades)),
        synthetic_snapshot(AS_OF),
    )
    curves = {name: curve for name, curve in snapshot.curves.items() if name != "EUR-EURIBOR-3M"}
    market = prices(rulebook, curves=curves, fixings={})
    values = Sheet.of(rows).values(market, INSTRUCTED)
    assert [each is None for each in values] == [True, True, True, True, False]
    with pytest.raises(MissingFixingError, match="EUR-EURIBOR-6M for 2026-02-02"):
        market.exposure(rows[1])
