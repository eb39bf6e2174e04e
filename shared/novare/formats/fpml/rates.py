"""How a swap stream's amounts are worked out: notionals, rates, resets and stubs."""

from datetime import date
from decimal import Decimal
from typing import Literal

from novare.conventions.rolls import WEEKDAYS
from novare.conventions.tenors import WHOLE_TERM, add_tenor
from novare.formats.fpml.dates import (
    Term,
    after,
    read_adjustment,
    read_centres,
    read_offset,
    read_tenor,
)
from novare.formats.fpml.elements import place
from novare.formats.fpml.terms import TermError, Terms
from novare.products.classification import is_overnight_label
from novare.products.resets import Resets
from novare.products.swap import MAX_STEPS, FloatingRate, InflationRate, Offset, Step, Stub
from novare.rulebook.indices import Index, find_index
from novare.rulebook.loader import Rulebook

CAPS_AND_FLOORS = "VIII 2.1.5.1(18)"
_AT_PERIOD_END = {"CalculationPeriodStartDate": False, "CalculationPeriodEndDate": True}
_INTERPOLATIONS: dict[str, Literal["none", "linear"]] = {
    "None": "none",
    "Linear": "linear",
    "LinearZeroYield": "linear",
}
_WEIGHTED = {"Weighted": True, "Unweighted": False}
_OBSERVATION_OFFSETS = {
    "lookback": "A lookback",
    "observationShift": "An observation shift",
    "lockout": "A lockout",
}
# Rounding at least this fine gives way to that of VIII 1.10 and 2.2.5.
_COARSEST_ROUNDING = 6


def read_schedule(terms: Terms) -> tuple[Decimal, tuple[Step, ...]]:
    steps = [
        Step(date=step.day("stepDate"), value=step.number("stepValue"))
        for step in terms.parts("step")
    ]
    if len({step.date for step in steps}) < len(steps):
        raise TermError(f"{place(terms.element)} has two steps on one date.")
    return terms.number("initialValue"), tuple(sorted(steps, key=lambda step: step.date))


def read_notional(terms: Terms) -> tuple[str, Decimal, tuple[Step, ...]]:
    schedule = terms.part("notionalStepSchedule")
    initial, steps = read_schedule(schedule)
    if rule := terms.optional("notionalStepParameters"):
        by_rule = _steps_by_rule(rule, initial)
        # Where both are given, FpML has the listed steps repeat what the rule produces.
        if steps and [step.date for step in steps] != [step.date for step in by_rule]:
            rule.refuse_value("A notional rule that differs from the listed steps")
        steps = steps or by_rule
    return schedule.text("currency").upper(), initial, steps


def _steps_by_rule(rule: Terms, initial: Decimal) -> tuple[Step, ...]:
    rule.ignore("calculationPeriodDatesReference")
    frequency = rule.block("stepFrequency", read_tenor)
    first, last = rule.day("firstNotionalStepDate"), rule.day("lastNotionalStepDate")
    amount, rate, of_previous = Decimal(0), Decimal(0), False
    if "notionalStepRate" in rule:
        rate = rule.number("notionalStepRate")
        of_previous = rule.code("stepRelativeTo", {"Initial": False, "Previous": True})
    else:
        amount = rule.number("notionalStepAmount")
    steps: list[Step] = []
    notional, day = initial, first
    while day <= last:
        if len(steps) == MAX_STEPS or frequency == "1T":
            raise TermError(f"{place(rule.element)} must give at most {MAX_STEPS:,} steps.")
        notional += amount + rate * (notional if of_previous else initial)
        steps.append(Step(date=day, value=_to_the_cent(notional, rule)))
        day = _step_date(first, len(steps) * int(frequency[:-1]), frequency[-1], last)
    return tuple(steps)


def _step_date(first: date, count: int, unit: str, last: date) -> date:
    day = after(first, count, unit)
    # From 31 March, the step of a month that rolls on the 30th must not fall after the last.
    return last if unit in "MY" and (day.year, day.month) == (last.year, last.month) else day


def _to_the_cent(notional: Decimal, rule: Terms) -> Decimal:
    if notional.adjusted() > 18:
        raise TermError(f"{place(rule.element)} gives a notional that is out of range.")
    return notional.quantize(Decimal("0.01"), "ROUND_HALF_UP")


def read_floating(
    terms: Terms, resets: Terms | None, term: Term, rulebook: Rulebook
) -> FloatingRate:
    index = terms.text("floatingRateIndex")
    tenor = terms.block("indexTenor", read_tenor) if "indexTenor" in terms else None
    overnight = "calculationParameters" in terms or is_overnight_label(index, tenor, rulebook)
    spread, spread_steps = _spread(terms)
    # With one reset a period there is nothing to average.
    weighted = terms.code("averagingMethod", _WEIGHTED) if "averagingMethod" in terms else None
    fixing, reset_adjustment = None, None
    if parameters := terms.optional("calculationParameters"):
        fixing = _read_overnight_parameters(parameters)
    if resets is not None:
        fixing = _read_resets(resets, term, overnight, weighted) or fixing
        if "resetDatesAdjustments" in resets:
            reset_adjustment = resets.block("resetDatesAdjustments", read_adjustment)
    elif not overnight:
        message = f"No reset dates (resetDates) are specified for {index[:80]}."
        terms.findings.refuse(message, "VIII 2.1.5.1(8c)", understood=True)
    elif weighted is not None:
        terms.refuse_value("Averaging (averagingMethod)")
    _refuse_treatments(terms, find_index(rulebook, index))
    return FloatingRate(
        index=index,
        tenor=None if overnight and tenor == "1D" else tenor,
        spread=spread,
        spread_steps=spread_steps,
        fixing=fixing,
        reset_adjustment=reset_adjustment,
        initial_rate=terms.optional_number("initialRate"),
        cap=_strike(terms, "capRateSchedule"),
        floor=_strike(terms, "floorRateSchedule"),
    )


def _read_resets(
    resets: Terms, term: Term, overnight: bool, weighted: bool | None
) -> Offset | None:
    resets.ignore("calculationPeriodDatesReference")
    resets.drop("rateCutOffDaysOffset", "The rate cut-off", "VIII 2.1.5.1(25)")
    at_end = resets.code("resetRelativeTo", _AT_PERIOD_END, "CalculationPeriodStartDate")
    if in_arrears := at_end and not overnight:
        what = "A reset in arrears (resetRelativeTo CalculationPeriodEndDate)"
        resets.refuse_value(what, understood=True)
    several, weekday = None, None
    if "resetFrequency" in resets:
        every, weekday = resets.block("resetFrequency", _read_reset_frequency)
        once = every == term.frequency or (term.fits_in(every) and term.fits_in(term.frequency))
        if not once and (weighted is not None or not overnight):
            several = every if _is_shorter(every, term) else None
            what = f"Averaging, or any reset every {every} in periods of {term.frequency},"
            resets.refuse_value(what, understood=several is not None)
    elif overnight and weighted is not None:
        resets.refuse_value("Averaging (averagingMethod)")
    fixing = resets.block("fixingDates", read_offset) if "fixingDates" in resets else None
    first = _read_first_fixing(resets.optional("initialFixingDate"), fixing, overnight)
    if several or in_arrears or first:
        resets.findings.resets[resets.findings.leg] = Resets(
            frequency=several,
            weekday=weekday,
            weighted=bool(weighted),
            in_arrears=in_arrears,
            first_fixing=first,
        )
    return fixing


def _read_reset_frequency(terms: Terms) -> tuple[str, int | None]:
    return read_tenor(terms), WEEKDAYS.get(terms.text("weeklyRollConvention", "").upper())


def _is_shorter(tenor: str, term: Term) -> bool:
    if WHOLE_TERM in (tenor, term.frequency):
        return tenor != WHOLE_TERM
    return add_tenor(term.effective, tenor) < add_tenor(term.effective, term.frequency)


def _read_first_fixing(
    initial: Terms | None, later: Offset | None, overnight: bool
) -> Offset | None:
    if initial is None:
        return None
    first = read_offset(initial) if "period" in initial else None
    if first and later and _days_and_centres(first) == _days_and_centres(later):
        return None
    what = "A first fixing on another offset than the later ones"
    initial.refuse_value(what, understood=first is not None and not overnight)
    return None if overnight else first


def _days_and_centres(offset: Offset) -> tuple[object, ...]:
    """A count of business days ends on one, so its convention never applies."""
    counted = offset.days and offset.day_type == "business"
    return offset.days, offset.day_type, set(offset.centres), None if counted else offset.convention


def _read_overnight_parameters(parameters: Terms) -> Offset | None:
    method = parameters.text("calculationMethod")
    if method != "Compounding":
        parameters.refuse_value(f"The calculationMethod {method[:40]}")
    for name, what in _OBSERVATION_OFFSETS.items():
        if offset := parameters.optional(name):
            # With no days stated, the 2021 ISDA Definitions give five.
            none = "offsetDays" in offset and offset.whole("offsetDays") == 0
            if not none or offset.text("observationPeriodDates", "Standard") != "Standard":
                offset.refuse_value(what)
            offset.ignore("observationPeriodDates", "additionalBusinessDays")
    parameters.refuse("observationCapRate", "A cap on the daily rate", CAPS_AND_FLOORS)
    parameters.refuse("observationFloorRate", "A floor on the daily rate", CAPS_AND_FLOORS)
    days = parameters.optional("applicableBusinessDays")
    return None if days is None else Offset(days=0, centres=read_centres(days))


def read_inflation(terms: Terms, term: Term) -> InflationRate:
    terms.ignore("indexSource", "mainPublication", "indexTenor")
    if terms.flag("fallbackBondApplicable"):
        terms.findings.drop("The fallback bond (fallbackBondApplicable)")
    if (method := terms.text("calculationMethod", "Return")) != "Return":
        terms.refuse_value(f"The inflation calculationMethod {method[:40]}")
    # A payment measures the index from the one before. A style must come to the same.
    style, paid = terms.text("calculationStyle", ""), term.payment_frequency
    if style and not (
        (style == "YearOnYear" and (paid == "1Y" or (paid == WHOLE_TERM and term.fits_in("1Y"))))
        or (style == "ZeroCoupon" and term.fits_in(paid))
    ):
        terms.refuse_value(f"The calculationStyle {style[:40]} with payments every {paid}")
    terms.refuse("finalPrincipalExchangeCalculation", "An indexed principal", "VIII 2.1.5.1(12)")
    lag_months = None
    if lag := terms.optional("inflationLag"):
        lag.ignore("dayType")
        lag_months = lag.whole("periodMultiplier") * lag.code("period", {"M": 1, "Y": 12})
    interpolation = None
    if "interpolationMethod" in terms:
        interpolation = terms.code("interpolationMethod", _INTERPOLATIONS)
    spread, spread_steps = _spread(terms)
    _refuse_treatments(terms, None)
    return InflationRate(
        index=terms.text("floatingRateIndex"),
        lag_months=lag_months,
        interpolation=interpolation,
        initial_level=terms.optional_number("initialIndexLevel"),
        spread=spread,
        spread_steps=spread_steps,
        cap=_strike(terms, "capRateSchedule"),
        floor=_strike(terms, "floorRateSchedule"),
    )


def _spread(terms: Terms) -> tuple[Decimal, tuple[Step, ...]]:
    schedule = terms.optional("spreadSchedule")
    if schedule is None:
        return Decimal(0), ()
    schedule.ignore("type")
    return read_schedule(schedule)


def _strike(terms: Terms, name: str) -> Decimal | None:
    """The first strike is enough: a cap or floor of any shape makes the trade ineligible."""
    schedules = terms.parts(name)
    for schedule in schedules:
        schedule.ignore("step", "buyer", "seller")
    strikes = [schedule.number("initialValue") for schedule in schedules]
    return strikes[0] if strikes else None


def _refuse_treatments(terms: Terms, index: Index | None) -> None:
    terms.refuse("rateTreatment", "A rate treatment")
    terms.drop("fallbackRate", "The fallback rate")
    if multiplier := terms.optional("floatingRateMultiplierSchedule"):
        initial, steps = read_schedule(multiplier)
        if initial != 1 or any(step.value != 1 for step in steps):
            multiplier.refuse_value("A multiplier")
    treatment = terms.text("negativeInterestRateTreatment", "NegativeInterestRateMethod")
    if treatment != "NegativeInterestRateMethod":
        terms.refuse_value(
            f"A floor at zero (negativeInterestRateTreatment {treatment[:60]})", CAPS_AND_FLOORS
        )
    if rounding := terms.optional("finalRateRounding"):
        nearest = rounding.text("roundingDirection").casefold() == "nearest"
        # A term rate that is published with no more decimals than these is left as it is.
        published = index.percent_decimals + 2 if index else _COARSEST_ROUNDING
        if rounding.whole("precision") < min(published, _COARSEST_ROUNDING) or not nearest:
            rounding.refuse_value("A rounding of the rate other than that of VIII 1.10")


def read_stub(terms: Terms | None, currency: str, rate: object, rulebook: Rulebook) -> Stub | None:
    if terms is None:
        return None
    amount = None
    if money := terms.optional("stubAmount"):
        amount = money.number("amount")
        if money.text("currency").upper() != currency:
            money.refuse_value("A stub amount in another currency", "VIII 2.1.5.1(2)")
    tenors = []
    for floating in terms.parts("floatingRate"):
        own = rate if isinstance(rate, FloatingRate | InflationRate) else None
        index = floating.text("floatingRateIndex", own.index if own else None)
        known = find_index(rulebook, index)
        if own is None or not (
            index.casefold() == own.index.casefold()
            or (known and known.is_listed_as(index) and known is find_index(rulebook, own.index))
        ):
            floating.refuse_value(f"A stub on another index, {index[:80]},", "VIII 2.1.5.1(7)(c)")
        elif "spreadSchedule" in floating and _spread(floating)[0] != own.spread:
            floating.refuse_value("A stub with a spread of its own")
        _refuse_treatments(floating, known)
        floating.refuse("capRateSchedule", "A cap on a stub", CAPS_AND_FLOORS)
        floating.refuse("floorRateSchedule", "A floor on a stub", CAPS_AND_FLOORS)
        if "indexTenor" in floating:
            tenors.append(floating.block("indexTenor", read_tenor))
    stub = Stub(rate=terms.optional_number("stubRate"), amount=amount, tenors=tuple(tenors))
    return None if stub == Stub() else stub
