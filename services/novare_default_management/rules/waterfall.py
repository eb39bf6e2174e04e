"""Who bears a default's loss, layer by layer and by liquidation group (I 6.2.1, 7.5.3)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from novare.conventions.money import NOTHING
from novare.conventions.values import Number, Value
from novare.messages.default_fund import Layer
from novare_default_management.rules.euros import cents, shared, total

# No member has this name.
HOUSE = ""
ByGroup = Mapping[str, Decimal]


class HouseResources(Value):
    dedicated_amount: Number = NOTHING
    second_skin: Number = NOTHING
    further_dedicated_amount: Number = NOTHING
    equity: Number = NOTHING


class Estate(NamedTuple):
    """The defaulter's own accounts together, or one client account. A gain is a negative loss."""

    account: str
    collateral: Decimal
    losses: ByGroup


class Survivor(NamedTuple):
    """`juniorised` is a part from 0 to 1, by group."""

    member: str
    contribution: Decimal
    assessable: Decimal
    juniorised: ByGroup


class Draw(NamedTuple):
    """`amount` covers a loss of `group`. By spilling over, it can be above what was `available`."""

    layer: Layer
    payer: str
    group: str
    available: Decimal
    amount: Decimal


@dataclass
class Allocation:
    """`surplus` is by `Estate.account`. The defaulter's has what is left of its contribution."""

    loss: Decimal = NOTHING
    uncovered: Decimal = NOTHING
    draws: list[Draw] = field(default_factory=list)
    surplus: dict[str, Decimal] = field(default_factory=dict)

    def paid(self, payer: str, *layers: Layer) -> Decimal:
        return total(d.amount for d in self.draws if d.payer == payer and d.layer in layers)


def allocate(
    margins: ByGroup,
    own: Estate,
    clients: Sequence[Estate],
    contribution: Decimal,
    survivors: Sequence[Survivor],
    house: HouseResources,
) -> Allocation:
    """`margins` has the defaulter's margin in every group, by which each layer is split."""
    result = Allocation()
    left = dict.fromkeys(margins, NOTHING)

    def whole(payer: str, amount: Decimal) -> dict[str, ByGroup]:
        return {payer: shared(amount, margins)}

    # A client's margin meets its own loss only. The defaulter's own then meets whatever is left.
    for estate in (*clients, own):
        losses, gain = _netted({group: estate.losses.get(group, NOTHING) for group in margins})
        result.loss += total(losses.values())
        if estate is own:
            losses, left = _added(losses, left), dict.fromkeys(margins, NOTHING)
        held = estate.collateral + gain
        draws = _use("defaulter-margin", whole(estate.account, held), losses)
        result.draws += draws
        result.surplus[estate.account] = held - total(each.amount for each in draws)
        left = _added(left, losses)
    junior, senior = _ranked(margins, survivors, [each.contribution for each in survivors])
    first, later = _ranked(margins, survivors, [each.assessable for each in survivors])
    layers: dict[Layer, dict[str, ByGroup]] = {
        "defaulter-contribution": whole(own.account, contribution),
        "dedicated-amount": whole(HOUSE, house.dedicated_amount),
        "juniorised-contributions": junior,
        "contributions": senior | whole(HOUSE, house.second_skin),
        "juniorised-assessments": first,
        "assessments": later | whole(HOUSE, house.further_dedicated_amount),
        "equity": whole(HOUSE, house.equity),
    }
    for layer, resources in layers.items():
        result.draws += _use(layer, resources, left)
    result.surplus[own.account] += contribution - result.paid(own.account, "defaulter-contribution")
    result.uncovered = total(left.values())
    return result


def _added(first: ByGroup, second: ByGroup) -> dict[str, Decimal]:
    return {group: amount + second[group] for group, amount in first.items()}


def _netted(results: ByGroup) -> tuple[dict[str, Decimal], Decimal]:
    """The losses after other groups' gains, and the gain that is left after that."""
    net = total(results.values())
    losses = {group: max(NOTHING, amount) for group, amount in results.items()}
    return shared(max(NOTHING, net), losses), max(NOTHING, -net)


def _ranked(
    margins: ByGroup, survivors: Sequence[Survivor], amounts: Sequence[Decimal]
) -> tuple[dict[str, ByGroup], dict[str, ByGroup]]:
    """Each member's juniorised part and its remainder (I 7.5.3(4)(iii) to (v))."""
    junior: dict[str, ByGroup] = {}
    senior: dict[str, ByGroup] = {}
    for survivor, amount in zip(survivors, amounts, strict=True):
        parts = shared(amount, margins)
        first = {g: cents(part * survivor.juniorised.get(g, 0)) for g, part in parts.items()}
        junior[survivor.member] = first
        senior[survivor.member] = {group: part - first[group] for group, part in parts.items()}
    return junior, senior


def _use(layer: Layer, resources: Mapping[str, ByGroup], losses: dict[str, Decimal]) -> list[Draw]:
    """Takes pro rata within each group, and then from what is spare. It reduces `losses`."""
    taken: dict[tuple[str, str], Decimal] = defaultdict(lambda: NOTHING)
    spare = {payer: total(parts.values()) for payer, parts in resources.items()}

    def take(group: str, amount: Decimal, weights: Mapping[str, Decimal]) -> None:
        losses[group] -= amount
        for payer, part in shared(amount, weights).items():
            taken[payer, group] += part
            spare[payer] -= part

    for group in losses:
        held = {payer: parts[group] for payer, parts in resources.items()}
        take(group, min(losses[group], total(held.values())), held)
    spill = min(total(losses.values()), total(spare.values()))
    for group, amount in shared(spill, losses).items():
        take(group, amount, spare)
    return [
        Draw(layer, payer, group, resources[payer][group], amount)
        for (payer, group), amount in taken.items()
        if amount or resources[payer][group]
    ]
