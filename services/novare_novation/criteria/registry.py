"""The list of criteria, each with its clause and the Product Types that it bears on."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from novare.products.trade import ProductType
from novare.rulebook.reasons import Reason
from novare_novation.criteria.candidate import Candidate

INCOMPLETE = "VIII 1.2.3(1)3"
# None is a swap that is of no Product Type. What else it breaks is still listed.
SWAPS: tuple[ProductType | None, ...] = ("IRS", "BASIS", "OIS", "ZCIS", "SCIS", None)
RATES: tuple[ProductType | None, ...] = (*SWAPS, "FRA")

# A criterion yields a message for its own clause, or a Reason that names a sub-clause.
Findings = Iterator[str | Reason]
Check = Callable[[Candidate], Findings]


class Criterion(NamedTuple):
    clause: str
    check: Check


CRITERIA: dict[ProductType | None, list[Criterion]] = {kind: [] for kind in (*RATES, "NDF")}


def criterion(clause: str, *kinds: ProductType | None) -> Callable[[Check], Check]:
    def register(check: Check) -> Check:
        for kind in kinds:
            CRITERIA[kind].append(Criterion(clause, check))
        return check

    return register
