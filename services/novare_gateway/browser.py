"""Logins in a browser, and protection against forged forms.

A page takes `desk: Caller`, which raises `NotLoggedInError` without a login. Every form carries
`form_token(request)` in a field named `csrf`, the login form too. The door refuses any other
request that changes something, before a route sees it.
"""

import hmac
import re
from datetime import timedelta
from typing import Annotated

from fastapi import Depends, Request, Response

from novare_gateway.access.logins import identify, issue_credential
from novare_gateway.desk.caller import Desk
from novare_gateway.errors import NotLoggedInError
from novare_gateway.gateway import Gateway

LOGIN_COOKIE = "novare_login"
# Binds the login form to a browser that has no login yet.
VISIT_COOKIE = "novare_visit"
FORM_FIELD = "csrf"
FORM_HEADER = "x-csrf-token"


def gateway_of(request: Request) -> Gateway:
    gateway: Gateway = request.app.state.gateway
    return gateway


def cookie_name(request: Request, name: str) -> str:
    """Browsers share cookies among a host's ports, and two systems often run on one host."""
    port = re.search(r":(\d{1,5})$", request.headers.get("host", ""))
    return f"{name}_{port[1]}" if port else name


async def desk_of(request: Request) -> Desk:
    desk: Desk | None = request.state.desk
    if desk is None:
        raise NotLoggedInError("Log in first.")
    return desk


Caller = Annotated[Desk, Depends(desk_of)]


def form_token(request: Request) -> str:
    secret: str = request.state.browser_secret
    return hmac.new(secret.encode(errors="replace"), b"form", "sha256").hexdigest()


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


async def log_in(request: Request, response: Response, name: str, code: str) -> None:
    """Sets the cookie on `response`. Raises `NotLoggedInError` or `TooManyError`."""
    gateway = gateway_of(request)
    user = await identify(gateway, name, code, address_of(request))
    lifetime = timedelta(hours=gateway.settings.login_hours)
    _, secret = await issue_credential(gateway, user, "login", lifetime)
    set_cookie(request, response, LOGIN_COOKIE, secret)


async def log_out(request: Request, response: Response) -> None:
    desk: Desk | None = request.state.desk
    if desk is not None and desk.credential is not None and desk.credential.kind == "login":
        await desk.gateway.forget(desk.credential)
    response.delete_cookie(cookie_name(request, LOGIN_COOKIE))


def set_cookie(request: Request, response: Response, name: str, value: str) -> None:
    is_secure = request.scope["scheme"] == "https"
    response.set_cookie(
        cookie_name(request, name), value, httponly=True, samesite="lax", secure=is_secure
    )
