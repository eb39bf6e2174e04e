"""Forgets closed payments and transactions. A report that comes after that is an exception."""

from datetime import datetime, timedelta
from itertools import islice, takewhile

from novare.messages.settlement import RetirementDue
from novare.rulebook.settlement import SettlementRules
from novare.rulebook.timetable import CutOff, timetable
from novare.runtime.counters import COUNTS
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Reminder
from novare_settlement_monitor.cash import PAYMENTS
from novare_settlement_monitor.penalties import UNCONVERTED
from novare_settlement_monitor.records import CLOSED, SALES, Sale, note_closed, series_of
from novare_settlement_monitor.securities import INSTRUCTIONS

STEP = 100


def end_day(state: State, cut_off: CutOff) -> Outcomes:
    return retire(state, RetirementDue(), cut_off.time)


def retire(state: State, due: RetirementDue, time: datetime) -> Outcomes:
    kept = timedelta(days=state.rulebook.table(SettlementRules).closed_kept_days)
    last_day = timetable(state.rulebook).day_of(time) - kept
    old = list(islice(takewhile(lambda each: each.day <= last_day, state.scan(CLOSED)), STEP))
    for closed in old:
        state.delete(CLOSED, (closed.day, closed.reference))
        if sale := state.get(SALES, closed.reference):
            _retire_sale(state, sale, time)
        else:
            state.delete(PAYMENTS, closed.reference)
    if len(old) == STEP:
        yield Reminder(time, due)


def _retire_sale(state: State, sale: Sale, time: datetime) -> None:
    numbers = range(1, state.need(COUNTS, series_of(sale)).last + 1)
    # Some of the numbers are those of claims, which are payments and retire on their own.
    found = (state.get(INSTRUCTIONS, f"{sale.reference}.{number}") for number in numbers)
    instructions = list(filter(None, found))
    if (
        sale.late
        or state.get(UNCONVERTED, (sale.transaction.security.currency, sale.reference))
        or any(each.unsettled and not each.cancelled for each in instructions)
    ):
        note_closed(state, sale.reference, time)
        return
    for instruction in instructions:
        state.delete(INSTRUCTIONS, instruction.reference)
    state.delete(COUNTS, series_of(sale))
    state.delete(SALES, sale.reference)
