"""The OTC Trade Daily Summary Report: the events after novation (VIII 1.2.1(7)(f)).

They take effect with it (VIII 2.6.2(4), 2.7(4)(iv), 2.8(2), 5.3.2(3), 5.4(4), 5.5(3)).
"""

from datetime import datetime
from typing import Literal

from novare.messages.post_trade import DailySummaryReport, SummaryEntry
from novare.rulebook.timetable import CutOff
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_novation.book.member_reports import ReportPage, first_pages, take_page

CUT_OFF = "daily-summary-report"
PAGE_ENTRIES = 300


class ReportEvents(ReportPage):
    type: Literal["ReportEvents"] = "ReportEvents"


UNREPORTED = Table("unreported-events", SummaryEntry, ordered=True)


def note_event(state: State, entry: SummaryEntry) -> None:
    state.put(UNREPORTED, (entry.member, next_number(state, "events")), entry)


def start_reports(state: State, cut_off: CutOff) -> Outcomes:
    return first_pages(state, cut_off, UNREPORTED, ReportEvents)


def report_page(state: State, order: ReportEvents, time: datetime) -> Outcomes:
    events, following = take_page(state, order, UNREPORTED, PAGE_ENTRIES, time)
    yield DailySummaryReport(
        member=order.member,
        business_day=order.day,
        page=order.page,
        last_page=not following,
        events=events,
    )
    yield from following
