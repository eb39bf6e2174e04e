"""Whether an allocation differs from its bunched order in nothing but size and direction."""

from decimal import Decimal
from typing import NamedTuple

from novare.conventions.values import Value
from novare.products.swap import FixedRate, Leg, Swap
from novare.products.trade import Product, counterparties
from novare.rulebook.indices import find_index
from novare.rulebook.loader import Rulebook

_PARTIES = ("payer", "receiver", "buyer", "seller")
_NDF_PARTIES = ("reference_currency_buyer", "reference_currency_seller")
_SIZES = ("notional", "reference_notional", "fees")
_IGNORED = frozenset((*_PARTIES, *_NDF_PARTIES, *_SIZES))


class Nettable(NamedTuple):
    """An allocation has its order's `terms`. `notional` is negative for one direction."""

    terms: str
    notional: Decimal


def nettable(product: Product, party: str, rulebook: Rulebook) -> Nettable | None:
    """None for a swap that has no one notional in proportion to which every coupon moves."""
    if not isinstance(product, Swap):
        buys = party == counterparties(product)[0]
        return Nettable(_spelt(product, rulebook), product.notional * (1 if buys else -1))
    notionals = {leg.notional for leg in product.legs}
    notional = notionals.pop()
    if notionals or notional is None or not all(map(_scales, product.legs)):
        return None
    legs = sorted((_spelt(leg, rulebook), leg.payer == party) for leg in product.legs)
    return Nettable(" ".join(terms for terms, _ in legs), notional if legs[0][1] else -notional)


def _scales(leg: Leg) -> bool:
    lump_sum = isinstance(leg.rate, FixedRate) and leg.rate.amount is not None
    stubs = (stub.amount for stub in (leg.front_stub, leg.back_stub) if stub is not None)
    return not leg.notional_steps and not lump_sum and all(amount is None for amount in stubs)


def _spelt(term: object, rulebook: Rulebook, name: str = "") -> str:
    """One spelling for equal terms, whatever their labels, trailing zeros or order of centres."""
    if isinstance(term, Value):
        kept = (
            (field, value) for field, value in term if field not in _IGNORED and value is not None
        )
        return "{" + ",".join(f"{f}={_spelt(value, rulebook, f)}" for f, value in kept) + "}"
    if isinstance(term, tuple):
        return "[" + ",".join(sorted(_spelt(each, rulebook) for each in term)) + "]"
    if isinstance(term, Decimal):
        return f"{term.normalize():f}"
    if name == "index" and (index := find_index(rulebook, str(term))):
        return index.name
    return "1Y" if term == "12M" else str(term)
