"""Eligible trades with some of their terms replaced by any that the model allows."""

from datetime import date
from decimal import Decimal

from hypothesis import strategies as st

from novare.products.swap import (
    Adjustment,
    Fee,
    FixedRate,
    FloatingRate,
    InflationRate,
    Offset,
    Step,
    Stub,
)
from tests.trades import BUILDERS, changed, with_leg, with_legs, with_product


def one_of(words):
    return st.sampled_from(words.split())


def maybe(strategy):
    return st.none() | strategy


def some(strategy, least=0):
    return st.lists(strategy, min_size=least, max_size=2).map(tuple)


DAYS = st.dates(date(2025, 1, 1), date(2033, 1, 1)) | st.sampled_from(
    [date(1950, 1, 1), date(2190, 1, 1), date(2026, 3, 18), date(2027, 3, 18), date(2031, 3, 18)]
)
NUMBERS = one_of("0 0.02 -0.005 -1 -4 1 1E-24 999999999999999999.99 10000000").map(Decimal)
TENORS = one_of("1D 1W 4W 1M 3M 6M 12M 18M 1Y 5Y 150Y 9999Y 9999W 9999D 1T")
CENTRES = some(one_of("EUTA GBLO USNY XXXX"))
CONVENTIONS = one_of("NONE FOLLOWING MODFOLLOWING PRECEDING NEAREST FRN")
CURRENCIES = one_of("EUR USD JPY INR XXX")
INDICES = one_of("EUR-EURIBOR EUR-EuroSTR-COMPOUND USD-SOFR-COMPOUND HICPxT UK-RPI X X-OIS")
DAY_COUNTS = one_of("ACT/360 30/360 30E/360.ISDA ACT/ACT.ISDA ACT/ACT.ICMA 1/1 BUS/252 X")
ADJUSTMENTS = st.builds(Adjustment, convention=CONVENTIONS, centres=CENTRES)
OFFSETS = st.builds(
    Offset,
    days=st.sampled_from([-400, -2, 0, 1, 400]),
    day_type=one_of("business calendar"),
    centres=CENTRES,
    convention=CONVENTIONS,
)
STEPS = some(st.builds(Step, date=DAYS, value=NUMBERS))
STUBS = st.builds(Stub, rate=maybe(NUMBERS), amount=maybe(NUMBERS), tenors=some(TENORS))
PARTIES = one_of("BANKA BANKB")
FEES = some(
    st.builds(
        Fee,
        payer=PARTIES,
        receiver=PARTIES,
        currency=CURRENCIES,
        amount=NUMBERS,
        date=DAYS,
        adjustment=maybe(ADJUSTMENTS),
    )
)
SPREADS = {"index": INDICES, "spread": NUMBERS, "spread_steps": STEPS, "cap": maybe(NUMBERS)}
RATE_TERMS = {
    FixedRate: {
        "rate": maybe(NUMBERS),
        "rate_steps": STEPS,
        "amount": maybe(NUMBERS),
        "amount_steps": STEPS,
        "compounded": st.booleans(),
    },
    FloatingRate: SPREADS
    | {
        "tenor": maybe(TENORS),
        "fixing": maybe(OFFSETS),
        "reset_adjustment": maybe(ADJUSTMENTS),
        "initial_rate": maybe(NUMBERS),
    },
    InflationRate: SPREADS
    | {
        "lag_months": maybe(st.sampled_from([0, 3, 120])),
        "interpolation": maybe(one_of("none linear")),
    },
}
LEG_TERMS = {
    "currency": CURRENCIES,
    "notional": maybe(NUMBERS),
    "notional_steps": STEPS,
    "rate": st.one_of(*(st.builds(kind, **terms) for kind, terms in RATE_TERMS.items())),
    "day_count": maybe(DAY_COUNTS),
    "effective_date": DAYS,
    "termination_date": DAYS,
    "frequency": TENORS,
    "roll": one_of("18 30 EOM IMM NONE WED X"),
    "first_regular_date": DAYS,
    "last_regular_date": DAYS,
    "stub_type": one_of("ShortInitial LongInitial ShortFinal LongFinal"),
    "front_stub": STUBS,
    "back_stub": STUBS,
    "adjustment": ADJUSTMENTS,
    "effective_adjustment": ADJUSTMENTS,
    "termination_adjustment": ADJUSTMENTS,
    "payment_adjustment": ADJUSTMENTS,
    "payment_frequency": TENORS,
    "payment_lag": OFFSETS,
    "paid_in_advance": st.booleans(),
    "compounding": one_of("straight flat"),
}
PRODUCT_TERMS = {
    "swap": {"fees": FEES},
    "fra": {
        "currency": CURRENCIES,
        "notional": NUMBERS,
        "fixed_rate": NUMBERS,
        "index": INDICES,
        "tenors": some(TENORS, 1),
        "day_count": DAY_COUNTS,
        "effective_date": DAYS,
        "termination_date": DAYS,
        "payment_date": DAYS,
        "payment_adjustment": ADJUSTMENTS,
        "fixing": maybe(OFFSETS),
        "discounting": one_of("NONE AFMA X"),
        "fees": FEES,
    },
    "ndf": {
        "settlement_currency": CURRENCIES,
        "reference_currency": CURRENCIES,
        "notional": NUMBERS,
        "reference_notional": NUMBERS,
        "valuation_date": DAYS,
        "settlement_date": DAYS,
    },
}
ELIGIBLE = [build() for build in BUILDERS.values()]


@st.composite
def altered_trades(draw):
    def term(terms):
        name = draw(st.sampled_from(sorted(terms)))
        return {name: draw(terms[name])}

    trade = draw(st.sampled_from(ELIGIBLE))
    for _ in range(draw(st.integers(1, 6))):
        part = draw(one_of("leg leg legs legs rate rate product count"))
        if trade.product.kind != "swap" or part == "product":
            trade = with_product(trade, **term(PRODUCT_TERMS[trade.product.kind]))
            continue
        legs = trade.product.legs
        number = draw(st.integers(1, len(legs)))
        rate = legs[number - 1].rate
        if part == "leg":
            trade = with_leg(trade, number, **term(LEG_TERMS))
        elif part == "legs":
            trade = with_legs(trade, **term(LEG_TERMS))
        elif part == "rate":
            trade = with_leg(trade, number, rate=changed(rate, **term(RATE_TERMS[type(rate)])))
        else:
            trade = with_product(trade, legs=(legs * 3)[: draw(st.integers(1, 3))])
    return trade
