"""Reads the changelogs, then each topic once, then Redis, and hands every record to its checks."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import localcontext

from novare_audit.changelog import Changelog
from novare_audit.check import Check, Report
from novare_audit.checks.auctions import Auctions
from novare_audit.checks.commands import COMMAND_TOPICS, Commands
from novare_audit.checks.cover import Cover
from novare_audit.checks.flatness import Flatness
from novare_audit.checks.ledger import Ledger
from novare_audit.checks.novations import Novations
from novare_audit.checks.numbering import Numbering
from novare_audit.checks.payments import Payments
from novare_audit.checks.redis_copies import RedisCopies
from novare_audit.checks.trades import Trades
from novare_audit.checks.waterfalls import Waterfalls
from novare_audit.events import Event, read_event
from novare_audit.horizon import Horizon
from novare_audit.source import Place, Source

# Each comes after those that its checks need.
TOPICS = (
    "dead-letters",
    "offer-dead-letters",
    *COMMAND_TOPICS,
    "trade-records",
    "command-results",
    "membership",
    "default-orders",
    "default-outcomes",
    "delivery-outcomes",
    "auction-events",
    "default-events",
    "auction-notices",
    "checked-trades",
    "book-reports",
    "novation-reports",
    "account-events",
    "book-events",
    "margin-reports",
    "payments",
    "payment-outcomes",
    "settlement-instructions",
    "settlement-reports",
)
# Sums of amounts with 18 digits and 24 decimals stay exact.
_DIGITS = 100
_UNREADABLE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError)
_Handlers = defaultdict[str, list[Callable[[Event], None]]]


@dataclass
class Tally:
    check: str
    examined: int = 0
    in_flight: int = 0
    findings: int = 0


def audit(source: Source, report: Report) -> list[Tally]:
    """Reports each finding as it is made."""
    changelogs = [Changelog(shard) for shard in source.shards()]
    # Twice, since compaction may remove a record during a long read in favour of a later one.
    for changelog in (*changelogs, *changelogs):
        changelog.follow(source)
    horizon = Horizon(changelogs)
    numbering, commands = Numbering(horizon, report), Commands(horizon, report)
    trades, payments = Trades(horizon, report), Payments(horizon, report)
    copies = RedisCopies(horizon, report)
    checks = [
        numbering,
        commands,
        trades,
        Novations(horizon, report),
        Flatness(horizon, report),
        Ledger(horizon, report, changelogs),
        payments,
        Cover(horizon, report),
        Auctions(horizon, report),
        Waterfalls(horizon, report),
        copies,
    ]
    readers = dict.fromkeys(COMMAND_TOPICS, commands.take_input) | {
        "trade-records": trades.take_input,
        "settlement-instructions": payments.take_instruction,
    }
    read_message = _message_reader(checks, numbering)
    with localcontext(prec=_DIGITS):
        for topic in TOPICS:
            read = readers.get(topic, read_message)
            for place, content in source.records(topic):
                try:
                    read(place, content)
                except _UNREADABLE as error:
                    numbering.find(place, f"The record cannot be read: {error!r}"[:300])
        for check in checks:
            check.finish()
    known = {each.shard for each in changelogs}
    changelogs += [Changelog(shard) for shard in source.shards() if shard not in known]
    for changelog in changelogs:
        copies.compare(source, changelog)
    numbering.compare(changelogs)
    return _tallies(checks)


def _message_reader(
    checks: Sequence[Check], numbering: Numbering
) -> Callable[[Place, bytes], None]:
    evidence: _Handlers = defaultdict(list)
    judged: _Handlers = defaultdict(list)
    for check in checks:
        for handlers, routes in ((evidence, check.evidence()), (judged, check.judged())):
            for kind, handler in routes.items():
                handlers[kind].append(handler)

    def read(place: Place, content: bytes) -> None:
        event = read_event(place, content)
        if numbering.is_new(event):
            for handler in evidence[event["type"]]:
                handler(event)
            for handler in judged[event["type"]] if numbering.horizon.includes(event) else ():
                handler(event)

    return read


def _tallies(checks: Sequence[Check]) -> list[Tally]:
    tallies: dict[str, Tally] = {}
    for check in checks:
        tally = tallies.setdefault(check.name, Tally(check.name))
        tally.examined += check.examined
        tally.in_flight += check.in_flight
        tally.findings += check.findings
    return list(tallies.values())
