"""Indices, currencies and NDF pairs that are no longer cleared (VIII 1.8, 1.11, 5.2.7)."""

from collections.abc import Iterator
from datetime import datetime

from novare.conventions.values import Value
from novare.messages.index_events import RestrictClearing
from novare.products.amendments import depends_on
from novare.products.classification import currency_of
from novare.products.forwards import Ndf
from novare.products.trade import Product
from novare.rulebook.ndf_templates import pair_name
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes


class Restrictions(Value):
    """One value, so that a trade's check is one cached read."""

    in_force: tuple[RestrictClearing, ...] = ()


RESTRICTIONS = Table("restrictions", Restrictions)


def restrict(state: State, order: RestrictClearing, time: datetime) -> Outcomes:
    held = (state.get(RESTRICTIONS) or Restrictions()).in_force
    others = tuple(each for each in held if each.name != order.name)
    if order.reason is not None:
        same = [each for each in held if each.name == order.name]
        others += (min([order, *same], key=lambda each: each.first_day),)
    state.put(RESTRICTIONS, (), Restrictions(in_force=others))
    return ()


def restriction_faults(state: State, product: Product) -> Iterator[Reason]:
    """For a product that meets the criteria, and so can be resolved."""
    for each in (state.get(RESTRICTIONS) or Restrictions()).in_force:
        if isinstance(product, Ndf):
            hit = each.name == pair_name(product.settlement_currency, product.reference_currency)
        else:
            hit = each.name == currency_of(product) or depends_on(
                product, each.name, each.first_day, state.rulebook
            )
        if hit and each.reason is not None:
            yield each.reason
