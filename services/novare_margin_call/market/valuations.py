"""Follows each NDF valuation that does not go as scheduled, until its rate is final (VIII 5.2)."""

from calendar import SATURDAY
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal

from novare.messages.index_events import CorrectedFixing
from novare.messages.ndfs import SettlementRateReported
from novare.products.settlement_rates import RateUsed, SettlementRate
from novare.rulebook.calendars import calendar
from novare.rulebook.loader import Rulebook
from novare.rulebook.ndf_events import NdfEventRules
from novare.rulebook.ndf_templates import NdfTemplates, pair_name
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare_margin_call.market.applicable import at_ratio, spot_rates
from novare_margin_call.market.decisions import CALCULATION_CUT_OFF, PAIRS, SETTLEMENT_RATES, Pair
from novare_margin_call.market.disruption import (
    AS_SCHEDULED,
    KNOWN_HOLIDAY,
    PRELIMINARY,
    TARGET_SHUT,
    Finding,
    Source,
    find_rate,
)
from novare_margin_call.market.store import fixings_of, note_outdated, quoted_curves

SURVEY = "-SURVEY"
CORRECTION = "VIII 5.2.5(2)"
# How far before a valuation the last published rate is looked for.
_LOOK_BACK = timedelta(days=400)

Reports = Iterator[SettlementRateReported]


def pairs(rulebook: Rulebook) -> list[str]:
    table = rulebook.table(NdfTemplates)
    return [pair_name(table.settlement_currency, currency) for currency in table.templates]


def pair_of(state: State, name: str) -> Pair:
    return state.get(PAIRS, name) or Pair(pair=name)


def source_of(state: State, pair: Pair, time: datetime) -> Source:
    table, rules = timetable(state.rulebook), state.rulebook.table(NdfEventRules)
    template = state.rulebook.table(NdfTemplates).templates[pair.pair[-3:]]
    today = table.day_of(time)
    first = min([today, *(each.scheduled for each in state.scan(SETTLEMENT_RATES, pair.pair))])
    names = (pair.pair, pair.pair + SURVEY, *(e.successor or "" for e in pair.discontinuations))
    levels = {name: fixings_of(state, name, first - _LOOK_BACK, today) for name in names}
    return Source(
        template,
        calendar(state.rulebook, template.valuation_centres),
        rules.sources[pair.pair[-3:]].reporting_days,
        rules.survey_days,
        pair.holidays,
        spot_rates(pair, levels),
        levels[pair.pair + SURVEY],
        table.last_day(CALCULATION_CUT_OFF, time),
    )


def is_following(state: State, *pair: str) -> bool:
    """Whether there is more than ordinary holidays."""
    return not all(map(_is_ordinary, state.scan(SETTLEMENT_RATES, pair)))


def _is_ordinary(found: SettlementRate) -> bool:
    return (found.status, found.clause) == ("final", KNOWN_HOLIDAY)


def review_all(state: State, time: datetime) -> Reports:
    """For the pairs that the market has quotes of, or that have a valuation to follow."""
    quoted = quoted_curves(state)
    for name in pairs(state.rulebook):
        if name in quoted or is_following(state, name):
            yield from review(state, pair_of(state, name), time, is_quoted=name in quoted)


def review(state: State, pair: Pair, time: datetime, *, is_quoted: bool = True) -> Reports:
    """Takes up the days whose rate is late, and moves each valuation on as far as it can go."""
    source, today = source_of(state, pair, time), timetable(state.rulebook).day_of(time)
    last = max(source.closed, today - timedelta(1))
    since = min(pair.reviewed or last - timedelta(last == today), last) + timedelta(1)
    oldest = today - timedelta(state.rulebook.table(NdfEventRules).kept_days)
    held = {each.scheduled: each for each in state.scan(SETTLEMENT_RATES, pair.pair)}
    days = _valuation_days(source, max(since, oldest), last) if is_quoted else []
    late = [day for day in days if day not in source.rates and _is_valued(pair, source, day)]
    ahead = [day for day in pair.holidays if day >= since]
    if (notice := pair.notice) is not None and notice.rate is not None:
        period = source.days.business_days(notice.given_on + timedelta(1), notice.effective_date)
        ahead += [day for day in period if day >= since]
    for scheduled in sorted({*held, *late, *ahead}):
        before = held.get(scheduled)
        if before is None or before.status != "final":
            found = _finding(pair, source, scheduled)
            yield from _follow(state, pair, source, scheduled, found, time)
        elif max(scheduled, before.rates[-1].known_on) < oldest:
            state.delete(SETTLEMENT_RATES, (pair.pair, scheduled))
    first = min([oldest, *held]) - timedelta(source.template.deferral_days)
    holidays = {day: kind for day, kind in pair.holidays.items() if day >= first}
    looked_at = last if is_quoted else pair.reviewed
    reviewed = pair.model_copy(update={"reviewed": looked_at, "holidays": holidays})
    if reviewed != state.get(PAIRS, pair.pair):
        state.put(PAIRS, pair.pair, reviewed)


def _valuation_days(source: Source, first: date, last: date) -> list[date]:
    """With the holidays that these give a rate to: an NDF may be older than such a holiday."""
    end = source.days.advance(last, 1)
    days = (first + timedelta(offset) for offset in range((end - first).days))
    return [day for day in days if day.weekday() < SATURDAY or source.days.is_business_day(day)]


def _is_valued(pair: Pair, source: Source, day: date) -> bool:
    """Not once every NDF of the pair has been terminated, nor before it has had any rate."""
    ended = [each for each in pair.discontinuations[-1:] if each.applied and not each.successor]
    if ended and pair.notice is not None and day > pair.notice.given_on:
        return False
    return source.last_before(day) is not None


def _finding(pair: Pair, source: Source, scheduled: date) -> Finding:
    found = _overriding(pair, source, scheduled)
    if found is None and not (scheduled in pair.holidays or source.days.is_business_day(scheduled)):
        found = _overriding(pair, source, source.days.adjust(scheduled, "PRECEDING"))
    return found or find_rate(source, scheduled)


def _overriding(pair: Pair, source: Source, scheduled: date) -> Finding | None:
    notice = pair.notice
    if notice and notice.rate and notice.given_on < scheduled < notice.effective_date:
        return Finding("final", scheduled, "VIII 5.2.6(1)(b)", notice.rate)
    for each in pair.discontinuations[-1:]:
        if not each.applied or find_rate(source, scheduled).status == "final":
            return None
        if each.replaces_currency and not each.successor:
            rate = source.last_before(each.first_day)
            return Finding("final", scheduled, "VIII 5.2.5(1)(a)", rate) if rate else None
        if scheduled < each.first_day and (
            later := [d for d in source.rates if d >= each.first_day]
        ):
            return Finding("final", min(later), "VIII 5.2.3(3)", source.rates[min(later)])
    return None


def _follow(
    state: State, pair: Pair, source: Source, scheduled: date, found: Finding, time: datetime
) -> Reports:
    before = state.get(SETTLEMENT_RATES, (pair.pair, scheduled))
    rates, table = before.rates if before else (), timetable(state.rulebook)
    day = found.valuation_date
    if found.status == "preliminary" and not rates:
        rate = source.last_before(day)
        if day == source.closed and rate is not None and table.calendar.is_business_day(day):
            rates = (RateUsed(rate=rate, valuation_date=day, known_on=day, clause=PRELIMINARY),)
        else:
            # VIII 5.2.1(1)(b)(ii): a day on which TARGET is shut has no preliminary amount.
            found = found._replace(status="deferred", clause=TARGET_SHUT)
    if found.rate is not None:
        clause = "VIII 5.2.1(1)(b)(iii)" if rates and found.clause == AS_SCHEDULED else found.clause
        rates = (*rates, rate_used(state, found.rate, day, clause, time))
        found = found._replace(clause=clause)
    record = SettlementRate(
        pair=pair.pair,
        scheduled=scheduled,
        status=found.status,
        valuation_date=day,
        clause=found.clause,
        rates=rates,
    )
    if before is None and _is_ordinary(record) and scheduled not in pair.holidays:
        # Hardly ever has it an NDF. It is no news, and its own day's snapshot is soon enough.
        state.put(SETTLEMENT_RATES, (pair.pair, scheduled), record)
        note_outdated(state, scheduled)
    elif record != before:
        yield kept(state, record)


def correct(state: State, name: str, fixing: CorrectedFixing, time: datetime) -> Reports:
    """VIII 5.2.5(2): what was paid at the earlier rate is made good, without interest."""
    today = timetable(state.rulebook).day_of(time)
    if not 0 <= (today - fixing.day).days <= state.rulebook.table(NdfEventRules).kept_days:
        return
    for pair in (pair_of(state, each) for each in pairs(state.rulebook)):
        ratio = _ratio(pair, name, fixing.day)
        if ratio is None:
            continue
        day, was = fixing.day, at_ratio(fixing.was, ratio)
        records = list(state.scan(SETTLEMENT_RATES, pair.pair))
        if not name.endswith(SURVEY) and all(each.scheduled != day for each in records):
            first = RateUsed(rate=was, valuation_date=day, known_on=day, clause=AS_SCHEDULED)
            about = {"scheduled": day, "valuation_date": day, "clause": AS_SCHEDULED}
            records.append(SettlementRate(pair=pair.pair, status="final", rates=(first,), **about))
        for each in records:
            if each.status == "final" and (each.valuation_date, each.rates[-1].rate) == (day, was):
                now = rate_used(state, at_ratio(fixing.now, ratio), day, CORRECTION, time)
                rates = (*each.rates, now)
                yield kept(state, each.model_copy(update={"rates": rates, "clause": CORRECTION}))


def _ratio(pair: Pair, name: str, day: date) -> Decimal | None:
    """What a level of the series is multiplied by to give the pair's rate, if it gives it."""
    series, ratio = pair.pair, Decimal(1)
    for each in pair.discontinuations:
        if day >= each.first_day:
            series, ratio = each.successor or "", each.ratio
    return ratio if name == series else Decimal(1) if name == pair.pair + SURVEY else None


def rate_used(state: State, rate: Decimal, day: date, clause: str, time: datetime) -> RateUsed:
    """What is found at the cut-off itself is still in time for that day."""
    known_on = timetable(state.rulebook).next_day(CALCULATION_CUT_OFF, time - timedelta.resolution)
    return RateUsed(rate=rate, valuation_date=day, known_on=known_on, clause=clause)


def kept(state: State, record: SettlementRate) -> SettlementRateReported:
    state.put(SETTLEMENT_RATES, (record.pair, record.scheduled), record)
    return SettlementRateReported(
        pair=record.pair,
        scheduled_valuation_date=record.scheduled,
        status=record.status,
        valuation_date=record.valuation_date,
        rate=record.rates[-1].rate if record.rates else None,
        clause=record.clause,
    )
