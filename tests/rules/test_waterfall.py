"""The arithmetic of default management, by its properties and by worked figures."""

from decimal import Decimal
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from novare.messages.default_auctions import Unit
from novare.messages.default_fund import Layer, Stress
from novare.messages.fx_integrity import FxPosition, Tier
from novare.rulebook.default_management import DefaultRules
from novare.rulebook.loader import Rulebook
from novare_default_management.rules import bids, sizing
from novare_default_management.rules.attribution import attribute
from novare_default_management.rules.waterfall import (
    HOUSE,
    Estate,
    HouseResources,
    Survivor,
    allocate,
)

RULES = Rulebook().table(DefaultRules)
M, CENT = Decimal(1_000_000), Decimal("0.01")
UNIT = Unit(unit="EUR", group="rates", scope="EUR", value=-18 * M, margin=10 * M)
GROUPS = ("bonds", "ndf", "rates")
CONTRIBUTION_LAYERS = ("juniorised-contributions", "contributions")


def euros(low=0, high=10**10):
    return st.integers(low, high).map(lambda cents: cents * CENT)


def by_group(values):
    return st.fixed_dictionaries(dict.fromkeys(GROUPS, values))


def estate(name):
    return st.builds(Estate, st.just(name), euros(), by_group(euros(-(10**10), 10**11)))


def survivor(name):
    parts = by_group(st.sampled_from([Decimal(0), Decimal(1), Decimal("0.37")]))
    return st.builds(Survivor, st.just(name), euros(), euros(), parts)


CASES = st.fixed_dictionaries(
    {
        "margins": by_group(euros()),
        "own": estate("D"),
        "clients": st.tuples(estate("K"), estate("L")),
        "contribution": euros(),
        "survivors": st.tuples(*map(survivor, "ABC")),
        "house": st.builds(HouseResources, **dict.fromkeys(HouseResources.model_fields, euros())),
    }
)


@given(CASES)
def test_the_layers_add_up_to_the_loss_and_nothing_is_lost_or_made(case):
    """I 6.2.1"""
    result, estates = allocate(**case), (case["own"], *case["clients"])
    assert sum(each.amount for each in result.draws) + result.uncovered == result.loss
    assert all(each.amount >= 0 and each.amount % CENT == 0 for each in result.draws)
    others = sum(each.amount for each in result.draws if each.payer in (HOUSE, *"ABC"))
    brought = sum(each.collateral for each in estates) + case["contribution"] + others
    lost = sum(sum(each.losses.values()) for each in estates)
    assert brought + result.uncovered == lost + sum(result.surplus.values())


@given(CASES)
def test_no_layer_is_touched_before_the_earlier_ones_are_spent(case):
    """I 6.2.1. A client's margin is spent only on its own loss."""
    result, has_spare = allocate(**case), False
    for layer in get_args(Layer):
        draws = [
            each for each in result.draws if each.layer == layer and each.payer not in ("K", "L")
        ]
        used = sum(each.amount for each in draws)
        assert not (has_spare and used)
        has_spare |= used < sum(each.available for each in draws)
    assert not (has_spare and result.uncovered)
    for client in case["clients"]:
        left = client.collateral - sum(client.losses.values())
        assert result.surplus[client.account] == max(0, left)


@given(CASES)
def test_nobody_pays_above_a_cap(case):
    """I 6.2.1"""
    result, house = allocate(**case), case["house"]
    for each in case["survivors"]:
        assert result.paid(each.member, *CONTRIBUTION_LAYERS) <= each.contribution
        assert result.paid(each.member, "juniorised-assessments", "assessments") <= each.assessable
    assert result.paid(HOUSE, "dedicated-amount") <= house.dedicated_amount
    assert result.paid(HOUSE, "contributions") <= house.second_skin
    assert result.paid(HOUSE, "assessments") <= house.further_dedicated_amount
    assert result.paid(HOUSE, "equity") <= house.equity


@given(CASES, st.sampled_from(["2022", "threshold"]), euros(0, 2 * 10**9), euros(0, 2 * 10**9))
def test_a_better_bid_never_costs_more_of_the_contribution(case, edition, one, other):
    """I 7.5.3(4)(iii), (iv). Largest remainders can move a cent in each split."""

    def cost(below_winner):
        verdict = bids.classify(RULES.bid_classes, edition, UNIT, -20 * M, -20 * M - below_winner)
        first, *rest = case["survivors"]
        first = first._replace(juniorised={**first.juniorised, "rates": verdict.juniorised})
        return allocate(**case | {"survivors": (first, *rest)}).paid("A", *CONTRIBUTION_LAYERS)

    assert cost(min(one, other)) <= cost(max(one, other)) + 4 * len(GROUPS) * CENT


def test_a_layer_is_split_by_margin_and_spills_over_before_the_next():
    """I 6.2.1. A's 60 of rates and 20 of NDFs come first only in NDFs, where it did not bid."""
    result = allocate(
        {"rates": Decimal(3), "ndf": Decimal(1)},
        Estate("D", Decimal(0), {"rates": Decimal(70), "ndf": Decimal(15)}),
        (),
        Decimal(0),
        [Survivor("A", Decimal(80), 0, {"ndf": 1}), Survivor("B", Decimal(80), 0, {})],
        HouseResources(dedicated_amount=20),
    )
    assert {(d.layer, d.payer, d.group): d.amount for d in result.draws if d.amount} == {
        ("dedicated-amount", HOUSE, "rates"): 15,
        ("dedicated-amount", HOUSE, "ndf"): 5,
        ("juniorised-contributions", "A", "ndf"): 10,
        ("juniorised-contributions", "A", "rates"): 10,
        ("contributions", "A", "rates"): Decimal("22.50"),
        ("contributions", "B", "rates"): Decimal("22.50"),
    }


@pytest.mark.parametrize(
    ("edition", "winning", "bid", "expected"),
    [
        ("2022", -20, "-25", ("sufficient", 0)),
        ("2022", -20, "-25.01", ("medium", Decimal("0.001"))),
        ("2022", -20, "-35", ("medium", 1)),
        ("2022", -20, "-35.01", ("insufficient", 1)),
        ("threshold", -20, "-30", ("sufficient", 0)),
        ("threshold", -20, "-30.01", ("insufficient", 1)),
        ("threshold", -10, "-28", ("sufficient", 0)),
        ("threshold", -10, "-28.01", ("insufficient", 1)),
    ],
)
def test_bid_classes_at_their_edges(edition, winning, bid, expected):
    """I 7.5.3(4)(ii)"""
    assert (
        bids.classify(RULES.bid_classes, edition, UNIT, winning * M, Decimal(bid) * M) == expected
    )


def test_the_threshold_is_at_least_three_million_away():
    """I 7.5.3(4)(ii)"""
    small = UNIT.model_copy(update={"margin": M})
    assert bids.lowest_sufficient_bid(RULES.bid_classes, "threshold", small, -20 * M) == -23 * M


def test_penalties_and_their_caps():
    """I 7.5.3(3)(v)(a), I 7.5.3(4)(v)(a), I 7.5.3(5)(vii)(a)"""
    assert bids.non_bidding_penalty(RULES.penalties, 1, 50) == M
    assert bids.non_bidding_penalty(RULES.penalties, 11, 100) == 5 * M
    assert bids.bonds_penalty(RULES.bonds, 2 * M, 8 * M) == Decimal("1.25") * M
    assert bids.bonds_penalty(RULES.bonds, 2 * M, 2 * M) == 2 * M


def test_residual_charges_stop_at_a_billion_for_each_auction():
    """I 7.5.3(3)(v)(c)"""
    charges = bids.residual_charges(RULES.penalties, 800 * M, {"A": 2, "B": 1}, 4, {"A": 900 * M})
    assert charges == {"A": 100 * M, "B": 200 * M}


def test_the_fund_covers_two_and_is_shared_by_margin_with_a_minimum():
    """VIII 2.1.8, VIII 5.1.8"""
    figures = {"A": (60, 20), "B": (39, 30), "C": (1, 5)}
    stresses = [
        Stress(member=name, initial_margin=margin * M, loss_over_margin=loss * M)
        for name, (margin, loss) in figures.items()
    ]
    assert [each.member for each in sizing.largest_losses(RULES.fund, stresses)] == ["B", "A"]
    parts = sizing.contributions(RULES.fund, 50 * M, stresses)
    assert parts == {"A": 30 * M, "B": Decimal("19.5") * M, "C": M}


@given(
    st.lists(st.tuples(st.sampled_from(get_args(Tier)), st.integers(1, 50)), max_size=12),
    st.integers(0, 400),
    st.text("abc", max_size=3),
)
def test_fx_attribution_goes_by_tier_and_rounds_down_but_for_the_residual(held, wanted, seed):
    """II 2.12.6(12)"""
    positions = [
        FxPosition(account=f"a{n}", participant="P", tier=tier, side="sell", contracts=contracts)
        for n, (tier, contracts) in enumerate(held)
    ]
    given_to = dict(attribute(wanted, positions, seed))
    for tier in get_args(Tier):
        its = [each for each in positions if each.tier == tier]
        available = sum(each.contracts for each in its)
        taken = min(wanted, available)
        wanted -= taken
        assert sum(given_to.get(each, 0) for each in its) == taken
        for each in its:
            floor = taken * each.contracts // available
            assert floor <= given_to.get(each, 0) <= min(floor + 1, each.contracts)
