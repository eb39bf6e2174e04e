"""The day's last OTC Trade Novation Report, which sums up its novations (VIII 1.2.5(4))."""

from datetime import date, datetime
from itertools import islice
from typing import Literal

from novare.messages.envelope import Message
from novare.messages.novation import DailyNovationReport, NovationEntry, TradeNovated
from novare.rulebook.timetable import CutOff
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_novation.book.register import MEMBERS
from novare_novation.book.us_reporting import is_uti_due

PAGE_ENTRIES = 400


class ReportNovations(Message):
    type: Literal["ReportNovations"] = "ReportNovations"
    member: str
    day: date
    page: int = 1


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
    for member in state.scan(MEMBERS):
        if not member.terminated or any(state.scan(UNREPORTED, member.member)):
            yield Reminder(cut_off.time, ReportNovations(member=member.member, day=cut_off.day))


def report_page(state: State, order: ReportNovations, time: datetime) -> Outcomes:
    entries = tuple(
        entry.model_copy(update={"uti_due": is_uti_due(state, entry.trade_id, order.member)})
        for entry in islice(state.drain(UNREPORTED, order.member), PAGE_ENTRIES)
    )
    more = any(state.scan(UNREPORTED, order.member))
    yield DailyNovationReport(
        member=order.member,
        business_day=order.day,
        page=order.page,
        last_page=not more,
        novations=entries,
    )
    if more:
        yield Reminder(
            time, ReportNovations(member=order.member, day=order.day, page=order.page + 1)
        )
