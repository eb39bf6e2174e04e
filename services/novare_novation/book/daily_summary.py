"""The OTC Trade Daily Summary Report: the events after novation (VIII 1.2.1(7)(f)).

They take effect with it (VIII 2.6.2(4), 2.7(4)(iv), 2.8(2), 5.3.2(3), 5.4(4), 5.5(3)).
"""

from datetime import date, datetime
from itertools import islice
from typing import Literal

from novare.messages.envelope import Message
from novare.messages.post_trade import DailySummaryReport, SummaryEntry
from novare.rulebook.timetable import CutOff
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_novation.book.register import MEMBERS

CUT_OFF = "daily-summary-report"
PAGE_ENTRIES = 300


class ReportEvents(Message):
    type: Literal["ReportEvents"] = "ReportEvents"
    member: str
    day: date
    page: int = 1


UNREPORTED = Table("unreported-events", SummaryEntry, ordered=True)


def note_event(state: State, entry: SummaryEntry) -> None:
    state.put(UNREPORTED, (entry.member, next_number(state, "events")), entry)


def start_reports(state: State, cut_off: CutOff) -> Outcomes:
    for member in state.scan(MEMBERS):
        if not member.terminated or any(state.scan(UNREPORTED, member.member)):
            yield Reminder(cut_off.time, ReportEvents(member=member.member, day=cut_off.day))


def report_page(state: State, order: ReportEvents, time: datetime) -> Outcomes:
    member, day, page = order.member, order.day, order.page
    events = tuple(islice(state.drain(UNREPORTED, member), PAGE_ENTRIES))
    more = any(state.scan(UNREPORTED, member))
    yield DailySummaryReport(
        member=member, business_day=day, page=page, last_page=not more, events=events
    )
    if more:
        yield Reminder(time, ReportEvents(member=member, day=day, page=page + 1))
