"""The limits and times of default management."""

from datetime import time
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from novare.conventions.values import Number, Value
from novare.rulebook.loader import RuleTable

Edition = Literal["2022", "threshold"]
Figure = Annotated[Number, Field(ge=0, le=10**12)]
Count = Annotated[int, Field(ge=1, le=1000)]


class BidClasses(Value):
    clause: str
    sufficient_within: Figure
    medium_within: Figure
    least_distance: Figure

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.medium_within <= self.sufficient_within:
            raise ValueError("medium_within must be above sufficient_within")
        return self


class Penalties(Value):
    clause: str
    per_percent: Figure
    cap: Figure
    residual_cap: Figure


class Bonds(Value):
    clause: str
    activity_months: Count
    risk_multiplier: Figure
    penalty: Figure


class Hedging(Value):
    clause: str
    signing_days: Count
    swap_years: tuple[Annotated[int, Field(ge=1, le=50)], ...]
    ndf_months: Annotated[int, Field(ge=1, le=24)]


class Porting(Value):
    clause: str
    until: time


class Fund(Value):
    clause: str
    stress_multiple: Annotated[Number, Field(ge=1, le=100)]
    members_covered: Count
    minimum_contribution: Figure
    assessment_multiple: Annotated[int, Field(ge=0, le=100)]
    capped_period_days: Count
    payments_due: time


class FxIntegrity(Value):
    clause: str
    notice_days: Annotated[int, Field(ge=2, le=100)]
    confirm_by: time
    second_announcement: time
    attribution: time


class DefaultRules(RuleTable):
    file = "default_management"
    edition: Edition
    bid_classes: BidClasses
    penalties: Penalties
    bonds: Bonds
    hedging: Hedging
    porting: Porting
    fund: Fund
    fx_integrity: FxIntegrity
