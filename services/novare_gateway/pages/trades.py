"""A member's trades and positions, and the page that checks and submits a file."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response, UploadFile

from novare.messages.novation import TradeNovated, TradePending, TradeRejected, TradeTerminated
from novare_gateway.browser import Caller
from novare_gateway.desk import accounts
from novare_gateway.desk.reports import events, latest
from novare_gateway.desk.trades import check_record, submit_record
from novare_gateway.errors import ConflictError, InvalidError, UnavailableError
from novare_gateway.pages.forms import Text
from novare_gateway.pages.rendering import go_to, page
from novare_gateway.views.redaction import WITHHELD

_ANSWERS = (TradeNovated, TradePending, TradeRejected, TradeTerminated)
_ROWS = 50

router = APIRouter()


@router.get("/trades")
async def trades(request: Request, desk: Caller, after: str | None = None) -> Response:
    desk.require("member")
    answers = events(desk, *_ANSWERS, after=after, limit=_ROWS)
    current = [
        each
        for each in answers.items
        if each.type != "TradePending" or each == latest(desk, *_ANSWERS, subject=each.trade_id)
    ]
    return page(request, "trades", answers=current, following=answers.next, withheld=WITHHELD)


@router.get("/trades/new")
async def new_trade(request: Request, desk: Caller) -> Response:
    desk.require("member")
    return page(request, "new_trade", checked=None)


@router.post("/trades/new")
async def check_or_submit(
    request: Request,
    desk: Caller,
    key: Text,
    record: UploadFile | None = None,
    submit: Annotated[bool, Form()] = False,
) -> Response:
    desk.require("member")
    if record is None or not (content := await record.read()):
        raise InvalidError("Choose a file that is not empty.")
    if not submit:
        return page(request, "new_trade", checked=await check_record(desk, content))
    outcome = await submit_record(desk, content, key)
    if outcome.status == "refused" and not outcome.events:
        # It was never sent, so there is no request to look up later.
        return page(request, "new_trade", checked=None, outcome=outcome)
    return go_to("/trades", key)


@router.get("/positions")
async def positions(
    request: Request,
    desk: Caller,
    account: str = "",
    trade: str = "",
    status: accounts.PositionStatus = "open",
    after: str | None = None,
) -> Response:
    found = accounts.positions(desk, account.strip(), trade.strip(), status, after, _ROWS)
    return page(request, "positions", positions=found, account=account, trade=trade, status=status)


@router.get("/position")
async def position(request: Request, desk: Caller, transaction: str) -> Response:
    held = accounts.position(desk, transaction)
    flows, descents, fault = None, None, None
    if desk.has("member") and held.status == "open":
        try:
            descents = await accounts.lineage(desk, transaction)
            flows = await accounts.cash_flows(desk, transaction)
        except (ConflictError, UnavailableError) as error:
            fault = str(error)
    return page(request, "position", position=held, flows=flows, descents=descents, fault=fault)
