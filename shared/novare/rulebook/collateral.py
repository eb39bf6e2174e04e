"""Which collateral is eligible, and its haircuts (VIII 1.2.3(1)8)."""

from typing import Annotated

from pydantic import Field

from novare.conventions.values import Currency, Number
from novare.rulebook.loader import RuleTable

Haircut = Annotated[Number, Field(ge=0, le=1)]


class CollateralRules(RuleTable):
    file = "collateral"
    price_age: int = Field(ge=0)
    max_holding: int = Field(gt=0, le=10**15)
    max_securities: int = Field(gt=0, le=900)
    currency_haircuts: dict[Currency, Haircut]
