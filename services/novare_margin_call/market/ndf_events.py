"""The clearing house's decisions about an NDF Currency Pair (VIII 5.2.2 to 5.2.7)."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import TypeVar

from novare.messages.envelope import refusal
from novare.messages.index_events import RestrictClearing
from novare.messages.ndfs import (
    DeclareNdfHoliday,
    DetermineSettlementRate,
    DiscontinueSettlementRate,
    GiveNdfTerminationNotice,
    NdfDecision,
    NdfEventAnnounced,
    ReplaceNdfCurrency,
    SuspendNdfPair,
    TerminateNdfs,
)
from novare.rulebook.ndf_events import NdfEventRules
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Handler, Outcome, Outcomes
from novare_margin_call.market.decisions import (
    PAIRS,
    SETTLEMENT_RATES,
    AgentsRate,
    Discontinuation,
    Notice,
    Pair,
)
from novare_margin_call.market.disruption import HOLIDAY, KNOWN_HOLIDAY, Source
from novare_margin_call.market.publishing import republish
from novare_margin_call.market.valuations import (
    SURVEY,
    kept,
    pair_of,
    pairs,
    rate_used,
    review,
    source_of,
)

D = TypeVar("D", bound=NdfDecision)
_AGENTS_CLAUSES = {"last_published": "(A)", "successor": "(B)", "survey": "(C)"}


def of_a_pair(decide: Callable[[State, D, Pair, datetime], Outcomes]) -> Handler[D]:
    def handle(state: State, command: D, time: datetime) -> Outcomes:
        known = pairs(state.rulebook)
        if command.pair in known:
            return decide(state, command, pair_of(state, command.pair), time)
        return [refusal("VIII 5.1.5.1(2)", f"{command.pair} is none of {', '.join(known)}.")]

    return handle


@of_a_pair
def declare_holiday(
    state: State, command: DeclareNdfHoliday, pair: Pair, time: datetime
) -> Outcomes:
    """VIII 5.2.4(i)."""
    source, day = source_of(state, pair, time), command.day
    rules, today = state.rulebook.table(NdfEventRules), timetable(state.rulebook).day_of(time)
    record = state.get(SETTLEMENT_RATES, (pair.pair, day))
    is_settled = record.status == "final" if record else day <= (pair.reviewed or today)
    if abs((day - today).days) > rules.kept_days:
        yield refusal(HOLIDAY, f"{day} is over {rules.kept_days} days away: change the calendar.")
    elif not source.is_open(day):
        yield refusal(HOLIDAY, f"{day} is no business day for {pair.pair} as it is.")
    elif day in source.rates or (is_settled and day < today):
        yield refusal(HOLIDAY, f"{pair.pair} has its rate for {day}.")
    elif command.announced is not None and command.announced > time:
        yield refusal(HOLIDAY, "The time of the announcement is still to come.")
    else:
        notice, zone = rules.holiday_notice, rules.sources[pair.pair[-3:]].zone
        in_time = datetime.combine(source.days.advance(day, -notice.business_days), notice.at, zone)
        unscheduled = (command.announced or time) > in_time
        moved = "Unscheduled Holiday. Its valuations move to the following business day"
        if not unscheduled:
            moved = "holiday that was known in time. Its valuations move to the preceding one"
        yield _announced(command, HOLIDAY if unscheduled else KNOWN_HOLIDAY, f"{day}: {moved}.")
        holidays = pair.holidays | {day: unscheduled}
        yield from _take_effect(state, pair.model_copy(update={"holidays": holidays}), time)


@of_a_pair
def determine(
    state: State, command: DetermineSettlementRate, pair: Pair, time: datetime
) -> Outcomes:
    """VIII 5.2.2(2)."""
    source, today = source_of(state, pair, time), timetable(state.rulebook).day_of(time)
    clause = "VIII 5.2.2(2)" + _AGENTS_CLAUSES[command.basis]
    records = state.scan(SETTLEMENT_RATES, pair.pair)
    waiting = [each for each in records if each.status == "calculation_agent"]
    rates = [_agents_rate(pair, source, command.basis, each.scheduled) for each in waiting]
    if not waiting:
        yield refusal(clause, f"No valuation of {pair.pair} has come to the Calculation Agent.")
        return
    if None in rates:
        yield refusal(clause, f"No such rate of {pair.pair} is held.")
        return
    days = ", ".join(str(each.scheduled) for each in waiting)
    yield _announced(command, clause, f"The Calculation Agent determines the rate for {days}.")
    for record, rate in zip(waiting, filter(None, rates), strict=True):
        used = (*record.rates, rate_used(state, rate, today, clause, time))
        final = {"status": "final", "valuation_date": today, "clause": clause, "rates": used}
        yield kept(state, record.model_copy(update=final))
        pair = pair.model_copy(
            update={"agents_rate": AgentsRate(rate=rate, day=record.valuation_date)}
        )
    yield from _take_effect(state, pair, time)


def _agents_rate(pair: Pair, source: Source, basis: str, scheduled: date) -> Decimal | None:
    if basis == "last_published":
        return source.last_before(scheduled)
    if basis == "survey":
        return source.surveys[max(source.surveys)] if source.surveys else None
    since = pair.discontinuations[-1].first_day if pair.discontinuations else date.max
    return source.last_before(date.max) if max(source.rates, default=date.min) >= since else None


@of_a_pair
def discontinue(
    state: State,
    command: DiscontinueSettlementRate | ReplaceNdfCurrency,
    pair: Pair,
    time: datetime,
) -> Outcomes:
    """VIII 5.2.3 and 5.2.5(1)."""
    name, day = command.successor, command.effective_date
    replaces = isinstance(command, ReplaceNdfCurrency)
    ratio = command.ratio if isinstance(command, ReplaceNdfCurrency) else None
    clause = "VIII 5.2.5(1)" if replaces else "VIII 5.2.3(3)" if name else "VIII 5.2.3(4)"
    earlier = pair.discontinuations[-1] if pair.discontinuations else None
    prefix = pair.pair[:4] if replaces else f"{pair.pair}-"
    if earlier is not None and (earlier.successor is None or day <= earlier.first_day):
        yield refusal(clause, f"The rate of {pair.pair} was discontinued from {earlier.first_day}.")
    elif replaces and (name is None) != (ratio is None):
        yield refusal(clause, "A successor pair and its ratio are given together, or neither is.")
    elif name and (not name.startswith(prefix) or name in (pair.pair, pair.pair + SURVEY)):
        yield refusal(clause, f"The successor needs a name of its own that begins with {prefix}.")
    else:
        ending = Discontinuation(
            first_day=day, successor=name, ratio=ratio or 1, replaces_currency=replaces
        )
        effect = f"is {name}" + (f" times {ratio:f}" if ratio else "")
        effect = effect if name else "ends, and NDFs that are valued later are terminated"
        yield _announced(command, clause, f"From {day} the rate of {pair.pair} {effect}.")
        endings = (*pair.discontinuations, ending)
        state.put(PAIRS, pair.pair, pair.model_copy(update={"discontinuations": endings}))
        yield from apply_discontinuations(state, time)


def apply_discontinuations(state: State, time: datetime) -> Iterator[Outcome]:
    """On their day: VIII 5.2.6(2) and (3) terminate at once where there is no successor."""
    today = timetable(state.rulebook).day_of(time)
    for pair in state.scan(PAIRS):
        for place, each in enumerate(pair.discontinuations):
            if each.applied or each.first_day > today:
                continue
            endings = list(pair.discontinuations)
            endings[place] = each.model_copy(update={"applied": True})
            notice = pair.notice if each.successor else Notice(given_on=today, effective_date=today)
            changes = {"discontinuations": tuple(endings), "notice": notice}
            yield from _take_effect(state, pair.model_copy(update=changes), time)
            pair = pair_of(state, pair.pair)
            if each.replaces_currency:
                yield _restriction(pair, today, "VIII 5.2.5(1)", "has had its currency replaced")
            if each.successor is None:
                clause = "VIII 5.2.6(3)" if each.replaces_currency else "VIII 5.2.6(2)"
                if not each.replaces_currency:
                    yield _restriction(pair, today, clause, "has no Settlement Rate Option")
                yield TerminateNdfs(
                    pair=pair.pair, notice_date=today, effective_date=today, clause=clause
                )


@of_a_pair
def give_notice(
    state: State, command: GiveNdfTerminationNotice, pair: Pair, time: datetime
) -> Outcomes:
    """VIII 5.2.6(1)."""
    table, clause, agents = timetable(state.rulebook), "VIII 5.2.6(1)", pair.agents_rate
    today = table.day_of(time)
    if agents is None:
        yield refusal(clause, f"The Calculation Agent has determined no rate of {pair.pair}.")
    elif max(source_of(state, pair, time).rates, default=date.min) > agents.day:
        yield refusal(clause, f"The Price Source Disruption of {pair.pair} no longer continues.")
    elif not table.calendar.is_business_day(today):
        yield refusal(clause, f"{today} is not a Business Day.")
    elif pair.notice is not None and today <= pair.notice.effective_date:
        yield refusal(clause, f"Notice was given on {pair.notice.given_on}.")
    else:
        days = state.rulebook.table(NdfEventRules).termination_notice_days
        end = table.calendar.advance(today, days)
        effect = f"NDFs of {pair.pair} that are valued after {today} are terminated on {end}."
        yield _announced(command, clause, effect)
        notice = Notice(given_on=today, effective_date=end, rate=agents.rate)
        yield from _take_effect(state, pair.model_copy(update={"notice": notice}), time)
        yield TerminateNdfs(pair=pair.pair, notice_date=today, effective_date=end, clause=clause)


@of_a_pair
def suspend(state: State, command: SuspendNdfPair, pair: Pair, time: datetime) -> Outcomes:
    """VIII 5.2.7."""
    clause, today = "VIII 5.2.7", timetable(state.rulebook).day_of(time)
    if pair.notice is None:
        yield refusal(clause, f"No termination notice has been published for {pair.pair}.")
    elif any(e.applied and (e.replaces_currency or not e.successor) for e in pair.discontinuations):
        yield refusal(clause, f"{pair.pair} is closed for good.")
    elif command.suspended:
        yield _announced(command, clause, f"No new NDF of {pair.pair} is cleared.")
        yield _restriction(pair, today, clause, "is suspended from clearing")
    else:
        yield _announced(command, clause, f"NDFs of {pair.pair} are cleared again.")
        yield RestrictClearing(name=pair.pair, first_day=today, reason=None)


def _take_effect(state: State, pair: Pair, time: datetime) -> Iterator[Outcome]:
    yield from review(state, pair, time)
    yield from republish(state, time)


def _restriction(pair: Pair, day: date, clause: str, what: str) -> RestrictClearing:
    reason = Reason(clause=clause, message=f"{pair.pair} {what}.")
    return RestrictClearing(name=pair.pair, first_day=day, reason=reason)


def _announced(decision: NdfDecision, clause: str, effect: str) -> NdfEventAnnounced:
    return NdfEventAnnounced(decision=decision, clause=clause, effect=effect)
