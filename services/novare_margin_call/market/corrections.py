"""Until when a fixing may be corrected (VIII 1.8.1(1), 2.2.5(6), 5.2.5(2))."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta

from novare.messages.index_events import CorrectedFixing, FixingsCorrected
from novare.risk.determinations import Correction
from novare.rulebook.index_events import IndexEventRules
from novare.rulebook.indices import split_name
from novare.rulebook.loader import Rulebook
from novare.rulebook.ndf_events import NdfEventRules
from novare.rulebook.timetable import timetable
from novare.runtime.counters import Count
from novare.runtime.state import State
from novare_margin_call.market.decisions import (
    ARRIVALS,
    CALCULATION_CUT_OFF,
    MEND_COUNT,
    MENDS,
    Arrival,
    Mend,
)
from novare_margin_call.market.store import PUBLISHED

# A fixing that is older when it is loaded was first displayed too long ago.
_RECENT = timedelta(days=7)
# Every account has had an end of day by then.
_MENDS_KEPT = timedelta(days=60)


def clause_of(rulebook: Rulebook, name: str) -> str:
    found = split_name(rulebook, name)
    if found is not None and found[0].kind == "inflation":
        return "VIII 2.2.5(6)"
    return "VIII 5.2.5(2)" if "/" in name else "VIII 1.8.1(1)"


def note_arrivals(state: State, name: str, days: Iterable[date], time: datetime) -> None:
    """A fixing counts as first displayed when it is first loaded."""
    today = timetable(state.rulebook).day_of(time)
    if period := _period(state.rulebook, name):
        for day in days:
            if today - _RECENT <= day <= today:
                state.put(ARRIVALS, (name, day), Arrival(index=name, day=day, until=time + period))


def note_use(state: State, as_of: date, time: datetime) -> None:
    """VIII 1.8.1(1)(ii): a snapshot's use of a level ends its corrections at that day's 20:30."""
    table = timetable(state.rulebook)
    today = table.day_of(time)
    for each in state.scan(ARRIVALS):
        if each.until < time:
            state.delete(ARRIVALS, (each.index, each.day))
        elif not each.used and each.day <= as_of and "/" not in each.index:
            until = min(each.until, table.at(CALCULATION_CUT_OFF, today))
            used = each.model_copy(update={"used": True, "until": until})
            state.put(ARRIVALS, (each.index, each.day), used)
    for mend in state.scan(MENDS):
        if mend.made_on < today - _MENDS_KEPT:
            state.delete(MENDS, mend.correction.number)


def may_correct(state: State, name: str, day: date, time: datetime) -> bool:
    if (arrival := state.get(ARRIVALS, (name, day))) is not None:
        return time <= arrival.until
    return state.get(PUBLISHED) is None or day > timetable(state.rulebook).day_of(time)


def record(
    state: State, name: str, fixings: Sequence[CorrectedFixing], reason: str | None, time: datetime
) -> Iterator[FixingsCorrected]:
    """Only a mend can come after an end of day, and so change what was paid (VIII 1.8.1(2))."""
    if reason is not None and "/" not in name:
        last = (state.get(MEND_COUNT) or Count(last=0)).last
        today = timetable(state.rulebook).day_of(time)
        for number, each in enumerate(fixings, last + 1):
            correction = Correction(number=number, name=name, day=each.day, was=each.was)
            state.put(MENDS, number, Mend(made_on=today, correction=correction))
        state.put(MEND_COUNT, (), Count(last=last + len(fixings)))
    clause = "VIII 1.8.1(2)" if reason else clause_of(state.rulebook, name)
    yield FixingsCorrected(index=name, clause=clause, reason=reason, fixings=tuple(fixings))


def _period(rulebook: Rulebook, name: str) -> timedelta:
    rules = rulebook.table(IndexEventRules)
    if source := "/" in name and rulebook.table(NdfEventRules).sources.get(name[4:7]):
        return timedelta(hours=source.correction_hours)
    index = found[0] if (found := split_name(rulebook, name)) else None
    if index is not None and index.kind == "inflation":
        return timedelta()
    own = rules.correction_minutes.get(index.name, 0) if index else 0
    return timedelta(minutes=max(rules.least_correction_minutes, own))
