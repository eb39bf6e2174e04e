"""Adds the pages and their files to the application."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.responses import FileResponse
from starlette.exceptions import HTTPException

from novare_gateway.door import answer_error
from novare_gateway.errors import GatewayError, InvalidError, NotFoundError, WrongMethodError
from novare_gateway.pages import (
    auctions,
    defaults,
    entry,
    forms,
    margin,
    operations,
    requests,
    statements,
    trades,
    users,
)

_STATIC = Path(__file__).parent / "static"
_files = APIRouter()
_PARTS = (auctions, defaults, entry, forms, margin, operations, requests, statements, trades, users)
ROUTERS = (_files, *(part.router for part in _PARTS))


def add_pages(app: FastAPI) -> None:
    app.state.error_page = entry.error_page
    app.add_exception_handler(HTTPException, _no_route)
    for router in ROUTERS:
        app.include_router(router, include_in_schema=False)


@_files.get("/static/{name}")
async def static_file(name: str) -> Response:
    known = {path.name: path for path in _STATIC.iterdir()}
    if (plotly := find_spec("plotly")) and plotly.origin:
        known["plotly.min.js"] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    if name not in known:
        raise NotFoundError("There is no such file.")
    return FileResponse(known[name], headers={"cache-control": "max-age=3600"})


async def _no_route(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    known: dict[int, GatewayError] = {
        404: NotFoundError("There is nothing at this address."),
        405: WrongMethodError("This address does not take that method."),
    }
    response = await answer_error(request, known.get(error.status_code, InvalidError(error.detail)))
    response.headers.update(error.headers or {})
    return response
