"""The routes that change nothing."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Header, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import SerializeAsAny

from novare.messages.codec import kinds
from novare.messages.envelope import Message
from novare.messages.post_trade import Descent
from novare.messages.questions import CashFlowReport
from novare.messages.settlement import ExceptionRaised
from novare_gateway.browser import Caller
from novare_gateway.desk import accounts, approvals, auctions, operations, outcomes, reports
from novare_gateway.desk.caller import MAX_PAGE, PAGE, Page
from novare_gateway.desk.stream import Stream
from novare_gateway.errors import InvalidError
from novare_gateway.link import ShardStatus

After = Annotated[str | None, Query(max_length=300, description="`next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=MAX_PAGE)]
Name = Annotated[str | None, Query(min_length=1, max_length=255)]

router = APIRouter()


class Download(Response):
    """Bytes from outside, which no browser may show as a page."""

    media_type = "application/octet-stream"


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


@router.get("/status")
async def get_status(desk: Caller) -> operations.SystemStatus:
    return operations.status(desk)


@router.get("/timetable")
async def get_timetable(desk: Caller) -> tuple[operations.TimetableEntry, ...]:
    return operations.day_timetable(desk)


@router.get("/reports")
async def list_reports(
    desk: Caller,
    types: Annotated[list[str] | None, Query(alias="type", max_length=50)] = None,
    subject: Name = None,
    account: Name = None,
    day: date | None = None,
    oldest_first: bool = False,
    after: After = None,
    limit: Limit = PAGE,
) -> Page[SerializeAsAny[Message]]:
    """Every message of the workers that the caller may see, as on the output topics.

    `subject` is a defaulter, auction, trade, auction transaction, exception, request or payment.
    """
    if any(name not in kinds() for name in types or ()):
        raise InvalidError("type: there is no such type of message.")
    return reports.events(
        desk,
        *(kinds()[name] for name in types or ()),
        subject=subject,
        account=account,
        day=day,
        oldest_first=oldest_first,
        after=after,
        limit=limit,
    )


@router.get("/events", response_class=EventStream)
async def stream_events(
    desk: Caller, last_event_id: Annotated[str | None, Header()] = None, after: Name = None
) -> Response:
    """The same as server-sent events: from now, or after an event's id. `0` is the beginning."""
    chunks = Stream(desk, last_event_id or after).chunks()
    return EventStream(chunks, headers={"x-accel-buffering": "no"})


@router.get("/accounts")
async def list_accounts(
    desk: Caller, after: After = None, limit: Limit = PAGE
) -> Page[accounts.Account]:
    return accounts.accounts(desk, after, limit)


@router.get("/accounts/{account:path}/history")
async def list_history(
    desk: Caller, account: str, after: After = None, limit: Limit = PAGE
) -> Page[accounts.Standing]:
    return accounts.history(desk, account, after, limit)


@router.get("/accounts/{account:path}")
async def get_account(desk: Caller, account: str) -> accounts.Account:
    return accounts.account(desk, account)


@router.get("/calls")
async def list_calls(
    desk: Caller, account: Name = None, after: After = None, limit: Limit = PAGE
) -> Page[accounts.Call]:
    return accounts.calls(desk, account, after, limit)


@router.get("/positions")
async def list_positions(
    desk: Caller,
    account: Name = None,
    trade_id: Name = None,
    status: accounts.PositionStatus = "open",
    after: After = None,
    limit: Limit = PAGE,
) -> Page[accounts.Position]:
    return accounts.positions(desk, account, trade_id, status, after, limit)


@router.get("/positions/{transaction}")
async def get_position(desk: Caller, transaction: str) -> accounts.Position:
    return accounts.position(desk, transaction)


@router.get("/positions/{transaction}/cash-flows")
async def get_cash_flows(desk: Caller, transaction: str) -> CashFlowReport:
    return await accounts.cash_flows(desk, transaction)


@router.get("/positions/{transaction}/lineage")
async def get_lineage(desk: Caller, transaction: str) -> tuple[Descent, ...]:
    return await accounts.lineage(desk, transaction)


@router.get("/auctions")
async def list_auctions(
    desk: Caller, after: After = None, limit: Limit = PAGE
) -> Page[auctions.Auction]:
    return auctions.auctions(desk, after, limit)


@router.get("/auctions/{auction:path}")
async def get_auction(desk: Caller, auction: str) -> auctions.Auction:
    return auctions.auction(desk, auction)


@router.get("/offers/{auction:path}")
async def list_offers(desk: Caller, auction: str) -> tuple[auctions.Offer, ...]:
    """The caller's own, in one auction."""
    return auctions.offers(desk, auction)


@router.get("/requests")
async def list_requests(
    desk: Caller, after: After = None, limit: Limit = PAGE
) -> Page[outcomes.Given]:
    """Who gave which command."""
    return outcomes.journal(desk, after, limit)


@router.get("/requests/{key}")
async def get_request(desk: Caller, key: str) -> outcomes.Outcome:
    """By its idempotency key."""
    return outcomes.outcome_of(desk, key)


@router.get("/approvals")
async def list_approvals(
    desk: Caller, after: After = None, limit: Limit = PAGE
) -> Page[approvals.Approval]:
    return approvals.approvals(desk, after, limit)


@router.get("/approvals/{approval}")
async def get_approval(desk: Caller, approval: str) -> approvals.Approval:
    return approvals.approval(desk, approval)


@router.get("/approvals/{approval}/content", response_class=Download)
async def get_proposed_content(desk: Caller, approval: str) -> Response:
    return Download(approvals.proposed_content(desk, approval))


@router.get("/workers")
async def list_workers(desk: Caller) -> list[ShardStatus]:
    return await operations.workers(desk)


@router.get("/exceptions")
async def list_open_exceptions(
    desk: Caller, after: After = None, limit: Limit = PAGE
) -> Page[ExceptionRaised]:
    return operations.open_exceptions(desk, after, limit)


@router.get("/cases")
async def list_cases(
    desk: Caller, after: After = None, limit: Limit = PAGE
) -> Page[operations.Case]:
    return operations.cases(desk, after, limit)


@router.get("/dead-letters")
async def list_dead_letters(
    desk: Caller, after: After = None, limit: Limit = PAGE
) -> Page[operations.Letter]:
    return operations.dead_letters(desk, after, limit)


@router.get("/dead-letters/{letter}/content", response_class=Download)
async def get_dead_letter_content(desk: Caller, letter: str) -> Response:
    return Download(operations.dead_letter_content(desk, letter))
