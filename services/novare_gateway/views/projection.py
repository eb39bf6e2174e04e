"""Fills the views. Topics have no order among them, so no step relies on one."""

from contextlib import suppress
from datetime import datetime
from sqlite3 import Connection

import structlog
from pydantic import ValidationError

from novare.conventions.values import BadInputError
from novare.messages import topics
from novare.messages.book import CoverChanged, TransactionBooked, TransactionEnded
from novare.messages.clock import NextDeadline
from novare.messages.codec import decode, digest
from novare.messages.collateral import MarginCheck
from novare.messages.envelope import Command, CommandAccepted, CommandResult, DeadLetter, Message
from novare.messages.margin import (
    DailyStatementPage,
    MarginCalled,
    MarginCallReport,
    MarginReport,
    Requirement,
)
from novare.messages.members import AdmitClient, AdmitMember, OpenAccount
from novare.messages.novation import TradeNovated
from novare.messages.post_trade import ConsentToRequest, RequestBooked
from novare.runtime.records import Record
from novare_gateway.access.records import ORIGIN_HEADER, Origin, Role
from novare_gateway.topics import COMMANDS, REPORTS
from novare_gateway.views.audiences import audiences_of
from novare_gateway.views.database import milliseconds

TRADE_RECORD = "TradeRecord"
ROLES: dict[topics.Topic | None, Role] = {
    topics.OPERATOR_COMMANDS: "operator",
    topics.TERMINATION_EVENTS: "operator",
    topics.MEMBER_REQUESTS: "member",
    topics.OFFERS: "bidder",
}
# The first of these fields that a message has is its subject.
_SUBJECTS = (
    "defaulter",
    "auction",
    "trade_id",
    "transaction",
    "exception",
    "request",
    "reference",
    "run",
)
_REGISTERED = ("AdmitMember", "OpenAccount", "AdmitClient")


def project(sql: Connection, record: Record) -> None:
    if record.topic is topics.TRADE_RECORDS:
        _note_trade_record(sql, record)
        return
    try:
        message = decode(record.content, record.topic)
    except BadInputError as error:
        # An input that cannot be read comes back as a dead letter.
        if record.topic.role != "input":
            where = {"topic": record.topic.name, "offset": record.offset}
            structlog.get_logger().error("unreadable report", cause=str(error), **where)
        return
    if record.topic in COMMANDS:
        if isinstance(message, Command):
            _note_command(sql, record, message)
        return
    if record.topic in REPORTS and not isinstance(message, NextDeadline):
        _show(sql, record, message)
    if isinstance(message, CommandResult):
        _note_result(sql, record, message)
    _note_positions(sql, record, message)
    _note_figures(sql, record, message)


def letter_name(letter: DeadLetter) -> str:
    return f"{letter.source_topic}.{letter.partition}.{letter.offset}"


def _show(sql: Connection, record: Record, message: Message) -> None:
    lane, fields = REPORTS.index(record.topic), vars(message)
    subjects = (fields[name] for name in _SUBJECTS if isinstance(fields.get(name), str | int))
    subject = letter_name(message) if isinstance(message, DeadLetter) else next(subjects, None)
    row = (message.type, message.causation_id, subject, record.content)
    seq = sql.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?, ?)", row).lastrowid
    day = fields["business_day"].isoformat() if "business_day" in fields else None
    for audience in audiences_of(message, record.topic):
        (number,) = sql.execute(
            "SELECT coalesce(max(number), 0) + 1 FROM shown WHERE audience = ? AND lane = ?",
            (audience, lane),
        ).fetchone()
        # The first letters tell apart the audiences that one user can be in.
        place = (
            f"{milliseconds(record):013}-{lane:02}-{number:010}-{audience[0]}{int(':' in audience)}"
        )
        sql.execute(
            "INSERT INTO shown VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (audience, seq, lane, number, place, message.type, subject, fields.get("account"), day),
        )


def _origin(record: Record) -> Origin | None:
    with suppress(ValidationError):
        if header := dict(record.headers).get(ORIGIN_HEADER):
            return Origin.model_validate_json(header)
    return None


def _place(record: Record) -> str:
    return (
        f"{milliseconds(record):013}-{record.offset:012}-{record.topic.name[:2]}{record.partition}"
    )


def _note_trade_record(sql: Connection, record: Record) -> None:
    origin = _origin(record)
    if origin is not None and origin.firm is not None and origin.role in ("member", "source"):
        _note_request(sql, record, (origin.firm, origin.request, TRADE_RECORD), origin.role, origin)


def _note_command(sql: Connection, record: Record, command: Command) -> None:
    key = (command.sender(), command.id, command.type)
    subject = command.key() if record.topic is topics.OFFERS else None
    if isinstance(command, ConsentToRequest):
        subject = command.request
    _note_request(sql, record, key, ROLES[record.topic], _origin(record), subject)
    _register(sql, key)


def _note_request(
    sql: Connection,
    record: Record,
    key: tuple[str, str, str],
    role: Role,
    origin: Origin | None,
    subject: str | None = None,
) -> None:
    """As for a worker, the first content under an id is the one that counts."""
    given = (origin.user, origin.approved_by, origin.trades) if origin else (None, None, 0)
    body = None if key[2] == TRADE_RECORD else record.content
    sql.execute(
        "INSERT OR IGNORE INTO requests VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (*key, role, _place(record), subject, digest(record.content), *given, body),
    )


def _note_result(sql: Connection, record: Record, result: CommandResult) -> None:
    """An acceptance stands, whatever is later refused under the same id."""
    key = (result.sender, result.causation_id or "", result.command)
    sql.execute(
        "INSERT INTO results VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE"
        " SET accepted = 1, body = excluded.body WHERE excluded.accepted > accepted",
        (*key, isinstance(result, CommandAccepted), record.content),
    )
    _register(sql, key)


def _register(sql: Connection, key: tuple[str, str, str]) -> None:
    """Once both the command and its acceptance have been read."""
    if key[2] not in _REGISTERED:
        return
    row = sql.execute(
        "SELECT requests.body FROM requests JOIN results USING (sender, id, type)"
        " WHERE (sender, id, type) = (?, ?, ?) AND accepted",
        key,
    ).fetchone()
    command = row and decode(row[0], topics.OPERATOR_COMMANDS)
    if isinstance(command, AdmitMember):
        sql.execute("REPLACE INTO accounts VALUES (?, ?, 'own')", (command.member, command.member))
    elif isinstance(command, OpenAccount):
        account = (command.account, command.member, command.kind)
        sql.execute("REPLACE INTO accounts VALUES (?, ?, ?)", account)
    elif isinstance(command, AdmitClient):
        sql.execute("REPLACE INTO clients VALUES (?, ?)", (command.client, command.member))


def _note_positions(sql: Connection, record: Record, message: Message) -> None:
    insert = "INSERT INTO positions VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET"
    if isinstance(message, TransactionBooked):
        held = message.transaction
        names = (held.transaction_id, held.member, held.account, message.trade_id)
        row = (*names, "open", None, None, record.content)
        sql.execute(f"{insert} booked = excluded.booked", row)
    elif isinstance(message, TransactionEnded):
        ended = (message.transaction.transaction_id,)
        sql.execute("UPDATE positions SET status = 'ended' WHERE transaction_id = ?", ended)
    elif isinstance(message, DailyStatementPage):
        day, holder = message.business_day.isoformat(), (message.member, message.account)
        sql.executemany(
            f"{insert} price = excluded.price, priced_on = excluded.priced_on,"
            " status = iif(status = 'open', excluded.status, status)",
            (
                (x.transaction_id, *holder, x.trade_id, x.status, f"{x.price:f}", day, None)
                for x in message.entries
                if x.status is not None and x.price is not None
            ),
        )


def _note_figures(sql: Connection, record: Record, message: Message) -> None:
    if message.time is None:
        return
    required: list[tuple[str, MarginCheck | Requirement]] = []
    if isinstance(message, CoverChanged):
        _note_figure(sql, record, message.time, message.account, "cover", f"{message.cover:f}")
    elif isinstance(message, TradeNovated | RequestBooked):
        required = [(each.account, each) for each in message.margin]
    elif isinstance(message, MarginReport | MarginCallReport | MarginCalled):
        required = [(message.account, message.requirement)]
    for account, each in required:
        parts = f"{each.initial_margin:f}", f"{each.unsettled_loss:f}"
        _note_figure(sql, record, message.time, account, "requirement", *parts)


def _note_figure(
    sql: Connection,
    record: Record,
    time: datetime,
    account: str,
    kind: str,
    amount: str,
    unsettled_loss: str | None = None,
) -> None:
    sql.execute(
        "INSERT INTO figures VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE"
        " SET place = excluded.place, amount = excluded.amount,"
        " unsettled_loss = excluded.unsettled_loss WHERE excluded.place > place",
        (account, kind, minute_of(time), _place(record), amount, unsettled_loss),
    )


def minute_of(time: datetime) -> str:
    """Of a time in UTC."""
    return time.replace(second=0, microsecond=0).isoformat()
