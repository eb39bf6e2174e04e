"""Takes out of a report what it says of other firms (AT 9.2.1(ii), 12.1)."""

import re
import sqlite3
from typing import Any, TypeVar

from novare.messages.default_auctions import BidClassified
from novare.messages.defaults import DefaultDeclared
from novare.messages.envelope import CommandResult, Message
from novare.messages.novation import (
    BackloadReport,
    Novation,
    TradeNovated,
    TradePending,
    TradeRejected,
    TradeReport,
    TradeTerminated,
)
from novare.messages.post_trade import RequestNotice, RequestRejected
from novare.rulebook.reasons import Reason

M = TypeVar("M", bound=Message)
WITHHELD = "The cause lies with another party."


def request_id(firm: str | None, key: str) -> str:
    """The id of a command. A key has no colon, so no firm can reach another's."""
    return f"api:{firm or ''}:{key}"


def for_firm(sql: sqlite3.Connection, message: M, firm: str, place: str) -> M:
    # A worker numbers all its messages in one row, so the gaps would count others' offers.
    changes: dict[str, Any] = {"id": place}
    cause = message.causation_id or ""
    is_own = cause == request_id(firm, cause.rpartition(":")[2])
    if not is_own and not isinstance(message, CommandResult | TradeReport):
        changes["causation_id"] = None
    if isinstance(message, Novation | TradeTerminated):
        changes["transactions"] = tuple(x for x in message.transactions if x.member == firm)
    if isinstance(message, TradeNovated | TradeRejected | BackloadReport | RequestNotice):
        changes["margin"] = tuple(each for each in message.margin if each.member == firm)
    if isinstance(message, TradeRejected | TradePending | RequestRejected):
        changes["reasons"] = _own_reasons(sql, message.reasons, firm)
    if isinstance(message, TradeNovated):
        changes["notices"] = tuple(
            x for x in _own_reasons(sql, message.notices, firm) if x.message != WITHHELD
        )
    if isinstance(message, DefaultDeclared):
        changes["client_accounts"] = ()
    if isinstance(message, BidClassified):
        # The winning bid follows from it.
        changes["threshold"] = None
    return message.model_copy(update=changes)


def for_source(message: TradeReport) -> TradeReport:
    """A trade source learns the decision on its record, and no member's margin."""
    changes: dict[str, Any] = {"id": ""}
    if isinstance(message, TradeNovated | TradeRejected):
        changes["margin"] = ()
    return message.model_copy(update=changes)


def _own_reasons(
    sql: sqlite3.Connection, reasons: tuple[Reason, ...], firm: str
) -> tuple[Reason, ...]:
    """One that names only other firms, their accounts or their clients keeps just its clause.

    It goes altogether where the firm has a reason of its own under that clause.
    """
    shown = []
    for reason in reasons:
        rows = sql.execute(
            "SELECT * FROM (SELECT account AS name, member FROM accounts"
            " UNION ALL SELECT client, member FROM clients) WHERE instr(?, name)",
            (reason.message,),
        )
        named = {member for name, member in rows if _names(reason.message, name)}
        is_others = named and firm not in named
        shown.append(Reason(clause=reason.clause, message=WITHHELD) if is_others else reason)
    own = {each.clause for each in shown if each.message != WITHHELD}
    return tuple(dict.fromkeys(x for x in shown if x.message != WITHHELD or x.clause not in own))


def _names(text: str, name: str) -> bool:
    return re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", text) is not None
