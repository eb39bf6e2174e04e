"""The limits and lists of the novation criteria (VIII 2.1.5.1, 2.1.5.2, 5.1.5.1, 5.1.5.2)."""

from typing import Annotated

from pydantic import Field, StringConstraints

from novare.conventions.values import Day, Number, Value
from novare.rulebook.loader import RuleTable

_Tenor = Annotated[str, StringConstraints(pattern=r"^[1-9][0-9]?[DWMY]$")]


class Choices(Value):
    clause: str
    allowed: tuple[str, ...]


class StubTenors(Value):
    clause: str
    allowed: tuple[_Tenor, ...] = Field(min_length=1)


class Bounds(Value):
    """Both ends are allowed."""

    clause: str
    least: int
    most: int

    def __str__(self) -> str:
        return str(self.most) if self.least == self.most else f"{self.least} to {self.most}"


class MaximumTerm(Value):
    """Calendar `days`, or else `years` and then `business_days`."""

    clause: str
    days: int | None = Field(None, ge=0)
    years: int = Field(0, ge=0, le=100)
    business_days: int = Field(0, ge=0, le=100)


class NdfLimits(Value):
    minimum_notional: Number
    notional_tolerance: Number
    settlement_gap: Bounds
    maximum_term: MaximumTerm
    definitions: tuple[str, ...]


class Criteria(RuleTable):
    """The outer key of a nested table is a Product Type."""

    file = "criteria"
    day_counts: tuple[str, ...]
    isda_2000_day_counts: tuple[str, ...]
    rate_decimals: int
    zcis_minimum_months: int = Field(ge=0, le=1200)
    conventions: tuple[str, ...]
    fra_maximum_period: _Tenor
    fra_stub_days: int
    earliest_zero_coupon_reset: Day
    compounding_tenors: tuple[_Tenor, ...]
    annual_compounding_currencies: tuple[str, ...]
    centres: frozenset[str]
    definitions: tuple[str, ...]
    fixing_centres: dict[str, str]
    currencies: dict[str, Choices]
    maximum_terms: dict[str, dict[str, MaximumTerm]]
    long_stub_months: dict[str, Annotated[int, Field(ge=0, le=1200)]]
    stub_tenors: dict[str, StubTenors]
    fixing_offsets: dict[str, dict[str, Bounds]]
    payment_lags: dict[str, dict[str, Bounds]]
    frequencies: dict[str, dict[str, Choices]]
    ndf: NdfLimits
