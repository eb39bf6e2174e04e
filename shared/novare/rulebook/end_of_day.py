"""The days, deadlines and rates of daily settlement (VIII 2.1.7, 2.2.1, 5.1.7)."""

from datetime import date, datetime, time, timedelta

from pydantic import Field

from novare.conventions.calendars import Calendar
from novare.conventions.values import Currency, Number, Value
from novare.rulebook.calendars import calendar
from novare.rulebook.currencies import Currencies
from novare.rulebook.loader import Rulebook, RuleTable
from novare.rulebook.timetable import TimetableRules, timetable

END_OF_DAY = "end-of-day"
PAYMENTS_DUE = "payments-due"


class PriceAlignment(Value):
    index: str
    fixing_lag: int = Field(ge=0, le=10)


class EndOfDayRules(RuleTable):
    file = "end_of_day"
    minutes_to_pay: int = Field(ge=1, le=1440)
    euro_settles_until: time
    ad_hoc_share: Number = Field(ge=0)
    price_alignment: dict[Currency, PriceAlignment]


def payment_days(rulebook: Rulebook, currency: str) -> Calendar:
    """VIII 2.2.1(4): the days on which both TARGET and the currency's centre are open."""
    centre = rulebook.table(Currencies).currencies[currency].centre
    centres = dict.fromkeys((*rulebook.table(TimetableRules).centres, centre))
    return calendar(rulebook, tuple(centres))


def value_date(rulebook: Rulebook, currency: str, day: date) -> date:
    """T+1 or T+2: when that day's variation margin is paid."""
    lag = rulebook.table(Currencies).currencies[currency].settlement_days
    return payment_days(rulebook, currency).advance(day, lag)


def last_instructed(rulebook: Rulebook, currency: str, day: date) -> date:
    """The last payment date that a day instructs: whatever the next day would pay too late."""
    following = value_date(rulebook, currency, timetable(rulebook).calendar.advance(day, 1))
    return payment_days(rulebook, currency).advance(following, -1)


def instructed_before(rulebook: Rulebook, currency: str, day: date) -> date:
    return last_instructed(rulebook, currency, timetable(rulebook).calendar.advance(day, -1))


def deadline(rulebook: Rulebook, currency: str, now: datetime, day: date | None = None) -> datetime:
    """The morning of `day`, or else the first time that leaves the payer time enough."""
    table = timetable(rulebook)
    earliest = now + timedelta(minutes=rulebook.table(EndOfDayRules).minutes_to_pay)
    first = max(table.day_of(earliest), day or date.min)
    due = payment_days(rulebook, currency).adjust(first, "FOLLOWING")
    return max(earliest, table.at(PAYMENTS_DUE, due))
