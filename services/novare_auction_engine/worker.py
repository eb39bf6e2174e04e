"""The auction engine's handlers. A new kind of auction joins the kinds given to the platform."""

from datetime import datetime

from novare.messages.buy_in_auctions import (
    AnswerRunnerUpCall,
    AuctionRest,
    CancelAuctionTransaction,
    DeclareForceMajeure,
    EndForceMajeure,
    ForceMajeureLifted,
    ForceMajeureReached,
    OpenBuyIn,
    RunnerUpTimeEnded,
)
from novare.messages.buy_ins import DeliveryFailed, TransactionClosed
from novare.messages.default_orders import BiddingOrdered, MemberTerminated
from novare.messages.termination import TerminationEvent
from novare.messages.topics import (
    AUCTION_EVENTS,
    AUCTION_NOTICES,
    AUCTION_TRANSACTIONS,
    DEFAULT_OUTCOMES,
)
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Worker, on
from novare_auction_engine import default_auctions
from novare_auction_engine.buy_in import (
    editions,
    force_majeure,
    invitations,
    participants,
    runner_up,
    shortfalls,
    transactions,
)
from novare_auction_engine.sealed import platform


def _terminate(state: State, event: TerminationEvent, time: datetime) -> Outcomes:
    yield from participants.terminate_automatically(state, event, time)
    yield from default_auctions.bar(state, event.party)


AUCTION_ENGINE = Worker(
    "auction-engine",
    [
        # The order of the topics decides between records of the same millisecond: an admission,
        # an invitation or a termination comes before an offer.
        *participants.routes(),
        on(TerminationEvent, _terminate),
        on(MemberTerminated, default_auctions.bar_member),
        on(BiddingOrdered, default_auctions.open_bidding),
        on(OpenBuyIn, invitations.open_buy_in),
        on(AuctionRest, invitations.auction_rest),
        on(DeliveryFailed, invitations.delivery_failed),
        on(TransactionClosed, shortfalls.transaction_closed),
        on(CancelAuctionTransaction, transactions.cancel_on_command),
        on(EndForceMajeure, force_majeure.end),
        on(ForceMajeureLifted, force_majeure.lift),
        on(DeclareForceMajeure, force_majeure.declare),
        on(ForceMajeureReached, force_majeure.apply),
        *platform.routes([*editions.KINDS.values(), *default_auctions.KINDS.values()]),
        on(AnswerRunnerUpCall, runner_up.answer),
        on(RunnerUpTimeEnded, runner_up.time_ended),
    ],
    writes=[AUCTION_EVENTS, AUCTION_NOTICES, AUCTION_TRANSACTIONS, DEFAULT_OUTCOMES],
)
