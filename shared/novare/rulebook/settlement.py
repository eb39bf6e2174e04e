"""Delivery terms and penalties of buy-in auctions (AT 10, AT-legacy 6)."""

from datetime import time
from typing import Annotated

from pydantic import Field

from novare.conventions.values import Currency, Identifier, Number, Value
from novare.rulebook.loader import RuleTable

Rate = Annotated[Number, Field(ge=0, le=1)]
Minimum = Annotated[Number, Field(gt=0)]


class ClaimTerms(Value):
    clause: str
    business_days: int = Field(ge=1, le=250)
    at: time


class Penalty(Value):
    clause: str
    rate: Rate
    minimum_eur: Minimum
    exchange_rate_business_days: int = Field(ge=0, le=250)


class LegacyPenalty(Value):
    clause: str
    rate: Rate
    minimums: dict[Currency, Minimum]


class LegacyDelivery(Value):
    clause: str
    runner_up: time
    special_announcement: dict[str, time]
    times: dict[str, time]


class SettlementRules(RuleTable):
    file = "settlement"
    clearing_house: Identifier
    late_instruction_minutes: int = Field(ge=0, le=100_000)
    closed_kept_days: int = Field(ge=1, le=10_000)
    claims: ClaimTerms
    penalty: Penalty
    legacy_penalty: LegacyPenalty
    legacy_delivery: LegacyDelivery
