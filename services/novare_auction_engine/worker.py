"""The auction engine's handlers. A new kind of auction joins the kinds given to the platform."""

from novare.messages.buy_in_auctions import (
    AnswerRunnerUpCall,
    AuctionRest,
    CancelAuctionTransaction,
    DeclareForceMajeure,
    ForceMajeureReached,
    OpenBuyIn,
    RunnerUpTimeEnded,
)
from novare.messages.buy_ins import DeliveryFailed, TransactionClosed
from novare.runtime.worker import Worker, on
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

AUCTION_ENGINE = Worker(
    "auction-engine",
    [
        # The order of the topics decides between records of the same millisecond: an admission,
        # an invitation or a termination comes before an offer.
        *participants.routes(),
        on(OpenBuyIn, invitations.open_buy_in),
        on(AuctionRest, invitations.auction_rest),
        on(DeliveryFailed, invitations.delivery_failed),
        on(TransactionClosed, shortfalls.transaction_closed),
        on(CancelAuctionTransaction, transactions.cancel_on_command),
        on(DeclareForceMajeure, force_majeure.declare),
        on(ForceMajeureReached, force_majeure.apply),
        *platform.routes(editions.KINDS.values()),
        on(AnswerRunnerUpCall, runner_up.answer),
        on(RunnerUpTimeEnded, runner_up.time_ended),
    ],
)
