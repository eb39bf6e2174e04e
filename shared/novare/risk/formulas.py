"""The payments that are not an amount times one rate. Days are ordinals, months are numbers."""

from typing import Any, Literal, NamedTuple


class Period(NamedTuple):
    """A period's rate is `agreed`, or else the weighted rates of `curves`.

    A term rate is fixed on `first`. An overnight rate runs from `first` to `last`.
    `share` is the period's notional as a part of the term's amount.
    """

    curves: tuple[tuple[str, float], ...]
    first: int
    last: int
    fraction: float
    spread: float = 0.0
    agreed: float = 0.0
    share: float = 1.0


class Interest(NamedTuple):
    """Interest compounded over periods (VIII 2.2.4(1)), or one unit `discounted` over them."""

    kind: Literal["straight", "flat", "discounted"]
    currency: str
    paid: int
    periods: tuple[Period, ...]


class IndexRatio(NamedTuple):
    """One level of an inflation index over an earlier one, or over 1 (VIII 2.2.4(4))."""

    kind: Literal["inflation"]
    currency: str
    paid: int
    name: str
    months: tuple[tuple[int, float], ...]
    base_months: tuple[tuple[int, float], ...]


class NdfUnit(NamedTuple):
    """One unit of an NDF's notional, or of its reference currency at the Settlement Rate.

    `fixed` and `paid` are as scheduled (VIII 5.2.1(1)(a)). A snapshot may postpone both.
    """

    kind: Literal["notional", "reference"]
    currency: str
    paid: int
    pair: str
    fixed: int


Formula = Interest | IndexRatio | NdfUnit


def formula_from(stored: list[object]) -> Formula:
    """A formula as JSON gives it back, with lists for its tuples."""
    fields = _tuples(stored)
    if fields[0] == "inflation":
        return IndexRatio(*fields)
    if fields[0] in ("notional", "reference"):
        return NdfUnit(*fields)
    kind, currency, paid, periods = fields
    return Interest(kind, currency, paid, tuple(Period(*period) for period in periods))


def _tuples(stored: Any) -> Any:
    return tuple(map(_tuples, stored)) if isinstance(stored, list) else stored
