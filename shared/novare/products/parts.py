"""A product's notional, and its division into parts."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import TypeVar

from novare.conventions.money import pro_rata, round_amount, split_amount
from novare.conventions.values import Value
from novare.products.forwards import Fra, Ndf
from novare.products.swap import FixedRate, Leg, Step, Swap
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


def scaled(product: Product, new: Decimal, old: Decimal) -> Product:
    """Every notional and amount times `new` / `old`, each rounded as an amount (VIII 1.10.2)."""
    return _part(product, None, lambda amount, currency: pro_rata(amount, new, old, currency))


def _part(product: Product, notional: Decimal | None, share: Share) -> Product:
    if isinstance(product, Ndf):
        notional = notional or share(product.notional, product.settlement_currency)
        reference = share(product.reference_notional, product.reference_currency)
        return product.model_copy(update={"notional": notional, "reference_notional": reference})
    fees = tuple(_shared(fee, fee.currency, share) for fee in product.fees)
    if isinstance(product, Fra):
        notional = notional or share(product.notional, product.currency)
        return product.model_copy(update={"notional": notional, "fees": fees})
    legs = tuple(_leg_part(leg, notional, share) for leg in product.legs)
    return product.model_copy(update={"legs": legs, "fees": fees})


def _leg_part(leg: Leg, notional: Decimal | None, share: Share) -> Leg:
    def steps(given: Sequence[Step]) -> tuple[Step, ...]:
        return tuple(Step(date=step.date, value=share(step.value, leg.currency)) for step in given)

    rate = _shared(leg.rate, leg.currency, share)
    if isinstance(rate, FixedRate):
        rate = rate.model_copy(update={"amount_steps": steps(rate.amount_steps)})
    return leg.model_copy(
        update={
            "notional": leg.notional and (notional or share(leg.notional, leg.currency)),
            "notional_steps": steps(leg.notional_steps),
            "rate": rate,
            "front_stub": leg.front_stub and _shared(leg.front_stub, leg.currency, share),
            "back_stub": leg.back_stub and _shared(leg.back_stub, leg.currency, share),
        }
    )


def _shared(term: V, currency: str, share: Share) -> V:
    amount = getattr(term, "amount", None)
    return term if amount is None else term.model_copy(update={"amount": share(amount, currency)})
