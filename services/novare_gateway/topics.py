"""Every topic that the gateway reads and writes. A secured broker allows it no other."""

from novare.messages import topics

# An event's id on the stream counts by these, so a change needs a new version of the views.
REPORTS = (
    topics.NOVATION_REPORTS,
    topics.BOOK_REPORTS,
    topics.MARGIN_REPORTS,
    topics.SETTLEMENT_REPORTS,
    topics.COMMAND_RESULTS,
    topics.AUCTION_EVENTS,
    topics.AUCTION_NOTICES,
    topics.DEFAULT_EVENTS,
    topics.FX_ANNOUNCEMENTS,
    topics.DEAD_LETTERS,
)
COMMANDS = (
    topics.OPERATOR_COMMANDS,
    topics.TERMINATION_EVENTS,
    topics.MEMBER_REQUESTS,
    topics.OFFERS,
)
# No public report has a successor's terms, or a ported position before the evening.
VIEWED = (*REPORTS, *COMMANDS, topics.TRADE_RECORDS, topics.BOOK_EVENTS)
READS = (*VIEWED, topics.CUT_OFF_TICKS, topics.GATEWAY_ACCESS)

# Where a dead letter can be sent again, unchanged.
RESENT = (
    topics.TRADE_RECORDS,
    topics.MEMBER_REQUESTS,
    topics.OPERATOR_COMMANDS,
    topics.TERMINATION_EVENTS,
    topics.MARKET_DATA,
    topics.SETTLEMENT_STATUS,
)
WRITES = (*RESENT, topics.OFFERS, topics.GATEWAY_ACCESS)
