"""Per-day rows: how each scenario changes the discount factor of a day. Built on demand."""

from bisect import bisect_right

import numpy as np

from novare.conventions.calendars import FIRST_DAY, LAST_DAY
from novare.risk.arrays import Floats, Integers
from novare.risk.errors import CannotValueError
from novare.risk.scenarios import Scenarios

# So many rows at a time stay in the processor's cache.
_CHUNK = 48
_DAYS = (LAST_DAY - FIRST_DAY).days


class _Factor:
    def __init__(self, years: Floats, changes: Floats) -> None:
        self.years: list[float] = years.tolist()
        # By tenor, with the base case, which has no change, before the scenarios.
        self.changes = np.hstack((np.zeros((changes.shape[1], 1)), changes.T))
        self.changes = np.ascontiguousarray(self.changes)
        # The row of each day. Row 0 is never used, and means that there is none.
        self.slots = np.zeros(_DAYS, np.intp)


class Rows:
    """A row is exp(-shift x years), for the base case and then each scenario.

    Each row is computed alone and from the snapshot only, so its bits never depend on what else
    is held. When the pool is full it is emptied.
    """

    def __init__(self, scenarios: Scenarios, max_bytes: int) -> None:
        self.width = len(scenarios.days) + 1
        self._scenarios = scenarios
        self._factors: dict[str, _Factor] = {}
        self._pool = np.empty((max(max_bytes // (8 * self.width), _CHUNK + 1), self.width))
        self._used = 1
        self._gathered = np.empty((_CHUNK, self.width))

    def add_linear(self, total: Floats, factor: str, days: Integers, weights: Floats) -> None:
        """Adds weight x row for each number of days from today."""
        if self._are_all_one(factor):
            total += weights.sum()
            return
        for at in range(0, len(days), _CHUNK):
            rows = self._gather(factor, days[at : at + _CHUNK])
            # Not BLAS, whose order of adding depends on its threads.
            total += np.einsum("i,ij->j", weights[at : at + _CHUNK], rows)

    def add_ratios(self, total: Floats, factor: str, days: Integers, weights: Floats) -> None:
        """Adds weight x first row / second row x third row. `days` has three lines."""
        if self._are_all_one(factor):
            total += weights.sum()
            return
        step = _CHUNK // 3
        for at in range(0, len(weights), step):
            rows = self._gather(factor, days[:, at : at + step].ravel())
            first, second, third = rows.reshape(3, -1, self.width)
            first /= second
            total += np.einsum("i,ij,ij->j", weights[at : at + step], first, third)

    def one(self, factor: str, day: int) -> Floats:
        held = self._factor(factor)
        if not held.slots[day]:
            self._make_room(1)
            self._build(held, day)
        row: Floats = self._pool[held.slots[day]].copy()
        return row

    def spot(self, pair: str) -> Floats:
        """What each scenario multiplies an FX rate by."""
        growth: Floats = np.exp(self._factor(pair).changes[0])
        return growth

    def _are_all_one(self, factor: str) -> bool:
        """Daily prices have no scenarios, only the base case."""
        return self.width == 1 and factor in self._scenarios.moves

    def _gather(self, factor: str, days: Integers) -> Floats:
        held = self._factor(factor)
        slots = held.slots.take(days)
        if np.count_nonzero(slots) < len(slots):
            self._make_room(len(slots))
            for day in set(days[held.slots.take(days) == 0].tolist()):
                self._build(held, day)
            slots = held.slots.take(days)
        return self._pool.take(slots, axis=0, out=self._gathered[: len(slots)], mode="clip")

    def _factor(self, name: str) -> _Factor:
        if name not in self._factors:
            if name not in self._scenarios.moves:
                raise CannotValueError(f"There is no history of {name}.")
            years, changes = self._scenarios.moves[name]
            self._factors[name] = _Factor(years, changes.astype(np.float64))
        return self._factors[name]

    def _make_room(self, count: int) -> None:
        if self._used + count > len(self._pool):
            self._used = 1
            for factor in self._factors.values():
                factor.slots.fill(0)

    def _build(self, factor: _Factor, day: int) -> None:
        row, years, term = self._pool[self._used], factor.years, day / 365
        above = bisect_right(years, term)
        if 0 < above < len(years):
            weight = (term - years[above - 1]) / (years[above] - years[above - 1])
            np.multiply(factor.changes[above - 1], (weight - 1) * term, out=row)
            row -= factor.changes[above] * (weight * term)
        else:
            np.multiply(factor.changes[-1 if above else 0], -term, out=row)
        np.exp(row, out=row)
        factor.slots[day] = self._used
        self._used += 1
