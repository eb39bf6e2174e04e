"""The size of the default fund, and each member's part of it (VIII 2.1.8, 5.1.8)."""

from collections.abc import Sequence
from decimal import Decimal

from novare.messages.default_fund import Stress
from novare.rulebook.default_management import Fund
from novare_default_management.rules.euros import cents, shared


def largest_losses(rules: Fund, stresses: Sequence[Stress]) -> list[Stress]:
    return sorted(stresses, key=lambda each: -each.loss_over_margin)[: rules.members_covered]


def contributions(rules: Fund, size: Decimal, stresses: Sequence[Stress]) -> dict[str, Decimal]:
    """By initial margin. The minimum comes on top, so it lowers nobody else's part."""
    parts = shared(size, {each.member: each.initial_margin for each in stresses})
    return {member: max(part, cents(rules.minimum_contribution)) for member, part in parts.items()}
