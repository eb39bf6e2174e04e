"""A member's daily statements, as a list and as CSV."""

import asyncio
import csv
import io
import re
from collections.abc import AsyncIterator, Iterable, Iterator
from datetime import date
from decimal import Decimal

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse

from novare.messages.margin import DailySettlement, DailyStatementPage
from novare_gateway.browser import Caller
from novare_gateway.desk.reports import all_events, events
from novare_gateway.errors import NotFoundError
from novare_gateway.pages.rendering import page

_HEADINGS = (
    *("business_day", "account", "currency", "transaction_id", "trade_id", "status"),
    *("price", "previous_price", "kind", "amount", "clause", "detail"),
)
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
Row = tuple[str | Decimal | date | None, ...]

router = APIRouter()


@router.get("/statements")
async def statements(request: Request, desk: Caller, after: str | None = None) -> Response:
    desk.require("member")
    found = events(desk, DailySettlement, after=after, limit=50)
    return page(request, "statements", settlements=found)


@router.get("/statement.csv")
async def statement(desk: Caller, account: str, day: date, currency: str) -> Response:
    """One row for each amount. It exists once the day's settlement has followed its last page."""
    desk.require("member")
    settled = all_events(desk, DailySettlement, account=account, day=day)
    if not any(each.currency == currency for each in settled):
        raise NotFoundError("There is no such statement.")

    async def chunks() -> AsyncIterator[bytes]:
        # Without the mark, Excel reads UTF-8 as the local code page.
        yield _csv([_HEADINGS]).encode("utf-8-sig")
        for each in all_events(desk, DailyStatementPage, account=account, day=day):
            if each.currency == currency:
                yield _csv(_rows(each)).encode()
            await asyncio.sleep(0)

    name = re.sub(r"[^A-Za-z0-9-]", "_", f"{account[:60]}-{day}-{currency}")
    saved_as = {"content-disposition": f'attachment; filename="{name}.csv"'}
    return StreamingResponse(chunks(), media_type="text/csv", headers=saved_as)


def _rows(part: DailyStatementPage) -> Iterator[Row]:
    for entry in part.entries:
        about = (part.business_day, part.account, part.currency, entry.transaction_id)
        priced = (entry.trade_id, entry.status, entry.price, entry.previous_price)
        amounts: list[Row] = [(x.kind, x.amount, x.clause, x.detail) for x in entry.amounts]
        for amount in amounts or [(None,) * 4]:
            yield (*about, *priced, *amount)


def _csv(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    # Quoted, so that a spreadsheet which splits at semicolons finds no cell inside a text.
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: str | Decimal | date | None) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    text = "" if value is None else str(value)
    return ";".join(f"'{part}" if _FORMULA.match(part) else part for part in text.split(";"))
