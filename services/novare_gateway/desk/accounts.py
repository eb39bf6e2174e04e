"""A member's accounts: cover against requirement, calls and positions. Operators see them all."""

from datetime import UTC, date, datetime
from decimal import Decimal
from sqlite3 import Row
from typing import Literal

from novare.conventions.money import NOTHING
from novare.conventions.values import Currency, Day, Number, Value
from novare.messages.book import TransactionBooked
from novare.messages.codec import decode, digest
from novare.messages.margin import MarginCalled, MarginCallFailed, MarginCallMet
from novare.messages.market import SnapshotPublished
from novare.messages.members import AccountKind
from novare.messages.novation import CcpTransaction
from novare.messages.post_trade import Descent, LineageReport, TraceTransaction
from novare.messages.questions import CashFlowReport, ListCashFlows
from novare.products.classification import currency_of, product_type
from novare.products.parts import notional_of
from novare.products.trade import Product, ProductType
from novare_gateway.desk.caller import PAGE, Desk, Page, one_more, paged
from novare_gateway.desk.questions import ask
from novare_gateway.desk.reports import all_events, events, latest
from novare_gateway.errors import NotFoundError
from novare_gateway.views.projection import minute_of

PositionStatus = Literal["open", "matured", "ended"]


class Standing(Value):
    """In EUR, as last reported. `requirement` is initial margin and unsettled loss together.

    `time` is that of the last change, and `reported` that of the requirement, which can be older.
    """

    time: datetime | None
    reported: datetime | None
    cover: Number
    initial_margin: Number
    unsettled_loss: Number
    requirement: Number


class Account(Value):
    account: str
    member: str
    kind: AccountKind
    standing: Standing


class Call(Value):
    status: Literal["open", "met", "failed"]
    call: MarginCalled


class Position(Value):
    """`price` is the daily evaluation price of `priced_on`. A successor came of other ones."""

    transaction: CcpTransaction
    trade_id: str
    status: PositionStatus
    product: ProductType | None
    currency: Currency
    notional: Number | None
    novation_date: Day
    successor: bool
    price: Number | None
    priced_on: date | None
    terms: Product


def accounts(desk: Desk, after: str | None = None, limit: int = PAGE) -> Page[Account]:
    rows = _own_rows(desk, "accounts", {"account >": after or ""}, "account", one_more(limit))
    return paged([_account(desk, row) for row in rows], limit, lambda each: each.account)


def account(desk: Desk, name: str) -> Account:
    for row in _own_rows(desk, "accounts", {"account =": name}, "account", 1):
        return _account(desk, row)
    raise NotFoundError("There is no such account.")


def history(desk: Desk, name: str, after: str | None = None, limit: int = PAGE) -> Page[Standing]:
    """The last standing of each minute in which it changed, newest first."""
    account(desk, name)
    minutes = {
        row["minute"]
        for kind in ("cover", "requirement")
        for row in desk.sql.execute(
            "SELECT minute FROM figures WHERE account = ? AND kind = ? AND minute < ?"
            " ORDER BY minute DESC LIMIT ?",
            (name, kind, after or "~", one_more(limit)),
        )
    }
    standings = [_standing(desk, name, x) for x in sorted(minutes, reverse=True)[: limit + 1]]
    return paged(standings, limit, lambda each: minute_of(each.time) if each.time else "")


def calls(
    desk: Desk, account: str | None = None, after: str | None = None, limit: int = PAGE
) -> Page[Call]:
    """Newest first, each with its deadline."""
    desk.require("member", "operator")
    page, found = events(desk, MarginCalled, account=account, after=after, limit=limit), []
    for call in page.items:
        ends = {
            type(each)
            for each in all_events(desk, MarginCallMet, MarginCallFailed, subject=call.reference)
        }
        status = "met" if MarginCallMet in ends else "failed" if ends else "open"
        found.append(Call.model_validate({"status": status, "call": call}))
    return Page(items=tuple(found), next=page.next)


def positions(
    desk: Desk,
    account: str | None = None,
    trade_id: str | None = None,
    status: PositionStatus = "open",
    after: str | None = None,
    limit: int = PAGE,
) -> Page[Position]:
    """In the order of booking. A page is one range of an index, whatever the size of the book."""
    if account and desk.firm and not _own_rows(desk, "accounts", {"account =": account}, "1", 1):
        # Without a search of another firm's transactions, whose length would tell their number.
        return Page(items=())
    tests = {"status =": status, "account =": account, "trade_id =": trade_id}
    index = "trade" if trade_id else "account" if account else "member" if desk.firm else "status"
    rows = _own_rows(
        desk,
        f"(SELECT * FROM positions INDEXED BY positions_by_{index} WHERE booked IS NOT NULL)",
        {test: value for test, value in tests.items() if value} | {"transaction_id >": after or ""},
        "transaction_id",
        one_more(limit),
    )
    found = [_position(desk, row) for row in rows]
    return paged(found, limit, lambda each: each.transaction.transaction_id)


def position(desk: Desk, transaction_id: str) -> Position:
    for row in _own_rows(desk, "positions", {"transaction_id =": transaction_id}, "rowid", 1):
        if row["booked"] is not None:
            return _position(desk, row)
    raise NotFoundError("There is no such transaction.")


async def cash_flows(desk: Desk, transaction_id: str) -> CashFlowReport:
    """Of an open transaction. The book is asked once for each market snapshot."""
    desk.require("member")
    snapshot = latest(desk, SnapshotPublished)
    key = f"flows-{digest(f'{transaction_id} {snapshot and snapshot.id}'.encode())}"
    return (await ask(desk, ListCashFlows, _named(desk, transaction_id), key, CashFlowReport))[0]


async def lineage(desk: Desk, transaction_id: str) -> tuple[Descent, ...]:
    """Of an open transaction, back to the trade records. The book is asked once."""
    desk.require("member")
    key = f"lineage-{digest(transaction_id.encode())}"
    pages = await ask(desk, TraceTransaction, _named(desk, transaction_id), key, LineageReport)
    return tuple(descent for page in pages for descent in page.descents)


def _named(desk: Desk, transaction_id: str) -> dict[str, str]:
    account = position(desk, transaction_id).transaction.account
    return {"account": account, "transaction_id": transaction_id}


def _own_rows(desk: Desk, table: str, tests: dict[str, str], order: str, limit: int) -> list[Row]:
    desk.require("member", "operator")
    if desk.firm is not None:
        tests = tests | {"member =": desk.firm}
    where = " AND ".join(f"{test} ?" for test in tests)
    query = f"SELECT * FROM {table} WHERE {where} ORDER BY {order} LIMIT ?"
    return desk.sql.execute(query, (*tests.values(), limit)).fetchall()


def _account(desk: Desk, row: Row) -> Account:
    return Account(**row, standing=_standing(desk, row["account"], "~"))


def _standing(desk: Desk, name: str, minute: str) -> Standing:
    cover, required = (
        desk.sql.execute(
            "SELECT * FROM figures WHERE account = ? AND kind = ? AND minute <= ?"
            " ORDER BY minute DESC LIMIT 1",
            (name, kind, minute),
        ).fetchone()
        for kind in ("cover", "requirement")
    )
    margin = Decimal(required["amount"]) if required else NOTHING
    loss = Decimal(required["unsettled_loss"]) if required else NOTHING
    last = max((row["minute"] for row in (cover, required) if row), default=None)
    return Standing(
        time=last and datetime.fromisoformat(last).astimezone(UTC),
        reported=required and datetime.fromisoformat(required["minute"]).astimezone(UTC),
        cover=cover["amount"] if cover else NOTHING,
        initial_margin=margin,
        unsettled_loss=loss,
        requirement=margin + loss,
    )


def _position(desk: Desk, row: Row) -> Position:
    booked = decode(row["booked"])
    assert isinstance(booked, TransactionBooked)
    return Position(
        transaction=booked.transaction,
        trade_id=booked.trade_id,
        status=row["status"],
        product=product_type(booked.terms, desk.gateway.rulebook),
        currency=currency_of(booked.terms),
        notional=notional_of(booked.terms),
        novation_date=booked.novation_date,
        successor=booked.successor,
        price=row["price"],
        priced_on=row["priced_on"],
        terms=booked.terms,
    )
