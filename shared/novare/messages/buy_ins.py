"""What the auction engine and the settlement monitor tell each other about a buy-in."""

from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator
from stdnum import isin

from novare.conventions.money import EXACT
from novare.conventions.values import Currency, Day, Identifier, Number, Value
from novare.messages.envelope import Instant, Message
from novare.messages.topics import AUCTION_TRANSACTIONS, DELIVERY_OUTCOMES


# Every read of a stored transaction checks its ISIN again.
@lru_cache(maxsize=4096)
def _checked_isin(given: str) -> str:
    if not given.isascii() or not isin.is_valid(given):
        raise ValueError("is not an ISIN: check its length, country and check digit")
    return str(isin.compact(given))


Edition = Literal["2024", "legacy"]
Isin = Annotated[Identifier, AfterValidator(_checked_isin)]
Positive = Annotated[Number, Field(gt=0)]


class Coupon(Value):
    """The running interest period. `rate` is a fraction a year."""

    rate: Number
    day_count: Literal["ACT/ACT.ICMA", "ACT/360", "ACT/365.FIXED", "30/360", "30E/360"]
    start: Day
    end: Day
    payments_a_year: Literal[1, 2, 4, 12] = 1

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.end <= self.start:
            raise ValueError("the coupon period does not end after its start")
        return self


class Security(Value):
    """Quantities are units where prices are per `unit`, and nominal where they are in `percent`.

    `csd` is an abbreviation of AT-legacy 5(1), such as CBF.
    """

    isin: Isin
    currency: Currency
    csd: Identifier = "CBF"
    kind: Literal["share", "fixed-income"] = "share"
    price_basis: Literal["unit", "percent"] = "unit"
    coupon: Coupon | None = None

    @model_validator(mode="after")
    def _accrues_on_nominal(self) -> Self:
        if self.coupon and (self.kind, self.price_basis) != ("fixed-income", "percent"):
            raise ValueError("a coupon needs fixed income that is priced in percent of nominal")
        return self

    def value(self, quantity: Decimal, price: Decimal) -> Decimal:
        """Exact, and without accrued interest."""
        product = EXACT.multiply(quantity, price)
        return product.scaleb(-2, EXACT) if self.price_basis == "percent" else product


class DeliveryFailed(Message):
    """A cleared delivery is overdue, which opens an auction, once for each `reference`.

    `reference_price` is the last settlement price. An auction transaction that fails is not
    reported here but by `TransactionClosed`.
    """

    topic = DELIVERY_OUTCOMES
    type: Literal["DeliveryFailed"] = "DeliveryFailed"
    reference: Identifier
    seller: Identifier
    security: Security
    quantity: Positive
    reference_price: Positive
    edition: Edition = "2024"


class AuctionTransaction(Value):
    """A sale to the clearing house (AT 9.3.1, AT-legacy 5(5)).

    `consideration` is price times quantity, rounded, without accrued interest. The `tranches` add
    up to `quantity`. The 2024 terms give a `cut_off`. The legacy terms give none: delivery is due
    on the business day after `auction_day` at the CSD's time, at 13:00 for a `runner_up`, or at
    the later time of a `special_announcement` (AT-legacy 6(1), 6(3)).
    """

    reference: Annotated[str, Field(pattern=r"^[A-Za-z0-9-]{1,24}$")]
    auction: Identifier
    edition: Edition
    participant: Identifier
    settlement_account: Identifier
    security: Security
    price: Positive
    quantity: Positive
    consideration: Number
    tranches: tuple[Positive, ...]
    auction_day: Day
    cut_off: Instant | None = None
    runner_up: bool = False
    special_announcement: bool = False
    reference_price: Positive | None = None
    failed_delivery: Identifier | None = None


class TransactionConcluded(Message):
    topic = AUCTION_TRANSACTIONS
    type: Literal["TransactionConcluded"] = "TransactionConcluded"
    transaction: AuctionTransaction


class CancellationOrdered(Message):
    """Cancels `quantity`, or all, of what is still unsettled, with no penalty.

    It can cross a settlement, and then has no effect on what was settled.
    """

    topic = AUCTION_TRANSACTIONS
    type: Literal["CancellationOrdered"] = "CancellationOrdered"
    transaction: Identifier
    clause: str
    quantity: Positive | None = None


class PostponementOrdered(Message):
    """Suspends an open transaction's settlement (AT 7.1): it cannot fail before `cut_off`."""

    topic = AUCTION_TRANSACTIONS
    type: Literal["PostponementOrdered"] = "PostponementOrdered"
    transaction: Identifier
    cut_off: Instant


class TransactionClosed(Message):
    """Nothing of the transaction is open any more. `delivered` is the whole quantity received.

    `failed` is the participant's failure to deliver all or part; `cancelled` is any other cause of
    a shortfall. It is sent again, with the new total, when a cancellation is unwound.
    """

    topic = DELIVERY_OUTCOMES
    type: Literal["TransactionClosed"] = "TransactionClosed"
    transaction: Identifier
    outcome: Literal["settled", "failed", "cancelled"]
    delivered: Annotated[Number, Field(ge=0)]
