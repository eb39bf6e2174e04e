"""The life of an NDF's Settlement Rate, and what the clearing house decides in it (VIII 5.2)."""

from typing import Literal

from pydantic import Field

from novare.conventions.values import Day, Identifier, Number
from novare.messages.envelope import Instant, Message
from novare.messages.index_events import Decision, Factor
from novare.messages.topics import MARGIN_REPORTS, SNAPSHOTS
from novare.products.settlement_rates import Status


class DeclareNdfHoliday(Decision):
    """VIII 5.2.4, 5.1.10. `announced` is when the market learnt of it. Left out, it is now."""

    type: Literal["DeclareNdfHoliday"] = "DeclareNdfHoliday"
    pair: Identifier
    day: Day
    announced: Instant | None = None


class DetermineSettlementRate(Decision):
    """VIII 5.2.2(2), for every valuation of the pair that awaits the Calculation Agent."""

    type: Literal["DetermineSettlementRate"] = "DetermineSettlementRate"
    pair: Identifier
    basis: Literal["last_published", "successor", "survey"]


class DiscontinueSettlementRate(Decision):
    """VIII 5.2.3. `successor` is the name under which the Successor Rate's fixings are loaded."""

    type: Literal["DiscontinueSettlementRate"] = "DiscontinueSettlementRate"
    pair: Identifier
    effective_date: Day
    successor: Identifier | None = None


class ReplaceNdfCurrency(Decision):
    """VIII 5.2.5(1). `successor` is the new pair, of whose currency one unit replaces `ratio`."""

    type: Literal["ReplaceNdfCurrency"] = "ReplaceNdfCurrency"
    pair: Identifier
    effective_date: Day
    successor: Identifier | None = None
    ratio: Factor | None = None


class GiveNdfTerminationNotice(Decision):
    """VIII 5.2.6(1)."""

    type: Literal["GiveNdfTerminationNotice"] = "GiveNdfTerminationNotice"
    pair: Identifier


class SuspendNdfPair(Decision):
    """VIII 5.2.7. It lasts until it is sent with `suspended` false."""

    type: Literal["SuspendNdfPair"] = "SuspendNdfPair"
    pair: Identifier
    suspended: bool = True


NdfDecision = (
    DeclareNdfHoliday
    | DetermineSettlementRate
    | DiscontinueSettlementRate
    | ReplaceNdfCurrency
    | GiveNdfTerminationNotice
    | SuspendNdfPair
)


class NdfEventAnnounced(Message):
    topic = MARGIN_REPORTS
    type: Literal["NdfEventAnnounced"] = "NdfEventAnnounced"
    decision: NdfDecision = Field(discriminator="type")
    clause: str
    effect: str


class SettlementRateReported(Message):
    """Only for a valuation that does not go as scheduled. `rate` is the one now in use."""

    topic = MARGIN_REPORTS
    type: Literal["SettlementRateReported"] = "SettlementRateReported"
    pair: Identifier
    scheduled_valuation_date: Day
    status: Status
    valuation_date: Day
    rate: Number | None
    clause: str


class TerminateNdfs(Message):
    """To the book: those valued after `notice_date` and to be settled after `effective_date`."""

    topic = SNAPSHOTS
    type: Literal["TerminateNdfs"] = "TerminateNdfs"
    pair: Identifier
    notice_date: Day
    effective_date: Day
    clause: str
