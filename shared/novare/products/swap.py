"""The terms of a swap as agreed. Dates are unadjusted. A term may be ineligible and still be here.

Codes are FpML's: business day conventions, business centres, day counts, rolls and indices.
"""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from novare.conventions.values import Currency, Day, Identifier, Number, Value

# "1T" is the whole term: one period, or a zero coupon.
Tenor = Annotated[str, StringConstraints(pattern=r"^([1-9][0-9]{0,3}[DWMY]|1T)$")]
StubType = Literal["ShortInitial", "LongInitial", "ShortFinal", "LongFinal"]
MAX_CENTRES = 30
MAX_FEES = 100
MAX_LEGS = 8
MAX_STEPS = 2000
Centres = Annotated[tuple[Identifier, ...], Field(max_length=MAX_CENTRES)]


class Adjustment(Value):
    convention: Identifier
    centres: Centres = ()


class Step(Value):
    """The value that holds for periods whose unadjusted start is on or after `date`."""

    date: Day
    value: Number


Steps = Annotated[tuple[Step, ...], Field(max_length=MAX_STEPS, fail_fast=True)]


class Offset(Value):
    """A number of days from another date; negative means before it."""

    days: int = Field(ge=-400, le=400)
    day_type: Literal["business", "calendar"] = "business"
    centres: Centres = ()
    convention: Identifier = "NONE"


class Stub(Value):
    """How a stub is fixed: a rate, an amount, one index tenor, or two to interpolate between."""

    rate: Number | None = None
    amount: Number | None = None
    tenors: tuple[Tenor, ...] = Field((), max_length=2)


class FixedRate(Value):
    """A rate, or an `amount` for each payment. With `compounded`, (1 + rate) ^ term - 1."""

    kind: Literal["fixed"] = "fixed"
    rate: Number | None = None
    rate_steps: Steps = ()
    amount: Number | None = None
    amount_steps: Steps = ()
    compounded: bool = False


class FloatingRate(Value):
    """A term rate or a compounded overnight rate. Left out, `fixing` is the index's own."""

    kind: Literal["floating"] = "floating"
    index: Identifier
    tenor: Tenor | None = None
    spread: Number = Decimal(0)
    spread_steps: Steps = ()
    fixing: Offset | None = None
    reset_adjustment: Adjustment | None = None
    initial_rate: Number | None = None
    cap: Number | None = None
    floor: Number | None = None


class InflationRate(Value):
    kind: Literal["inflation"] = "inflation"
    index: Identifier
    lag_months: int | None = Field(None, ge=0, le=120)
    interpolation: Literal["none", "linear"] | None = None
    initial_level: Annotated[Number, Field(gt=0)] | None = None
    spread: Number = Decimal(0)
    spread_steps: Steps = ()
    cap: Number | None = None
    floor: Number | None = None


class Leg(Value):
    """One stream of payments.

    `adjustment` applies to period ends, and to the termination and payment dates unless they have
    their own. The effective date is adjusted only by `effective_adjustment`.
    """

    payer: Identifier
    receiver: Identifier
    currency: Currency
    notional: Number | None = None
    notional_steps: Steps = ()
    rate: FixedRate | FloatingRate | InflationRate = Field(discriminator="kind")
    day_count: Identifier | None = None
    effective_date: Day
    termination_date: Day
    frequency: Tenor
    roll: Identifier | None = None
    first_regular_date: Day | None = None
    last_regular_date: Day | None = None
    stub_type: StubType | None = None
    front_stub: Stub | None = None
    back_stub: Stub | None = None
    adjustment: Adjustment
    effective_adjustment: Adjustment | None = None
    termination_adjustment: Adjustment | None = None
    payment_adjustment: Adjustment | None = None
    payment_frequency: Tenor | None = None
    payment_lag: Offset | None = None
    paid_in_advance: bool = False
    compounding: Literal["none", "straight", "flat"] = "none"
    exchanges_notional: bool = False


class Fee(Value):
    payer: Identifier
    receiver: Identifier
    currency: Currency
    amount: Number
    date: Day
    adjustment: Adjustment | None = None


Fees = Annotated[tuple[Fee, ...], Field(max_length=MAX_FEES, fail_fast=True)]


class Swap(Value):
    kind: Literal["swap"] = "swap"
    legs: tuple[Leg, ...] = Field(min_length=1, max_length=MAX_LEGS, fail_fast=True)
    fees: Fees = ()
