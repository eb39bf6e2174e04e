"""Fills a template, with what the frame of every page needs."""

from contextlib import suppress
from functools import cache
from typing import NamedTuple
from urllib.parse import urlencode
from uuid import uuid4

from fastapi import Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from novare.formats.waterfall_chart import LAYER_NAMES
from novare.messages.codec import digest
from novare.rulebook.timetable import timetable
from novare_gateway.access.records import Role
from novare_gateway.browser import form_token, gateway_of
from novare_gateway.desk.caller import Desk
from novare_gateway.desk.operations import status
from novare_gateway.desk.outcomes import Outcome, outcome_of
from novare_gateway.errors import GatewayError
from novare_gateway.pages.wording import FILTERS

# In an address, the key of the request whose outcome the page shows.
SENT = "sent"


class Section(NamedTuple):
    title: str
    path: str
    roles: tuple[Role, ...]


SECTIONS = (
    Section("Today", "/today", ("operator",)),
    Section("Exposures", "/exposures", ("operator",)),
    Section("Margin", "/margin", ("member",)),
    Section("Trades", "/trades", ("member",)),
    Section("Positions", "/positions", ("member",)),
    Section("Statements", "/statements", ("member",)),
    Section("Default fund", "/fund", ("member",)),
    Section("Auctions", "/auctions", ("bidder", "operator")),
    Section("Deliveries", "/deliveries", ("bidder",)),
    Section("Defaults", "/cases", ("operator",)),
    Section("Exceptions", "/exceptions", ("operator",)),
    Section("Dead letters", "/dead-letters", ("operator",)),
    Section("Approvals", "/approvals", ("member", "operator")),
    Section("Journal", "/journal", ("member", "bidder", "source", "operator")),
    Section("Users", "/users", ("operator",)),
)


def sections_of(desk: Desk) -> list[Section]:
    return [each for each in SECTIONS if desk.has(*each.roles)]


def address(path: str, **query: object) -> str:
    """Names go in the query, where a slash or two dots mean nothing."""
    given = urlencode({name: value for name, value in query.items() if value is not None})
    return f"{path}?{given}" if given else path


def go_to(path: str, key: str | None = None) -> RedirectResponse:
    """Only within this site, whatever a form or a link says."""
    if not path.startswith("/") or path[1:2] in ("/", "\\") or not path.isprintable():
        path = "/"
    if key is not None:
        path += ("&" if "?" in path else "?") + urlencode({SENT: key})
    return RedirectResponse(path, 303)


def page(request: Request, template: str, status_code: int = 200, **shown: object) -> HTMLResponse:
    desk: Desk | None = request.state.desk
    query = {name: value for name, value in request.query_params.items() if name != SENT}
    path = request.scope["path"]
    frame = {
        "desk": desk,
        "system": desk and status(desk),
        "sections": sections_of(desk) if desk else [],
        "csrf": form_token(request),
        "zone": timetable(gateway_of(request).rulebook).zone,
        "path": path,
        "query": query,
        "here": f"{path}?{urlencode(query)}" if query else path,
        "outcome": desk and _outcome(desk, request.query_params.get(SENT)),
    }
    text = _templates().get_template(f"{template}.html").render(frame | shown)
    return HTMLResponse(text.encode(errors="replace"), status_code)


def _outcome(desk: Desk, key: str | None) -> Outcome | None:
    with suppress(GatewayError):
        return outcome_of(desk, key) if key else None
    return None


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("novare_gateway.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: "" if value is None else value,
    )
    templates.filters |= FILTERS
    templates.globals |= {
        "address": address,
        "new_key": lambda: uuid4().hex,
        "form_id": lambda *parts: f"form-{digest(repr(parts).encode())[:12]}",
        "layer_names": LAYER_NAMES,
    }
    return templates
