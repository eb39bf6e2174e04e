"""Claims that wait to be set off against a participant's settlement amounts (AT 4.1)."""

from decimal import Decimal

from novare.conventions.values import Value
from novare.runtime.state import State, Table

CLAUSE = "AT 4.1"


class Waiting(Value):
    amount: Decimal


WAITING = Table("set-off", Waiting)


def held(state: State, party: str, currency: str) -> Decimal:
    waiting = state.get(WAITING, (party, currency))
    return Decimal(0) if waiting is None else waiting.amount


def add(state: State, party: str, currency: str, amount: Decimal) -> None:
    if amount:
        state.put(WAITING, (party, currency), Waiting(amount=held(state, party, currency) + amount))


def take(state: State, party: str, currency: str, at_most: Decimal) -> Decimal:
    taken = min(held(state, party, currency), at_most)
    add(state, party, currency, -taken)
    return taken
