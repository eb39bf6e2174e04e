"""Seeded EUR swaps that rarely share a schedule."""

import random
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from novare.conventions.tenors import add_months
from novare.rulebook.calendars import TARGET, calendar
from novare.rulebook.loader import Rulebook


class VariedSwap(NamedTuple):
    """Against EURIBOR of `tenor`, or with none against €STR. `pays_fixed` is of the first party."""

    start: date
    end: date
    rate: Decimal
    notional: int
    tenor: str | None
    pays_fixed: bool


def drawn_swaps(seed: int, first: date, last: date, rulebook: Rulebook) -> Iterator[VariedSwap]:
    """Without end: 2 to 30 years, from any business day between `first` and `last`.

    Three in five are against six-month EURIBOR, one against three-month and one against €STR.
    """
    draw = random.Random(seed)
    starts = calendar(rulebook, TARGET).business_days(first, last)
    while True:
        start = draw.choice(starts)
        yield VariedSwap(
            start,
            add_months(start, 12 * draw.randint(2, 30)),
            Decimal(draw.randint(1500, 3500)).scaleb(-5),
            draw.randint(1, 100) * 1_000_000,
            draw.choice(("6M", "6M", "6M", "3M", None)),
            draw.random() < 0.5,
        )
