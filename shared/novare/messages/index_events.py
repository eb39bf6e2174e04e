"""What the clearing house decides about an index or a currency (VIII 1.8, 1.11, 2.1.6(2))."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from novare.conventions.values import Currency, Day, Identifier, Number, Value
from novare.messages.envelope import Message
from novare.messages.members import OperatorCommand
from novare.messages.novation import CcpTransaction
from novare.messages.topics import BOOK_REPORTS, MARGIN_REPORTS, SNAPSHOTS
from novare.products.amendments import Amendment
from novare.products.trade import Product
from novare.rulebook.reasons import Reason

Grounds = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
Spread = Annotated[Number, Field(ge=Decimal("-0.1"), le=Decimal("0.1"), decimal_places=10)]
Factor = Annotated[Number, Field(ge=Decimal("0.0001"), le=1_000_000, decimal_places=10)]


class Decision(OperatorCommand):
    """Something that the rules leave to the clearing house. It is published with its reason."""

    reason: Grounds


class DeclareNonPublication(Decision):
    """VIII 1.8.3. With no `recommended` level, the last one published applies."""

    type: Literal["DeclareNonPublication"] = "DeclareNonPublication"
    index: Identifier
    day: Day
    recommended: Number | None = None


class Successor(Value):
    index: Identifier
    spread: Spread = Decimal(0)


class Fallbacks(Value):
    """Those that the clearing house is able to use. The first that is given applies.

    `stub_interpolation` (VIII 1.8.2(9)) comes before the others, for interpolated periods only.
    """

    stub_interpolation: bool = False
    interpolation: bool = False
    isda: Successor | None = None
    designated: Successor | None = None
    clearing_house: Successor | None = None


class DeclareIndexCessation(Decision):
    """VIII 1.8.2. `ground` is the letter of its first paragraph."""

    type: Literal["DeclareIndexCessation"] = "DeclareIndexCessation"
    index: Identifier
    ground: Literal["a", "b", "c", "d", "e"]
    effective_date: Day
    fallbacks: Fallbacks = Fallbacks()
    spread_to_fixed_leg: bool = False


class AnnounceIndexConversion(Decision):
    """VIII 1.8.4. Sent again with a later date, it postpones the conversion."""

    type: Literal["AnnounceIndexConversion"] = "AnnounceIndexConversion"
    index: Identifier
    effective_date: Day
    successor: Successor


class RebaseIndex(Decision):
    """VIII 1.8.1(3): a level on the old base, times `factor`, is the level on the new one."""

    type: Literal["RebaseIndex"] = "RebaseIndex"
    index: Identifier
    factor: Factor


class SwitchDiscounting(Decision):
    """VIII 2.1.6(2). Sent again before its day, it replaces the first."""

    type: Literal["SwitchDiscounting"] = "SwitchDiscounting"
    currency: Currency
    index: Identifier
    effective_date: Day
    compensated: bool = True


class DeclareCurrencySuccession(Decision):
    """VIII 1.11: `ratio` units of `currency` become one of `successor`."""

    type: Literal["DeclareCurrencySuccession"] = "DeclareCurrencySuccession"
    currency: Currency
    successor: Currency
    ratio: Factor
    effective_date: Day
    indices: dict[Identifier, Successor] = Field({}, max_length=20)


IndexDecision = (
    DeclareNonPublication
    | DeclareIndexCessation
    | AnnounceIndexConversion
    | RebaseIndex
    | SwitchDiscounting
    | DeclareCurrencySuccession
)


class IndexEventAnnounced(Message):
    topic = MARGIN_REPORTS
    type: Literal["IndexEventAnnounced"] = "IndexEventAnnounced"
    decision: IndexDecision = Field(discriminator="type")
    clause: str
    effect: str


class CorrectedFixing(Value):
    day: Day
    was: Number
    now: Number


class FixingsCorrected(Message):
    """With a `reason`, the clearing house mended its own record, whatever the time."""

    topic = MARGIN_REPORTS
    type: Literal["FixingsCorrected"] = "FixingsCorrected"
    index: Identifier
    clause: str
    reason: str | None
    fixings: tuple[CorrectedFixing, ...]


class AmendTransactions(Message):
    """To the book, after the snapshot that it is to use.

    `cash` says whether a change of value is compensated, or the amended terms are only valued
    and the transactions settled at that value.
    """

    topic = SNAPSHOTS
    type: Literal["AmendTransactions"] = "AmendTransactions"
    amendment: Amendment = Field(discriminator="kind")
    clause: str
    cash: Literal["none", "compensation", "settlement"]


class RestrictClearing(Message):
    """To the book. `name` is an index, a currency or an NDF pair. No `reason` lifts it."""

    topic = SNAPSHOTS
    type: Literal["RestrictClearing"] = "RestrictClearing"
    name: Identifier
    first_day: Day
    reason: Reason | None


class AmendmentReport(Message):
    topic = BOOK_REPORTS
    trade_id: Identifier
    transaction: CcpTransaction
    clause: str

    def key(self) -> str:
        return self.transaction.member


class TransactionAmended(AmendmentReport):
    """With no `successor` it was terminated. The member receives a positive `amount`."""

    type: Literal["TransactionAmended"] = "TransactionAmended"
    successor: CcpTransaction | None
    terms: Product | None
    currency: Currency
    amount: Number


class TransactionNotAmended(AmendmentReport):
    """It stays as it is. If a value was lacking, it is tried again with the next snapshot."""

    type: Literal["TransactionNotAmended"] = "TransactionNotAmended"
    cause: str
