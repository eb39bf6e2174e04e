"""The figures of post-trade events."""

from typing import Literal

from pydantic import Field

from novare.conventions.values import Number
from novare.rulebook.loader import RuleTable

NettingLevel = Literal["identical", "remaining", "blending"]


class PostTradeRules(RuleTable):
    file = "post_trade"
    netting_level: NettingLevel
    netting_cycles: tuple[str, ...] = Field(min_length=1)
    transfer_cycles: tuple[str, ...] = Field(min_length=1)
    flat_tolerance: Number = Field(ge=0)
    max_nominations: int = Field(ge=1)
