"""The state of the system, and what needs an operator."""

from base64 import b64decode
from datetime import datetime
from typing import Literal

from novare.conventions.values import Value
from novare.messages.default_fund import LossAllocated
from novare.messages.defaults import CaseDismissed, DefaultDeclared, FailureToPayNoted
from novare.messages.envelope import DeadLetter
from novare.messages.settlement import ExceptionRaised, ExceptionResolved
from novare.messages.topics import TOPICS
from novare.rulebook.timetable import TimetableRules, timetable
from novare_gateway.desk.caller import PAGE, Desk, Page
from novare_gateway.desk.outcomes import Outcome
from novare_gateway.desk.reports import all_events, latest, subjects
from novare_gateway.desk.sending import MAX_HELD_BYTES, Hold, Input, send_once
from novare_gateway.errors import ConflictError, NotFoundError
from novare_gateway.link import ShardStatus
from novare_gateway.topics import RESENT


class SystemStatus(Value):
    """`time` is the clearing house's. With a `fault` nothing can be sent, and views stand still."""

    time: datetime | None
    simulated: bool
    fault: str | None


class TimetableEntry(Value):
    name: str
    time: datetime
    clause: str
    passed: bool


class Letter(Value):
    """A record that no worker could read. `text` is its beginning."""

    name: str
    topic: str
    worker: str
    time: datetime | None
    cause: str
    size: int
    text: str
    can_be_resent: bool


class Case(Value):
    """Its steps are the events with the defaulter as their subject."""

    defaulter: str
    status: Literal["undecided", "dismissed", "declared", "closed"]


def status(desk: Desk) -> SystemStatus:
    tick = desk.gateway.tick
    return SystemStatus(
        time=desk.gateway.now(),
        simulated=tick is not None and tick.simulated,
        fault=desk.gateway.link.fault,
    )


def day_timetable(desk: Desk) -> tuple[TimetableEntry, ...]:
    """Of today, or on a holiday of the next business day."""
    rulebook, now = desk.gateway.rulebook, status(desk).time or desk.gateway.wall_clock()
    table = timetable(rulebook)
    day = table.calendar.adjust(table.day_of(now), "FOLLOWING")
    entries = (
        TimetableEntry(
            name=name, time=(at := table.at(name, day)), clause=x.clause, passed=at <= now
        )
        for name, x in rulebook.table(TimetableRules).cut_offs.items()
    )
    return tuple(sorted(entries, key=lambda entry: entry.time))


async def workers(desk: Desk) -> list[ShardStatus]:
    desk.require("operator")
    return await desk.gateway.link.shards()


def open_exceptions(
    desk: Desk, after: str | None = None, limit: int = PAGE
) -> Page[ExceptionRaised]:
    desk.require("operator")
    page = subjects(desk, [ExceptionRaised], unless=[ExceptionResolved], after=after, limit=limit)
    found = (latest(desk, ExceptionRaised, subject=number) for number in page.items)
    return Page(items=tuple(filter(None, found)), next=page.next)


def cases(desk: Desk, after: str | None = None, limit: int = PAGE) -> Page[Case]:
    desk.require("operator")
    page = subjects(desk, [FailureToPayNoted, DefaultDeclared], after=after, limit=limit)
    return Page(items=tuple(case(desk, name) for name in page.items), next=page.next)


def case(desk: Desk, defaulter: str) -> Case:
    desk.require("operator")
    if latest(desk, LossAllocated, subject=defaulter):
        return Case(defaulter=defaulter, status="closed")
    if latest(desk, DefaultDeclared, subject=defaulter):
        return Case(defaulter=defaulter, status="declared")
    last = latest(desk, FailureToPayNoted, CaseDismissed, subject=defaulter)
    is_dismissed = isinstance(last, CaseDismissed)
    return Case(defaulter=defaulter, status="dismissed" if is_dismissed else "undecided")


def dead_letters(desk: Desk, after: str | None = None, limit: int = PAGE) -> Page[Letter]:
    """Newest first. Unreadable offers are sealed too, and are not among them."""
    desk.require("operator")
    page = subjects(desk, [DeadLetter], after=after, limit=limit)
    return Page(items=tuple(dead_letter(desk, name) for name in page.items), next=page.next)


def dead_letter(desk: Desk, name: str) -> Letter:
    first, content = _parts(desk, name)
    is_whole = len(content) == first.size <= MAX_HELD_BYTES
    return Letter(
        name=name,
        topic=first.source_topic,
        worker=first.worker,
        time=first.time,
        cause=first.cause,
        size=first.size,
        text=content[:2000].decode(errors="replace"),
        can_be_resent=TOPICS.get(first.source_topic) in RESENT and is_whole,
    )


def dead_letter_content(desk: Desk, name: str) -> bytes:
    return _parts(desk, name)[1]


async def resend(desk: Desk, name: str, key: str) -> Outcome:
    """Unchanged, for when the worker has been mended. Its answer comes under its own id.

    Nobody knows what an unreadable record holds: it may be a termination, or bind a member. Each
    one therefore needs a second operator.
    """
    if not (letter := dead_letter(desk, name)).can_be_resent:
        raise ConflictError("This record cannot be sent again from here.")
    hold = Hold(None, f"Send the dead letter {name} again", is_dead_letter=True)
    given = Input("operator", TOPICS[letter.topic], dead_letter_content(desk, name), hold=hold)
    return await send_once(desk, key, given)


def _parts(desk: Desk, name: str) -> tuple[DeadLetter, bytes]:
    desk.require("operator")
    # Several workers can report one record.
    parts = {each.part: each for each in all_events(desk, DeadLetter, subject=name)}
    if 1 not in parts:
        raise NotFoundError("There is no such dead letter.")
    return parts[1], b"".join(b64decode(parts[number].content) for number in sorted(parts))
