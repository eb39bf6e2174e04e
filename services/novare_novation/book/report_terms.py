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
    legs = []
    for leg in product.legs:
        rate, relabelled = _relabelled(leg.rate, labels), _relabelled(leg, labels)
        legs.append(
            relabelled if rate is leg.rate else relabelled.model_copy(update={"rate": rate})
        )
    return product.model_copy(update={"legs": tuple(legs)})


def _relabelled(terms: V, labels: dict[str, str]) -> V:
    for name in ("index", "day_count"):
        if (old := vars(terms).get(name)) and old.upper() in labels:
            terms = terms.model_copy(update={name: labels[old.upper()]})
    return terms
