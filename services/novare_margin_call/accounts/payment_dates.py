"""Which payments are still to be instructed, even if a new holiday has moved their dates.

A series is the payments of one leg, or one fee. The legs come first.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from novare.conventions.money import NOTHING
from novare.products.amounts import Payment, payments
from novare.products.floating_rates import FixingsByName
from novare.products.resolved import Resolved, ResolvedFra, ResolvedNdf, ResolvedSwap
from novare.rulebook.loader import Rulebook
from novare_margin_call.accounts.records import Line, Mark

NextDates = tuple[date | None, ...]


def payment_dates(resolved: Resolved) -> list[Sequence[date]]:
    """By series."""
    if isinstance(resolved, ResolvedNdf):
        return [[resolved.payment_date]]
    fees = ([fee.payment_date] for fee in resolved.fees)
    if isinstance(resolved, ResolvedFra):
        return [[resolved.payment_date], *fees]
    return [*(leg.schedule.payment_dates for leg in resolved.legs), *fees]


def payments_due(
    resolved: ResolvedSwap | ResolvedFra,
    mark: Mark,
    until: date,
    fixings: FixingsByName,
    rulebook: Rulebook,
) -> tuple[list[Payment], NextDates]:
    """Those to instruct up to `until`, and the date that is next in each series after that."""
    dates = payment_dates(resolved)
    owed = _owed_from(dates, mark)
    of_fees = zip(resolved.fees, owed[len(owed) - len(resolved.fees) :], strict=True)
    fees = tuple(fee for fee, first in of_fees if fee.payment_date >= first)
    if isinstance(resolved, ResolvedFra):
        resolved = replace(resolved, fees=fees)
    else:
        resolved = resolved._replace(fees=fees)
    found = payments(resolved, fixings, rulebook, since=min(owed), until=until)
    due = [each for each in found if each.leg is None or each.payment_date >= owed[each.leg - 1]]
    return due, tuple(
        min((day for day in days if day > until and day >= first), default=None)
        for days, first in zip(dates, owed, strict=True)
    )


def _owed_from(dates: Sequence[Sequence[date]], mark: Mark) -> list[date]:
    """A holiday moves a payment by days, so the next is still the nearest to its old date."""
    if not isinstance(mark, Line) or not mark.next_dates:
        return [mark.instructed_until + timedelta(1)] * len(dates)
    return [
        date.max if was is None else min(days, key=lambda day: abs(day - was))
        for days, was in zip(dates, mark.next_dates, strict=True)
    ]


def instalments_due(
    instalments: Sequence[Payment], mark: Mark, until: date
) -> tuple[list[Payment], Decimal]:
    """Those of an NDF to instruct up to `until`, and all that its buyer has then paid.

    A later rate can replace an instalment, so an NDF goes by its sum and not by its dates.
    """

    def paid_by(day: date) -> Decimal:
        return sum((x.amount for x in instalments if x.amount and x.payment_date <= day), NOTHING)

    due = [each for each in instalments if mark.instructed_until < each.payment_date <= until]
    if mark.ndf_paid is not None and (moved := paid_by(mark.instructed_until) - mark.ndf_paid):
        detail = ", to make up what has fallen due so far"
        due.append(instalments[0]._replace(amount=moved, detail=detail))
    return due, paid_by(max(until, mark.instructed_until))
