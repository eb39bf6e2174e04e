"""What a bid, or the lack of one, costs its Mandatory Participant (I 7.5.3(3) to (5))."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from novare.conventions.money import NOTHING
from novare.messages.default_auctions import BidClass, Unit
from novare.rulebook.default_management import BidClasses, Bonds, Edition, Penalties
from novare_default_management.rules.euros import cents, part_of, shared

NONE, ALL = Decimal(0), Decimal(1)
_FINEST = Decimal("1E-20")


class Verdict(NamedTuple):
    """`juniorised` is a part of the contribution, from 0 to 1."""

    bid_class: BidClass
    juniorised: Decimal


SUFFICIENT = Verdict("sufficient", NONE)
INSUFFICIENT = Verdict("insufficient", ALL)
NO_BID = Verdict("no-bid", ALL)


def lowest_sufficient_bid(
    rules: BidClasses, edition: Edition, unit: Unit, winning: Decimal
) -> Decimal:
    """I 7.5.3(4)(ii). In the later edition this is the Juniorisation Threshold."""
    if edition == "threshold":
        return min(winning, unit.value) - max(unit.margin, rules.least_distance)
    # Trailing zeros would add up to more decimals than a message takes.
    return winning - (rules.sufficient_within * unit.margin).normalize()


def classify(
    rules: BidClasses, edition: Edition, unit: Unit, winning: Decimal, bid: Decimal
) -> Verdict:
    """I 7.5.3(4)(ii) to (iv)"""
    short = lowest_sufficient_bid(rules, edition, unit, winning) - bid
    band = (rules.medium_within - rules.sufficient_within) * unit.margin
    if short <= 0:
        return SUFFICIENT
    if edition == "threshold" or short > band:
        return INSUFFICIENT
    return Verdict("medium", fraction(min(short, unit.margin), unit.margin))


def fraction(part: Decimal | int, whole: Decimal | int) -> Decimal:
    """Short enough for a message, and exact to far below a cent of any amount."""
    return (Decimal(part) / whole).quantize(_FINEST).normalize()


def non_bidding_penalty(rules: Penalties, part: Decimal | int, whole: Decimal | int) -> Decimal:
    """Of missed units in I 7.5.3(3)(v)(a), and of contributions in I 7.5.3(4)(v)(a)."""
    return min(part_of(100 * rules.per_percent, part, whole), cents(rules.cap))


def residual_charges(
    rules: Penalties,
    exposure: Decimal,
    residual_missed: Mapping[str, int],
    all_missed: int,
    charged: Mapping[str, Decimal],
) -> dict[str, Decimal]:
    """I 7.5.3(3)(v)(c). What the Pro Rata Shares or the cap leave over stays with the case."""
    weights: dict[str | None, Decimal] = {m: Decimal(n) for m, n in residual_missed.items()}
    shares = shared(exposure, weights | {None: Decimal(all_missed - sum(residual_missed.values()))})
    return {
        member: min(shares[member], cents(rules.residual_cap) - charged.get(member, NOTHING))
        for member in residual_missed
    }


def reference_price(unit: Unit, worst_winning: Decimal, multiplier: Decimal) -> Decimal:
    """I 7.5.3(5)(v), as a fraction of nominal."""
    assert unit.bond is not None
    risk_parameter = unit.margin / (unit.bond.nominal * unit.bond.last_price)
    return max(NONE, worst_winning - multiplier * risk_parameter).quantize(_FINEST).normalize()


def bonds_penalty(rules: Bonds, missed_margin: Decimal, mandatory_margin: Decimal) -> Decimal:
    """I 7.5.3(5)(vii)(a). The margins are those of all auctions of the liquidation group."""
    return min(part_of(rules.penalty, missed_margin, mandatory_margin), mandatory_margin)
