"""The terms of the two single-payment products as agreed: FRAs and NDFs."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Currency, Day, Identifier, Number, Value
from novare.products.swap import Adjustment, Fees, Offset, Tenor


class Fra(Value):
    """The buyer pays the fixed rate. The period's dates are adjusted, the payment date is not."""

    kind: Literal["fra"] = "fra"
    buyer: Identifier
    seller: Identifier
    currency: Currency
    notional: Number
    fixed_rate: Number
    index: Identifier
    tenors: tuple[Tenor, ...] = Field(min_length=1, max_length=2)
    day_count: Identifier
    effective_date: Day
    termination_date: Day
    payment_date: Day
    payment_adjustment: Adjustment
    fixing: Offset | None = None
    discounting: Identifier = "ISDA"
    fees: Fees = ()


class Ndf(Value):
    """`notional` is in the settlement currency; the rate is reference currency per one of it."""

    kind: Literal["ndf"] = "ndf"
    reference_currency_buyer: Identifier
    reference_currency_seller: Identifier
    settlement_currency: Currency = "USD"
    reference_currency: Currency
    notional: Number
    reference_notional: Number
    forward_rate: Annotated[Number, Field(gt=0)]
    valuation_date: Day
    settlement_date: Day
    settlement_rate_option: Identifier | None = None
