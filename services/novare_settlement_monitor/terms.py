"""What an auction transaction costs, and when it and the claims that follow from it are due."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from novare.conventions.calendars import Calendar, date_rule
from novare.conventions.day_counts import year_fractions
from novare.conventions.money import EXACT, pro_rata
from novare.conventions.rolls import Grid
from novare.conventions.schedules import Periods, PeriodTerms
from novare.conventions.tenors import month_number
from novare.messages.buy_ins import AuctionTransaction, Coupon, Security
from novare.rulebook.loader import Rulebook
from novare.rulebook.settlement import SettlementRules
from novare.rulebook.timetable import timetable

_EVERY_DAY = Calendar.joint([])


def accrued_interest(security: Security, nominal: Decimal, day: date) -> Decimal:
    """AT 10.2(i)(II), AT-legacy 6(1): from the last coupon date, included, to `day`, excluded."""
    if security.coupon is None:
        return Decimal(0)
    years = _years_accrued(security.coupon, day)
    yearly = EXACT.multiply(nominal, security.coupon.rate)
    return pro_rata(yearly, Decimal(years.numerator), Decimal(years.denominator), security.currency)


def cut_off(rulebook: Rulebook, transaction: AuctionTransaction) -> datetime | None:
    """AT 10.2(ii), AT-legacy 6(1) and 6(3). None for a CSD that has no delivery time."""
    if transaction.cut_off is not None:
        return transaction.cut_off
    rules, csd = rulebook.table(SettlementRules).legacy_delivery, transaction.security.csd
    at = rules.times.get(csd)
    if transaction.runner_up:
        at = rules.runner_up
    elif transaction.special_announcement:
        at = rules.special_announcement.get(csd, at)
    if at is None:
        return None
    days = timetable(rulebook)
    return days.local(days.calendar.advance(transaction.auction_day, 1), at)


def claim_due(rulebook: Rulebook, time: datetime) -> tuple[date, datetime]:
    """The value date and the deadline of a claim that arises at `time`."""
    rules, days = rulebook.table(SettlementRules).claims, timetable(rulebook)
    day = days.calendar.advance(days.day_of(time), rules.business_days)
    return day, days.local(day, rules.at)


def _years_accrued(coupon: Coupon, day: date) -> Fraction:
    # A period that ends on a short month's last day does not show the roll day; its start may.
    ends_month = (coupon.end + timedelta(1)).day == 1
    roll = max(coupon.start.day, coupon.end.day) if ends_month else coupon.end.day
    grid = Grid(month_number(coupon.end), 12 // coupon.payments_a_year, 0, str(roll))
    start = coupon.start if day < coupon.end else grid.at(grid.step_until(day))
    if day <= start:
        return Fraction(0)
    unmoved = date_rule(_EVERY_DAY, "NONE")
    terms = PeriodTerms(start, day, f"{grid.months}M", unmoved, unmoved, unmoved)
    stub = Periods(terms, grid, (start, day), (start, day), front_stub=True, back_stub=False)
    return year_fractions(coupon.day_count, stub, _EVERY_DAY).exact(0)
