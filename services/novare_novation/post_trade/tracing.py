"""Reports a transaction's lineage, back to the trade records that it came from."""

from datetime import datetime
from itertools import islice
from typing import Literal

from novare.conventions.values import Value
from novare.messages.envelope import Message, refusal
from novare.messages.post_trade import Descent, LineageReport, TraceTransaction
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_novation.book.lineage import PREDECESSORS, Predecessor, predecessor
from novare_novation.book.transactions import POSITIONS
from novare_novation.post_trade import runs

PAGE_DESCENTS = 500
# Keys count down from here, so that the latest lineage comes first.
_LAST_LINEAGE = 10**12 - 1


class TraceStep(Message):
    type: Literal["TraceStep"] = "TraceStep"
    member: str
    request: str
    traced: Predecessor
    page: int = 1


class Branch(Value):
    lineage: int
    successor: str
    after: str | None = None


# Of the one trace in hand. A lineage leads only to earlier ones, so each is reported once.
BRANCHES = Table("lineage-branches", Branch, ordered=True)


def trace(state: State, request: TraceTransaction, time: datetime) -> Outcomes:
    position = state.get(POSITIONS, (request.source, request.transaction_id))
    if position is None or position.transaction.member != request.member:
        message = f"{request.member} holds no open transaction {request.transaction_id} there."
        return [refusal("VIII 1.2.1(7)(f)", message)]
    step = TraceStep(member=request.member, request=request.id, traced=predecessor(position))
    return runs.start(state, step)


def take_step(state: State, step: TraceStep, time: datetime) -> Outcomes:
    descents = [_descend(state, step.traced, None)] if step.page == 1 else []
    while (room := PAGE_DESCENTS - len(descents)) and (branch := next(state.scan(BRANCHES), None)):
        found = list(islice(state.scan(PREDECESSORS, branch.lineage, branch.after), room))
        descents += [_descend(state, each, branch.successor) for each in found]
        state.delete(BRANCHES, _LAST_LINEAGE - branch.lineage)
        if len(found) == room:
            rest = branch.model_copy(update={"after": found[-1].transaction_id})
            state.put(BRANCHES, _LAST_LINEAGE - branch.lineage, rest)
    more = any(state.scan(BRANCHES))
    yield LineageReport(
        member=step.member,
        request=step.request,
        transaction_id=step.traced.transaction_id,
        page=step.page,
        last_page=not more,
        descents=tuple(descents),
    )
    yield from runs.proceed(
        state, step.model_copy(update={"page": step.page + 1}) if more else None
    )


def _descend(state: State, found: Predecessor, successor: str | None) -> Descent:
    if found.lineage is not None:
        branch = Branch(lineage=found.lineage, successor=found.transaction_id)
        state.put(BRANCHES, _LAST_LINEAGE - found.lineage, branch)
    return Descent(
        transaction_id=found.transaction_id,
        successor=successor,
        trade_id=found.trade_id,
        clause=found.clause,
    )
