"""The workers' reports, each as its reader may see it."""

from collections.abc import Iterator, Sequence
from datetime import date
from heapq import merge
from itertools import islice
from typing import TypeVar, cast

from novare.messages.codec import decode
from novare.messages.envelope import Message
from novare_gateway.desk.caller import PAGE, Desk, Page, one_more
from novare_gateway.views.audiences import audiences_of_user
from novare_gateway.views.redaction import for_firm

M = TypeVar("M", bound=Message)
# A page ends early rather than grow far beyond this.
_PAGE_BYTES = 4_000_000


def events(
    desk: Desk,
    *kinds: type[M],
    subject: str | None = None,
    account: str | None = None,
    day: date | None = None,
    oldest_first: bool = False,
    after: str | None = None,
    limit: int = PAGE,
) -> Page[M]:
    """Of these types, or of all, newest first.

    A `subject` is a defaulter, or else an auction, a trade, a transaction, an exception, a request
    or a payment's reference: the first of these that the message names.
    """
    desk.require("member", "bidder", "operator")
    given = {"subject": subject, "day": day and day.isoformat(), "account": account}
    tests = {f"{name} = ?": value for name, value in given.items() if value is not None}
    if after is not None:
        tests[f"place {'>' if oldest_first else '<'} ?"] = after
    indexes = (name for name, value in given.items() if value is not None)
    index = next(indexes, "type" if kinds else "place")
    query = (
        f"SELECT place, seq FROM shown INDEXED BY shown_by_{index}"
        f" WHERE {' AND '.join(['audience = ?', *['type = ?'] * bool(kinds), *tests])}"
        f" ORDER BY place {'ASC' if oldest_first else 'DESC'} LIMIT ?"
    )
    names = [(kind.model_fields["type"].default,) for kind in dict.fromkeys(kinds)] or [()]
    found = [
        list(map(tuple, desk.sql.execute(query, (x, *name, *tests.values(), one_more(limit)))))
        for x in audiences_of_user(desk.user)
        for name in names
    ]
    rows = list(islice(merge(*found, reverse=not oldest_first), limit + 1))
    items, size = [], 0
    for place, seq in rows[:limit]:
        body = body_of(desk, seq)
        items.append(cast(M, shown(desk, body, place)))
        if (size := size + len(body)) > _PAGE_BYTES:
            break
    following = rows[len(items) - 1][0] if len(rows) > len(items) else None
    return Page(items=tuple(items), next=following)


def all_events(
    desk: Desk,
    *kinds: type[M],
    subject: str | None = None,
    account: str | None = None,
    day: date | None = None,
) -> Iterator[M]:
    """Oldest first, over every page."""
    after = None
    while True:
        page = events(
            desk, *kinds, subject=subject, account=account, day=day, oldest_first=True, after=after
        )
        yield from page.items
        if (after := page.next) is None:
            return


def latest(
    desk: Desk, *kinds: type[M], subject: str | None = None, account: str | None = None
) -> M | None:
    return next(iter(events(desk, *kinds, subject=subject, account=account, limit=1).items), None)


def subjects(
    desk: Desk,
    kinds: Sequence[type[Message]],
    *,
    unless: Sequence[type[Message]] = (),
    after: str | None = None,
    limit: int = PAGE,
) -> Page[str]:
    """What such reports were about, newest first, but for those with a report `unless`."""
    audiences = audiences_of_user(desk.user)
    wanted, ending = ([x.model_fields["type"].default for x in each] for each in (kinds, unless))
    # SQLite finds no plan for an empty list and a named index.
    ending = ending or [""]

    def among(values: Sequence[str]) -> str:
        return f"IN ({', '.join('?' * len(values))})"

    def none(types: Sequence[str]) -> str:
        return (
            "NOT EXISTS (SELECT 1 FROM shown INDEXED BY shown_by_subject"
            f" WHERE audience = one.audience AND subject = one.subject AND type {among(types)}"
        )

    # Each subject at its first report, so that a page ends the search.
    query = (
        "SELECT place, subject FROM shown AS one INDEXED BY shown_by_type"
        f" WHERE audience = ? AND type = ? AND place < ? AND {none(ending)})"
        f" AND {none(wanted)} AND place < one.place) ORDER BY place DESC LIMIT ?"
    )
    given = (after or "~", *ending, *wanted, one_more(limit))
    found = [
        list(map(tuple, desk.sql.execute(query, (audience, name, *given))))
        for audience in audiences
        for name in wanted
    ]
    rows = list(islice(merge(*found, reverse=True), limit + 1))
    following = rows[limit - 1][0] if len(rows) > limit else None
    return Page(items=tuple(subject for _, subject in rows[:limit]), next=following)


def caused_by(desk: Desk, cause: str) -> list[Message]:
    return [
        shown(desk, body, place)
        for audience in audiences_of_user(desk.user)
        for body, place in desk.sql.execute(
            "SELECT body, place FROM messages CROSS JOIN shown USING (seq)"
            " WHERE cause = ? AND audience = ? ORDER BY seq LIMIT ?",
            (cause, audience, PAGE),
        ).fetchall()
    ]


def body_of(desk: Desk, seq: int) -> bytes:
    body: bytes = desk.sql.execute("SELECT body FROM messages WHERE seq = ?", (seq,)).fetchone()[0]
    return body


def shown(desk: Desk, body: bytes, place: str) -> Message:
    message = decode(body)
    return message if desk.firm is None else for_firm(desk.sql, message, desk.firm, place)
