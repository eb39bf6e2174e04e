"""Who may see a report. What is not named here no firm sees, and on a sealed topic nobody."""

from collections.abc import Iterator
from typing import get_args

from novare.messages import default_auctions, default_fund, defaults, deliveries, fx_integrity
from novare.messages.auction_participants import ParticipationChanged
from novare.messages.auctions import AuctionEvent, ParticipantNotice
from novare.messages.buy_in_auctions import BuyInDeferred, OfferAccepted, UnfilledChanged
from novare.messages.collateral import CollateralReport
from novare.messages.envelope import CommandResult, Message
from novare.messages.index_events import AmendmentReport, FixingsCorrected, IndexEventAnnounced
from novare.messages.margin import AccountReport
from novare.messages.market import SnapshotPublished
from novare.messages.ndfs import NdfEventAnnounced, SettlementRateReported
from novare.messages.novation import (
    MemberReport,
    Novation,
    TradePending,
    TradeRejected,
    TradeTerminated,
)
from novare.messages.payments import Purpose
from novare.messages.post_trade import Notice
from novare.messages.settlement import InstructionStatusChanged, PartyReport
from novare.messages.topics import AUCTION_NOTICES, Topic
from novare_gateway.access.records import User

OPERATORS = "operators"
# A party can owe a difference claim as a member or as a bidder.
_CLEARING_PURPOSES = set(get_args(Purpose)) - {"difference-claim"}
_FOR_ALL = (AuctionEvent, fx_integrity.FirstFxMipAnnouncement, fx_integrity.SecondFxMipAnnouncement)
_FOR_ALL_MEMBERS = (
    SnapshotPublished,
    IndexEventAnnounced,
    FixingsCorrected,
    NdfEventAnnounced,
    SettlementRateReported,
    defaults.DefaultDeclared,
    defaults.CaseAmended,
)
_FOR_ITS_MEMBER = (
    MemberReport,
    Notice,
    CollateralReport,
    AccountReport,
    defaults.AccountPorted,
    default_auctions.HedgingParticipationChanged,
    default_auctions.BidClassified,
    default_auctions.UnitSold,
    default_auctions.UnitTransferred,
    default_auctions.PenaltyIncurred,
    default_auctions.ResidualExposureCharged,
    default_fund.ContributionChanged,
    default_fund.LossShareStated,
)
_FOR_THE_DEFAULTER = (
    defaults.FailureToPayNoted,
    defaults.FailureToPayCured,
    defaults.CaseDismissed,
)
# Of a sealed topic: what shows no offer, or one that has become a transaction with the house.
_UNSEALED = (
    ParticipationChanged,
    UnfilledChanged,
    BuyInDeferred,
    OfferAccepted,
    default_auctions.BidInvited,
)


def audiences_of_user(user: User) -> list[str]:
    if user.firm is None:
        return [OPERATORS]
    roles = sorted({"member", "bidder"}.intersection(user.roles))
    own = [f"{role}:{user.firm}" for role in roles]
    return [*own, *(["members"] * ("member" in roles)), "all", f"firm:{user.firm}"] if own else []


def audiences_of(message: Message, topic: Topic) -> list[str]:
    """AT 9.2.1(ii), 12.1. No user is in two of them."""
    firms = list(dict.fromkeys(_firms(message, topic)))
    return firms if topic.sealed and not isinstance(message, _UNSEALED) else [*firms, OPERATORS]


def _firms(message: Message, topic: Topic) -> Iterator[str]:
    if isinstance(message, Novation | TradeTerminated):
        yield from (f"member:{each.member}" for each in message.transactions)
    elif isinstance(message, TradeRejected | TradePending):
        yield from (f"member:{each}" for each in message.members)
    elif isinstance(message, CommandResult):
        if message.sender:
            yield f"{'bidder' if topic is AUCTION_NOTICES else 'member'}:{message.sender}"
    elif isinstance(message, _FOR_ITS_MEMBER):
        yield f"member:{message.member}"
    elif isinstance(message, AmendmentReport):
        yield f"member:{message.transaction.member}"
    elif isinstance(message, _FOR_THE_DEFAULTER):
        yield f"member:{message.defaulter}"
    elif isinstance(message, fx_integrity.FxContractsTerminated):
        yield f"member:{message.participant}"
    elif isinstance(message, ParticipantNotice):
        yield f"bidder:{message.participant}"
    elif isinstance(message, PartyReport):
        yield f"{_side_of(message)}:{message.party}"
    elif isinstance(message, _FOR_ALL):
        yield "all"
    elif isinstance(message, _FOR_ALL_MEMBERS):
        yield "members"


def _side_of(report: PartyReport) -> str:
    if isinstance(report, deliveries.TransactionReport | deliveries.ClaimSetOff):
        return "bidder"
    if isinstance(report, InstructionStatusChanged):
        return "firm"
    return "member" if getattr(report, "purpose", None) in _CLEARING_PURPOSES else "firm"
