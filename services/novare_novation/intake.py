"""The intake role: reads trade records and applies the product criteria. It keeps no state."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime

from novare.conventions.lockstep import Stages
from novare.conventions.values import BadInputError
from novare.formats.trade_records import read_in_stages
from novare.messages.book import CheckedTrade
from novare.messages.codec import digest, encode
from novare.messages.novation import TradeRejected
from novare.messages.topics import CHECKED_TRADES, NOVATION_FPML, NOVATION_REPORTS, TRADE_RECORDS
from novare.products.reading import Reading, incomplete
from novare.products.trade import counterparties
from novare.risk.terms import resolved_terms
from novare.rulebook.loader import Rulebook
from novare.rulebook.reasons import MAX_REASONS, Reason
from novare.runtime.state import State
from novare.runtime.worker import Document, Outcome, Outcomes, Unreadable, Worker
from novare_novation.criteria import calendar_warnings
from novare_novation.criteria.assessment import breaches
from novare_novation.criteria.candidate import Candidate
from novare_novation.fpml_answers import in_fpml
from novare_novation.window import novation_day

# Each answer and book event carries the terms, and must stay under Kafka's usual record limit.
MAX_TERMS_BYTES = 800_000


def preview(state: State, records: Sequence[Document], time: datetime) -> None:
    day = novation_day(state.rulebook, time)
    state.lockstep.prepare(_checked, [(state.rulebook, each, day) for each in records])


def take_in(state: State, record: Document, time: datetime) -> Outcomes:
    rulebook = state.rulebook
    try:
        day = novation_day(rulebook, time)
        found, fpml = state.lockstep.result(_checked, rulebook, record, day)
        outcomes: list[Outcome] = []
        for each in found:
            outcomes.append(each)
            if fpml and isinstance(each, TradeRejected):
                outcomes.append(in_fpml(rulebook, each, None, time))
        return outcomes
    except BadInputError as error:
        cause = str(error)
    except Exception as error:
        # No state is at stake here, so no document may stop every other trade.
        cause = f"The record could not be processed: {error!r}"
    return [TradeRejected(trade_id=None, reasons=(incomplete(cause),)), Unreadable(cause)]


def _checked(
    rulebook: Rulebook, record: Document, day: date
) -> Stages[tuple[list[CheckedTrade | TradeRejected], bool]]:
    """What comes of each of its trades, and whether it is FpML."""
    readings, fpml = yield from read_in_stages(record.content, rulebook)
    yield
    found: list[CheckedTrade | TradeRejected] = []
    for reading in readings:
        if reading.trade_id is None:
            reasons = reading.refusals[:MAX_REASONS]
            found.append(TradeRejected(trade_id=None, reasons=reasons, causation_id=record.id))
        else:
            found.append((yield from _check(rulebook, reading, reading.trade_id, fpml, day)))
    if any(reading.package for reading in readings):
        found = list(_in_packages(readings, found))
    return found, fpml


def _in_packages(
    readings: Sequence[Reading], found: Sequence[CheckedTrade | TradeRejected]
) -> Iterator[CheckedTrade | TradeRejected]:
    in_package = Counter(reading.package for reading in readings)
    named = {(reading.package, reading.trade_id) for reading in readings if reading.trade_id}
    distinct = Counter(package for package, _ in named)
    for reading, each in zip(readings, found, strict=True):
        if (package := reading.package) is None or isinstance(each, TradeRejected):
            yield each
        elif distinct[package] < in_package[package]:
            fault = incomplete(f"Each trade of the package {package.id} needs an id of its own.")
            yield each.model_copy(update={"refusals": (*each.refusals, fault)})
        elif in_package[package] > package.size:
            fault = incomplete(f"The package {package.id} has more trades than its size.")
            yield each.model_copy(update={"refusals": (*each.refusals, fault)})
        else:
            is_whole = in_package[package] == package.size
            yield each.model_copy(update={"package": package, "whole_package": is_whole})


def _check(
    rulebook: Rulebook, reading: Reading, trade_id: str, fpml: bool, day: date
) -> Stages[CheckedTrade]:
    broken: tuple[Reason, ...] = ()
    flows = None
    if trade := reading.trade:
        candidate = Candidate(trade, day, rulebook)
        yield
        broken = breaches(candidate)
        yield
        flows = None if broken or reading.refusals else _flows(candidate)
        yield
    # Of what was read and without defaults: another envelope or release leaves a repeat a repeat.
    read = reading.model_dump_json(include={"trade", "refusals"}, exclude_defaults=True)
    yield
    checked = CheckedTrade(
        trade_id=trade_id,
        content=digest(read.encode()),
        trade=trade,
        refusals=reading.refusals[:MAX_REASONS],
        assessed_for=day,
        breaches=broken[:MAX_REASONS],
        dropped=reading.dropped[:MAX_REASONS],
        notices=calendar_warnings(trade, rulebook) if trade else (),
        fpml=fpml,
        flows=flows,
    )
    if len(read) > MAX_TERMS_BYTES // 2 and len(encode(checked)) > MAX_TERMS_BYTES:
        fault = incomplete(f"The terms take more than {MAX_TERMS_BYTES:,} bytes.")
        return checked.model_copy(update={"trade": None, "refusals": (fault,), "flows": None})
    return checked


def _flows(candidate: Candidate) -> str | None:
    """The criteria have resolved the trade, and intake can be many processes: the book cannot."""
    assert candidate.resolved is not None
    party, day = counterparties(candidate.trade.product)[0], candidate.novation_date
    try:
        return resolved_terms(candidate.resolved, party, day, candidate.rulebook).to_text()
    except Exception:
        # The book finds the same fault, and answers with it in its turn.
        return None


INTAKE = Worker(
    "novation-intake",
    documents={TRADE_RECORDS: take_in},
    previews={Document: preview},
    sharded_by=TRADE_RECORDS,
    relays_to=CHECKED_TRADES,
    writes=[NOVATION_REPORTS, NOVATION_FPML],
)
