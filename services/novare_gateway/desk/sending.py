"""The one way by which an input leaves the gateway: once for each key, and with its origin."""

import re
from dataclasses import dataclass
from datetime import timedelta

from novare.messages.codec import digest
from novare.messages.topics import Topic
from novare_gateway.access.records import ORIGIN_HEADER, Held, Origin, Role
from novare_gateway.desk.caller import Desk
from novare_gateway.desk.outcomes import Outcome, held_name, known_request, outcome_of
from novare_gateway.errors import ConflictError, InvalidError, NotFoundError, TooLargeError
from novare_gateway.gateway import Gateway
from novare_gateway.views.redaction import request_id

KEY_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
APPROVAL_TIME = timedelta(hours=24)
MAX_WAITING = 100
# It is kept in base64, with its summary, in one Kafka record.
MAX_HELD_BYTES = 700_000
_KEPT = timedelta(days=7)


@dataclass(frozen=True)
class Hold:
    """For the member `approver`, or with none for a second operator."""

    approver: str | None
    summary: str
    is_dead_letter: bool = False


@dataclass(frozen=True)
class Input:
    role: Role
    topic: Topic
    content: bytes
    record_key: str | None = None
    trades: int = 0
    hold: Hold | None = None


def checked_id(desk: Desk, key: str) -> str:
    if not re.fullmatch(KEY_PATTERN, key):
        raise InvalidError("An idempotency key has 1 to 100 letters, digits, '.', '_' or '-'.")
    return request_id(desk.firm, key)


def is_repeat(desk: Desk, key: str, content: bytes) -> bool:
    if (known := known_request(desk, key)) is None:
        return False
    if digest(content) != (known.digest if isinstance(known, Held) else known["digest"]):
        raise ConflictError("This idempotency key was already used for another request.")
    return True


async def send_once(desk: Desk, key: str, given: Input) -> Outcome:
    desk.require(given.role)
    gateway, identifier = desk.gateway, checked_id(desk, key)
    origin = Origin(
        user=desk.user.name,
        firm=desk.firm,
        role=given.role,
        request=identifier,
        trades=given.trades,
    )
    async with gateway.lock(identifier):
        if is_repeat(desk, key, given.content):
            pass
        elif given.hold is not None:
            await _hold(desk, origin, given, given.hold)
        else:
            await send(gateway, origin, given.topic, given.content, given.record_key)
            await gateway.until(
                lambda: gateway.is_ready and known_request(desk, key),
                gateway.settings.answer_seconds,
            )
            # Another gateway may have sent something else under this key just before.
            if gateway.is_ready:
                is_repeat(desk, key, given.content)
    return await awaited_outcome(desk, key)


async def send(
    gateway: Gateway, origin: Origin, topic: Topic, content: bytes, key: str | None
) -> None:
    header = origin.model_dump_json().encode()
    await gateway.link.send(topic, content, key, [(ORIGIN_HEADER, header)])


async def awaited_outcome(desk: Desk, key: str) -> Outcome:
    """Of what Kafka has confirmed. A `TradePending` is an answer, and is not waited out."""
    gateway = desk.gateway

    def outcome() -> Outcome:
        try:
            if gateway.is_ready:
                return outcome_of(desk, key)
        except NotFoundError:
            pass
        return Outcome(key=key, id=request_id(desk.firm, key), status="pending")

    def is_answered() -> bool:
        return (found := outcome()).status != "pending" or bool(found.reasons)

    if await gateway.until(is_answered, gateway.settings.answer_seconds):
        # The same transaction's records on other topics may be a moment behind.
        await gateway.link.catch_up()
    return outcome()


async def _hold(desk: Desk, origin: Origin, given: Input, hold: Hold) -> None:
    gateway, now = desk.gateway, desk.gateway.wall_clock()
    if len(given.content) > MAX_HELD_BYTES:
        raise TooLargeError(f"What waits for approval can have {MAX_HELD_BYTES:,} bytes at most.")
    own = [each for each in gateway.directory.held.values() if each.origin.firm == desk.firm]
    if sum(each.status == "waiting" and now < each.expires for each in own) >= MAX_WAITING:
        raise ConflictError(f"{MAX_WAITING} requests wait for approval already.")
    for each in own:
        if each.expires + _KEPT < now:
            await gateway.forget(each)
    held = Held(
        id=held_name(origin.request),
        origin=origin,
        approver=hold.approver,
        summary=hold.summary,
        topic=given.topic.name,
        record_key=given.record_key,
        content=given.content,
        digest=digest(given.content),
        created=now,
        expires=now + APPROVAL_TIME,
        is_dead_letter=hold.is_dead_letter,
    )
    await gateway.store(held)
