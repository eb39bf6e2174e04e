"""What every request passes first: credentials, then rate and size, and only then its body."""

import asyncio
import hmac
import math
import time
from base64 import b64decode
from collections.abc import Awaitable, Callable

import structlog
from fastapi import Request, Response
from fastapi.responses import JSONResponse
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from novare_gateway import browser
from novare_gateway.access.codes import new_secret, secret_hash
from novare_gateway.access.logins import identify
from novare_gateway.desk.caller import Desk
from novare_gateway.errors import (
    ForbiddenError,
    GatewayError,
    NotLoggedInError,
    TooLargeError,
    TooManyError,
    TooSlowError,
    UnknownOutcomeError,
)
from novare_gateway.gateway import Gateway
from novare_gateway.settings import MAX_BODY_BYTES

TOKENS_PATH = "/api/tokens"
_MAX_LOGIN_BYTES = 10_000
_BODY_SECONDS = 30
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_HEADERS = {
    "content-security-policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


def is_api(request: Request) -> bool:
    return f"{request.scope['path']}/".startswith("/api/")


def error_headers(error: GatewayError) -> dict[str, str]:
    if isinstance(error, TooManyError):
        return {"retry-after": str(math.ceil(error.retry_seconds))}
    return {"www-authenticate": "Bearer"} if isinstance(error, NotLoggedInError) else {}


async def json_error(request: Request, error: GatewayError) -> Response:
    unknown = {"outcome": "unknown"} if isinstance(error, UnknownOutcomeError) else {}
    return JSONResponse({"detail": str(error), **unknown}, error.status, error_headers(error))


async def answer_error(request: Request, error: Exception) -> Response:
    """Outside /api/, `app.state.error_page` draws it if the pages have set one."""
    assert isinstance(error, GatewayError)
    draw: Callable[[Request, GatewayError], Awaitable[Response]] = json_error
    if not is_api(request):
        draw = getattr(request.app.state, "error_page", json_error)
    return await draw(request, error)


class Door:
    def __init__(self, app: ASGIApp, gateway: Gateway) -> None:
        self._app = app
        self._gateway = gateway

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request, began = Request(scope, receive), time.monotonic()
        visit = request.cookies.get(browser.cookie_name(request, browser.VISIT_COOKIE))
        request.state.desk, request.state.browser_secret = None, visit or new_secret()

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._add_headers(request, MutableHeaders(scope=message), has_visit=bool(visit))
                _log(request, message["status"], began)
            await send(message)

        try:
            await self._admit(request)
            body = await _body(request)
            await _refuse_forgery(request, body)
        except GatewayError as error:
            await (await answer_error(request, error))(scope, receive, send_with_headers)
        except ClientDisconnect:
            return
        else:
            await self._app(scope, _replaying(body, receive), send_with_headers)

    async def _admit(self, request: Request) -> None:
        gateway, address = self._gateway, browser.address_of(request)
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        login = request.cookies.get(browser.cookie_name(request, browser.LOGIN_COOKIE))
        desk = None
        if scheme.lower() == "bearer":
            desk = self._desk(given.strip(), "token")
        elif scheme.lower() == "basic" and is_api(request):
            if (request.method, request.scope["path"]) == ("POST", TOKENS_PATH):
                desk = Desk(gateway, await identify(gateway, *_basic(given), address), None)
        elif login and (desk := self._desk(login, "login")):
            request.state.browser_secret = login
        if desk is None and is_api(request):
            raise NotLoggedInError("Give a valid API token, as `Authorization: Bearer TOKEN`.")
        request.state.desk = desk
        gateway.requests.spend(desk.user.name if desk else ("at", address), gateway.wall_clock())

    def _desk(self, secret: str, kind: str) -> Desk | None:
        gateway, hashed = self._gateway, secret_hash(secret)
        gateway.require_ready()
        if (user := gateway.directory.holder(hashed, gateway.wall_clock())) is None:
            return None
        credential = gateway.directory.credentials[hashed]
        return Desk(gateway, user, credential) if credential.kind == kind else None

    def _add_headers(self, request: Request, headers: MutableHeaders, has_visit: bool) -> None:
        for name, value in _HEADERS.items():
            headers.setdefault(name, value)
        if self._gateway.link.fault is not None:
            headers["novare-stale"] = "true"
        is_page = headers.get("content-type", "").startswith("text/html")
        if is_page and not has_visit and request.state.desk is None:
            cookie = Response()
            browser.set_cookie(request, cookie, browser.VISIT_COOKIE, request.state.browser_secret)
            headers.append("set-cookie", cookie.headers["set-cookie"])


def _basic(given: str) -> tuple[str, str]:
    try:
        name, _, code = b64decode(given).decode().partition(":")
    except ValueError:
        return "", ""
    return name, code


async def _body(request: Request) -> bytes:
    limit = MAX_BODY_BYTES if request.state.desk else _MAX_LOGIN_BYTES
    too_large = TooLargeError(f"The body is over the limit of {limit:,} bytes.")
    declared = request.headers.get("content-length", "0")
    if not declared.isdecimal() or len(declared) > 12 or int(declared) > limit:
        raise too_large if request.state.desk else NotLoggedInError("Log in first.")
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > limit:
                    raise too_large
    except TimeoutError:
        raise TooSlowError(f"The body did not arrive within {_BODY_SECONDS} s.") from None
    return bytes(body)


def _replaying(body: bytes, receive: Receive) -> Receive:
    unread: list[Message] = [{"type": "http.request", "body": body, "more_body": False}]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay


async def _refuse_forgery(request: Request, body: bytes) -> None:
    """Only a cookie is sent without the user's doing, so a token or a code needs no proof."""
    desk: Desk | None = request.state.desk
    if request.method in _SAFE_METHODS or (
        desk and (desk.credential is None or desk.credential.kind == "token")
    ):
        return
    given: object = request.headers.get(browser.FORM_HEADER)
    if given is None:
        try:
            async with Request(request.scope, _replaying(body, request.receive)).form() as form:
                given = form.get(browser.FORM_FIELD)
        except (HTTPException, ValueError):
            given = None
    is_right = isinstance(given, str) and hmac.compare_digest(
        given.encode(errors="replace"), browser.form_token(request).encode()
    )
    # A neighbouring host or port can plant a cookie, but cannot set this header.
    if not is_right or request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        raise ForbiddenError("The form has expired or came from elsewhere. Load the page again.")


def _log(request: Request, status: int, began: float) -> None:
    """No query and no body: either may hold an offer or a code."""
    desk: Desk | None = request.state.desk
    structlog.get_logger().info(
        "request",
        method=request.method,
        path=request.scope["path"][:200],
        status=status,
        user=desk and desk.user.name,
        milliseconds=round(1000 * (time.monotonic() - began), 1),
    )
