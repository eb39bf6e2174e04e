"""Running numbers, which count from 1."""

from novare.conventions.values import Value
from novare.runtime.state import State, Table


class Count(Value):
    last: int


COUNTS = Table("counts", Count)


def last_number(state: State, series: str) -> int:
    count = state.get(COUNTS, series)
    return 0 if count is None else count.last


def next_number(state: State, series: str) -> int:
    number = last_number(state, series) + 1
    state.put(COUNTS, series, Count(last=number))
    return number
