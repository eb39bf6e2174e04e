"""The terms of many transactions side by side, so that all get their own price in one pass."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from novare.risk.arrays import Floats, Integers, on_ticks, packed, unpacked
from novare.risk.flows import PAID_SHIFT, Flows, Stream
from novare.risk.terms import Terms
from novare.risk.valuation import Valuation

_KIND = "sheet"


class _Column(NamedTuple):
    """One stream's flows, row after row, and how many of them each row has."""

    counts: Integers
    keys: Integers
    amounts: Floats


class Sheet:
    """A row for each transaction. It takes no formulas, so terms with one leave their row blank."""

    def __init__(self, size: int, columns: Mapping[Stream, _Column]) -> None:
        self._size = size
        self._columns = columns

    @classmethod
    def of(cls, rows: Sequence[Terms]) -> "Sheet":
        parts: dict[Stream, dict[int, Flows]] = defaultdict(dict)
        for row, terms in enumerate(rows):
            if not terms.formulas and len({stream.currency for stream in terms.streams}) == 1:
                for stream, flows in terms.streams.items():
                    parts[stream][row] = flows
        columns = {}
        for stream, by_row in sorted(parts.items()):
            counts = np.zeros(len(rows), np.int64)
            counts[list(by_row)] = [len(flows.keys) for flows in by_row.values()]
            keys, amounts = map(np.concatenate, zip(*by_row.values(), strict=True))
            columns[stream] = _Column(counts, keys, amounts)
        return cls(len(rows), columns)

    def rows(self) -> list[Terms]:
        rows: list[dict[Stream, Flows]] = [{} for _ in range(self._size)]
        for stream, (counts, keys, amounts) in self._columns.items():
            ends = counts.cumsum().tolist()
            for row, start, end in zip(rows, [0, *ends], ends, strict=False):
                row[stream] = Flows(keys[start:end], amounts[start:end])
        return [Terms(streams, {}) for streams in rows]

    def values(self, market: Valuation, instructed: date) -> list[tuple[float, float] | None]:
        """Each row's value, and that of what it pays after `instructed`.

        None for a row that is blank or lacks an input. A row is added up alone and in its own
        order, so neither its neighbours nor its sign change a bit of the result.
        """
        totals, is_filled = np.zeros((2, self._size)), np.zeros(self._size, np.bool)
        live, later = (day.toordinal() + 1 << PAID_SHIFT for day in (market.day, instructed))
        with np.errstate(all="ignore"):
            for stream, (counts, keys, amounts) in self._columns.items():
                is_filled |= counts > 0
                kept = (keys >= live).nonzero()[0]
                rows, due = np.arange(self._size).repeat(counts).take(kept), keys.take(kept)
                worth = amounts.take(kept) * market.unit_values(stream, due)
                totals[0] += np.bincount(rows, worth, self._size)
                totals[1] += np.bincount(rows, worth * (due >= later), self._size)
            whole, rest = totals = on_ticks(totals)
        is_valued = is_filled & np.isfinite(totals).all(axis=0)
        pairs = zip(whole.tolist(), rest.tolist(), strict=True)
        return [pair if flag else None for pair, flag in zip(pairs, is_valued, strict=True)]

    def to_bytes(self) -> bytes:
        # The steps from one key to the next repeat, and so they compress.
        arrays = [
            array
            for counts, keys, amounts in self._columns.values()
            for array in (counts, np.diff(keys, prepend=0), amounts)
        ]
        return packed(_KIND, (self._size, list(self._columns)), arrays, compress=True)

    @classmethod
    def from_bytes(cls, record: bytes) -> "Sheet":
        with unpacked(_KIND, record) as ((size, streams), arrays):
            columns = {
                Stream(*stream): _Column(next(arrays), next(arrays).cumsum(), next(arrays))
                for stream in streams
            }
            return cls(size, columns)
