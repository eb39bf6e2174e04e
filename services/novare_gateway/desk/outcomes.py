"""What became of a request, and the journal of who gave which (AT 8(3))."""

from datetime import UTC, datetime
from heapq import merge
from itertools import islice
from sqlite3 import Row
from typing import Literal

from pydantic import SerializeAsAny

from novare.conventions.values import Value
from novare.messages.codec import decode, digest, kinds
from novare.messages.envelope import Command, CommandRefused, CommandResult, Message
from novare.messages.novation import TradeReport
from novare.messages.post_trade import ConsentToRequest, RequestPending
from novare.rulebook.reasons import Reason
from novare_gateway.access.records import Held, Role
from novare_gateway.desk.caller import PAGE, Desk, Page, one_more
from novare_gateway.desk.reports import body_of, caused_by
from novare_gateway.errors import NotFoundError
from novare_gateway.views.projection import TRADE_RECORD
from novare_gateway.views.redaction import for_firm, for_source, request_id

Status = Literal["accepted", "refused", "pending", "awaiting-approval", "declined", "sent"]
_ANSWERS = "'TradeNovated', 'TradeAlreadyNovated', 'TradePending', 'TradeRejected'"
_TRADES_IN_JOURNAL = 3


class Outcome(Value):
    """`pending`: Kafka has it, and the decision is still to come. `events` are what it caused.

    What is `awaiting-approval` has reached no worker. `id` names it in later commands.
    A dead letter ends as `sent`, and is answered under its own id.
    """

    key: str
    id: str
    status: Status
    reasons: tuple[Reason, ...] = ()
    events: tuple[SerializeAsAny[Message], ...] = ()
    approval: str | None = None


class Given(Value):
    """With no `user` it was written straight to Kafka. `logged` is the broker's time.

    Of a record of many trades, `reasons` are those against the first few that have any.
    """

    id: str
    type: str
    firm: str | None
    role: Role
    user: str | None
    approved_by: str | None
    logged: datetime
    status: Status
    reasons: tuple[Reason, ...]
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


def was_given(desk: Desk, kind: type[Command], identifier: str | None) -> bool:
    """Whether the caller's firm, or else an operator, has given such a command under that id."""
    key = (desk.firm or "", identifier, kind.model_fields["type"].default)
    query = "SELECT 1 FROM requests WHERE (sender, id, type) = (?, ?, ?)"
    return desk.sql.execute(query, key).fetchone() is not None


def has_consented(desk: Desk, asked: RequestPending) -> bool:
    """The book sends no new notice while it waits for other members."""
    rows = desk.sql.execute(
        "SELECT requests.* FROM requests JOIN results USING (sender, id, type)"
        " WHERE sender = ? AND subject = ? AND accepted",
        (desk.firm, asked.request),
    )
    return asked.requester == desk.firm or any(
        isinstance(each, ConsentToRequest) and each.requester == asked.requester
        for each in map(command_in, rows)
    )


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
        caused: list[Message] = [_answer(desk, known, seq) for seq in _last_words(desk, known)]
    else:
        caused = [x for x in caused_by(desk, identifier) if not isinstance(x, CommandResult)]
    return Outcome(key=key, id=identifier, status=status, reasons=reasons, events=tuple(caused))


def held_status(desk: Desk, held: Held) -> Status:
    if held.status == "waiting":
        return "awaiting-approval" if desk.gateway.wall_clock() < held.expires else "declined"
    if held.status == "sending":
        # Kafka may not have it, and nothing sends it again until it is approved again.
        return "awaiting-approval"
    if held.status == "declined":
        return "declined"
    return "sent" if held.is_dead_letter else "pending"


def decision(
    desk: Desk, request: Row, explained: int | None = None
) -> tuple[Status, tuple[Reason, ...]]:
    """A record of several trades is refused if one is. At most `explained` give their reasons."""
    if request["type"] == TRADE_RECORD:
        words = _last_words(desk, request)
        against = [seq for seq, kind in words.items() if kind in ("TradePending", "TradeRejected")]
        answers = (_answer(desk, request, seq) for seq in against[:explained])
        reasons = tuple(x for each in answers for x in getattr(each, "reasons", ()))
        if len(words) < max(1, request["trades"]) or "TradePending" in words.values():
            return "pending", reasons
        return "refused" if against else "accepted", reasons
    row = desk.sql.execute(
        "SELECT body FROM results WHERE (sender, id, type) = (?, ?, ?)",
        (request["sender"], request["id"], request["type"]),
    ).fetchone()
    if row is None:
        return "pending", ()
    result = decode(row["body"])
    return ("refused", result.reasons) if isinstance(result, CommandRefused) else ("accepted", ())


def _last_words(desk: Desk, request: Row) -> dict[int, str]:
    """The message and its type for each trade. A decision is not taken back by a later repeat."""
    words: dict[str | None, tuple[int, str]] = {}
    query = f"SELECT seq, type, subject FROM messages WHERE cause = ? AND type IN ({_ANSWERS})"
    for seq, kind, trade_id in desk.sql.execute(f"{query} ORDER BY seq", (request["digest"],)):
        if trade_id not in words or words[trade_id][1] == "TradePending":
            words[trade_id] = seq, kind
    return dict(words.values())


def _answer(desk: Desk, request: Row, seq: int) -> TradeReport:
    answer = decode(body_of(desk, seq))
    assert isinstance(answer, TradeReport)
    if request["role"] == "source":
        return for_source(answer)
    return answer if desk.firm is None else for_firm(desk.sql, answer, desk.firm, "")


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
    status, reasons = decision(desk, row, _TRADES_IN_JOURNAL)
    return Given(
        id=row["id"],
        type=row["type"],
        firm=row["sender"] or None,
        role=row["role"],
        user=row["user"],
        approved_by=row["approved_by"],
        logged=logged_at(row),
        status=status,
        reasons=reasons,
        command=row["body"] and command_in(row),
    )
