"""Running numbers."""

from novare.conventions.values import Value
from novare.runtime.state import State, Table


class Last(Value):
    number: int


NUMBERS = Table("numbers", Last)


def next_number(state: State, series: str) -> int:
    last = state.get(NUMBERS, series)
    number = 1 if last is None else last.number + 1
    state.put(NUMBERS, series, Last(number=number))
    return number
