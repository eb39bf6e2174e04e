"""Amounts in arrays, keyed by their dates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from novare.risk.arrays import Floats, Integers
from novare.rulebook.margin_model import LiquidationGroup

# A key is three ordinals in one integer, which sorts by payment: the day paid, then the first and
# last day of a `Period`. The last is zero for a term rate, and both are for cash.
DAY_BITS = 20
DAY_MASK = (1 << DAY_BITS) - 1
PAID_SHIFT = 2 * DAY_BITS
CASH = ""


class Stream(NamedTuple):
    """Amounts that are each multiplied by a rate of `curve`, or by nothing if it is `CASH`."""

    group: LiquidationGroup
    currency: str
    curve: str


class Flows(NamedTuple):
    keys: Integers
    amounts: Floats


def summed(parts: Sequence[tuple[Integers, Floats]]) -> Flows:
    """Sorted by key, with equal keys added together and no amount that is zero."""
    keys, amounts = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    if len(parts) > 1 or np.count_nonzero(keys[1:] <= keys[:-1]):
        order = keys.argsort(kind="stable")
        keys = keys.take(order)
        is_first = np.empty(len(keys), np.bool)
        is_first[:1] = True
        np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
        starts = is_first.nonzero()[0]
        keys, amounts = keys.take(starts), np.add.reduceat(amounts.take(order), starts)
    if np.count_nonzero(amounts) < len(amounts):
        kept = amounts.nonzero()[0]
        keys, amounts = keys.take(kept), amounts.take(kept)
    return Flows(keys, amounts)


def paid_after(flows: Flows, ordinal: int) -> Flows:
    keys, bound = flows.keys, (ordinal + 1) << PAID_SHIFT
    if not len(keys) or keys[0] >= bound:
        return flows
    first = keys.searchsorted(bound)
    return Flows(keys[first:], flows.amounts[first:])
