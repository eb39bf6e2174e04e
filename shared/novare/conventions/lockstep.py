"""Pure work on several messages at once, stage by stage.

The whole way of a trade is more code than a processor's caches hold. Taking a group of trades
through one stage before the next begins takes little more than half the time.
"""

from collections.abc import Callable, Generator, Hashable, Iterable
from typing import Any, TypeVar, TypeVarTuple

T = TypeVar("T")
Given = TypeVarTuple("Given")
# It yields between its stages, and its result depends on nothing but its arguments.
Stages = Generator[None, None, T]


def finished(stages: Stages[T]) -> T:
    while True:
        try:
            next(stages)
        except StopIteration as end:
            result: T = end.value
            return result


class Lockstep:
    def __init__(self) -> None:
        self._ready: dict[Hashable, Any] = {}

    def prepare(self, work: Callable[[*Given], Stages[T]], cases: Iterable[tuple[*Given]]) -> None:
        """Works out what handlers are likely to ask for. A wrong guess costs only time."""
        running = [((work, case), work(*case)) for case in cases]
        while running:
            unfinished = []
            for key, stages in running:
                try:
                    next(stages)
                except StopIteration as end:
                    self._ready[key] = end.value
                except Exception:
                    pass  # It is raised again for the handler that asks.
                else:
                    unfinished.append((key, stages))
            running = unfinished

    def result(self, work: Callable[[*Given], Stages[T]], *case: *Given) -> T:
        result: T | None = self._ready.pop((work, case), None)
        return finished(work(*case)) if result is None else result

    def forget(self) -> None:
        self._ready.clear()
