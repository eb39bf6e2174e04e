"""Full and partial portfolio transfers, and full margin transfers (VIII 2.7.5, 2.7.6, 5.4(8))."""

from datetime import datetime
from typing import Literal

from novare.messages.post_trade import Offered, Part, TransferPortfolio
from novare.rulebook.post_trade import PostTradeRules
from novare.rulebook.timetable import timetable
from novare_novation.book.licences import uncovered
from novare_novation.book.register import CLIENTS, MEMBERS, Account, Client
from novare_novation.book.transactions import Position
from novare_novation.post_trade.moves import Move, MoveEnded, start_move
from novare_novation.post_trade.plans import Case, Plan, RefusedError, check_part, refuse_any

FULL = "VIII 2.7.5(1)"
MARGIN = "VIII 2.7.5(2)"
PARTIAL = "VIII 2.7.6"


class PortfolioMoved(MoveEnded):
    type: Literal["PortfolioMoved"] = "PortfolioMoved"


def transfer(case: Case, request: TransferPortfolio) -> Plan:
    clause = PARTIAL if request.parts else MARGIN if request.with_margin else FULL
    source, target = case.source(request, clause), case.account(request.to_account, clause)
    if target == source:
        raise RefusedError(clause, "The source and the target are one account.")
    if request.with_margin:
        _check_feasibility(case, request, source, target)
    held, parts = _listed(case, request, source, target)
    if target.kind == "omnibus" and source.kind != "own" and request.client is None:
        owners = {each.transaction.client for each in held} or {
            each.client for each in _clients(case, source)
        }
        for owner in sorted(filter(None, owners)):
            case.client(target, owner, clause)
    else:
        case.client(target, request.client, clause)
    move = Move(
        name=case.lock,
        clause=clause,
        reply="PortfolioMoved",
        source=source.account,
        target=target.account,
        client=request.client,
        parts=tuple(parts) or None,
        checked=(source.account, target.account),
        with_collateral=request.with_margin,
        adjusted=request.adjust_npv,
    )
    what = f"{len(parts)} transactions" if parts else "all transactions"
    what += " and the margin" if request.with_margin else ""
    why = request.reason + (", with their value adjusted" if request.adjust_npv else "")
    offered = [Offered(change="begins", account=target.account, **dict(part)) for part in parts]
    return Plan(
        clause,
        tuple(dict.fromkeys((source.member, target.member))),
        f"Transfer of {what} from {request.source} to {target.account} ({why})",
        held,
        {target.member: offered},
        cycles=_cycles(case, request),
        run=lambda: start_move(case.state, move),
    )


def _listed(
    case: Case, request: TransferPortfolio, source: Account, target: Account
) -> tuple[list[Position], list[Part]]:
    held: dict[str, Position] = {}
    parts, taker = [], case.state.need(MEMBERS, target.member)
    for part in request.parts or ():
        name = part.transaction_id
        if name in held:
            raise RefusedError(f"{PARTIAL}(i)", f"{name} is listed twice.")
        held[name], product = case.position(source, name, f"{PARTIAL}(i)")
        refuse_any(uncovered(taker, product))
        notional = check_part(product, part.notional, f"{PARTIAL}(i)")
        parts.append(Part(transaction_id=name, notional=notional))
    return list(held.values()), parts


def _clients(case: Case, account: Account) -> list[Client]:
    return [each for each in case.state.scan(CLIENTS) if account.account in each.accounts]


def _check_feasibility(
    case: Case, request: TransferPortfolio, source: Account, target: Account
) -> None:
    """VIII 2.7.5(2)(v)(a). A margin transfer that fails takes its portfolio transfer with it."""
    if request.parts:
        raise RefusedError(MARGIN, "Margin is transferred only with a full portfolio.")
    if case.state.need(MEMBERS, target.member).kind == "fcm":
        raise RefusedError(MARGIN, "Margin cannot be transferred to an FCM member.")
    if source.kind == "omnibus" and [each.disclosed for each in _clients(case, source)] != [True]:
        message = f"The account {source.account} does not serve just one disclosed client."
        raise RefusedError(f"{MARGIN}(iii)(b)", message)


def _cycles(case: Case, request: TransferPortfolio) -> list[datetime]:
    table = timetable(case.state.rulebook)
    day = table.calendar.adjust(table.day_of(case.time), "FOLLOWING")
    names = case.state.rulebook.table(PostTradeRules).transfer_cycles
    cycles = [table.at(name, day) for name in names]
    if request.with_margin:
        if case.is_new and case.time >= table.at("margin-transfer-cut-off", day):
            raise RefusedError(f"{MARGIN}(ii)", "The cut-off for margin transfers has passed.")
        return cycles[:1]
    if case.is_new and case.time >= cycles[-1]:
        clause = f"{PARTIAL}(i)" if request.parts else f"{FULL}(ii)"
        raise RefusedError(clause, "The day's last cut-off for portfolio transfers has passed.")
    return cycles
