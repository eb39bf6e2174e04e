"""What a reader made of one trade in a trade record, whatever the record's format."""

from novare.conventions.values import Currency, Identifier, Value
from novare.products.resets import Resets
from novare.products.trade import Package, ProductType, Trade
from novare.rulebook.reasons import Reason


class Reading(Value):
    """With no `trade` there is always a refusal. With both, the criteria still add their own.

    `dropped` names the terms that do not become part of the CCP transactions (VIII 2.1.2(2)).
    `product`, `currency` and `package` say what is known of a trade that could not be read whole.
    `partly_read_legs` numbers the legs with a refused term, whose amounts `trade` cannot tell.
    `resets` has, by leg, the resets that are refused and from which amounts still follow.
    """

    trade_id: Identifier | None
    trade: Trade | None = None
    refusals: tuple[Reason, ...] = ()
    dropped: tuple[Reason, ...] = ()
    product: ProductType | None = None
    currency: Currency | None = None
    package: Package | None = None
    partly_read_legs: tuple[int, ...] = ()
    resets: tuple[tuple[int, Resets], ...] = ()


def incomplete(message: str) -> Reason:
    """The record cannot be imported, or lacks a term that is needed."""
    return Reason(clause="VIII 1.2.3(1)3", message=message)


def not_cleared(message: str) -> Reason:
    """The product is of no recognised Product Type."""
    return Reason(clause="VIII 1.2.3(1)7", message=message)
