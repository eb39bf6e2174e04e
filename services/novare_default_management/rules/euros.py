"""Default management reckons in EUR, to the cent."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import TypeVar

from novare.conventions.money import NOTHING, pro_rata, round_amount, split_amount
from novare.rulebook.margin_model import MARGIN_CURRENCY

K = TypeVar("K")


def cents(amount: Decimal) -> Decimal:
    return round_amount(amount, MARGIN_CURRENCY)


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, NOTHING)


def part_of(amount: Decimal, part: Decimal | int, whole: Decimal | int) -> Decimal:
    return pro_rata(amount, Decimal(part), Decimal(whole), MARGIN_CURRENCY) if whole else NOTHING


def shared(amount: Decimal, weights: Mapping[K, Decimal]) -> dict[K, Decimal]:
    """By largest remainders, and equally if nothing has any weight."""
    used = list(weights.values()) if any(weights.values()) else [Decimal(1)] * len(weights)
    parts = split_amount(abs(amount), used, MARGIN_CURRENCY)
    return {key: 0 - part if amount < 0 else part for key, part in zip(weights, parts, strict=True)}
