"""The decisions in force, as they are stored."""

from datetime import date, datetime

from pydantic import Field

from novare.conventions.values import Number, Value
from novare.messages.index_events import (
    AnnounceIndexConversion,
    DeclareCurrencySuccession,
    DeclareIndexCessation,
    Successor,
    SwitchDiscounting,
)
from novare.products.settlement_rates import SettlementRate
from novare.risk.determinations import Correction
from novare.runtime.counters import Count
from novare.runtime.state import Table

CALCULATION_CUT_OFF = "calculation-cut-off"


class Substitute(Value):
    """The level for a day on which none was published (VIII 1.8.3(2))."""

    index: str
    day: date
    level: Number


class Cessation(Value):
    """`applied` from the eve of `first_day`. Numbers rise with each declaration."""

    number: int
    index: str
    first_day: date
    successor: Successor | None
    interpolated: tuple[str, ...] = ()
    clause: str
    applied: bool = False


class Due(Value):
    """A decision that changes transactions at the cut-off of `day`."""

    day: date
    decision: DeclareIndexCessation | AnnounceIndexConversion | DeclareCurrencySuccession = Field(
        discriminator="type"
    )


class Arrival(Value):
    """A fixing that may still be corrected."""

    index: str
    day: date
    until: datetime
    used: bool = False


class Mend(Value):
    made_on: date
    correction: Correction


class Discontinuation(Value):
    """From `first_day` the pair's rate is that of `successor` times `ratio`, or there is none."""

    first_day: date
    successor: str | None
    ratio: Number
    replaces_currency: bool
    applied: bool = False


class AgentsRate(Value):
    """The Calculation Agent's rate, which also serves during a termination period."""

    rate: Number
    day: date


class Notice(Value):
    given_on: date
    effective_date: date
    rate: Number | None = None


class Pair(Value):
    """`holidays` says of each whether it is unscheduled. Days up to `reviewed` were looked at."""

    pair: str
    reviewed: date | None = None
    holidays: dict[date, bool] = Field(default_factory=dict)
    discontinuations: tuple[Discontinuation, ...] = ()
    agents_rate: AgentsRate | None = None
    notice: Notice | None = None


SUBSTITUTES = Table("market-substitutes", Substitute, ordered=True)
CESSATIONS = Table("market-cessations", Cessation, ordered=True)
DUE = Table("market-due", Due, ordered=True)
SWITCHES = Table("market-discounting", SwitchDiscounting, ordered=True)
ARRIVALS = Table("market-arrivals", Arrival, ordered=True)
MENDS = Table("market-mends", Mend, ordered=True)
MEND_COUNT = Table("market-mend-count", Count)
PAIRS = Table("market-pairs", Pair, ordered=True)
SETTLEMENT_RATES = Table("market-settlement-rates", SettlementRate, ordered=True)
