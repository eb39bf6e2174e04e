"""A Settlement Rate that is not just the fixing of the Scheduled Valuation Date (VIII 5.2).

One record serves every NDF of a pair and Scheduled Valuation Date. Each rate in it makes a
payment: the amount at that rate, less what was paid before.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from novare.conventions.values import Day, Number, Value
from novare.products.resolution import ndf_settlement_dates
from novare.rulebook.calendars import TARGET, calendar
from novare.rulebook.loader import Rulebook
from novare.rulebook.ndf_events import NdfEventRules
from novare.rulebook.ndf_templates import NdfTemplates

Status = Literal["preliminary", "deferred", "postponed", "survey", "calculation_agent", "final"]


class RateUsed(Value):
    """`known_on` is the first Business Day whose end of day can instruct it."""

    rate: Number
    valuation_date: Day
    known_on: Day
    clause: str


class SettlementRate(Value):
    """`status` says what is awaited. Until it is final, `valuation_date` is the earliest one."""

    pair: str
    scheduled: Day
    status: Status
    valuation_date: Day
    clause: str
    rates: tuple[RateUsed, ...] = ()


# By pair and Scheduled Valuation Date.
SettlementRates = Mapping[tuple[str, date], SettlementRate]


class Instalment(NamedTuple):
    """`rate` is None for what is still to be determined, whose date is the earliest possible."""

    payment_date: date
    rate: Decimal | None
    clause: str


def instalments(
    settlement_rate: SettlementRate, due: date, today: date, rulebook: Rulebook
) -> list[Instalment]:
    """For an NDF that was to be paid on `due`, in the order of payment."""
    new_york = calendar(rulebook, (rulebook.table(NdfTemplates).settlement_centre,))
    lag = rulebook.table(NdfEventRules).settlement_days

    def payment_date(valued: date, known_on: date) -> date:
        moved = new_york.advance(valued, lag) if valued > settlement_rate.scheduled else due
        return ndf_settlement_dates(known_on, max(due, moved), rulebook)[1]

    found: list[Instalment] = []
    for used in settlement_rate.rates:
        # VIII 5.2.1(1)(b)(iii)(B): what has not been instructed yet is replaced.
        found = [each for each in found if each.payment_date <= used.known_on]
        paid = payment_date(used.valuation_date, used.known_on)
        found.append(Instalment(paid, used.rate, used.clause))
    if settlement_rate.status != "final":
        valued = max(settlement_rate.valuation_date, calendar(rulebook, TARGET).advance(today, 1))
        found.append(Instalment(payment_date(valued, valued), None, settlement_rate.clause))
    return found
