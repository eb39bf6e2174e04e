"""The deposit behind a term rate, for every fixing day of a curve at once."""

from datetime import date

import numpy as np

from novare.conventions.calendars import FIRST_DAY, Calendar
from novare.conventions.tenors import length
from novare.risk.arrays import Integers

_ORIGIN = np.datetime64(FIRST_DAY)


def deposit_days(
    days: Calendar, today: date, count: int, spot_days: int, tenor: str, end_of_month: bool
) -> Integers:
    """Two lines, start and end, in days from today, for a fixing on each of `count` days.

    The end is that of `tenor_end`, but for `end_of_month`, which only forecasts follow.
    """
    open_days = np.flatnonzero(np.frombuffer(days.open_flags, np.uint8))

    def following(places: Integers, steps: int = 0) -> Integers:
        return open_days.take(open_days.searchsorted(places) + steps, mode="clip")

    first = (today - FIRST_DAY).days
    fixed = np.arange(first, first + count)
    start = following(fixed + 1, spot_days - 1) if spot_days else fixed
    months, length_in_days = length(tenor)
    if not months:
        return np.array((start, following(start + length_in_days))) - first
    month = _month(start)
    next_month = _first_day(month + months + 1)
    due = np.minimum(start - _first_day(month) + _first_day(month + months), next_month - 1)
    at_month_end = following(due) >= next_month
    if end_of_month:
        at_month_end |= _month(following(start + 1)) != month
    end = np.where(at_month_end, following(next_month, -1), following(due))
    return np.array((start, end)) - first


def _month(places: Integers) -> Integers:
    return (_ORIGIN + places).astype("datetime64[M]").astype(np.int64)


def _first_day(months: Integers) -> Integers:
    days = months.astype("datetime64[M]").astype("datetime64[D]") - _ORIGIN
    return np.asarray(days, np.int64)
