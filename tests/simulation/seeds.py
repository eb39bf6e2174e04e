"""Plays one seed, and has the auditor judge it."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, date, time
from functools import partial
from hashlib import sha256
from random import Random
from unittest import mock

from novare.risk import bootstrap
from novare.rulebook.timetable import timetable
from novare.runtime.records import Layout
from novare.runtime.settings import Settings
from novare_cli.workers import SERVICES, SIMULATORS, all_workers
from tests.auditing import EmbeddedSource, Overtaken, audited
from tests.simulation.cluster import Cluster
from tests.simulation.days import Days
from tests.simulation.markets import shared_curves
from tests.simulation.rulebooks import add_holiday, rulebook
from tests.simulation.world import World

# An ordinary week, and ones with the change to summer time, Easter and the turn of the year.
FIRST_DAYS = (date(2026, 3, 16), date(2026, 3, 26), date(2026, 4, 1), date(2026, 12, 29))
# How many business days a seed has, by weight. A quiet one follows them.
DAYS = {2: 14, 3: 4, 5: 1.6, 12: 0.4}
TWIN_EVERY = 10
# What is counted, by the type of message and a field that it must have.
REACHED = {
    "novations": ("TradeNovated", {}),
    "rejections": ("TradeRejected", {"repeat": False}),
    "successor transactions": ("TransactionBooked", {"successor": True}),
    "netted transactions": ("TransactionEnded", {"clause": "VIII 2.6.2"}),
    "compressed transactions": ("TransactionEnded", {"clause": "VIII 2.5"}),
    "amended transactions": ("TransactionAmended", {}),
    "matured transactions": ("TransactionMatured", {}),
    "withdrawals": ("PaymentConfirmed", {"purpose": "withdrawal"}),
    "daily settlements": ("DailySettlement", {}),
    "margin calls": ("MarginCalled", {}),
    "overdue payments": ("PaymentOverdue", {}),
    "payments retried": ("CommandAccepted", {"command": "RetryPayment", "repeat": False}),
    "buy-ins filled": ("BuyInClosed", {"unfilled": "0"}),
    "runners-up accepted": ("OfferAccepted", {"clause": "AT-legacy 6(3)"}),
    "penalties": ("PenaltyCharged", {}),
    "accounts ported": ("AccountPorted", {}),
    "default bids accepted": ("BidAccepted", {}),
    "waterfalls": ("LossAllocated", {}),
    "dead letters": ("DeadLetter", {}),
}


@dataclass(frozen=True)
class Outcome:
    """`digest` is of every byte that was logged, in its order."""

    digest: str
    reached: Counter


def simulate(seed):
    """Raises where a worker stops, the auditor finds something, or a crash changes an output."""
    world, midway = played(seed, crashes=True)
    runtime, reached = world.cluster.runtime, world.cluster.faults.copy()
    findings, tallies = audited(EmbeddedSource(runtime))
    assert not findings, findings
    assert not any(tallies[name].in_flight for name in ("ledger", "payments", "redis")), tallies
    findings, tallies = audited(midway)
    # A backload for a day that became a holiday is overdue until it is filed for the next.
    findings = [x for x in findings if f"decided by {world.holiday}T" not in x.message]
    assert not findings, ("while it ran", findings)
    reached["audits with inputs in flight"] += tallies["answers"].in_flight > 0
    digest = _digest(runtime.log)
    if seed % TWIN_EVERY == 0:
        twin, _ = played(seed, crashes=False)
        assert digest == _digest(twin.cluster.runtime.log), "A crash changed what was logged."
        reached["runs equal to one without crashes"] += 1
    for name, (kind, having) in REACHED.items():
        reached[name] = sum(having.items() <= each.items() for each in world.heard(kind))
    return Outcome(digest, reached)


@mock.patch.object(bootstrap, "rate_curves", shared_curves)
def played(seed, crashes):
    """The world at the end, and the source of an audit that began at some step on the way."""
    random, table = Random(seed), timetable(rulebook())
    first, is_live = random.choice(FIRST_DAYS), random.random() < 0.5
    start = table.local(first, time(7)).astimezone(UTC)
    settings = Settings.model_construct(clock_start=None if is_live else start, clock_speed=0)
    layout = Layout({"trade-records": random.randint(1, 2), "book-events": random.randint(1, 2)})
    cluster = Cluster(
        seed, all_workers(settings, SERVICES + SIMULATORS), rulebook(), layout, crashes
    )
    world = World(random, cluster, table, start)
    days, count = Days(world, is_live), random.choices(*zip(*DAYS.items(), strict=True))[0]
    days.open_house()
    days.play(first, defaults=0.04, meanwhile=partial(add_holiday, seed, world))
    for _ in range(1, count):
        days.play(world.day(1), defaults=0.07)
    days.wind_down(world.day(1))
    return world, Overtaken(*cluster.glimpses)


def _digest(log):
    digest = sha256()
    for record in log:
        digest.update(f"{record.topic.name} {record.partition} ".encode() + record.content)
    return digest.hexdigest()[:16]
