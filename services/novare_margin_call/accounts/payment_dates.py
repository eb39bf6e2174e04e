"""Which payments are still to be instructed, even if a new holiday has moved their dates.

Each sequence has an entry for the fees, and then one for each leg.
"""

from collections.abc import Sequence
from datetime import date, timedelta

from novare.products.resolved import Resolved, ResolvedFra, ResolvedNdf
from novare_margin_call.accounts.records import Line, Mark


def payment_dates(resolved: Resolved) -> list[Sequence[date]]:
    if isinstance(resolved, ResolvedNdf):
        return [(), [resolved.payment_date]]
    fees = [fee.payment_date for fee in resolved.fees]
    if isinstance(resolved, ResolvedFra):
        return [fees, [resolved.payment_date]]
    return [fees, *(leg.schedule.payment_dates for leg in resolved.legs)]


def owed_from(dates: Sequence[Sequence[date]], mark: Mark) -> list[date]:
    """A holiday moves a payment by days, so the next is still the nearest to its old date."""
    if not isinstance(mark, Line) or not mark.next_by_leg:
        return [mark.instructed_until + timedelta(1)] * len(dates)
    return [
        date.max if was is None else min(days, key=lambda day: abs(day - was))
        for days, was in zip(dates, mark.next_by_leg, strict=True)
    ]


def next_by_leg(
    dates: Sequence[Sequence[date]], owed: Sequence[date], until: date
) -> tuple[date | None, ...]:
    """Once what was `owed` has been instructed up to `until`."""
    return tuple(
        min((day for day in days if day > until and day >= first), default=None)
        for days, first in zip(dates, owed, strict=True)
    )
