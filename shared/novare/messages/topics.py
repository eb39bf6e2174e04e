"""Every topic. On the broker each name follows the prefix, as in `novare.trade-records`."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, eq=False)
class Topic:
    """`partitions` is the default count, and so the number of shards of a worker that it leads.

    Where several workers read a topic, `keeper` names the one that reports unreadable records.
    A command sent on the topic is answered on `results`. A topic with confidential records has
    `dead_letters` of its own. A `sealed` one shows offers or logins, so not even an operator reads
    it. A `compacted` one keeps only the last record of each key.
    """

    name: str
    role: Literal["input", "output", "internal"]
    partitions: int = 1
    keeper: str | None = None
    results: "Topic | None" = None
    dead_letters: "Topic | None" = None
    sealed: bool = False
    compacted: bool = False


NOVATION_REPORTS = Topic("novation-reports", "output")
MARGIN_REPORTS = Topic("margin-reports", "output")
NOVATION_FPML = Topic("novation-fpml", "output")
BOOK_REPORTS = Topic("book-reports", "output")
SETTLEMENT_INSTRUCTIONS = Topic("settlement-instructions", "output")
SETTLEMENT_REPORTS = Topic("settlement-reports", "output")
COMMAND_RESULTS = Topic("command-results", "output")
DEAD_LETTERS = Topic("dead-letters", "output")
DEFAULT_EVENTS = Topic("default-events", "output")
FX_ANNOUNCEMENTS = Topic("fx-announcements", "output")
AUCTION_EVENTS = Topic("auction-events", "output")
AUCTION_NOTICES = Topic("auction-notices", "output", sealed=True)
OFFER_DEAD_LETTERS = Topic("offer-dead-letters", "output", sealed=True)

TRADE_RECORDS = Topic("trade-records", "input")
MARKET_DATA = Topic("market-data", "input", keeper="margin-call-market", results=COMMAND_RESULTS)
MEMBER_REQUESTS = Topic("member-requests", "input", keeper="novation-book", results=COMMAND_RESULTS)
OPERATOR_COMMANDS = Topic(
    "operator-commands", "input", keeper="novation-book", results=COMMAND_RESULTS
)
TERMINATION_EVENTS = Topic(
    "termination-events", "input", keeper="novation-book", results=COMMAND_RESULTS
)
SETTLEMENT_STATUS = Topic("settlement-status", "input", keeper="settlement-monitor")
ADAPTER_COMMANDS = Topic(
    "adapter-commands", "input", keeper="simulated-adapter", results=COMMAND_RESULTS
)
OFFERS = Topic(
    "offers", "input", results=AUCTION_NOTICES, dead_letters=OFFER_DEAD_LETTERS, sealed=True
)
CUT_OFF_TICKS = Topic("cut-off-ticks", "input", keeper="novation-book")

CHECKED_TRADES = Topic("checked-trades", "internal")
SNAPSHOTS = Topic("snapshots", "internal")
BOOK_EVENTS = Topic("book-events", "internal", partitions=2)
ACCOUNT_EVENTS = Topic("account-events", "internal")
BOOK_STEPS = Topic("book-steps", "internal")
PAYMENTS = Topic("payments", "internal")
PAYMENT_OUTCOMES = Topic("payment-outcomes", "internal")
AUCTION_TRANSACTIONS = Topic("auction-transactions", "internal")
INSTRUCTIONS_SENT = Topic("instructions-sent", "internal")
DELIVERY_OUTCOMES = Topic("delivery-outcomes", "internal")
MEMBERSHIP = Topic("membership", "internal")
DEFAULT_ORDERS = Topic("default-orders", "internal")
DEFAULT_OUTCOMES = Topic("default-outcomes", "internal")
GATEWAY_ACCESS = Topic("gateway-access", "internal", sealed=True, compacted=True)

TOPICS = {topic.name: topic for topic in list(globals().values()) if isinstance(topic, Topic)}
