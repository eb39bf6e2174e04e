"""What became of a request, and the journal of who gave which (AT 8(3))."""

from datetime import UTC, datetime
from heapq import merge
from itertools import islice
from sqlite3 import Row
from typing import Literal

from pydantic import SerializeAsAny

from novare.conventions.values import Value
from novare.messages.codec import decode, digest, kinds
from novare.messages.envelope import CommandRefused, CommandResult, Message
from novare.messages.novation import TradePending, TradeRejected, TradeReport
from novare.rulebook.reasons import Reason
from novare_gateway.access.records import Held, Role
from novare_gateway.desk.caller import PAGE, Desk, Page, one_more
from novare_gateway.desk.reports import caused_by
from novare_gateway.errors import NotFoundError
from novare_gateway.views.projection import TRADE_RECORD
from novare_gateway.views.redaction import for_firm, for_source, request_id

Status = Literal["accepted", "refused", "pending", "awaiting-approval", "declined"]


class Outcome(Value):
    """`pending`: Kafka has it, and the decision is still to come. `events` are what it caused.

    What is `awaiting-approval` has reached no worker. `id` names it in later commands.
    """

    key: str
    id: str
    status: Status
    reasons: tuple[Reason, ...] = ()
    events: tuple[SerializeAsAny[Message], ...] = ()
    approval: str | None = None


class Given(Value):
    """With no `user` it was written straight to Kafka. `logged` is the broker's time."""

    id: str
    type: str
    firm: str | None
    role: Role
    user: str | None
    approved_by: str | None
    logged: datetime
    status: Status
    command: SerializeAsAny[Message] | None


def held_name(identifier: str) -> str:
    return digest(identifier.encode())


def known_request(desk: Desk, key: str) -> Row | Held | None:
    """Whatever role of the firm gave it."""
    identifier = request_id(desk.firm, key)
    row: Row | None = desk.sql.execute(
        "SELECT * FROM requests WHERE sender = ? AND id = ? ORDER BY place",
        (desk.firm or "", identifier),
    ).fetchone()
    return row or desk.gateway.directory.held.get(held_name(identifier))


def outcome_of(desk: Desk, key: str) -> Outcome:
    known, identifier = known_request(desk, key), request_id(desk.firm, key)
    if known is None or not desk.has(
        known.origin.role if isinstance(known, Held) else known["role"]
    ):
        raise NotFoundError("No request with this key has been read from Kafka.")
    if isinstance(known, Held):
        return Outcome(key=key, id=identifier, status=held_status(desk, known), approval=known.id)
    status, reasons = decision(desk, known)
    if known["type"] == TRADE_RECORD:
        caused: list[Message] = [*_answers(desk, known)]
    else:
        caused = [x for x in caused_by(desk, identifier) if not isinstance(x, CommandResult)]
    return Outcome(key=key, id=identifier, status=status, reasons=reasons, events=tuple(caused))


def held_status(desk: Desk, held: Held) -> Status:
    if held.status == "waiting":
        return "awaiting-approval" if desk.gateway.wall_clock() < held.expires else "declined"
    return "declined" if held.status == "declined" else "pending"


def decision(desk: Desk, request: Row) -> tuple[Status, tuple[Reason, ...]]:
    """A record of several trades is refused if one of them is."""
    if request["type"] == TRADE_RECORD:
        answers = _answers(desk, request)
        reasons = tuple(x for each in answers for x in getattr(each, "reasons", ()))
        if len(answers) < request["trades"] or any(isinstance(x, TradePending) for x in answers):
            return "pending", reasons
        is_refused = any(isinstance(each, TradeRejected) for each in answers)
        return "refused" if is_refused else "accepted", reasons
    row = desk.sql.execute(
        "SELECT body FROM results WHERE (sender, id, type) = (?, ?, ?)",
        (request["sender"], request["id"], request["type"]),
    ).fetchone()
    if row is None:
        return "pending", ()
    result = decode(row["body"])
    return ("refused", result.reasons) if isinstance(result, CommandRefused) else ("accepted", ())


def _answers(desk: Desk, request: Row) -> list[TradeReport]:
    """The last word on each trade, but a decision is not taken back by a later repeat."""
    answers: dict[str | None, TradeReport] = {}
    found = desk.sql.execute(
        "SELECT body FROM messages WHERE cause = ? ORDER BY seq", (request["digest"],)
    )
    for (body,) in found.fetchall():
        if not isinstance(answer := decode(body), TradeReport):
            continue
        if answer.trade_id not in answers or isinstance(answers[answer.trade_id], TradePending):
            if request["role"] == "source":
                answer = for_source(answer)
            elif desk.firm is not None:
                answer = for_firm(desk.sql, answer, desk.firm, "")
            answers[answer.trade_id] = answer
    return list(answers.values())


def journal(desk: Desk, after: str | None = None, limit: int = PAGE) -> Page[Given]:
    """Newest first. An operator sees every firm's, but no offer."""
    own = desk.firm is not None
    query = (
        f"SELECT * FROM requests WHERE {'sender = :firm AND' * own} role = :role AND place < :after"
        " ORDER BY place DESC LIMIT :limit"
    )
    given = {"firm": desk.firm, "after": _place_of(desk, after), "limit": one_more(limit)}
    found = [
        desk.sql.execute(query, given | {"role": role})
        for role in (desk.user.roles if own else ("operator", "member", "source"))
    ]
    rows = list(islice(merge(*found, key=lambda row: row["place"], reverse=True), limit + 1))
    last = rows[limit - 1] if len(rows) > limit else None
    following = last and f"{last['place'][:13]}-{held_name(last['sender'] + last['id'])}"
    return Page(items=tuple(_given(desk, row) for row in rows[:limit]), next=following)


def _place_of(desk: Desk, after: str | None) -> str:
    """A cursor has no offset in it, since the gaps between offsets count others' offers."""
    if after is None:
        return "~"
    logged, _, name = after.partition("-")
    rows = desk.sql.execute(
        "SELECT * FROM requests WHERE role IN ('operator', 'member', 'source', 'bidder')"
        " AND place BETWEEN ? AND ? AND (? OR sender = ?)",
        (f"{logged}-", f"{logged}-~", desk.firm is None, desk.firm),
    )
    return next((x["place"] for x in rows if held_name(x["sender"] + x["id"]) == name), logged)


def logged_at(request: Row) -> datetime:
    return datetime.fromtimestamp(int(request["place"][:13]) / 1000, UTC)


def command_in(request: Row) -> Message:
    return decode(request["body"], kinds()[request["type"]].topic)


def _given(desk: Desk, row: Row) -> Given:
    return Given(
        id=row["id"],
        type=row["type"],
        firm=row["sender"] or None,
        role=row["role"],
        user=row["user"],
        approved_by=row["approved_by"],
        logged=logged_at(row),
        status=decision(desk, row)[0],
        command=row["body"] and command_in(row),
    )
