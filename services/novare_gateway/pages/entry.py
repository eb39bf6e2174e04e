"""Logging in and out, and the page of an error."""

from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from novare_gateway.browser import Caller, log_in, log_out
from novare_gateway.door import error_headers
from novare_gateway.errors import (
    GatewayError,
    NotLoggedInError,
    TooManyError,
    UnknownOutcomeError,
)
from novare_gateway.pages.rendering import address, go_to, page, sections_of

_TITLES = {
    403: "Not allowed",
    404: "Not found",
    409: "That cannot be done now",
    413: "Too large",
    422: "Please check what you entered",
    429: "Too many requests",
    503: "Not available",
}
Optional = Annotated[str, Form()]

router = APIRouter()


@router.get("/")
async def home(desk: Caller) -> Response:
    return go_to(sections_of(desk)[0].path)


@router.get("/login")
async def login_form(request: Request, then: str = "/") -> Response:
    if request.state.desk is not None:
        return go_to("/")
    return page(request, "login", then=then, name="", fault=None)


@router.post("/login")
async def enter(
    request: Request, name: Optional = "", code: Optional = "", then: Optional = "/"
) -> Response:
    response = go_to(then)
    try:
        await log_in(request, response, name, code.strip())
    except (NotLoggedInError, TooManyError) as error:
        refused = page(request, "login", error.status, then=then, name=name, fault=str(error))
        refused.headers.update(error_headers(error))
        return refused
    return response


@router.post("/logout")
async def leave(request: Request) -> Response:
    response = go_to("/login")
    await log_out(request, response)
    return response


async def error_page(request: Request, error: GatewayError) -> Response:
    if isinstance(error, NotLoggedInError):
        query = request.scope["query_string"].decode(errors="replace")
        wanted = f"{request.scope['path']}?{query}".rstrip("?")
        is_worth_keeping = request.method == "GET" and wanted != "/"
        return go_to(address("/login", then=wanted if is_worth_keeping else None))
    title = _TITLES.get(error.status, HTTPStatus(error.status).phrase)
    if isinstance(error, UnknownOutcomeError):
        title = "The outcome is unknown"
    # A gateway that is starting or cut off will have this very page in a moment.
    is_passing = request.method == "GET" and error.status == HTTPStatus.SERVICE_UNAVAILABLE
    response = page(request, "error", error.status, title=title, cause=str(error), live=is_passing)
    response.headers.update(error_headers(error))
    return response
