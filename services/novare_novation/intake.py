"""The intake role: reads trade records and applies the product criteria. It keeps no state."""

from collections import Counter
from datetime import datetime

from novare.conventions.values import BadInputError
from novare.formats.trade_records import read_trade_record
from novare.formats.xml import document_text
from novare.messages.book import CheckedTrade
from novare.messages.codec import digest, encode
from novare.messages.novation import TradeRejected
from novare.messages.topics import CHECKED_TRADES, NOVATION_FPML, NOVATION_REPORTS, TRADE_RECORDS
from novare.products.reading import Reading, incomplete
from novare.rulebook.loader import Rulebook
from novare.runtime.state import State
from novare.runtime.worker import Document, Outcome, Outcomes, Unreadable, Worker
from novare_novation.criteria import assess, calendar_warnings
from novare_novation.fpml_answers import in_fpml
from novare_novation.window import novation_day

# Each answer and book event carries the terms, and must stay under Kafka's usual record limit.
MAX_TERMS_BYTES = 800_000
MAX_REASONS = 100


def take_in(state: State, record: Document, time: datetime) -> Outcomes:
    try:
        return list(_checked(state.rulebook, record, time))
    except BadInputError as error:
        cause = str(error)
    except Exception as error:
        # No state is at stake here, so no document may stop every other trade.
        cause = f"The record could not be processed: {error!r}"
    return [TradeRejected(trade_id=None, reasons=(incomplete(cause),)), Unreadable(cause)]


def _checked(rulebook: Rulebook, record: Document, time: datetime) -> Outcomes:
    readings = read_trade_record(record.content, rulebook)
    fpml = document_text(record.content).lstrip().startswith("<")
    in_package = Counter(reading.package for reading in readings)
    named = {(reading.package, reading.trade_id) for reading in readings if reading.trade_id}
    distinct = Counter(package for package, _ in named)
    for reading in readings:
        if reading.trade_id is None:
            yield from _unnamed(rulebook, reading, record, fpml, time)
            continue
        package = reading.package
        checked = _check(rulebook, reading, reading.trade_id, time)
        update: dict[str, object] = {"fpml": fpml, "package": package}
        if package is not None and distinct[package] < in_package[package]:
            fault = incomplete(f"Each trade of the package {package.id} needs an id of its own.")
            update |= {"package": None, "refusals": (*checked.refusals, fault)}
        elif package is not None and in_package[package] > package.size:
            fault = incomplete(f"The package {package.id} has more trades than its size.")
            update |= {"package": None, "refusals": (*checked.refusals, fault)}
        elif package is not None:
            update["whole_package"] = in_package[package] == package.size
        yield checked.model_copy(update=update)


def _unnamed(
    rulebook: Rulebook, reading: Reading, record: Document, fpml: bool, time: datetime
) -> list[Outcome]:
    answer = TradeRejected(
        trade_id=None, reasons=reading.refusals[:MAX_REASONS], causation_id=record.id
    )
    return [answer, in_fpml(rulebook, answer, None, time)] if fpml else [answer]


def _check(rulebook: Rulebook, reading: Reading, trade_id: str, time: datetime) -> CheckedTrade:
    day, trade = novation_day(rulebook, time), reading.trade
    # Of what was read and without defaults: another envelope or release leaves a repeat a repeat.
    read = reading.model_dump_json(include={"trade", "refusals"}, exclude_defaults=True)
    checked = CheckedTrade(
        trade_id=trade_id,
        content=digest(read.encode()),
        trade=trade,
        refusals=reading.refusals[:MAX_REASONS],
        assessed_for=day,
        breaches=assess(trade, day, rulebook)[:MAX_REASONS] if trade else (),
        dropped=reading.dropped[:MAX_REASONS],
        notices=calendar_warnings(trade, rulebook) if trade else (),
    )
    if len(read) > MAX_TERMS_BYTES // 2 and len(encode(checked)) > MAX_TERMS_BYTES:
        fault = incomplete(f"The terms take more than {MAX_TERMS_BYTES:,} bytes.")
        return checked.model_copy(update={"trade": None, "refusals": (fault,)})
    return checked


INTAKE = Worker(
    "novation-intake",
    documents={TRADE_RECORDS: take_in},
    sharded_by=TRADE_RECORDS,
    relays_to=CHECKED_TRADES,
    writes=[NOVATION_REPORTS, NOVATION_FPML],
)
