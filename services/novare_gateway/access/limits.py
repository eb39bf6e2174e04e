"""Rate limits, kept in the memory of one gateway process."""

from collections import OrderedDict
from collections.abc import Hashable
from datetime import datetime

from novare_gateway.errors import TooManyError

_MAX_CALLERS = 100_000


class RateLimit:
    """A token bucket for each caller."""

    def __init__(self, what: str, burst: float, per_second: float) -> None:
        self._what, self._burst, self._per_second = what, burst, per_second
        self._buckets: OrderedDict[Hashable, tuple[float, datetime]] = OrderedDict()

    def spend(self, caller: Hashable, now: datetime, cost: float = 1) -> None:
        left, then = self._buckets.get(caller, (self._burst, now))
        left = min(self._burst, left + max(0, (now - then).total_seconds()) * self._per_second)
        if left < cost:
            raise TooManyError(f"Too many {self._what}.", (cost - left) / self._per_second)
        self._buckets[caller] = (left - cost, now)
        self._buckets.move_to_end(caller)
        if len(self._buckets) > _MAX_CALLERS:
            self._buckets.popitem(last=False)

    def refund(self, caller: Hashable, now: datetime) -> None:
        self.spend(caller, now, -1)
