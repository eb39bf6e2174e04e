"""The duty to give the original trade's UTI and repository (VIII 1.6(3)). It bars no novation."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from novare.conventions.values import Value
from novare.messages.envelope import refusal
from novare.messages.trade_requests import ProvideUti
from novare.products.trade import Trade
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_novation.book.register import SOURCES
from novare_novation.book.sides import ClearingSide
from novare_novation.book.transactions import TRADES

CLAUSE = "VIII 1.6(3)"


class Duty(Value):
    members: tuple[str, ...]


UTIS_DUE = Table("utis-due", Duty)


def note_uti_duty(state: State, trade: Trade, sides: Sequence[ClearingSide]) -> Iterator[Reason]:
    members = tuple({side.member.member: None for side in sides if side.member.reports_to_cftc})
    if not members or (trade.uti and trade.repository):
        return
    sources = state.get(SOURCES)
    # A default hedge has no source.
    if sources is None or not sources.is_sef.get((trade.source or "").casefold()):
        state.put(UTIS_DUE, trade.trade_id, Duty(members=members))
        message = f"{' or '.join(members)} must provide the original UTI and its repository's LEI."
        yield Reason(clause=CLAUSE, message=message)


def is_uti_due(state: State, trade_id: str, member: str) -> bool:
    duty = state.get(UTIS_DUE, trade_id)
    return duty is not None and member in duty.members


def provide_uti(state: State, request: ProvideUti, time: datetime) -> Outcomes:
    if not is_uti_due(state, request.trade_id, request.member):
        yield refusal(CLAUSE, f"{request.member} owes no UTI for a trade {request.trade_id}.")
        return
    state.delete(UTIS_DUE, request.trade_id)
    if novated := state.get(TRADES, request.trade_id):
        trade = novated.trade.model_copy(
            update={"uti": request.uti, "repository": request.repository}
        )
        state.put(TRADES, request.trade_id, novated.model_copy(update={"trade": trade}))
