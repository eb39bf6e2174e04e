"""Offers, their ranking, and the sharing out of a quantity."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal

from novare.conventions.values import Number, Value


class Offer(Value):
    """`number` is its place in the log, which is its priority in time."""

    id: str
    auction: str
    participant: str
    price: Number
    quantity: Number
    number: int


# The lower an offer's rank, the better. Equal ranks go by time.
Rank = Callable[[Offer], tuple[Decimal, ...]]


def allocate(
    offers: Iterable[Offer], quantity: Decimal, rank: Rank
) -> Iterator[tuple[Offer, Decimal]]:
    """Every offer, best first, with the quantity that it gets, which may be nothing."""
    for offer in sorted(offers, key=lambda offer: (rank(offer), offer.number)):
        accepted = min(offer.quantity, quantity)
        quantity -= accepted
        yield offer, accepted
