"""Which faults a run has, and in what order."""

from collections.abc import Callable
from itertools import cycle
from typing import NamedTuple

from tests.chaos import faults


class Kind(NamedTuple):
    """Its rounds in the long run and in the short one, and what a stack needs for it.

    A round strikes as many workers at once as `roles` says.
    """

    inject: Callable
    long: int
    short: int
    is_possible: Callable = lambda stack: True
    roles: int = 0


class Round(NamedTuple):
    inject: Callable
    roles: list[str]

    @property
    def faults(self):
        return max(len(self.roles), 1)


KINDS = (
    Kind(faults.kill, 18, 1, roles=3),
    Kind(faults.freeze, 18, 1, roles=3),
    Kind(faults.rebalance, 9, 1, roles=3),
    Kind(faults.redis_emptied, 12, 0),
    Kind(faults.redis_old_dump, 10, 1, lambda stack: stack.redis),
    Kind(faults.broker_lost, 4, 1, lambda stack: len(stack.brokers) >= 3),
    Kind(faults.broker_frozen, 2, 0, lambda stack: len(stack.brokers) >= 3),
    Kind(faults.brokers_restarted, 2, 0, lambda stack: stack.brokers),
    Kind(faults.connections_cut, 16, 1, lambda stack: stack.proxies),
    Kind(faults.connections_slow, 8, 0, lambda stack: stack.proxies),
    Kind(faults.connections_stalled, 2, 0, lambda stack: stack.proxies),
    Kind(faults.clock_stopped, 3, 0),
    Kind(faults.changelogs_compacted, 2, 1),
    Kind(faults.three_at_once, 6, 0, lambda stack: stack.proxies, roles=1),
)


def planned(stack, roles, form, draw):
    """`form` is `short`, `long`, or names of kinds with commas between them."""
    possible = {kind.inject.__name__: kind for kind in KINDS if kind.is_possible(stack)}
    turns = {name: _turns(roles, kind.roles, draw) for name, kind in possible.items()}
    names = form.split(",")
    if form in ("short", "long"):
        names = [name for name, kind in possible.items() for _ in range(getattr(kind, form))]
        draw.shuffle(names)
    assert possible.keys() >= set(names), f"CHAOS is short, long or some of {', '.join(possible)}."
    return [Round(possible[name].inject, next(turns[name])) for name in names]


def _turns(roles, size, draw):
    """Every role in turn. Those of one service are neighbours, so no round takes both."""
    if not size:
        return cycle([[]])
    groups = -(-len(roles) // size)
    return cycle(draw.sample([roles[first::groups] for first in range(groups)], groups))
