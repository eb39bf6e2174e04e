"""A trade's terms in the labels of the novation report (VIII 2.2.5(5), 2.2.6)."""

from typing import TypeVar

from novare.conventions.values import Value
from novare.products.swap import Swap
from novare.products.trade import Product
from novare.rulebook.loader import Rulebook
from novare.rulebook.novation import NovationRules

V = TypeVar("V", bound=Value)


def report_terms(rulebook: Rulebook, product: Product) -> Product:
    labels = rulebook.table(NovationRules).report_labels
    if not isinstance(product, Swap):
        return _relabelled(product, labels)
    legs = tuple(
        _relabelled(leg, labels).model_copy(update={"rate": _relabelled(leg.rate, labels)})
        for leg in product.legs
    )
    return product.model_copy(update={"legs": legs})


def _relabelled(terms: V, labels: dict[str, str]) -> V:
    given = {name: vars(terms).get(name) or "" for name in ("index", "day_count")}
    changes = {name: labels[old.upper()] for name, old in given.items() if old.upper() in labels}
    return terms.model_copy(update=changes) if changes else terms
