"""An operator's day: the timetable, the workers, settlement exceptions and dead letters."""

from fastapi import APIRouter, Request, Response

from novare_gateway.browser import Caller
from novare_gateway.desk import approvals, operations
from novare_gateway.errors import UnavailableError
from novare_gateway.pages.forms import Text
from novare_gateway.pages.rendering import go_to, page

_ROWS = 25

router = APIRouter()


@router.get("/today")
async def today(request: Request, desk: Caller) -> Response:
    try:
        shards = await operations.workers(desk)
    except UnavailableError:
        shards = []
    return page(
        request,
        "today",
        entries=operations.day_timetable(desk),
        shards=shards,
        exceptions=operations.open_exceptions(desk, limit=_ROWS),
        letters=operations.dead_letters(desk, limit=_ROWS),
        cases=[x for x in operations.cases(desk).items if x.status in ("undecided", "declared")],
        approvals=[each for each in approvals.approvals(desk).items if each.may_approve],
    )


@router.get("/exceptions")
async def exceptions(request: Request, desk: Caller, after: str | None = None) -> Response:
    return page(request, "exceptions", exceptions=operations.open_exceptions(desk, after, _ROWS))


@router.get("/dead-letters")
async def dead_letters(request: Request, desk: Caller, after: str | None = None) -> Response:
    return page(request, "dead_letters", letters=operations.dead_letters(desk, after, _ROWS))


@router.post("/dead-letters")
async def send_again(desk: Caller, letter: Text, key: Text, back: Text) -> Response:
    await operations.resend(desk, letter, key)
    return go_to(back, key)
