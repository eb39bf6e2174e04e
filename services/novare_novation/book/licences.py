"""What a licence may hold, and what it covers (VIII 1.1.1, 2.1.3, 5.1.3)."""

from collections.abc import Collection, Iterator
from typing import Literal

from novare.messages.members import Licence, MemberKind
from novare.products.classification import currency_of
from novare.products.forwards import Ndf
from novare.products.swap import Swap
from novare.products.trade import Product
from novare.rulebook.currencies import Currencies
from novare.rulebook.indices import Indices
from novare.rulebook.loader import Rulebook
from novare.rulebook.ndf_templates import NdfTemplates, pair_name
from novare.rulebook.reasons import Reason
from novare_novation.book.register import Member

RATES = "VIII 2.1.3"
NDFS = "VIII 5.1.3"


def licence_faults(rulebook: Rulebook, kind: MemberKind, licence: Licence) -> Iterator[Reason]:
    indices = rulebook.table(Indices).indices.values()
    inflation = {index.currency for index in indices if index.kind == "inflation"}
    ndfs = rulebook.table(NdfTemplates)
    pairs = {pair_name(ndfs.settlement_currency, currency) for currency in ndfs.templates}
    for clause, elected, offered, what in (
        (RATES, licence.currencies, rulebook.table(Currencies).currencies, "a cleared currency"),
        (RATES, licence.inflation, inflation, "the currency of a cleared inflation index"),
        (NDFS, licence.ndf_pairs, pairs, "an NDF Currency Pair"),
    ):
        for name in () if elected == "all" else elected:
            if name not in offered:
                yield Reason(clause=clause, message=f"{name} is not {what}.")
    for currency in () if licence.inflation == "all" else licence.inflation:
        if not _has(licence.currencies, currency):
            message = f"Inflation swaps in {currency} need a licence for {currency}."
            yield Reason(clause=f"{RATES}(b)", message=message)
    if licence.ndf_pairs and kind not in ("general", "direct"):
        yield Reason(clause="VIII 1.1.1(B)", message=f"No {kind} member can clear NDFs.")


def uncovered(member: Member, product: Product) -> Iterator[Reason]:
    licence, currency = member.licence, currency_of(product)
    lacks = f"The licence of {member.member} does not cover"
    if isinstance(product, Ndf):
        pair = pair_name(product.settlement_currency, product.reference_currency)
        if not _has(licence.ndf_pairs, pair):
            clause = "VIII 5.1.5.1(2)" if licence.ndf_pairs else "VIII 1.2.3(1)1"
            yield Reason(clause=clause, message=f"{lacks} NDFs in {pair}.")
        return
    if not _has(licence.currencies, currency):
        clause = "VIII 2.1.5.1(2)" if licence.currencies else "VIII 1.2.3(1)1"
        yield Reason(clause=clause, message=f"{lacks} interest rate derivatives in {currency}.")
    legs = product.legs if isinstance(product, Swap) else ()
    if any(leg.rate.kind == "inflation" for leg in legs) and not _has(licence.inflation, currency):
        yield Reason(clause=f"{RATES}(a)", message=f"{lacks} inflation swaps in {currency}.")


def _has(elected: Collection[str] | Literal["all"], name: str) -> bool:
    return elected == "all" or name in elected
