"""Which faults a run has, and in what order."""

from collections.abc import Callable
from itertools import cycle
from typing import NamedTuple

from tests.chaos import faults


class Kind(NamedTuple):
    """How often it comes in the long run and in the short one, and what a stack needs for it."""

    inject: Callable
    long: int
    short: int
    is_possible: Callable = lambda stack: True


KINDS = (
    Kind(faults.kill, 45, 1),
    Kind(faults.freeze, 36, 1),
    Kind(faults.rebalance, 27, 1),
    Kind(faults.redis_emptied, 22, 0),
    Kind(faults.redis_old_dump, 18, 1, lambda stack: stack.redis),
    Kind(faults.broker_lost, 5, 1, lambda stack: len(stack.brokers) >= 3),
    Kind(faults.broker_frozen, 2, 0, lambda stack: len(stack.brokers) >= 3),
    Kind(faults.brokers_restarted, 2, 0, lambda stack: stack.brokers),
    Kind(faults.connections_cut, 22, 1, lambda stack: stack.proxies),
    Kind(faults.connections_slow, 10, 0, lambda stack: stack.proxies),
    Kind(faults.connections_stalled, 2, 0, lambda stack: stack.proxies),
    Kind(faults.clock_stopped, 4, 0),
    Kind(faults.changelogs_compacted, 3, 1),
    Kind(faults.three_at_once, 9, 0, lambda stack: stack.proxies),
)


def planned(stack, roles, form, draw):
    """Pairs of a fault and a role. Each kind takes the roles in turn, so none is left out.

    `form` is `short`, `long`, or names of kinds with commas between them.
    """
    possible = {kind.inject.__name__: kind for kind in KINDS if kind.is_possible(stack)}
    if form not in ("short", "long"):
        return [(possible[name].inject, draw.choice(roles)) for name in form.split(",")]
    plan = []
    for kind in possible.values():
        turns = cycle(draw.sample(roles, len(roles)))
        plan += [(kind.inject, next(turns)) for _ in range(getattr(kind, form))]
    draw.shuffle(plan)
    return plan
