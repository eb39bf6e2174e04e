"""The routes that send something to a worker."""

from typing import Annotated, Any

from fastapi import APIRouter, Header, Request, Response

from novare_gateway.api.bodies import fields_in
from novare_gateway.browser import Caller
from novare_gateway.desk import approvals, commands, operations, trades
from novare_gateway.desk.outcomes import Outcome
from novare_gateway.desk.sending import KEY_PATTERN
from novare_gateway.errors import NotFoundError

Key = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        pattern=KEY_PATTERN,
        description="Unique within the firm. The same request sent again has no second effect.",
    ),
]
_UNDECIDED: dict[int | str, dict[str, Any]] = {
    202: {"model": Outcome, "description": "Not yet decided. Ask at `Location`."}
}

router = APIRouter()


def _located(outcome: Outcome, response: Response) -> Outcome:
    if outcome.status in ("pending", "awaiting-approval"):
        response.status_code = 202
        response.headers["location"] = f"/api/requests/{outcome.key}"
    return outcome


@router.post("/commands/{name}", responses=_UNDECIDED)
async def send_command(
    desk: Caller, name: str, key: Key, request: Request, response: Response
) -> Outcome:
    if (kind := commands.command_kinds().get(name)) is None:
        raise NotFoundError("There is no such command.")
    desk.require(commands.role_for(kind))
    outcome = await commands.send_command(desk, kind, await fields_in(request), key)
    return _located(outcome, response)


@router.post("/trades", responses=_UNDECIDED)
async def submit_trades(desk: Caller, key: Key, request: Request, response: Response) -> Outcome:
    """A member's record waits until the other side's member affirms it. A source's does not."""
    return _located(await trades.submit_record(desk, await request.body(), key), response)


@router.post("/trades/check")
async def check_trades(desk: Caller, request: Request) -> trades.Checked:
    """Each trade's verdict, and what-if margin for all of them together. It has no effect."""
    return await trades.check_record(desk, await request.body())


@router.post("/approvals/{approval}/approve")
async def approve(desk: Caller, approval: str) -> approvals.Approval:
    return await approvals.approve(desk, approval)


@router.post("/approvals/{approval}/decline")
async def decline(desk: Caller, approval: str) -> approvals.Approval:
    return await approvals.decline(desk, approval)


@router.post("/dead-letters/{letter}/resend", responses=_UNDECIDED)
async def resend(desk: Caller, letter: str, key: Key, response: Response) -> Outcome:
    return _located(await operations.resend(desk, letter, key), response)
