"""The limits and times of buy-in auctions, in both editions."""

from datetime import time
from typing import Annotated

from pydantic import Field

from novare.conventions.values import Number, Value
from novare.rulebook.loader import RuleTable

Count = Annotated[int, Field(ge=1, le=1000)]
Percent = Annotated[Number, Field(gt=0, le=1000)]


class Participation(Value):
    """With `csds`, an account at one of them is needed."""

    clause: str
    capacities: tuple[str, ...]
    csds: tuple[str, ...] = ()
    notice_months: Count


class HouseAccounts(Value):
    clause: str
    csds: tuple[str, ...]


class InvitationDefaults(Value):
    clause: str
    minutes: Count
    floor_percent: Percent
    maximum_percent: Percent
    first_start: time
    last_start: time
    cut_off: time


class Bounds(Value):
    clause: str
    days_ahead: Count
    tranches: Count
    legacy_bids: Count


class LegacyBidding(Value):
    clause: str
    minutes: Count


class Ceilings(Value):
    clause: str
    percent: dict[str, Percent]
    fixed_income_percent: dict[str, Percent]


class RunnerUp(Value):
    clause: str
    called: bool
    until: time


class AuctionRules(RuleTable):
    file = "auctions"
    participation: Participation
    house_accounts: HouseAccounts
    invitation: InvitationDefaults
    bounds: Bounds
    legacy_participation: Participation
    legacy_bidding: LegacyBidding
    legacy_ceilings: Ceilings
    legacy_runner_up: RunnerUp
