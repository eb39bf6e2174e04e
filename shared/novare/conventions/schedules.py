"""Calculation periods from their terms (VIII 2.3(1)): regular periods and the stubs around them."""

from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from novare.conventions.calendars import DateRule, UnresolvableError
from novare.conventions.rolls import FUTURES_ROLLS, WEEKDAYS, Grid, roll_date
from novare.conventions.tenors import WHOLE_TERM, length, month_number

MAX_PERIODS = 2000
# No run of holidays moves a date further than this.
_NEAR_DAYS = 14


class PeriodTerms(NamedTuple):
    """Dates are unadjusted. `stub_type` is FpML's, and places a stub that no date places."""

    effective_date: date
    termination_date: date
    frequency: str
    adjustment: DateRule
    effective_adjustment: DateRule
    termination_adjustment: DateRule
    roll: str | None = None
    first_regular_date: date | None = None
    last_regular_date: date | None = None
    stub_type: str | None = None


class Periods(NamedTuple):
    """Period `i` runs from `dates[i]` to `dates[i + 1]`, which are adjusted."""

    terms: PeriodTerms
    grid: Grid
    unadjusted: tuple[date, ...]
    dates: tuple[date, ...]
    front_stub: bool
    back_stub: bool

    @property
    def irregular(self) -> set[int]:
        """The periods that are not one step of the grid."""
        first = {0} if self.front_stub or self.terms.frequency == WHOLE_TERM else set()
        return first | {len(self.dates) - 2} if self.back_stub else first


def calculation_periods(terms: PeriodTerms) -> Periods:
    _check_order(terms)
    effective, termination = terms.effective_date, terms.termination_date
    start = terms.effective_adjustment.move(effective)
    end = terms.termination_adjustment.move(termination)
    if start >= end:
        raise UnresolvableError(f"Once adjusted, the term from {start} to {end} has no days.")
    if terms.frequency == WHOLE_TERM:
        yearly = Grid(month_number(termination), 12, 0, str(termination.day))
        return Periods(terms, yearly, (effective, termination), (start, end), False, False)

    grid, forward = _grid(terms)
    first, starts_on_grid = _step_of(effective, grid, terms.adjustment)
    last, ends_on_grid = _step_of(termination, grid, terms.adjustment)
    low, high = first + 1, last - ends_on_grid
    front_stub, back_stub = not starts_on_grid, not ends_on_grid
    if front_stub and back_stub and not (terms.first_regular_date or terms.last_regular_date):
        # Both ends miss a futures roll: they stand in for the rolls of their own months.
        low += month_number(grid.at(low)) == month_number(effective)
        high -= month_number(grid.at(high)) == month_number(termination)
    if terms.first_regular_date and terms.first_regular_date != effective:
        regular = _regular_step(terms.first_regular_date, grid, terms)
        low, front_stub = max(low, regular), regular > low or (front_stub and regular == low)
    elif front_stub and terms.stub_type == "LongInitial":
        low += 1
    if terms.last_regular_date and terms.last_regular_date != termination:
        regular = _regular_step(terms.last_regular_date, grid, terms)
        high, back_stub = min(high, regular), regular < high or (back_stub and regular == high)
    elif back_stub and terms.stub_type == "LongFinal":
        high -= 1
    _check_count(high - low + 2, terms)

    inner = grid.between(low, high)
    adjusted = terms.adjustment.move_all(inner)
    if inner and (grid.days or adjusted[0] <= start or adjusted[-1] >= end):
        # Adjustment can leave a period with no days. It is then no period.
        kept = {day: was for was, day in zip(inner, adjusted, strict=True) if start < day < end}
        inner, adjusted = tuple(kept.values()), tuple(kept)
    if not inner and front_stub and back_stub:
        front_stub, back_stub = not forward, forward
    unadjusted = (effective, *inner, termination)
    return Periods(terms, grid, unadjusted, (start, *adjusted, end), front_stub, back_stub)


def periods_within(terms: PeriodTerms, months: str) -> tuple[Periods, tuple[range, ...]]:
    """Periods of days or weeks that start afresh at each payment, and those of each payment.

    Weeks do not divide months, so the last period before a payment is short.
    """
    days = length(terms.frequency).days
    _check_count((terms.termination_date - terms.effective_date).days // days, terms)
    roll = None if terms.roll in WEEKDAYS else terms.roll
    paid = calculation_periods(terms._replace(frequency=months, roll=roll))
    ends, groups = {paid.dates[0]: paid.unadjusted[0]}, []
    for place, (start, end) in enumerate(pairwise(paid.dates)):
        first = len(ends) - 1
        for elapsed in range(days, (end - start).days, days):
            day = start + timedelta(elapsed)
            if start < (moved := terms.adjustment.move(day)) < end:
                ends[moved] = day
        ends[end] = paid.unadjusted[place + 1]
        groups.append(range(first, len(ends) - 1))
    _check_count(len(ends) - 1, terms)
    grid = Grid(paid.dates[0].toordinal(), 0, days, "NONE")
    periods = paid._replace(
        terms=terms, grid=grid, unadjusted=tuple(ends.values()), dates=tuple(ends)
    )
    return periods, tuple(groups)


def reference_dates(periods: Periods, place: int) -> tuple[date, ...]:
    """The adjusted ends of the regular periods that would cover this period."""
    grid = periods.grid
    first = grid.step_until(periods.unadjusted[place])
    last = grid.step_until(periods.unadjusted[place + 1])
    last += grid.at(last) < periods.unadjusted[place + 1]
    return periods.terms.adjustment.move_all(tuple(map(grid.at, range(first, last + 1))))


def _check_count(count: int, terms: PeriodTerms) -> None:
    if count > MAX_PERIODS:
        raise UnresolvableError(
            f"Periods of {terms.frequency} from {terms.effective_date} to "
            f"{terms.termination_date} number {count:,}, and the limit is {MAX_PERIODS:,}."
        )


def _check_order(terms: PeriodTerms) -> None:
    effective, termination = terms.effective_date, terms.termination_date
    if effective >= termination:
        raise UnresolvableError(
            f"The effective date {effective} is not before the termination date {termination}."
        )
    first, last = terms.first_regular_date or effective, terms.last_regular_date or termination
    if not effective <= first <= last <= termination:
        raise UnresolvableError(
            f"Regular periods from {first} to {last} do not lie within the term from {effective} "
            f"to {termination}."
        )


def _grid(terms: PeriodTerms) -> tuple[Grid, bool]:
    """The grid, and whether it is counted from the start. With nothing said, it is from the end."""
    start = terms.first_regular_date or terms.effective_date
    end = terms.last_regular_date or terms.termination_date
    if terms.first_regular_date or terms.last_regular_date:
        forward = terms.first_regular_date not in (None, terms.termination_date)
    else:
        forward = terms.stub_type in ("ShortFinal", "LongFinal")
    anchor, other = (start, end) if forward else (end, start)
    months, days = length(terms.frequency)
    if days:
        return Grid(anchor.toordinal(), 0, days, "NONE"), forward
    roll = terms.roll
    if roll is None or roll == "NONE":
        # 28 February is also on the roll of the 30th, if the other end says so.
        shortened = roll_date(month_number(anchor), str(other.day)) == anchor
        in_step = (month_number(anchor) - month_number(other)) % months == 0
        roll = str(other.day if shortened and in_step else anchor.day)
    for day, from_start in ((anchor, forward), (other, not forward)):
        month = month_number(day)
        for origin in (month, month - 1, month + 1):
            if _same_day(roll_date(origin, roll), day, terms.adjustment):
                return Grid(origin, months, 0, roll), from_start
    if roll in FUTURES_ROLLS and not (terms.first_regular_date or terms.last_regular_date):
        return Grid(month_number(anchor), months, 0, roll), forward
    raise UnresolvableError(f"Neither {start} nor {end} falls on the roll convention {roll}.")


def _same_day(rolled: date, given: date, adjustment: DateRule) -> bool:
    # Trade records often state a date as already adjusted.
    if rolled == given:
        return True
    return abs((rolled - given).days) <= _NEAR_DAYS and adjustment.move(rolled) == given


def _step_of(day: date, grid: Grid, adjustment: DateRule) -> tuple[int, bool]:
    """The step on which a date falls and True, or else the step before it and False."""
    before = grid.step_until(day)
    for step in (before, before + 1):
        if _same_day(grid.at(step), day, adjustment):
            return step, True
    return before, False


def _regular_step(day: date, grid: Grid, terms: PeriodTerms) -> int:
    step, on_grid = _step_of(day, grid, terms.adjustment)
    if on_grid or day == terms.effective_date:
        return step
    if day == terms.termination_date:
        return step + 1
    raise UnresolvableError(
        f"The regular period date {day} does not fit periods of {terms.frequency} that roll on "
        f"{grid.at(0)}."
    )
