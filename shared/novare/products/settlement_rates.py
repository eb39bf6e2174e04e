"""A Settlement Rate that is not just the fixing of the Scheduled Valuation Date (VIII 5.2).

One record serves every NDF of a pair and Scheduled Valuation Date. Each rate in it makes a
payment: the amount at that rate, less what was paid before.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from novare.conventions.values import Day, Number, Value
from novare.products.amounts import Payment, settlement_currency_amount
from novare.products.floating_rates import MissingFixing
from novare.products.resolution import ndf_payment_date
from novare.products.resolved import ResolvedNdf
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
        return ndf_payment_date(known_on, max(due, moved), rulebook)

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


def ndf_payments(
    ndf: ResolvedNdf, settlement_rate: SettlementRate, today: date, rulebook: Rulebook
) -> list[Payment]:
    """The first is a whole amount, and each later one a difference of two rounded amounts."""
    due, paid = [], Decimal(0)
    for each in instalments(settlement_rate, ndf.payment_date, today, rulebook):
        terms = (1, ndf.buyer, ndf.seller, ndf.currency, each.payment_date)
        if each.rate is None:
            missing = MissingFixing(ndf.pair, settlement_rate.valuation_date)
            due.append(Payment(*terms, None, each.clause, missing))
        else:
            whole = settlement_currency_amount(ndf, each.rate)
            detail = f", of {abs(whole):f} in all at {each.rate:f}"
            due.append(Payment(*terms, whole - paid, each.clause, detail=detail))
            paid = whole
    return due
