"""One shard's end of day on 20,000 varied swaps in four accounts, against that of one account."""

from time import process_time

from novare.messages.book import TransactionBooked
from novare.messages.clock import CutOffPassed, Tick
from novare.messages.novation import CcpTransaction
from novare.messages.topics import BOOK_EVENTS
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.embedded import Embedded
from novare.runtime.records import Layout
from novare_margin_call.accounts import ACCOUNTS
from tests.benchmarks.limits import MEMORY_MB, against_limits, in_fresh_processes, peak_mb
from tests.benchmarks.varied_swaps import PARTY, varied_swaps
from tests.house import snapshot_messages, synthetic_snapshot
from tests.trades import TRADE_DATE

# As with a million transactions in 200 accounts. One such account outgrows every cache.
ACCOUNT_SIZE = 5000


class Tally(list):
    """Stands in for the log, which in a deployment is the broker's to hold."""

    priced = 0

    def append(self, record):
        self.priced += record.content.count(b'"status":"open"')


def run(count):
    """CPU seconds for the end of day, margin included, and the peak memory."""
    rulebook = Rulebook()
    table, layout = timetable(rulebook), Layout({BOOK_EVENTS.name: 1})
    house = Embedded([ACCOUNTS], rulebook, layout)
    house.log = Tally()

    def reach(cut_off):
        time = table.at(cut_off, TRADE_DATE)
        passed = layout.addressed(CutOffPassed(time=time, shard=0, shards=1), BOOK_EVENTS)
        house.send(Tick(time=time, simulated=True), passed)

    reach("last-call-report")
    house.send(*snapshot_messages(synthetic_snapshot(TRADE_DATE)))
    for number, swap in enumerate(varied_swaps(count, 1, 3, rulebook)):
        names = dict.fromkeys(("transaction_id", "uti"), f"CCP-{number}")
        owners = dict.fromkeys(("member", "account"), f"A{number // ACCOUNT_SIZE}")
        side = CcpTransaction(**names, **owners, party=PARTY, value=0)
        house.send(
            TransactionBooked(
                trade_id=f"T{number}",
                transaction=side,
                novation_date=TRADE_DATE,
                terms=swap.product(),
            )
        )
    start = process_time()
    reach("end-of-day")
    assert house.log.priced == count
    return process_time() - start, peak_mb()


def measure():
    """Baselines: one account's time, four times over and a fifth more, and 1 GB."""
    small, large = in_fresh_processes(run, (ACCOUNT_SIZE, 4 * ACCOUNT_SIZE))
    return against_limits(
        {
            "end_of_day_20000": (large[0], 4.8 * small[0], "CPU s"),
            "end_of_day_memory": (large[1], MEMORY_MB, "MB"),
        }
    )
