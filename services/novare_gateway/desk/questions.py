"""Asks the book something, with no effect, and waits for its answer."""

from collections.abc import Mapping
from typing import Any, TypeVar

from novare.messages.envelope import Message
from novare.messages.members import MemberRequest
from novare_gateway.desk.caller import Desk
from novare_gateway.desk.commands import send_command
from novare_gateway.desk.reports import all_events
from novare_gateway.errors import ConflictError, UnavailableError

M = TypeVar("M", bound=Message)


async def ask(
    desk: Desk, kind: type[MemberRequest], fields: Mapping[str, Any], key: str, answer: type[M]
) -> list[M]:
    """Every page of the answer."""
    outcome = await send_command(desk, kind, fields, key)
    if outcome.status == "refused":
        raise ConflictError(" ".join(reason.message for reason in outcome.reasons))

    def pages() -> list[M]:
        found = list(all_events(desk, answer, subject=outcome.id))
        return found if found and getattr(found[-1], "last_page", True) else []

    seconds = desk.gateway.settings.answer_seconds
    if outcome.status != "accepted" or not await desk.gateway.until(pages, seconds):
        raise UnavailableError("The book has not answered in time. Ask again.")
    return pages()
