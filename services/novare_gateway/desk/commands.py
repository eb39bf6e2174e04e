"""Commands of members, bidders and operators. The firm that acts comes from the login."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import ValidationError

from novare.conventions.values import describe
from novare.messages.auction_participants import GiveParticipationNotice, TerminateParticipant
from novare.messages.codec import MAX_INPUT_BYTES, kinds_on
from novare.messages.envelope import Command, Message
from novare.messages.termination import TerminationEvent
from novare_gateway.access.records import Role
from novare_gateway.desk.caller import Desk
from novare_gateway.desk.outcomes import Outcome
from novare_gateway.desk.sending import Hold, Input, checked_id, send_once
from novare_gateway.errors import InvalidError, TooLargeError
from novare_gateway.views.projection import ROLES

TERMINATIONS = (TerminationEvent, TerminateParticipant, GiveParticipationNotice)
_ACTING_FIELD = {"member": "member", "bidder": "participant"}


@cache
def command_kinds() -> dict[str, type[Command]]:
    return {name: kind for name, kind in kinds_on(*ROLES).items() if issubclass(kind, Command)}


def role_for(kind: type[Command]) -> Role:
    return ROLES[kind.topic]


def supplied_fields(kind: type[Command]) -> set[str]:
    """Those that the gateway fills in, and no caller may."""
    return {*Message.model_fields, *filter(None, [_ACTING_FIELD.get(role_for(kind))])}


async def send_command(
    desk: Desk, kind: type[Command], fields: Mapping[str, Any], key: str
) -> Outcome:
    """AT 8(2), (3): a user acts for its own firm alone, and the record names the user.

    A termination waits for a second operator. `key` is the idempotency key.
    """
    desk.require(role := role_for(kind))
    if taken := sorted(supplied_fields(kind) & fields.keys()):
        raise InvalidError(f"Leave out {', '.join(taken)}: the gateway fills that in.")
    acting = {_ACTING_FIELD[role]: desk.firm} if role in _ACTING_FIELD else {}
    try:
        command = kind.model_validate({**fields, **acting, "id": checked_id(desk, key)})
    except ValidationError as error:
        raise InvalidError(f"{describe(error)}.") from None
    content = command.model_dump_json().encode()
    if len(content) > MAX_INPUT_BYTES:
        raise TooLargeError(f"Written out in full, it has over {MAX_INPUT_BYTES:,} bytes.")
    hold = None
    if isinstance(command, TERMINATIONS):
        party = (
            _party(desk, command) if isinstance(command, TerminationEvent) else command.participant
        )
        hold = Hold(None, f"{command.type} for {party}")
    assert kind.topic is not None
    return await send_once(desk, key, Input(role, kind.topic, content, command.key(), hold=hold))


def _party(desk: Desk, event: TerminationEvent) -> str:
    """Workers accept the termination of a party that they do not know, so a slip would not show."""
    query = "SELECT 1 FROM accounts WHERE member = ? UNION SELECT 1 FROM clients WHERE client = ?"
    if desk.sql.execute(query, (event.party, event.party)).fetchone():
        return event.party
    return f"{event.party}, which is not the name of a member or a client"
