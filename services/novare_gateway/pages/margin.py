"""Cover against requirement: of one account over time, and of all accounts for an operator."""

from fastapi import APIRouter, Request, Response

from novare.messages.collateral import CashChanged, SecuritiesChanged
from novare.messages.margin import AccountNotValued, MarginCallReport
from novare.messages.settlement import PaymentConfirmed, PaymentInstructed, PaymentOverdue
from novare_gateway.browser import Caller
from novare_gateway.desk import accounts
from novare_gateway.desk.caller import MAX_PAGE
from novare_gateway.desk.reports import events, latest
from novare_gateway.pages.rendering import page

_RECENT = 10

router = APIRouter()


@router.get("/margin")
async def margin(
    request: Request, desk: Caller, account: str | None = None, after: str | None = None
) -> Response:
    held = accounts.accounts(desk, limit=MAX_PAGE).items if desk.firm else ()
    name = account or next((x.account for x in held if x.kind == "own"), None)
    if name is None:
        desk.require("member")
        return page(request, "no_account")
    instructed = events(desk, PaymentInstructed, limit=_RECENT).items if desk.firm else ()
    return page(
        request,
        "margin",
        accounts=held,
        account=accounts.account(desk, name),
        history=accounts.history(desk, name, limit=500).items[::-1],
        calls=accounts.calls(desk, name, after, _RECENT),
        report=latest(desk, MarginCallReport, account=name),
        movements=events(desk, CashChanged, SecuritiesChanged, account=name, limit=_RECENT).items,
        payments=[
            (each, latest(desk, PaymentConfirmed, PaymentOverdue, subject=each.reference))
            for each in instructed
        ],
    )


@router.get("/exposures")
async def exposures(request: Request, desk: Caller, after: str | None = None) -> Response:
    desk.require("operator")
    return page(
        request,
        "exposures",
        accounts=accounts.accounts(desk, after),
        calls=accounts.calls(desk, limit=2 * _RECENT).items,
        unvalued=events(desk, AccountNotValued, limit=_RECENT).items,
    )
