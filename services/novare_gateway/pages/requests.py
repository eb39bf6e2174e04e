"""What waits for a second party, and the journal of who gave which command."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from novare.messages.post_trade import RequestBooked, RequestPending, RequestRejected
from novare_gateway.browser import Caller
from novare_gateway.desk import approvals
from novare_gateway.desk.outcomes import has_consented, journal
from novare_gateway.desk.reports import events, latest
from novare_gateway.desk.trades import check_record
from novare_gateway.pages.forms import Text
from novare_gateway.pages.rendering import go_to, page

_NOTICES = (RequestPending, RequestBooked, RequestRejected)
_ROWS = 50

router = APIRouter()


@router.get("/approvals")
async def approval_list(request: Request, desk: Caller, after: str | None = None) -> Response:
    found = approvals.approvals(desk, after, _ROWS)
    notices = events(desk, *_NOTICES, limit=_ROWS).items if desk.has("member") else ()
    current = [each for each in notices if each == latest(desk, *_NOTICES, subject=each.request)]
    waiting = [x for x in current if isinstance(x, RequestPending) and x.waiting_for == "consent"]
    asked = {each.id for each in waiting if not has_consented(desk, each)}
    return page(request, "approvals", approvals=found, notices=current, asked=asked)


@router.get("/approval")
async def approval(request: Request, desk: Caller, name: str) -> Response:
    found, content = approvals.approval(desk, name), approvals.proposed_content(desk, name)
    is_trade_to_affirm = found.may_approve and found.approver is not None
    return page(
        request,
        "approval",
        approval=found,
        content=content.decode(errors="replace"),
        checked=await check_record(desk, content) if is_trade_to_affirm else None,
    )


@router.post("/approval")
async def decide(desk: Caller, name: Text, approve: Annotated[bool, Form()]) -> Response:
    decided = await (approvals.approve if approve else approvals.decline)(desk, name)
    return go_to("/approvals", decided.key)


@router.get("/journal")
async def given(request: Request, desk: Caller, after: str | None = None) -> Response:
    return page(request, "journal", given=journal(desk, after, _ROWS))
