"""The parameters of Initial Margin (VIII 2.1.7(2), 5.1.7(1))."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Currency, Number, Value
from novare.rulebook.loader import RuleTable

LiquidationGroup = Literal["rates", "ndf"]
MARGIN_CURRENCY = "EUR"


class SovereignShock(Value):
    depreciation: Number = Field(ge=0, le=1)
    appreciation: Number = Field(ge=0, le=1)


class MarginModel(RuleTable):
    file = "margin_model"
    clause: str
    holding_days: int = Field(ge=1, le=20)
    confidence: Number = Field(ge=Decimal("0.9"), lt=1)
    filtered_scenarios: int = Field(ge=100, le=2500)
    # These bounds keep decay ^ -days within a float.
    decay: Number = Field(ge=Decimal("0.9"), lt=1)
    floor_days: int = Field(ge=100, le=5000)
    largest_scaling: Number = Field(ge=1)
    floor_scenarios: int = Field(ge=50, le=5000)
    shortest_history_days: int = Field(ge=100)
    stale_after_days: int = Field(ge=0)
    basis_shock: Number = Field(ge=0, le=1)
    longest_holding_multiple: Number = Field(ge=1)
    concentration_thresholds: dict[LiquidationGroup, Annotated[Number, Field(gt=0)]]
    sovereign_shocks: dict[Currency, SovereignShock]
