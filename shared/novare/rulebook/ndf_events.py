"""The periods that govern an NDF's valuation when it does not go as scheduled (VIII 5.2)."""

from datetime import time
from zoneinfo import ZoneInfo

from pydantic import Field

from novare.conventions.values import Currency, Value
from novare.rulebook.loader import RuleTable


class HolidayNotice(Value):
    business_days: int = Field(ge=0, le=10)
    at: time


class RateSource(Value):
    zone: ZoneInfo
    reporting_days: int = Field(ge=0, le=5)
    correction_hours: int = Field(ge=0, le=240)


class NdfEventRules(RuleTable):
    """`sources` is keyed by reference currency."""

    file = "ndf_events"
    clause: str
    settlement_days: int = Field(ge=1, le=10)
    survey_days: int = Field(ge=1, le=10)
    termination_notice_days: int = Field(ge=1, le=30)
    kept_days: int = Field(ge=25)
    holiday_notice: HolidayNotice
    sources: dict[Currency, RateSource]
