"""The conventions of the quotes behind discount and forecast curves (VIII 2.1.6(1), 5.1.6(1))."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Currency, Number, Value
from novare.rulebook.loader import RuleTable

_Lag = Annotated[int, Field(ge=0, le=12)]


class TermRateConventions(Value):
    fixed_day_count: Literal["30/360", "ACT/360", "ACT/365.FIXED", "ACT/ACT.ISDA"]
    tenors: tuple[Annotated[str, Field(pattern=r"^[1-9][0-9]?[WMY]$")], ...]
    end_of_month: bool = False


class CurveConventions(RuleTable):
    file = "curves"
    clause: str
    reach: Number = Field(ge=1, le=100)
    ndf_spot_days: _Lag
    discount_curves: dict[Currency, str]
    overnight_payment_lags: dict[str, _Lag]
    term_rates: dict[str, TermRateConventions]
    inflation_lags: dict[str, _Lag]
