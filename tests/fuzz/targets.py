"""What is fuzzed. `run` may raise `BadInputError`, and nothing else."""

import io
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, time
from functools import partial
from pathlib import Path

import openpyxl

from novare.conventions.values import BadInputError
from novare.formats.iso20022.reports import read_reports
from novare.formats.market.files import read_market_file
from novare.formats.market.spec import MarketFile
from novare.formats.trade_files import trade_records
from novare.formats.trade_records import read_trade_record
from novare.messages.codec import decode, encode, malformed
from novare.messages.envelope import Message
from novare.messages.market import market_commands
from novare.messages.topics import (
    MARKET_DATA,
    SETTLEMENT_STATUS,
    TRADE_RECORDS,
)
from novare.runtime.embedded import MemoryStore
from novare.runtime.state import State
from novare.runtime.worker import Document
from novare_cli.periods import trade_periods
from novare_cli.scenarios.script import Script
from novare_cli.verdicts import verdict
from novare_novation.intake import INTAKE
from novare_simulated_adapter.requests import read_requests
from tests.commands import ROOT
from tests.contracts.stored import message_types, samples
from tests.fuzz.mutations import (
    at_the_edges,
    edit_command,
    edit_json,
    edit_record,
    edit_table,
    edit_xml,
    edit_yaml,
)
from tests.fuzz.situations import SCENARIOS, read_again, situations

LARGEST_SEED = 40_000
TABLE_LINES = 25
ORE_FILES = (
    b"20240201 FX/RATE/USD/INR 83\n20240201 FXFWD/RATE/USD/INR/1M 12\n"
    b"20240201 MM/RATE/EUR/2D/6M 0.03\n20240201 IR_SWAP/RATE/EUR/2D/6M/5Y 0.03",
    b"Date,DiscountCurve/EUR/0,FXSpot/INRUSD/0\n2024-02-01,0.97,0.012\n2024-02-02,0.98,0.013",
)
MARKET_OPTIONS = (
    {"points_per_unit": {"USD/INR": 100}},
    {"tenors": ["1Y"]},
    {},
    {"eur_overnight": "ESTR"},
    {"name": "EUR", "unit": "percent"},
    {"name": "EUR-ESTR", "unit": "percent"},
)
# CPU seconds, in the order of running. A run through the workers costs a hundred readings.
SECONDS = {
    "workers-commands": 90,
    "workers-trades": 30,
    "workers-statuses": 20,
    "market-files": 25,
    "fpml": 15,
    "json-trades": 10,
    "trade-sheets": 10,
    "scenarios": 10,
    "iso20022": 5,
    "commands": 5,
}


@dataclass(frozen=True)
class Target:
    """A seed is what the content is run with, and the content."""

    seeds: list[tuple[Callable[[bytes], None], bytes]]
    edit: Callable


def targets(rulebook, scratch):
    def of(run, contents, edit):
        return Target([(run, each) for each in contents if len(each) < LARGEST_SEED], edit)

    def played(*topics, but=False):
        chosen = [each for each in found if (each[0].topic in topics) != but]
        return [(partial(situation.play, rulebook), content) for situation, content in chosen]

    found = list(situations(rulebook))
    sent, done = played(TRADE_RECORDS, SETTLEMENT_STATUS, but=True), set()
    sent += [(run, each) for run, content in sent for each in at_the_edges(content, decode, done)]
    trades, eligible = played(TRADE_RECORDS), partial(_eligible, rulebook)
    trades += [
        (run, each)
        for run, content in trades
        if content.startswith(b"{")
        for each in at_the_edges(content, eligible, done)
    ]
    trade = partial(_trade, rulebook)
    statuses = [content for each, content in found if each.topic is SETTLEMENT_STATUS]
    topics = {name: kind.topic for name, kind in message_types().items() if kind.topic}
    commands = [each for each in samples() if each.name in topics]
    commands = [each for each in commands if topics[each.name].role == "input"]
    sheet = (ROOT / "examples/trades/template.csv").read_bytes()
    return {
        "fpml": of(trade, _files("examples/trades/*.xml", "fpml/*/*.xml"), edit_xml),
        "json-trades": of(trade, _files("examples/trades/*.json") + _as_json(rulebook), edit_json),
        "iso20022": of(_iso20022, statuses + _files("iso20022/*/*.xml"), edit_xml),
        "trade-sheets": of(partial(_sheet, rulebook, scratch), [sheet, _xlsx(sheet)], edit_table),
        "market-files": Target(list(_market_files(scratch)), edit_table),
        "scenarios": of(partial(_scenario, rulebook, scratch), _scenarios(), edit_yaml),
        "commands": Target(
            [(partial(_command, topics[each.name]), each.body) for each in commands], edit_json
        ),
        "workers-trades": Target(trades, edit_record),
        "workers-statuses": Target(played(SETTLEMENT_STATUS), edit_record),
        "workers-commands": Target(sent, edit_command),
    }


def _files(*patterns):
    """Those of the project, and those of the corpus where there is one."""
    roots = [ROOT, *filter(None, [os.environ.get("NOVARE_CORPUS")])]
    paths = (path for root in roots for each in patterns for path in Path(root).glob(each))
    return [path.read_bytes() for path in sorted(paths)]


def _as_json(rulebook):
    records = []
    for content in _files("fpml/*/*.xml"):
        with suppress(BadInputError):
            trades = (each.trade for each in read_trade_record(content, rulebook) if each.trade)
            records += [each.model_dump_json().encode() for each in trades]
    return records


def _scenarios():
    """Without the synthetic market, which would take nearly all the time."""
    texts = (path.read_text(encoding="utf-8") for path in SCENARIOS)
    return [re.sub(r"synthetic: (\[.*?\]|true)", "synthetic: false", t).encode() for t in texts]


def _market_files(scratch):
    """The first lines of each table, with the first options that make them readable."""
    tables = _files("examples/*market/*.csv", "market/*/*.csv", "market/*/*.txt")
    tables = [b"".join(each.splitlines(keepends=True)[:TABLE_LINES]) for each in tables]
    for content in [*tables, *map(_xlsx, tables[:3]), *ORE_FILES]:
        for options in MARKET_OPTIONS:
            run = partial(_market, MarketFile(path=scratch / "market.csv", **options))
            with suppress(BadInputError):
                run(content)
                yield run, content
                break


def _xlsx(table):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in table.decode().splitlines():
        book.active.append([_typed(text) for text in line.split(",")])
    book.save(content)
    return content.getvalue()


def _typed(text):
    for kind in (float, datetime.fromisoformat):
        with suppress(ValueError):
            return kind(text)
    return text


def _eligible(rulebook, content):
    if any(
        verdict("", each, None, rulebook).reasons for each in read_trade_record(content, rulebook)
    ):
        raise BadInputError("It is not eligible.")


def _trade(rulebook, content):
    """As `novare check`, `novare cashflows` and intake, whose outputs must be read again."""
    readings = read_trade_record(content, rulebook)
    day = next((each.trade.trade_date for each in readings if each.trade), None)
    for reading in readings:
        verdict("", reading, None, rulebook).as_json()
        with suppress(BadInputError):
            trade_periods(reading, {}, rulebook, cleared=True)
    now = datetime.combine(day, time(10), UTC) if day else datetime(2026, 3, 16, tzinfo=UTC)
    take_in = INTAKE.documents[TRADE_RECORDS]
    for outcome in take_in(State(MemoryStore(), rulebook), Document("id", content), now):
        assert "could not be processed" not in getattr(outcome, "cause", ""), outcome.cause
        if isinstance(outcome, Message):
            read_again(encode(outcome))


def _iso20022(content):
    with suppress(BadInputError):
        read_requests(content)
    for report in read_reports(content):
        type(report).model_validate_json(report.model_dump_json())


def _sheet(rulebook, scratch, content):
    (scratch / "trades.csv").write_bytes(content)
    for record in trade_records(scratch / "trades.csv", rulebook):
        read_trade_record(record, rulebook)


def _market(spec, content):
    spec.path.write_bytes(content)
    for command in market_commands(read_market_file(spec)):
        read_again(encode(command), MARKET_DATA)


def _scenario(rulebook, scratch, content):
    (scratch / "scenario.yaml").write_bytes(content)
    Script(scratch / "scenario.yaml", rulebook)


def _command(topic, content):
    malformed(content, topic)
    read_again(encode(decode(content, topic)))
