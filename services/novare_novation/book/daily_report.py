"""The day's last OTC Trade Novation Report, which sums up its novations (VIII 1.2.5(4))."""

from datetime import datetime
from typing import Literal

from novare.messages.novation import DailyNovationReport, NovationEntry, TradeNovated
from novare.rulebook.timetable import CutOff
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_novation.book.member_reports import ReportPage, first_pages, take_page
from novare_novation.book.us_reporting import is_uti_due

PAGE_ENTRIES = 400


class ReportNovations(ReportPage):
    type: Literal["ReportNovations"] = "ReportNovations"


UNREPORTED = Table("unreported-novations", NovationEntry, ordered=True)


def note_novation(state: State, report: TradeNovated) -> None:
    assert report.trade_id is not None
    for each in report.transactions:
        entry = NovationEntry(
            trade_id=report.trade_id,
            product=report.product,
            currency=report.currency,
            transaction=each,
        )
        state.put(UNREPORTED, (each.member, each.transaction_id), entry)


def start_reports(state: State, cut_off: CutOff) -> Outcomes:
    return first_pages(state, cut_off, UNREPORTED, ReportNovations)


def report_page(state: State, order: ReportNovations, time: datetime) -> Outcomes:
    entries, following = take_page(state, order, UNREPORTED, PAGE_ENTRIES, time)
    yield DailyNovationReport(
        member=order.member,
        business_day=order.day,
        page=order.page,
        last_page=not following,
        novations=tuple(
            entry.model_copy(update={"uti_due": is_uti_due(state, entry.trade_id, order.member)})
            for entry in entries
        ),
    )
    yield from following
