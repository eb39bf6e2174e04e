"""The figures of the novation process."""

from pydantic import Field

from novare.conventions.values import Value
from novare.rulebook.loader import RuleTable


class Backloading(Value):
    rates_days: int = Field(ge=0)
    ndf_days: int = Field(ge=0)
    marking_sources: tuple[str, ...]


class NovationRules(RuleTable):
    file = "novation"
    names: tuple[str, ...] = Field(min_length=1)
    lei: str = Field(pattern=r"^[A-Z0-9]{18}[0-9]{2}$")
    market_age: int = Field(ge=0)
    max_package_trades: int = Field(ge=1)
    max_switch_trades: int = Field(ge=1)
    backloading: Backloading
    report_labels: dict[str, str]
