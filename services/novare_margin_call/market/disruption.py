"""Which rate settles the NDFs of a Scheduled Valuation Date (VIII 5.2.1, 5.2.2, 5.2.4)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from novare.conventions.calendars import Calendar
from novare.products.settlement_rates import Status
from novare.rulebook.ndf_templates import NdfTemplate

AS_SCHEDULED = "VIII 5.2.1(1)(a)"
PRELIMINARY = "VIII 5.2.1(1)(b)(i)"
TARGET_SHUT = "VIII 5.2.1(1)(b)(ii)"
DISRUPTION = "VIII 5.2.2(2)"
KNOWN_HOLIDAY = "VIII 5.1.10"
HOLIDAY = "VIII 5.2.4"
CUMULATIVE = "VIII 5.2.4(ii)"


class Finding(NamedTuple):
    """Only a final one has a `rate`."""

    status: Status
    valuation_date: date
    clause: str
    rate: Decimal | None = None


@dataclass(frozen=True)
class Source:
    """What is known of a pair once the Calculation Cut-Off Time of `closed` has passed.

    `holidays` are those that `days` lacks, and say whether each is unscheduled.
    """

    template: NdfTemplate
    days: Calendar
    reporting_days: int
    survey_days: int
    holidays: Mapping[date, bool]
    rates: Mapping[date, Decimal]
    surveys: Mapping[date, Decimal]
    closed: date

    def is_open(self, day: date) -> bool:
        return self.days.is_business_day(day) and day not in self.holidays

    def is_disrupted(self, day: date) -> bool:
        """The day's Spot Rate Reporting Period is over, and brought no rate."""
        end = self.days.advance(day, self.reporting_days) if self.reporting_days else day
        return day not in self.rates and end <= self.closed

    def last_before(self, day: date) -> Decimal | None:
        earlier = [each for each in self.rates if each < day]
        return self.rates[max(earlier)] if earlier else None


def find_rate(source: Source, scheduled: date) -> Finding:
    start = scheduled
    if not source.holidays.get(start, source.days.is_business_day(start)):
        # A holiday that was known in time moves the valuation to the preceding business day.
        while not source.is_open(start):
            start -= timedelta(1)
    is_deferred = start in source.holidays
    if not is_deferred and not source.is_disrupted(start):
        clause = AS_SCHEDULED if start == scheduled else KNOWN_HOLIDAY
        if start in source.rates:
            return Finding("final", start, clause, source.rates[start])
        if start > source.closed:
            return Finding("deferred", start, TARGET_SHUT if start == scheduled else clause)
        return Finding("preliminary", start, PRELIMINARY)
    template = source.template
    # Deferral and postponement share one period, whose first day is the valuation date.
    waits = is_deferred or "postponement" in template.fallbacks
    last = start + timedelta(template.deferral_days if waits else 0)
    last = source.days.adjust(last, "FOLLOWING")
    clause = HOLIDAY if is_deferred else DISRUPTION
    for day in filter(source.is_open, source.days.business_days(start, last)):
        if day in source.rates:
            return Finding("final", day, clause, source.rates[day])
        if not source.is_disrupted(day):
            return Finding("deferred" if clause == HOLIDAY else "postponed", day, clause)
        clause = CUMULATIVE if is_deferred else DISRUPTION
    return _after_waiting(source, last, clause)


def _after_waiting(source: Source, day: date, clause: str) -> Finding:
    """From the deemed Valuation Date, holiday or not: the rate itself, or the later fallbacks."""
    fallbacks = source.template.fallbacks
    if day in source.rates:
        return Finding("final", day, clause, source.rates[day])
    if day > source.closed:
        return Finding("deferred" if clause == HOLIDAY else "postponed", day, clause)
    clause = DISRUPTION if clause == DISRUPTION else CUMULATIVE
    tries = source.survey_days if "survey_postponement" in fallbacks else 1
    for number in range(tries if "survey" in fallbacks else 0):
        day = source.days.advance(day, 1) if number else day
        if day in source.surveys:
            return Finding("final", day, clause, source.surveys[day])
        if day > source.closed:
            return Finding("survey", day, clause)
    return Finding("calculation_agent", day, DISRUPTION)
