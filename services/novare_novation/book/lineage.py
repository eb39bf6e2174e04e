"""The way back from a transaction to the trade records that it came from."""

from novare.conventions.values import Value
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table
from novare_novation.book.transactions import Position


class Predecessor(Value):
    """Unless it has a `lineage` and `clause` of its own, it was novated from `trade_id`."""

    transaction_id: str
    trade_id: str
    lineage: int | None
    clause: str | None


# By lineage and transaction id, since one successor can have any number of predecessors.
PREDECESSORS = Table("predecessors", Predecessor, ordered=True)


def new_lineage(state: State) -> int:
    return next_number(state, "lineages")


def predecessor(position: Position) -> Predecessor:
    return Predecessor(
        transaction_id=position.transaction.transaction_id,
        trade_id=position.trade_id,
        lineage=position.succession.lineage if position.succession else None,
        clause=position.succession.clause if position.succession else None,
    )


def note_predecessor(state: State, lineage: int, position: Position) -> None:
    state.put(PREDECESSORS, (lineage, position.transaction.transaction_id), predecessor(position))
