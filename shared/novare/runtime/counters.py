"""Running numbers, which count from 1."""

from novare.conventions.values import Value
from novare.runtime.state import State, Table


class Count(Value):
    last: int


COUNTS = Table("counts", Count)


def next_number(state: State, series: str) -> int:
    count = state.get(COUNTS, series)
    number = 1 if count is None else count.last + 1
    state.put(COUNTS, series, Count(last=number))
    return number
