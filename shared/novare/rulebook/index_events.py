"""The periods that govern corrections and conversions of an index (VIII 1.8)."""

from pydantic import Field

from novare.rulebook.loader import RuleTable


class IndexEventRules(RuleTable):
    """`correction_minutes` is keyed by the index's name, without a tenor."""

    file = "index_events"
    clause: str
    least_correction_minutes: int = Field(ge=0)
    correction_minutes: dict[str, int]
    conversion_notice_days: int = Field(ge=0, le=250)
    successor_payment_days: int = Field(ge=1, le=10)
    switch_carry_days: int = Field(ge=1, le=10)
