"""Whose FX Rolling Spot Futures are terminated (II 2.12.6(12))."""

from collections.abc import Iterator, Sequence
from typing import get_args

from novare.messages.codec import digest
from novare.messages.fx_integrity import FxPosition, Tier


def attribute(
    contracts: int, positions: Sequence[FxPosition], seed: str
) -> Iterator[tuple[FxPosition, int]]:
    """Tier by tier, pro rata and rounded down.

    The residual goes one contract each to the accounts with the lowest digest of seed and name,
    a draw that anyone can repeat.
    """
    for tier in get_args(Tier):
        held = [each for each in positions if each.tier == tier]
        available = sum(each.contracts for each in held)
        taken = min(contracts, available)
        contracts -= taken
        parts = {each.account: taken * each.contracts // available for each in held}
        drawn = sorted(parts, key=lambda account: digest(f"{seed} {account}".encode()))
        for account in drawn[: taken - sum(parts.values())]:
            parts[account] += 1
        yield from ((each, parts[each.account]) for each in held if parts[each.account])
