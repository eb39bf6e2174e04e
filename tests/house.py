"""A clearing house on the embedded runtime, for rule tests.

Each method that sends something returns the `Events` that followed, internal ones included:

    house = House(rulebook, members={"BANKA": 10_000_000, "BANKB": 0})
    house.submit(irs()).one(TradeRejected)
    house.advance("2026-03-17 08:00").of(DailyNovationReport)
"""

import json
from base64 import b64encode
from decimal import Decimal
from functools import cache
from itertools import count, takewhile

from novare.formats.moments import instant, parse_moment
from novare.formats.trade_records import write_trade_record
from novare.messages.clock import AdvanceClock, CutOffPassed, Tick
from novare.messages.codec import decode
from novare.messages.collateral import ConfirmDeposit
from novare.messages.envelope import CommandRefused
from novare.messages.market import SnapshotCompleted, SnapshotPage
from novare.messages.members import AdmitClient, AdmitMember, Licence, OpenAccount
from novare.messages.novation import TradeNovated, TradePending, TradeRejected
from novare.messages.topics import CUT_OFF_TICKS, MARKET_DATA, SNAPSHOTS, TRADE_RECORDS
from novare.products.trade import Side
from novare.risk.snapshot import build_snapshot
from novare.risk.synthetic import synthetic_market
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.embedded import Embedded
from novare_cli.synthetic_feed import SyntheticFeed
from novare_clock.worker import clock
from novare_margin_call.market import MARKET
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE

START = "2026-03-16 09:00"
AMPLE = 1_000_000_000
CENT = Decimal("0.01")
FULL_LICENCE = Licence(currencies="all", inflation="all", ndf_pairs="all")


@cache
def _standard_rulebook():
    return Rulebook()


@cache
def synthetic_snapshot(day, currencies=("EUR",)):
    """Built once in a test run. `currencies` is a tuple, or None for all."""
    return build_snapshot(synthetic_market(day, currencies), _standard_rulebook())


def snapshot_messages(snapshot):
    content = b64encode(snapshot.to_bytes()).decode()
    return (
        SnapshotPage(snapshot=snapshot.id, number=1, content=content),
        SnapshotCompleted(snapshot=snapshot.id, as_of=snapshot.as_of, pages=1),
    )


@cache
def _synthetic_messages(day, currencies):
    return snapshot_messages(synthetic_snapshot(day, currencies))


def one_record(*trades):
    return json.dumps([json.loads(write_trade_record(trade)) for trade in trades]).encode()


class Events(list):
    def of(self, *kinds, **fields):
        return Events(
            event
            for event in self
            if isinstance(event, kinds)
            and all(getattr(event, name) == value for name, value in fields.items())
        )

    def one(self, *kinds, **fields):
        found = self.of(*kinds, **fields)
        seen = [(event.type, getattr(event, "reasons", "")) for event in self]
        assert len(found) == 1, f"{len(found)} match among {seen}"
        return found[0]

    def verdicts(self):
        """The last word on each trade: "novated", what it waits for, or the clauses against it."""
        answers = self.of(TradeNovated, TradePending, TradeRejected)
        return {answer.trade_id: _verdict(answer) for answer in answers}


def _verdict(answer):
    if isinstance(answer, TradeRejected):
        return clauses(answer)
    return answer.waiting_for if isinstance(answer, TradePending) else "novated"


def for_client(token=None, client="FUND", member="BANKA", other="BANKB", **side):
    """The arguments of a trade builder for a client's trade."""
    cleared = Side(party=client, clearing_member=member, credit_limit_token=token, **side)
    return {"parties": (client, other), "sides": (cleared,)}


def clauses(event):
    return [reason.clause for reason in event.reasons]


def required(answer, account):
    """The cover that an answer says the account needs."""
    (margin,) = (each for each in answer.margin if each.account == account)
    return margin.initial_margin + margin.unsettled_loss


class House:
    """`members` gives the EUR cash of each. A clock is added to the `workers`.

    Each day's synthetic market arrives when novation opens: through the market role if that is
    among the workers, or else, much faster, as a ready snapshot. `currencies=()` means no market,
    and None every currency. With `daily` false, only the first day's arrives.
    """

    def __init__(
        self,
        rulebook,
        *,
        members=None,
        currencies=("EUR",),
        start=START,
        workers=(INTAKE, BOOK),
        daily=True,
    ):
        self.timetable = timetable(rulebook)
        self.now = instant(parse_moment(start), self.timetable)
        self.runtime = Embedded([clock(self.now, 0), *workers], rulebook)
        self.events = Events()
        self.daily = True
        self._ids = count(1)
        self._currencies = None if currencies is None else tuple(sorted(currencies))
        self._feed = SyntheticFeed(self.timetable, currencies) if MARKET in workers else None
        self._market_day = None
        self.advance(self.now)
        self.daily = daily
        members = {"BANKA": AMPLE, "BANKB": AMPLE} if members is None else members
        for member, cash in members.items():
            self.admit(member, cash)

    @property
    def book(self):
        """The book's committed state."""
        return self.runtime.state(BOOK)

    def send(self, *inputs):
        """Messages, or records as `Output`."""
        start = len(self.runtime.log)
        self.runtime.send(*inputs)
        events = Events(
            event
            for record in self.runtime.log[start + len(inputs) :]
            if record.topic not in (CUT_OFF_TICKS, MARKET_DATA, SNAPSHOTS)
            and record.content.startswith(b"{")
            and not isinstance(event := decode(record.content), Tick | CutOffPassed)
        )
        self.events += events
        return events

    def command(self, kind, /, **fields):
        """Sends a command under a new id."""
        return self.send(kind(id=f"command-{next(self._ids)}", **fields))

    def must(self, kind, /, **fields):
        """As `command`, for one that has to be accepted."""
        events = self.command(kind, **fields)
        assert not events.of(CommandRefused), events.of(CommandRefused)[0].reasons
        return events

    def refusal(self, kind, /, **fields):
        """The clauses under which a command is refused."""
        return clauses(self.command(kind, **fields).one(CommandRefused))

    def admit(self, member, cash=AMPLE, **fields):
        self.must(AdmitMember, member=member, **{"licence": FULL_LICENCE, **fields})
        if cash:
            self.deposit(member, cash)

    def admit_client(self, client="FUND", member="BANKA", cash=AMPLE, **fields):
        """With an omnibus account named as the client is."""
        self.must(OpenAccount, account=client, member=member, kind="omnibus")
        self.must(AdmitClient, client=client, member=member, accounts=[client], **fields)
        if cash:
            self.deposit(client, cash)

    def verdict(self, trade):
        (verdict,) = self.submit(trade).verdicts().values()
        return verdict

    def deposit(self, account, amount, currency="EUR"):
        return self.must(ConfirmDeposit, account=account, currency=currency, amount=amount)

    def submit(self, *trades):
        """One record for each trade, which may also be the bytes of a record."""
        records = [t if isinstance(t, bytes) else write_trade_record(t) for t in trades]
        return self.send(*(self.runtime.layout.output(TRADE_RECORDS, each) for each in records))

    def restart(self, rulebook):
        """Every worker starts again from its state, under other rules."""
        self.timetable = timetable(rulebook)
        self.runtime.change_rules(rulebook)

    def publish(self, snapshot):
        return self.send(*snapshot_messages(snapshot))

    def advance(self, to):
        """To an instant, a local "2026-03-17 08:00", or "17:30" of the same day."""
        to = instant(parse_moment(to), self.timetable, self.now)
        cut_offs = takewhile(lambda each: each.time < to, self.timetable.after(self.now))
        events = Events()
        for self.now in (*(each.time for each in cut_offs), to):
            events += [e for e in self.must(AdvanceClock, to=self.now) if not _is_the_clocks(e)]
            events += self._market()
        return events

    def _market(self):
        day = self.timetable.last_day("novation-opens", self.now)
        if not self.daily or self._currencies == () or day == self._market_day:
            return []
        self._market_day = day
        if self._feed is not None:
            return self.send(*self._feed.due(self.now))
        return self.send(*_synthetic_messages(day, self._currencies))


def _is_the_clocks(event):
    return getattr(event, "worker", None) == "clock"
