from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from novare.risk.market import History
from novare.risk.scenarios import draw_scenarios, usable_series
from novare.rulebook.margin_model import MarginModel
from novare.rulebook.market_data import MarketDataRules

AS_OF = date(2026, 3, 16)


def walk(days, columns=1, seed=0, step=0.0004):
    steps = np.random.RandomState(seed).standard_t(4, (days, columns)) * step
    return 0.03 + steps.cumsum(axis=0)


def history(levels, factor="EUR", tenors=("10Y",), last=AS_OF):
    days = np.busday_offset(last, range(1 - len(levels), 1)).tolist()
    rows = [tuple(None if np.isnan(x) else Decimal(f"{x:.16f}") for x in row) for row in levels]
    return History(factor=factor, tenors=tenors, rows=dict(zip(days, rows, strict=True)))


@pytest.fixture
def draw(rulebook):
    def drawn(*histories):
        model, warnings = rulebook.table(MarginModel), []
        series = usable_series(
            histories, AS_OF, model, rulebook.table(MarketDataRules).jumps, warnings
        )
        return draw_scenarios(series, model), warnings

    return drawn


def test_a_filtered_move_is_scaled_by_todays_volatility_over_its_own(draw):
    levels = walk(1000)
    changes = np.diff(levels[:, 0])
    variances = [np.mean(changes[:60] ** 2)]
    for change in changes:
        variances.append(0.97 * variances[-1] + 0.03 * change**2)
    expected = [
        (levels[end, 0] - levels[end - 5, 0]) * min(3, (variances[-1] / variances[end - 4]) ** 0.5)
        for end in range(250, 1000)
    ]
    scenarios, warnings = draw(history(levels))
    assert scenarios.moves["EUR"].changes[:750, 0] == pytest.approx(expected, rel=1e-6)
    assert (date.fromordinal(scenarios.days[749]), warnings) == (AS_OF, [])


def test_the_floor_is_the_quantile_of_ten_years_though_it_keeps_250_moves(draw):
    levels = walk(3000, 2)
    moves = (levels[5:] - levels[:-5])[-2520:]
    scenarios, _ = draw(history(levels, tenors=("2Y", "10Y")))
    kept = scenarios.moves["EUR"].changes[750:]
    assert (len(kept), scenarios.quantiles) == (250, (750, 3, 12))
    for position in ([1, 0], [0, -1], [1, -1], [-1, 1]):
        assert np.sort(kept @ position)[12] == pytest.approx(
            np.sort(moves @ position)[12], rel=1e-5
        )


def test_where_many_tails_do_not_fit_the_floor_errs_on_the_high_side(draw):
    walks = {f"C{n}": walk(2525, seed=n) for n in range(20)}
    scenarios, _ = draw(*(history(levels, factor) for factor, levels in walks.items()))
    rank = scenarios.quantiles.floor_rank
    assert rank < 12
    for factor, levels in walks.items():
        for sign in (1, -1):
            floor = np.sort(sign * scenarios.moves[factor].changes[750:, 0])[rank]
            assert floor <= np.sort(sign * (levels[5:] - levels[:-5])[:, 0])[12]


def test_factors_move_together_and_a_short_history_is_never_filled_with_zeros(draw):
    levels = walk(2525)
    scenarios, _ = draw(history(levels), history(levels[-400:], "GBP"))
    euro, pound = (scenarios.moves[factor].changes[:, 0] for factor in ("EUR", "GBP"))
    assert pound[650:750] == pytest.approx(euro[650:750], rel=1e-3)
    assert np.all(pound != 0)


def test_a_blank_repeats_the_day_before_and_an_empty_tenor_is_dropped(draw):
    levels = walk(800, 2)
    holed, filled = levels.copy(), levels[:, :1].copy()
    holed[:700, 1], holed[790, 0], filled[790] = np.nan, np.nan, levels[789, 0]
    with_holes, _ = draw(history(holed, tenors=("10Y", "30Y")))
    assert np.array_equal(
        with_holes.moves["EUR"].changes, draw(history(filled))[0].moves["EUR"].changes
    )


def test_a_rate_that_stood_still_and_then_jumped_gives_finite_moves(draw):
    levels = np.full((900, 1), 7.46)
    levels[-3:] = 7.50
    scenarios, _ = draw(history(levels, "EUR/DKK", ()))
    changes = scenarios.moves["EUR/DKK"].changes
    assert scenarios.quantiles.floor_rank == 4
    assert changes.max() == pytest.approx(np.log(7.50 / 7.46))


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        (history(walk(800), last=date(2026, 2, 27)), "is stale: it ends on 2026-02-27"),
        (history(np.vstack((walk(800), [[0.5]]))), "jumps on 2026-03-16"),
        (history(walk(800) - 1, "EUR/USD", ()), "is not positive"),
        (history(walk(800), "EUR", ()), "rates have tenors"),
        (history(walk(800, 2)), "one value for each tenor"),
    ],
)
def test_a_doubtful_history_is_named(draw, given, warning):
    (found,) = draw(given)[1]
    assert warning in found


@pytest.mark.parametrize(("moves", "rank"), [(250, 0), (398, 0), (399, 1), (749, 2), (750, 3)])
def test_a_short_history_takes_a_loss_that_is_exceeded_once_in_200_times(draw, moves, rank):
    scenarios, _ = draw(history(walk(moves + 5)))
    assert scenarios.quantiles == (moves, rank, rank)
