"""What lies behind a margin figure: the worst scenarios, and sensitivities by tenor."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from novare.conventions.money import round_amount
from novare.risk.exposure import BASIS_POINT, Exposure
from novare.risk.scenarios import Moves, Scenarios
from novare.risk.snapshot import Snapshot
from novare.risk.terms import Terms
from novare.risk.valuation import Valuation
from novare.rulebook.loader import Rulebook
from novare.rulebook.margin_model import MARGIN_CURRENCY, LiquidationGroup

_TENORS = {"3M": 0.25, "1Y": 1, "2Y": 2, "5Y": 5, "10Y": 10, "20Y": 20, "30Y": 30, "50Y": 50}
_ONE_PERCENT = np.log(1.01)


class ScenarioLoss(NamedTuple):
    """`day` is the day on which the historical move ended."""

    group: LiquidationGroup
    day: date
    filtered: bool
    loss: Decimal


class Sensitivity(NamedTuple):
    """The gain in EUR if a zero rate rises by a basis point or, with no tenor, an FX rate by 1%."""

    factor: str
    tenor: str | None
    gain: Decimal


def worst_scenarios(exposure: Exposure, snapshot: Snapshot, count: int) -> list[ScenarioLoss]:
    """The `count` largest losses of each liquidation group."""
    days, quantiles, _ = snapshot.scenarios
    return [
        ScenarioLoss(
            group, date.fromordinal(days[at]), at < quantiles.filtered, _euros(-profits[at])
        )
        for group, profits in sorted(exposure.profits.items())
        for at in profits.argsort(kind="stable")[:count].tolist()
    ]


def sensitivities(terms: Terms, snapshot: Snapshot, rulebook: Rulebook) -> list[Sensitivity]:
    """Each is a scenario of its own, revalued in full. Those that round to nothing are left out."""
    factors = snapshot.scenarios.moves
    bumps = [
        (factor, tenor)
        for factor, moves in factors.items()
        for tenor in (list(_TENORS) if len(moves.years) else [None])
    ]
    bumped = {}
    for factor, moves in factors.items():
        own = [at for at, (name, _) in enumerate(bumps) if name == factor]
        changes = np.zeros((len(bumps), len(own)), np.float32)
        changes[own, range(len(own))] = BASIS_POINT if len(moves.years) else _ONE_PERCENT
        years = np.array(list(_TENORS.values())) if len(moves.years) else moves.years
        bumped[factor] = Moves(years, changes)
    scenarios = Scenarios(np.zeros(len(bumps), np.int64), snapshot.scenarios.quantiles, bumped)
    exposure = Valuation(replace(snapshot, scenarios=scenarios), rulebook).exposure(terms)
    gains = sum(exposure.profits.values(), np.zeros(len(bumps)))
    found = (Sensitivity(*bump, _euros(gain)) for bump, gain in zip(bumps, gains, strict=True))
    return [each for each in found if each.gain]


def _euros(amount: float) -> Decimal:
    return round_amount(Decimal(amount), MARGIN_CURRENCY)
