"""An account's cover: what changes it, and what it is held against."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Currency, Day, Identifier, Number, Value
from novare.messages.buy_ins import Isin
from novare.messages.envelope import Message
from novare.messages.members import MemberRequest, OperatorCommand
from novare.messages.topics import BOOK_REPORTS, PAYMENTS
from novare.rulebook.collateral import Haircut

Amount = Annotated[Number, Field(gt=0)]


class MarginCheck(Value):
    """In EUR. Required are initial margin and the loss that variation margin has yet to settle."""

    clause: str = "VIII 1.2.3(1)8"
    member: Identifier
    account: Identifier
    snapshot: str | None
    initial_margin: Number
    unsettled_loss: Number
    cover: Number
    shortfall: Number


class ConfirmDeposit(OperatorCommand):
    """Cash that has reached the clearing house by a way that Novare did not instruct."""

    type: Literal["ConfirmDeposit"] = "ConfirmDeposit"
    account: Identifier
    currency: Currency
    amount: Amount


class DepositCash(MemberRequest):
    """Has the member's bank debited. The cash counts once the bank confirms."""

    type: Literal["DepositCash"] = "DepositCash"
    account: Identifier
    currency: Currency
    amount: Amount


class WithdrawCash(MemberRequest):
    type: Literal["WithdrawCash"] = "WithdrawCash"
    account: Identifier
    currency: Currency
    amount: Amount


class ListSecurity(OperatorCommand):
    """Makes a security eligible, or changes its haircut. `eligible` false ends that."""

    type: Literal["ListSecurity"] = "ListSecurity"
    isin: Isin
    currency: Currency
    haircut: Haircut
    eligible: bool = True


class PriceSecurities(OperatorCommand):
    """The price of one unit, which for a bond is a fraction of nominal with accrued interest."""

    type: Literal["PriceSecurities"] = "PriceSecurities"
    prices: dict[Isin, Annotated[Number, Field(ge=0)]] = Field(min_length=1, max_length=10_000)
    as_of: Day | None = None


class ConfirmSecuritiesDeposit(OperatorCommand):
    """Securities that have reached the clearing house. A bond's `quantity` is its nominal."""

    type: Literal["ConfirmSecuritiesDeposit"] = "ConfirmSecuritiesDeposit"
    account: Identifier
    isin: Isin
    quantity: Amount


class WithdrawSecurities(MemberRequest):
    type: Literal["WithdrawSecurities"] = "WithdrawSecurities"
    account: Identifier
    isin: Isin
    quantity: Amount


class CollateralReport(Message):
    topic = BOOK_REPORTS
    clause: str
    member: Identifier
    account: Identifier

    def key(self) -> str:
        return self.member


class CashChanged(CollateralReport):
    type: Literal["CashChanged"] = "CashChanged"
    currency: Currency
    change: Number
    balance: Number


class SecuritiesChanged(CollateralReport):
    type: Literal["SecuritiesChanged"] = "SecuritiesChanged"
    isin: Isin
    change: Number
    balance: Number


class Holding(Value):
    """`cover` is in EUR after haircuts. `unvalued` says why it counts for nothing."""

    asset: str
    quantity: Number
    cover: Number
    unvalued: str | None = None


class CollateralValued(CollateralReport):
    """Sent when the value changes of an account that holds anything but EUR cash."""

    type: Literal["CollateralValued"] = "CollateralValued"
    clause: str = "VIII 1.2.3(1)8"
    cover: Number
    holdings: tuple[Holding, ...]


class DepositBooked(Message):
    """Tells the ledger of a `ConfirmDeposit`."""

    topic = PAYMENTS
    type: Literal["DepositBooked"] = "DepositBooked"
    member: Identifier
    account: Identifier
    currency: Currency
    amount: Amount
