"""What needs a second party: a termination another operator, a trade the other side's member."""

from datetime import datetime
from typing import Literal

from novare.conventions.values import Value
from novare.messages.topics import TOPICS
from novare_gateway.access.records import Held
from novare_gateway.desk.caller import PAGE, Desk, Page, one_more, paged
from novare_gateway.desk.sending import send
from novare_gateway.errors import ConflictError, ForbiddenError, NotFoundError


class Approval(Value):
    """`approver` is the member that must affirm, or null where it is a second operator.

    One that is `sending` was approved while Kafka failed: approve it again.
    The proposing firm finds the workers' decision under the idempotency `key`.
    """

    id: str
    key: str | None
    summary: str
    proposed_by: str
    firm: str | None
    approver: str | None
    created: datetime
    expires: datetime
    status: Literal["waiting", "sending", "sent", "declined", "expired"]
    decided_by: str | None
    may_approve: bool


def approvals(desk: Desk, after: str | None = None, limit: int = PAGE) -> Page[Approval]:
    """Those that the caller's firm has proposed or is asked for, newest first."""
    desk.require("member", "operator")

    def place(each: Held | Approval) -> str:
        return f"{each.created:%Y%m%d%H%M%S%f}-{each.id}"

    own = [x for x in desk.gateway.directory.held.values() if _concerns(desk, x)]
    rest = sorted((x for x in own if place(x) < (after or "~")), key=place, reverse=True)
    return paged([_shown(desk, each) for each in rest[: one_more(limit)]], limit, place)


def approval(desk: Desk, name: str) -> Approval:
    return _shown(desk, _held(desk, name))


def proposed_content(desk: Desk, name: str) -> bytes:
    """The very command or trade record that approval would send, until it is decided."""
    return _held(desk, name).content


async def approve(desk: Desk, name: str) -> Approval:
    gateway = desk.gateway
    async with gateway.lock(name):
        held = _held(desk, name)
        if not _is_second(desk, held):
            second = held.approver or "a second operator"
            raise ForbiddenError(f"It needs the approval of {second}.")
        if held.status == "sent":
            return _shown(desk, held)
        if held.status != "sending":
            _require_waiting(desk, held)
            proposer = gateway.directory.users.get(held.origin.user)
            if proposer is None or proposer.code_hash is None or proposer.changed > held.created:
                raise ConflictError("The access of the user who proposed it has been revoked.")
            held = held.model_copy(update={"status": "sending", "decided_by": desk.user.name})
            await gateway.store(held)
        origin = held.origin.model_copy(update={"approved_by": held.decided_by})
        await send(gateway, origin, TOPICS[held.topic], held.content, held.record_key)
        await gateway.store(held := held.model_copy(update={"status": "sent", "content": b""}))
    await gateway.link.catch_up()
    return _shown(desk, held)


async def decline(desk: Desk, name: str) -> Approval:
    """Whoever proposed it can withdraw it in this way too."""
    async with desk.gateway.lock(name):
        if (held := _held(desk, name)).status != "declined":
            _require_waiting(desk, held)
            changes = {"status": "declined", "decided_by": desk.user.name, "content": b""}
            await desk.gateway.store(held := held.model_copy(update=changes))
    return _shown(desk, held)


def _held(desk: Desk, name: str) -> Held:
    desk.require("member", "operator")
    held = desk.gateway.directory.held.get(name)
    if held is None or not _concerns(desk, held):
        raise NotFoundError("There is no such approval.")
    return held


def _concerns(desk: Desk, held: Held) -> bool:
    return desk.firm in (held.origin.firm, held.approver)


def _is_second(desk: Desk, held: Held) -> bool:
    return desk.firm == held.approver and desk.user.name != held.origin.user


def _require_waiting(desk: Desk, held: Held) -> None:
    if (status := _shown(desk, held).status) != "waiting":
        raise ConflictError(f"It no longer waits: it is {status}.")


def _shown(desk: Desk, held: Held) -> Approval:
    is_expired = held.status == "waiting" and held.expires <= desk.gateway.wall_clock()
    is_open = held.status in ("waiting", "sending") and not is_expired
    return Approval(
        id=held.id,
        key=held.origin.request.rpartition(":")[2] if desk.firm == held.origin.firm else None,
        summary=held.summary,
        proposed_by=held.origin.user,
        firm=held.origin.firm,
        approver=held.approver,
        created=held.created,
        expires=held.expires,
        status="expired" if is_expired else held.status,
        decided_by=held.decided_by,
        may_approve=is_open and _is_second(desk, held),
    )
