"""An Original OTC Transaction as its trade record describes it."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Day, Identifier, Value
from novare.products.forwards import Fra, Ndf
from novare.products.swap import Swap

# Without the tag, reading stored terms tries all three and takes seven times as long.
Product = Annotated[Swap | Fra | Ndf, Field(discriminator="kind")]
ProductType = Literal["IRS", "BASIS", "OIS", "FRA", "ZCIS", "SCIS", "NDF"]


class Side(Value):
    """What the record says about how one party clears. `party` is the id that the product uses."""

    party: Identifier
    other_ids: tuple[Identifier, ...] = Field((), max_length=20)
    account: Identifier | None = None
    clearing_member: Identifier | None = None
    clearing_agent: Identifier | None = None
    credit_limit_token: Identifier | None = None


class Package(Value):
    """Trades that clear together or not at all (VIII 1.2.3(1)12 and 13)."""

    id: Identifier
    size: int = Field(ge=1, le=10_000)


class Trade(Value):
    trade_id: Identifier
    trade_date: Day
    product: Product
    sides: tuple[Side, ...] = Field((), max_length=2)
    source: Identifier | None = None
    clearing_house: Identifier | None = None
    uti: Identifier | None = None
    repository: Identifier | None = None
    definitions: tuple[Identifier, ...] = Field((), max_length=20)
    package: Package | None = None
    bunched_order: bool = False
    allocates: Identifier | None = None
    backloaded: bool = False


def counterparties(product: Product) -> tuple[str, str]:
    """The first leg's payer, or the buyer, and then the other party."""
    if isinstance(product, Swap):
        return product.legs[0].payer, product.legs[0].receiver
    if isinstance(product, Fra):
        return product.buyer, product.seller
    return product.reference_currency_buyer, product.reference_currency_seller
