"""Turns a scenario file into the inputs to send. Every file is read before anything is played."""

import csv
import io
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal
from itertools import takewhile
from pathlib import Path

from novare.conventions.values import BadInputError
from novare.formats.market.folder import read_market_files
from novare.formats.market.spec import MarketFile
from novare.formats.moments import instant
from novare.formats.tables.files import parse_tables, read_bounded
from novare.formats.tables.table import TableError
from novare.formats.trade_files import trade_files, trade_records
from novare.formats.trade_records import write_trade_record
from novare.formats.trade_sheets import read_trade_sheets
from novare.formats.yaml_files import read_yaml
from novare.messages.clock import AdvanceClock
from novare.messages.envelope import Command
from novare.messages.market import market_commands
from novare.messages.topics import TOPICS, TRADE_RECORDS
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.records import MAX_RECORD_BYTES, Output
from novare_cli.scenarios.expectations import Expectation, expectations
from novare_cli.scenarios.model import Fields, RawRecord, Scenario, Step
from novare_cli.synthetic_feed import SyntheticFeed
from novare_cli.written_commands import versioned, written_command

MAX_DAYS = 3660


@dataclass(frozen=True)
class Move:
    """Inputs of one topic, after which the system comes to rest.

    `required` is the place in the file to blame if one is refused, where that must not happen.
    """

    inputs: Sequence[Command | Output]
    required: str | None = None


@dataclass
class Scene:
    say: str | None
    time: datetime
    moves: list[Move] = field(default_factory=list)
    expectations: Sequence[Expectation] = ()


class Script:
    """The first scene sets up the market and the members; each step is another."""

    def __init__(self, path: Path, rulebook: Rulebook) -> None:
        self._file = read_yaml(path)
        self._rulebook = rulebook
        self._table = timetable(rulebook)
        self._moves = 0
        self._daily = True
        scenario = self._file.validated(Scenario)
        self.title = scenario.title
        self.adapter = scenario.adapter
        self.members = [each.member for each in scenario.members]
        self.start = self.now = self._instant(scenario.start, None, "start")
        synthetic = scenario.market.synthetic
        currencies = None if isinstance(synthetic, bool) else synthetic
        self._feed = SyntheticFeed(self._table, currencies) if synthetic else None
        self.scenes = [Scene(None, self.start, list(self._set_up(scenario)))]
        self._daily = scenario.market.daily
        self.scenes += [self._scene(step, number) for number, step in enumerate(scenario.steps)]
        self.expectations = expectations(scenario.expect, self._file, "expect")

    def _set_up(self, scenario: Scenario) -> Iterator[Move]:
        yield self._clock(self.start, self._file.place("start"))
        yield from self._synthetic_market(self.start)
        if scenario.market.files:
            yield self._market(scenario.market.files, False, self._file.place("market"))
        for number, member in enumerate(scenario.members):
            place = self._file.place("members", number)
            admit = {"type": "AdmitMember", **member.model_dump(exclude={"cash"})}
            commands = [self._command(admit, place)]
            for currency, amount in member.cash.items():
                cash = {"account": member.member, "currency": currency, "amount": amount}
                if amount:
                    commands.append(self._command({"type": "ConfirmDeposit", **cash}, place))
            yield Move(commands, place)

    def _scene(self, step: Step, number: int) -> Scene:
        def place(*steps: str | int) -> str:
            return self._file.place("steps", number, *steps)

        moves: list[Move] = []
        if step.at is not None:
            to = self._instant(step.at, self.now, "steps", number, "at")
            moves += self.passing_time(to, place("at"))
        if step.market is not None:
            moves.append(self._market(step.market.files, step.market.correction, place("market")))
        if step.shock:
            moves.append(self.shock(step.shock, place("shock")))
        moves += [Move([self._command(each, place("send", n))]) for n, each in enumerate(step.send)]
        records = [record for path in step.submit for record in self._trade_file(path)]
        records += [self._trade(each, place("trades", n)) for n, each in enumerate(step.trades)]
        if records:
            moves.append(Move([Output(TRADE_RECORDS, 0, None, record) for record in records]))
        moves += [Move([self._raw(raw, place("records", n))]) for n, raw in enumerate(step.records)]
        expected = expectations(step.expect, self._file, "steps", number, "expect")
        return Scene(step.say, self.now, moves, expected)

    def shock(self, moves: Mapping[str, Decimal], place: str) -> Move:
        if self._feed is None:
            raise BadInputError(f"{place}: only a synthetic market can be shocked.")
        try:
            return Move(self._feed.shock(moves, self._next_id()), place)
        except BadInputError as error:
            raise BadInputError(f"{place}: {error}") from None

    def _instant(
        self, moment: datetime | time, now: datetime | None, *steps: str | int
    ) -> datetime:
        try:
            return instant(moment, self._table, now)
        except ValueError as error:
            raise BadInputError(f"{self._file.place(*steps)}: {moment} {error}.") from None

    def passing_time(self, to: datetime, place: str) -> Iterator[Move]:
        """Stops at each cut-off, so that its chain of events ends before time moves on."""
        if to < self.now:
            raise BadInputError(f"{place}: the time is before that of the step before.")
        if (to - self.start).days > MAX_DAYS:
            raise BadInputError(f"{place}: a scenario spans at most {MAX_DAYS:,} days.")
        cut_offs = takewhile(lambda each: each.time < to, self._table.after(self.now))
        for stop in (*(each.time for each in cut_offs), to):
            yield self._clock(stop, place)
            yield from self._synthetic_market(stop)
        self.now = to

    def _clock(self, to: datetime, place: str) -> Move:
        return Move([AdvanceClock(id=self._next_id(), to=to)], place)

    def _synthetic_market(self, now: datetime) -> Iterator[Move]:
        if self._feed is not None and self._daily and (commands := self._feed.due(now)):
            yield Move(commands, self._file.place("market"))

    def _market(self, files: Sequence[MarketFile], correction: bool, place: str) -> Move:
        market = read_market_files(each.under(self._file.path.parent) for each in files)
        return Move(market_commands(market, correction=correction, run=self._next_id()), place)

    def _command(self, fields: Fields, place: str) -> Command:
        return written_command(fields, self._next_id(), place)

    def _next_id(self) -> str:
        self._moves += 1
        return f"{self._file.digest}-{self._moves}"

    def _trade_file(self, path: Path) -> Iterator[bytes]:
        for file in trade_files(self._file.path.parent / path):
            yield from trade_records(file, self._rulebook)

    def _trade(self, fields: Fields, place: str) -> bytes:
        if not isinstance(fields.get("product"), str):
            return json.dumps(versioned(fields)).encode()
        row = {"trade_date": self._table.day_of(self.now).isoformat(), **fields}
        text = io.StringIO()
        csv.writer(text, quoting=csv.QUOTE_ALL).writerows([row.keys(), row.values()])
        (trade,) = read_trade_sheets(parse_tables(text.getvalue().encode(), place), self._rulebook)
        if isinstance(trade, TableError):
            raise trade
        return write_trade_record(trade)

    def _raw(self, raw: RawRecord, place: str) -> Output:
        topic = TOPICS.get(raw.topic)
        if topic is None or topic.role != "input":
            raise BadInputError(f"{place}: {raw.topic} is not an input topic.")
        if raw.file is not None and raw.text is None:
            content = read_bounded(self._file.path.parent / raw.file, MAX_RECORD_BYTES)
        elif raw.file is None and raw.text is not None:
            content = raw.text.encode()
        else:
            raise BadInputError(f"{place}: a record has either `file` or `text`.")
        return Output(topic, 0, None, content)
