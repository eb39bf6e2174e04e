"""What `novare submit` sends, and how it finds the answers."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from time import monotonic

from novare.conventions.values import BadInputError
from novare.formats.trade_files import read_named_record, trade_records
from novare.messages.codec import digest
from novare.messages.topics import NOVATION_REPORTS, TRADE_RECORDS
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.kafka.client import Client, NoAnswerError, connected
from novare.runtime.settings import Settings
from novare_cli.event_printer import EventPrinter
from novare_cli.events import Event, as_event
from novare_cli.trade_input import TradeInput

_RECORDS_AT_ONCE = 500
# A trade's answer names it and the record that it came in.
Asked = tuple[str, str | None]


async def submit_files(
    settings: Settings, paths: list[Path], wait: bool, seconds: float, as_json: bool
) -> int:
    """Gives the exit status."""
    rulebook = Rulebook(settings.rulebook)
    files = TradeInput(paths, rulebook)
    open_trades: Counter[Asked] = Counter()
    records = _records(files, rulebook, open_trades)
    if not (batch := list(islice(records, _RECORDS_AT_ONCE))):
        return 2
    answers: list[Event] = []
    try:
        async with connected(settings, [NOVATION_REPORTS], sends_to=[TRADE_RECORDS]) as client:
            while batch:
                await client.send(*(client.layout.output(TRADE_RECORDS, each) for each in batch))
                batch = list(islice(records, _RECORDS_AT_ONCE))
            await _collect(client, open_trades, wait, seconds, answers)
    finally:
        EventPrinter(as_json, timetable(rulebook).zone).events(answers)
    return 2 if files.faults else int(any(each["type"] == "TradeRejected" for each in answers))


def _records(files: TradeInput, rulebook: Rulebook, asked: Counter[Asked]) -> Iterator[bytes]:
    for file in files.files():
        try:
            for record in trade_records(file, rulebook):
                readings = read_named_record(file, record, rulebook)
                asked.update((digest(record), reading.trade_id) for reading in readings)
                yield record
        except BadInputError as error:
            files.report(str(error))


async def _collect(
    client: Client, open_trades: Counter[Asked], wait: bool, seconds: float, answers: list[Event]
) -> None:
    deadline = monotonic() + seconds
    unanswered, pending = open_trades.copy(), set[Asked]()
    while unanswered.total() or (wait and pending):
        if monotonic() >= deadline:
            raise NoAnswerError(
                f"{unanswered.total() or len(pending):,} trades were sent but have no "
                f"{'answer' if unanswered.total() else 'decision'} after {seconds:g} s. "
                "They are not lost, and sending them again is safe."
            )
        for event in map(as_event, await client.receive(deadline - monotonic())):
            trade = (event["causation_id"], event["trade_id"])
            if trade not in open_trades:
                continue
            answers.append(event)
            deadline = monotonic() + seconds
            if unanswered[trade]:
                unanswered[trade] -= 1
            (pending.add if event["type"] == "TradePending" else pending.discard)(trade)
