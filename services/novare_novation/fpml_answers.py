"""Repeats the decision on an FpML submission in FpML."""

from datetime import datetime

from novare.formats.fpml.answers import ClearedSide, Heading, clearing_confirmed, clearing_refused
from novare.messages.novation import TradeNovated, TradeRejected
from novare.messages.topics import NOVATION_FPML
from novare.products.trade import Trade
from novare.rulebook.loader import Rulebook
from novare.rulebook.novation import NovationRules
from novare.runtime.worker import Outgoing


def in_fpml(
    rulebook: Rulebook, answer: TradeNovated | TradeRejected, trade: Trade | None, time: datetime
) -> Outgoing:
    message_id = f"{answer.causation_id}-{answer.trade_id or ''}"
    heading = Heading(message_id, rulebook.table(NovationRules).lei, time)
    if isinstance(answer, TradeRejected):
        source = trade.source if trade else None
        content = clearing_refused(heading, answer.trade_id, answer.reasons, source)
    else:
        assert trade is not None
        first, second = (
            ClearedSide(each.transaction_id, each.uti, each.member, each.account)
            for each in answer.transactions
        )
        content = clearing_confirmed(heading, trade, (first, second))
    return Outgoing(NOVATION_FPML, content, answer.trade_id)
