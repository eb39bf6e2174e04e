"""The limits at which market data is refused or flagged."""

from pydantic import Field

from novare.conventions.values import Number, Value
from novare.rulebook.loader import RuleTable


class Jumps(Value):
    rate: Number = Field(gt=0)
    fx: Number = Field(gt=0)
    inflation_level: Number = Field(gt=0)


class StaleDays(Value):
    fixings: int = Field(ge=0)
    inflation_level: int = Field(ge=0)


class YearsKept(Value):
    fx: int = Field(ge=2, le=100)
    other: int = Field(ge=1, le=100)


class MarketDataRules(RuleTable):
    file = "market-data"
    clause: str
    max_rate: Number = Field(gt=0)
    quote_days_kept: int = Field(ge=2)
    fixing_years_kept: YearsKept
    gap_business_days: int = Field(ge=0, le=250)
    jumps: Jumps
    stale_days: StaleDays
