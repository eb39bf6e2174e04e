"""Reads FpML's `swap` into legs."""

from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple, get_args

from novare.conventions.calendars import UnresolvableError
from novare.conventions.lockstep import Stages
from novare.formats.fpml.dates import (
    Term,
    read_adjustable,
    read_adjustment,
    read_offset,
    read_relative,
    read_tenor,
)
from novare.formats.fpml.elements import child, place, text_of
from novare.formats.fpml.fees import read_fees
from novare.formats.fpml.parties import Parties
from novare.formats.fpml.rates import (
    read_floating,
    read_inflation,
    read_notional,
    read_schedule,
    read_stub,
)
from novare.formats.fpml.terms import TermError, Terms
from novare.products.classification import pays_once
from novare.products.leg_schedules import leg_schedule
from novare.products.swap import (
    MAX_LEGS,
    Adjustment,
    FixedRate,
    FloatingRate,
    InflationRate,
    Leg,
    Offset,
    Step,
    Stub,
    StubType,
    Swap,
)
from novare.rulebook.loader import Rulebook

BREAK_CLAUSES = "VIII 2.1.5.1(23)"
_STUB_TYPES: dict[str, StubType] = {name: name for name in get_args(StubType)}
_COMPOUNDING: dict[str, Literal["none", "straight", "flat"] | None] = {
    "None": "none",
    "Straight": "straight",
    "Flat": "flat",
    "SpreadExclusive": None,
}
_IN_ADVANCE = {
    "CalculationPeriodEndDate": False,
    "CalculationPeriodStartDate": True,
    "ResetDate": None,
    "ValuationDate": None,
    "LastPricingDate": None,
}

_Rate = FixedRate | FloatingRate | InflationRate


class _Payments(NamedTuple):
    frequency: str
    adjustment: Adjustment
    lag: Offset | None
    in_advance: bool
    first: date | None
    last_regular: date | None


def read_swap(terms: Terms, parties: Parties, rulebook: Rulebook) -> Stages[Swap]:
    streams = terms.parts("swapStream")
    if not 0 < len(streams) <= MAX_LEGS:
        raise TermError(f"{place(terms.element)} must have 1 to {MAX_LEGS} of swapStream.")
    pairs = [parties.pair(stream, "payer", "receiver") for stream in streams]
    legs: list[Leg] = []
    findings = terms.findings
    for stream, (payer, receiver) in zip(streams, pairs, strict=True):
        findings.leg, opened = len(legs) + 1, len(findings.opened)
        receiver = receiver or parties.other_than(payer, stream)
        yield
        legs.append((yield from _read_leg(stream, payer, receiver, rulebook)))
        findings.refuse_unread(opened)
        if stream.unread.keys() - {"settlementProvision"}:
            findings.partly_read_legs.add(findings.leg)
        findings.leg = 0
        _refuse_other_settlement(stream, legs[-1].currency)
    if any(isinstance(leg.rate, InflationRate) and pays_once(leg) for leg in legs):
        legs = [_in_zero_coupon_inflation_swap(leg) for leg in legs]
    terms.drop("earlyTerminationProvision", "The break clause", BREAK_CLAUSES)
    terms.drop("cancelableProvision", "The right to cancel", BREAK_CLAUSES)
    terms.refuse("extendibleProvision", "An option to extend the swap")
    if additional := terms.optional("additionalTerms"):
        additional.drop("bondReference", "The reference to a bond")
        additional.ignore("spreadCalculationMethod", "swapStreamReference")
    return Swap(legs=tuple(legs), fees=read_fees(terms.parts("additionalPayment"), parties))


def _read_leg(stream: Terms, payer: str, receiver: str, rulebook: Rulebook) -> Stages[Leg]:
    dates = stream.part("calculationPeriodDates")
    payments = stream.block("paymentDates", _read_payments)
    effective, effective_adjustment = _read_date(dates, "effectiveDate", rulebook)
    termination, termination_adjustment = _read_date(dates, "terminationDate", rulebook)
    frequency, roll = dates.block("calculationPeriodFrequency", _read_frequency_and_roll)
    payment_frequency, payment_adjustment = payments.frequency, payments.adjustment
    term = Term(effective, termination, frequency, payment_frequency)
    frequency = _whole_term_as_one(frequency, term)
    payment_frequency = _whole_term_as_one(payment_frequency, term)
    adjustment = dates.block("calculationPeriodDatesAdjustments", read_adjustment)
    yield

    amounts = stream.part("calculationPeriodAmount")
    notional: Decimal | None = None
    notional_steps: tuple[Step, ...] = ()
    day_count = None
    compounding = _COMPOUNDING["None"]
    if known := amounts.optional("knownAmountSchedule"):
        currency = known.text("currency").upper()
        amount, amount_steps = read_schedule(known)
        rate: _Rate = FixedRate(amount=amount, amount_steps=amount_steps)
    else:
        calculation = amounts.part("calculation")
        currency, notional, notional_steps = _read_any_notional(calculation)
        term = Term(effective, termination, frequency, payment_frequency)
        rate = _read_rate(calculation, stream, term, rulebook)
        day_count = calculation.text("dayCountFraction", "") or None
        compounding = calculation.code("compoundingMethod", _COMPOUNDING, "None")
        if compounding is None:
            calculation.refuse_value("SpreadExclusive compounding", "VIII 2.1.5.1(17)")
    _refuse_own_cash_flows(stream)
    stubs = stream.optional("stubCalculationPeriodAmount")
    if stubs is not None:
        stubs.ignore("calculationPeriodDatesReference")

    stub_type = dates.code("stubPeriodType", _STUB_TYPES) if "stubPeriodType" in dates else None
    if "firstPeriodStartDate" in dates:
        start, start_adjustment = dates.block("firstPeriodStartDate", read_adjustable)
        # Interest accrues from here, so for the cash flows this is the effective date. Under 1/1
        # a fixed amount is the same wherever its period starts.
        if start != effective and not (day_count == "1/1" and isinstance(rate, FixedRate)):
            if start < effective and "firstRegularPeriodStartDate" not in dates:
                stub_type = stub_type or (None if frequency == "1T" else "LongInitial")
            effective, effective_adjustment = start, start_adjustment
    yield
    leg = Leg(
        payer=payer,
        receiver=receiver,
        currency=currency,
        notional=notional,
        notional_steps=notional_steps,
        rate=rate,
        day_count=day_count,
        effective_date=effective,
        termination_date=termination,
        frequency=frequency,
        roll=None if roll == "NONE" or frequency == "1T" else roll,
        first_regular_date=_unless(dates.optional_day("firstRegularPeriodStartDate"), effective),
        last_regular_date=_unless(dates.optional_day("lastRegularPeriodEndDate"), termination),
        stub_type=stub_type,
        front_stub=read_stub(stubs and stubs.optional("initialStub"), currency, rate, rulebook),
        back_stub=read_stub(stubs and stubs.optional("finalStub"), currency, rate, rulebook),
        adjustment=adjustment,
        effective_adjustment=(
            None if effective_adjustment.convention == "NONE" else effective_adjustment
        ),
        termination_adjustment=(
            None if termination_adjustment == adjustment else termination_adjustment
        ),
        payment_adjustment=None if payment_adjustment == adjustment else payment_adjustment,
        payment_frequency=None if payment_frequency == frequency else payment_frequency,
        payment_lag=payments.lag,
        paid_in_advance=payments.in_advance,
        compounding=compounding or "none",
        exchanges_notional=_exchanges_notional(stream),
    )
    _check_stated_dates(stream, dates, payments, leg, rulebook)
    return _with_index_tenor_on_stubs(leg, stream) if isinstance(rate, InflationRate) else leg


def _with_index_tenor_on_stubs(leg: Leg, stream: Terms) -> Leg:
    """VIII 2.1.5.1(7)(c)(bb) is all that an inflation leg's `indexTenor` is for."""
    stub_type = leg.stub_type or ""
    front = leg.front_stub is None and (leg.first_regular_date or stub_type.endswith("Initial"))
    back = leg.back_stub is None and (leg.last_regular_date or stub_type.endswith("Final"))
    tenor = stream.element.find(".//{*}inflationRateCalculation/{*}indexTenor")
    if tenor is None or pays_once(leg) or not (front or back):
        return leg
    stub = Stub(tenors=(read_tenor(Terms(tenor, stream.findings)),))
    bare = {"front_stub": front, "back_stub": back}
    return leg.model_copy(update={name: stub for name in bare if bare[name]})


def _read_frequency_and_roll(periods: Terms) -> tuple[str, str]:
    return read_tenor(periods), periods.text("rollConvention", "NONE").upper()


def _read_payments(payments: Terms) -> _Payments:
    adjustment = payments.block("paymentDatesAdjustments", read_adjustment)
    return _Payments(
        payments.block("paymentFrequency", read_tenor),
        adjustment,
        _read_lag(payments, adjustment),
        _paid_in_advance(payments),
        payments.optional_day("firstPaymentDate"),
        payments.optional_day("lastRegularPaymentDate"),
    )


def _read_date(dates: Terms, name: str, rulebook: Rulebook) -> tuple[date, Adjustment]:
    relative = f"relative{name[0].upper()}{name[1:]}"
    if relative in dates and name not in dates:
        return read_relative(dates.part(relative), rulebook)
    return dates.block(name, read_adjustable)


def _unless(day: date | None, end_of_the_leg: date) -> date | None:
    return None if day == end_of_the_leg else day


def _whole_term_as_one(frequency: str, term: Term) -> str:
    """Senders write the one period of a ten-year zero coupon as 10Y as often as 1T."""
    over_a_year = int(frequency[:-1]) > {"Y": 1, "M": 12}.get(frequency[-1], 9999)
    return "1T" if over_a_year and term.fits_in(frequency) else frequency


def _in_zero_coupon_inflation_swap(leg: Leg) -> Leg:
    """The market leaves unsaid that the fixed rate compounds annually (VIII 2.1.5.1(3)(c))."""
    if not pays_once(leg) or leg.frequency not in ("1Y", "1T"):
        return leg
    rate = leg.rate
    if isinstance(rate, FixedRate) and rate.rate is not None:
        rate = rate.model_copy(update={"compounded": True})
    one_period = {"frequency": "1T", "payment_frequency": None, "roll": None, "compounding": "none"}
    return leg.model_copy(update={"rate": rate, **one_period})


def _read_any_notional(calculation: Terms) -> tuple[str, Decimal | None, tuple[Step, ...]]:
    linked = calculation.optional("fxLinkedNotionalSchedule")
    if linked is None:
        return calculation.block("notionalSchedule", read_notional)
    linked.refuse_value("An FX-linked notional", "VIII 2.1.5.1(12)")
    currency = linked.text("varyingNotionalCurrency").upper()
    linked.unread.clear()
    return currency, None, ()


def _read_rate(calculation: Terms, stream: Terms, term: Term, rulebook: Rulebook) -> _Rate:
    calculation.refuse("discounting", "Discounting of a swap's payments")
    calculation.refuse("futureValueNotional", "A future value notional")
    if fixed := calculation.optional("fixedRateSchedule"):
        rate, steps = read_schedule(fixed)
        return FixedRate(rate=rate, rate_steps=steps)
    if inflation := calculation.optional("inflationRateCalculation"):
        # An inflation index is observed by its lag, whatever reset dates a sender adds.
        stream.ignore("resetDates")
        return read_inflation(inflation, term)
    if floating := calculation.optional("floatingRateCalculation"):
        return read_floating(floating, stream.optional("resetDates"), term, rulebook)
    raise TermError(f"{place(calculation.element)} has no fixed, floating or inflation rate.")


def _refuse_other_settlement(stream: Terms, currency: str) -> None:
    if provision := stream.optional("settlementProvision"):
        settled_in = provision.text("settlementCurrency", currency).upper()
        if settled_in != currency or "nonDeliverableSettlement" in provision:
            provision.ignore("nonDeliverableSettlement")
            provision.refuse_value(
                f"Non-deliverable settlement of {currency[:9]} amounts in {settled_in[:9]}",
                "VIII 2.1.5.1(2)",
            )


def _read_lag(payments: Terms, adjustment: Adjustment) -> Offset | None:
    lag = payments.optional("paymentDaysOffset")
    if lag is None:
        return None
    if text_of(child(lag.element, "period")) in ("M", "Y"):
        lag.ignore("period", "dayType")
        if lag.whole("periodMultiplier"):
            lag.refuse_value("A payment lag of months or years", "VIII 2.1.5.1(9a)")
        return None
    offset = read_offset(lag)
    return offset.model_copy(update={"centres": adjustment.centres}) if offset.days else None


def _paid_in_advance(payments: Terms) -> bool:
    payments.ignore(
        "calculationPeriodDatesReference", "resetDatesReference", "valuationDatesReference"
    )
    in_advance = payments.code("payRelativeTo", _IN_ADVANCE, "CalculationPeriodEndDate")
    if in_advance is None:
        payments.refuse_value("A payRelativeTo other than the period's end", "VIII 2.1.5.1(3)")
    return bool(in_advance)


def _exchanges_notional(stream: Terms) -> bool:
    exchanges = stream.optional("principalExchanges")
    kinds = ("initialExchange", "intermediateExchange", "finalExchange")
    return exchanges is not None and True in [exchanges.flag(kind) for kind in kinds]


def _refuse_own_cash_flows(stream: Terms) -> None:
    """Listed periods repeat the other terms, unless the record says that they differ."""
    if listed := stream.optional("cashflows"):
        differ = "cashflowsMatchParameters" in listed and not listed.flag(
            "cashflowsMatchParameters"
        )
        if differ and "paymentCalculationPeriod" in listed:
            listed.refuse_value("A list of periods that overrides the other terms")
        listed.ignore("paymentCalculationPeriod", "principalExchange")


def _check_stated_dates(
    stream: Terms, dates: Terms, payments: _Payments, leg: Leg, rulebook: Rulebook
) -> None:
    """These dates may only repeat what the leg's other terms say, adjusted or not."""
    first, last = payments.first, payments.last_regular
    compounded = dates.optional_day("firstCompoundingPeriodEndDate")
    if first is None and last is None and compounded is None:
        return
    try:
        schedule = leg_schedule(leg, None, rulebook, cleared=False)
    except UnresolvableError:
        return  # The criteria name the cause.
    if compounded not in (None, schedule.periods.unadjusted[1], schedule.dates[1]):
        dates.refuse_value(
            f"A firstCompoundingPeriodEndDate of {compounded}, where the periods give "
            f"{schedule.periods.unadjusted[1]},"
        )
    for name, given, groups in (
        ("firstPaymentDate", first, schedule.payments[:1]),
        ("lastRegularPaymentDate", last, schedule.payments[-2:]),
    ):
        due = [schedule.payment_dates[group.start] for group in groups]
        ends = [schedule.periods.unadjusted[group.stop] for group in groups]
        adjusted = [schedule.dates[group.stop] for group in groups]
        if given not in (None, *due, *ends, *adjusted):
            stream.refuse_value(f"A {name} of {given}, where the periods give {ends[0]},")
