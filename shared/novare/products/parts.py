"""A product's notional, and its division into parts."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import TypeVar

from novare.conventions.money import round_amount, split_amount
from novare.conventions.values import Value
from novare.products.forwards import Fra, Ndf
from novare.products.swap import FixedRate, Leg, Swap
from novare.products.trade import Product

V = TypeVar("V", bound=Value)
# Gives a part's share of an amount in a currency.
Share = Callable[[Decimal, str], Decimal]


def notional_of(product: Product) -> Decimal | None:
    """The largest of the legs' first notionals. Legs of agreed amounts have none."""
    if not isinstance(product, Swap):
        return product.notional
    return max((leg.notional for leg in product.legs if leg.notional is not None), default=None)


def is_divisible(product: Product) -> bool:
    """Not with a notional, rate or spread schedule, or with different notionals (VIII 2.7.1(2))."""
    if not isinstance(product, Swap):
        return True
    notionals = {leg.notional for leg in product.legs} - {None}
    return len(notionals) == 1 and not any(any(_schedules(leg)) for leg in product.legs)


def _schedules(leg: Leg) -> Iterator[Sequence[object]]:
    yield leg.notional_steps
    if isinstance(leg.rate, FixedRate):
        yield from (leg.rate.rate_steps, leg.rate.amount_steps)
    else:
        yield leg.rate.spread_steps


def divided(product: Product, notionals: Sequence[Decimal]) -> list[Product]:
    """For a divisible product, and notionals that add up to its own.

    Fees, agreed amounts and an NDF's reference notional are split by largest remainders.
    """

    def part(place: int) -> Product:
        def share(amount: Decimal, currency: str) -> Decimal:
            whole = round_amount(amount, currency)
            finer = amount - whole if place == 0 else 0
            return split_amount(whole, notionals, currency)[place] + finer

        return _part(product, notionals[place], share)

    return [part(place) for place in range(len(notionals))]


def _part(product: Product, notional: Decimal, share: Share) -> Product:
    if isinstance(product, Ndf):
        reference = share(product.reference_notional, product.reference_currency)
        return product.model_copy(update={"notional": notional, "reference_notional": reference})
    fees = tuple(_shared(fee, fee.currency, share) for fee in product.fees)
    if isinstance(product, Fra):
        return product.model_copy(update={"notional": notional, "fees": fees})
    legs = tuple(_leg_part(leg, notional, share) for leg in product.legs)
    return product.model_copy(update={"legs": legs, "fees": fees})


def _leg_part(leg: Leg, notional: Decimal, share: Share) -> Leg:
    terms = {"rate": leg.rate, "front_stub": leg.front_stub, "back_stub": leg.back_stub}
    shared = {name: _shared(term, leg.currency, share) for name, term in terms.items() if term}
    return leg.model_copy(update={"notional": None if leg.notional is None else notional, **shared})


def _shared(term: V, currency: str, share: Share) -> V:
    amount = getattr(term, "amount", None)
    return term if amount is None else term.model_copy(update={"amount": share(amount, currency)})
