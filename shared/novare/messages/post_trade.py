"""Post-trade events (VIII 2.5 to 2.8, 5.3 to 5.5): what is asked of the book, and its answers."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Currency, Identifier, Number, Value
from novare.messages.book import ExtraAmount
from novare.messages.collateral import Amount, MarginCheck
from novare.messages.envelope import Instant, Message
from novare.messages.members import MemberRequest, OperatorCommand
from novare.messages.novation import MemberReport
from novare.messages.topics import BOOK_REPORTS, BOOK_STEPS
from novare.products.trade import Product
from novare.rulebook.post_trade import NettingLevel
from novare.rulebook.reasons import Reason

# The most transactions that one command may list, which keeps the book's step short.
MAX_LISTED = 1000
MAX_SPLIT_PARTS = 100
TransactionIds = Annotated[
    tuple[Identifier, ...], Field(min_length=1, max_length=MAX_LISTED, fail_fast=True)
]
NettingMode = Literal["both", "netting", "accumulation"]
# VIII 2.7(7)(i) to (v), 5.4(9)(i) to (v)
TransferReason = Literal["same-owner", "affiliates", "asset-purchase", "merger", "correction"]
Awaited = Literal["consent", "window", "cycle", "margin", "execution"]


class AccountRequest(MemberRequest):
    """`account` is the member's own unless it is given."""

    form_clause = "VIII 1.2.6(1)"
    account: Identifier | None = None

    @property
    def source(self) -> str:
        return self.account or self.member


class Part(Value):
    """Of a transaction: the whole, unless a `notional` is given."""

    transaction_id: Identifier
    notional: Amount | None = None


class SetNettingLevel(AccountRequest):
    type: Literal["SetNettingLevel"] = "SetNettingLevel"
    level: NettingLevel


class Designation(AccountRequest):
    """Without `transaction_ids`, of all that the account holds when the run is made."""

    transaction_ids: TransactionIds | None = None
    mode: NettingMode = "both"


class DesignateForNetting(Designation):
    type: Literal["DesignateForNetting"] = "DesignateForNetting"


class PreviewNetting(Designation):
    type: Literal["PreviewNetting"] = "PreviewNetting"


class Transfer(AccountRequest):
    """The member that gives up pays `additional_amount`, or receives it if it is negative.

    With `adjust_npv` the taker also pays the previous day's price to the giver (VIII 2.7(3)).
    """

    to_account: Identifier
    client: Identifier | None = None
    reason: TransferReason
    adjust_npv: bool = False


class TransferTransaction(Transfer, Part):
    type: Literal["TransferTransaction"] = "TransferTransaction"
    additional_amount: Number | None = None


class TransferPortfolio(Transfer):
    """Without `parts` it is a Full Portfolio Transfer, which can be made `with_margin`."""

    type: Literal["TransferPortfolio"] = "TransferPortfolio"
    parts: tuple[Part, ...] | None = Field(None, min_length=1, max_length=MAX_LISTED)
    with_margin: bool = False


class SplitPart(Value):
    notional: Amount
    reference: Identifier | None = None


class SplitTransaction(AccountRequest):
    """With one part it only gives a new customer reference."""

    type: Literal["SplitTransaction"] = "SplitTransaction"
    transaction_id: Identifier
    parts: tuple[SplitPart, ...] = Field(min_length=1, max_length=MAX_SPLIT_PARTS, fail_fast=True)


class ConvertTransaction(AccountRequest, Part):
    """From a disclosed client's account to the member's own."""

    type: Literal["ConvertTransaction"] = "ConvertTransaction"


class TerminateEarly(AccountRequest, Part):
    type: Literal["TerminateEarly"] = "TerminateEarly"


class AboutRequest(MemberRequest):
    """`request` is the id of a command of `requester`, or without one of the clearing house."""

    form_clause = "VIII 1.2.6(1)"
    request: Identifier
    requester: Identifier | None = None


class ConsentToRequest(AboutRequest):
    type: Literal["ConsentToRequest"] = "ConsentToRequest"
    accept: bool = True


class CancelRequest(AboutRequest):
    """Takes effect once every member that has consented has sent it (VIII 1.2.5(6))."""

    type: Literal["CancelRequest"] = "CancelRequest"


class TraceTransaction(AccountRequest):
    type: Literal["TraceTransaction"] = "TraceTransaction"
    transaction_id: Identifier


class OpenCompressionRun(OperatorCommand):
    """`members` are those that have signed the provider's documentation and are eligible."""

    type: Literal["OpenCompressionRun"] = "OpenCompressionRun"
    run: Identifier
    provider: Identifier
    members: tuple[Identifier, ...] = Field(min_length=1, max_length=200)


class NominateForCompression(AccountRequest):
    type: Literal["NominateForCompression"] = "NominateForCompression"
    run: Identifier
    transaction_ids: TransactionIds


class Terminating(Value):
    """The member receives a positive `fee`, in the transaction's currency."""

    account: Identifier
    transaction_id: Identifier
    fee: Number | None = None


class Resulting(Value):
    """The account takes the role of `party` in `terms`."""

    account: Identifier
    client: Identifier | None = None
    party: Identifier
    terms: Product


class ProposeCompression(OperatorCommand):
    """The provider's proposal. Members accept it by consenting to this command's id."""

    form_clause = "VIII 2.5.1(2)"
    type: Literal["ProposeCompression"] = "ProposeCompression"
    run: Identifier
    terminating: tuple[Terminating, ...] = Field(min_length=1, max_length=MAX_LISTED)
    resulting: tuple[Resulting, ...] = Field((), max_length=MAX_LISTED // 4, fail_fast=True)


class EndCompressionRun(OperatorCommand):
    type: Literal["EndCompressionRun"] = "EndCompressionRun"
    run: Identifier


class SummaryEntry(Value):
    """A booked transaction `succeeds` this one, and after netting or compression others too."""

    change: Literal["ended", "booked"]
    clause: str
    member: Identifier
    account: Identifier
    transaction_id: str
    trade_id: Identifier
    currency: Currency
    notional: Number | None
    stm: bool = False
    succeeds: str | None = None
    reference: Identifier | None = None
    amounts: tuple[ExtraAmount, ...] = ()


class DailySummaryReport(MemberReport):
    """The OTC Trade Daily Summary Report, with which its `events` take effect."""

    type: Literal["DailySummaryReport"] = "DailySummaryReport"
    clause: str = "VIII 1.2.1(7)(f)"
    events: tuple[SummaryEntry, ...]


class Notice(Message):
    """Each member gets its own, which shows no other member's accounts."""

    topic = BOOK_REPORTS
    member: Identifier

    def key(self) -> str:
        return self.member


class RequestNotice(Notice):
    request: Identifier
    requester: Identifier | None
    clause: str
    margin: tuple[MarginCheck, ...] = ()


class Offered(Value):
    """What a member is asked to consent to: to take on `terms` as `party`, or to give them up."""

    change: Literal["ends", "begins"]
    account: Identifier
    transaction_id: str | None = None
    notional: Number | None = None
    party: Identifier | None = None
    terms: Product | None = None
    amount: Number | None = None


class RequestPending(RequestNotice):
    """A shortfall in `margin` is the amount that must be delivered by `until`."""

    type: Literal["RequestPending"] = "RequestPending"
    waiting_for: Awaited
    until: Instant
    description: str
    offered: tuple[Offered, ...] = ()


class RequestRejected(RequestNotice):
    type: Literal["RequestRejected"] = "RequestRejected"
    reasons: tuple[Reason, ...]


class RequestBooked(RequestNotice):
    """It binds from now. A run's `events` are only in the daily summary report."""

    type: Literal["RequestBooked"] = "RequestBooked"
    events: tuple[SummaryEntry, ...] = ()


class NettedSet(Value):
    """`notionals` are those of the transactions that take the place of these."""

    transaction_ids: tuple[str, ...]
    currency: Currency
    notionals: tuple[Number, ...]


class NettingReport(Notice):
    """`removed` is the number by which the open transactions have fallen up to this page."""

    type: Literal["NettingReport"] = "NettingReport"
    clause: str = "VIII 2.6.2, 5.3.2"
    request: Identifier
    account: Identifier
    preview: bool
    level: NettingLevel
    page: int
    last_page: bool
    removed: int
    sets: tuple[NettedSet, ...]


class CompressionRunChanged(Notice):
    type: Literal["CompressionRunChanged"] = "CompressionRunChanged"
    run: Identifier
    provider: Identifier
    status: Literal["open", "ended"]
    until: Instant


class Descent(Value):
    """Without a `clause`, the transaction was novated from the trade record `trade_id` itself."""

    transaction_id: str
    successor: str | None
    trade_id: Identifier
    clause: str | None


class LineageReport(Notice):
    type: Literal["LineageReport"] = "LineageReport"
    request: Identifier
    transaction_id: str
    page: int
    last_page: bool
    descents: tuple[Descent, ...]


class ContinueRuns(Message):
    """From the book to itself, so that inputs are decided between the steps of a long run."""

    topic = BOOK_STEPS
    type: Literal["ContinueRuns"] = "ContinueRuns"
