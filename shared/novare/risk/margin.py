"""Initial Margin (VIII 2.1.7(2), 5.1.7(1)): value at risk by liquidation group, summed."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from novare.conventions.money import NOTHING, round_amount
from novare.risk.arrays import Floats
from novare.risk.errors import CannotValueError
from novare.risk.exposure import BASIS_POINT, Exposure
from novare.rulebook.loader import Rulebook
from novare.rulebook.margin_model import MARGIN_CURRENCY, LiquidationGroup, MarginModel

# A message holds numbers below 10**18.
LARGEST_REQUIREMENT = 10**17


class GroupMargin(NamedTuple):
    """In EUR. `total` is the largest of the first four amounts, plus the add-on."""

    filtered_var: Decimal
    floor: Decimal
    sovereign_floor: Decimal
    basis_floor: Decimal
    concentration_add_on: Decimal
    total: Decimal


class InitialMargin(NamedTuple):
    """In EUR. Liquidation groups do not offset each other."""

    total: Decimal
    groups: Mapping[LiquidationGroup, GroupMargin]
    snapshot_id: str | None


def initial_margin(exposure: Exposure, rulebook: Rulebook) -> InitialMargin:
    model = rulebook.table(MarginModel)
    filtered, filtered_rank, floor_rank = exposure.quantiles
    groups, total = {}, NOTHING
    for group in sorted(exposure.profits):
        profits = exposure.profits[group].copy()
        var, floor = _loss(profits[:filtered], filtered_rank), _loss(profits[filtered:], floor_rank)
        sovereign = _sovereign_floor(exposure, model) if group == "ndf" else 0.0
        basis = _basis_floor(exposure, model) if group == "rates" else 0.0
        risk = max(var, floor, sovereign, basis)
        multiple = risk / float(model.concentration_thresholds[group])
        stretch = min(max(multiple, 1.0), float(model.longest_holding_multiple))
        parts = _cents(var), _cents(floor), _cents(sovereign), _cents(basis)
        add_on = _cents(risk * (math.sqrt(stretch) - 1))
        groups[group] = GroupMargin(*parts, add_on, max(parts) + add_on)
        total += groups[group].total
    return InitialMargin(total, groups, exposure.snapshot_id)


def _loss(profits: Floats, rank: int) -> float:
    """Reorders them."""
    profits.partition(rank)
    return max(0.0, -profits.item(rank))


def _sovereign_floor(exposure: Exposure, model: MarginModel) -> float:
    """VIII 5.1.7(1): every reference currency moves against the account at once."""
    floor = 0.0
    for pair, position in sorted(exposure.reference_positions.items()):
        shock = model.sovereign_shocks.get(pair[-3:])
        if shock is None:
            raise CannotValueError(f"No sovereign shock is set for {pair}.")
        floor += abs(position) * float(shock.depreciation if position > 0 else shock.appreciation)
    return floor


def _basis_floor(exposure: Exposure, model: MarginModel) -> float:
    """Scenarios move a currency's indices as one, so what offsets between them has no VaR."""
    sides: dict[str, list[float]] = {}
    for curve, position in sorted(exposure.rate_positions.items()):
        sides.setdefault(curve[:3], [0.0, 0.0])[position > 0] += abs(position)
    return sum(map(min, sides.values())) * float(model.basis_shock) / BASIS_POINT


def _cents(amount: float) -> Decimal:
    return round_amount(Decimal(amount), MARGIN_CURRENCY) if amount else NOTHING
