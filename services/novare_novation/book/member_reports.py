"""Sends each member what it has not yet been told, a page at a time."""

from collections.abc import Iterator
from datetime import date, datetime
from itertools import islice
from typing import Any

from novare.messages.envelope import Message
from novare.rulebook.timetable import CutOff
from novare.runtime.state import State, Table, V
from novare.runtime.worker import Reminder
from novare_novation.book.register import MEMBERS


class ReportPage(Message):
    member: str
    day: date
    page: int = 1


def first_pages(
    state: State, cut_off: CutOff, unreported: Table[Any], kind: type[ReportPage]
) -> Iterator[Reminder]:
    """A terminated member gets a report only if there is something in it."""
    for member in state.scan(MEMBERS):
        if not member.terminated or any(state.scan(unreported, member.member)):
            order = kind.model_validate({"member": member.member, "day": cut_off.day})
            yield Reminder(cut_off.time, order)


def take_page(
    state: State, order: ReportPage, unreported: Table[V], size: int, time: datetime
) -> tuple[tuple[V, ...], list[Reminder]]:
    """Its entries, and the order for the next page unless it is the last."""
    entries = tuple(islice(state.drain(unreported, order.member), size))
    if not any(state.scan(unreported, order.member)):
        return entries, []
    following = {"member": order.member, "day": order.day, "page": order.page + 1}
    return entries, [Reminder(time, order.model_validate(following))]
