"""The default of a member with 10,000 varied swaps, from termination to allocated loss.

`NOVARE_BENCH_TRADES` sets another number.
"""

import os
from collections import Counter
from itertools import islice
from time import process_time

from novare.formats.trade_records import write_trade_record
from novare.messages.default_auctions import AuctionUnitsSet, BuildAuctionUnits
from novare.messages.default_fund import LossAllocated
from novare.messages.topics import DEFAULT_EVENTS, TRADE_RECORDS
from novare.products.trade import Trade
from novare.rulebook.loader import Rulebook
from tests.benchmarks.limits import against_limits, in_fresh_processes, peak_mb
from tests.benchmarks.varied_swaps import PARTY, varied_swaps
from tests.default_case import DefaultHouse
from tests.trades import PARTIES, TRADE_DATE

TRADES = int(os.environ.get("NOVARE_BENCH_TRADES", 10_000))
GROWTH = 12
MEMORY_MB = 2000
PLENTY = 10**13


class DefaultEventsOnly(list):
    """Stands in for the log, which in a deployment is the broker's to hold."""

    def __init__(self):
        self.novated = Counter()

    def append(self, record):
        self.novated[record.content.startswith(b'{"type":"TradeNovated"')] += 1
        # `House.send` passes over one entry for each input.
        if record.topic is DEFAULT_EVENTS or (
            record.topic.role == "input" and record.topic.results
        ):
            super().append(record)


def run(count):
    """CPU seconds, and the peak memory of one process with every worker and all their state."""
    rulebook = Rulebook()
    products = (swap.product() for swap in varied_swaps(count, 1, 3, rulebook))
    trades = (
        Trade(trade_id=f"T{n}", trade_date=TRADE_DATE, product=p) for n, p in enumerate(products)
    )
    members = dict.fromkeys((*PARTIES, "BUYER"), PLENTY)
    house = DefaultHouse(rulebook, members=members, currencies=("EUR",), contributions={})
    runtime = house.runtime
    runtime.log = DefaultEventsOnly()
    while some := list(islice(trades, 100)):
        runtime.send(*(runtime.layout.output(TRADE_RECORDS, write_trade_record(t)) for t in some))
    assert runtime.log.novated[True] == count
    start = process_time()
    house.terminate(PARTY)
    (unit,) = house.must(BuildAuctionUnits, defaulter=PARTY).one(AuctionUnitsSet).units
    house.open(defaulter=PARTY)
    house.bid("X/EUR", BUYER=unit.value - unit.margin)
    house.close()
    house.allocate(defaulter=PARTY)
    house.advance("23:00").one(LossAllocated, uncovered=0)
    return process_time() - start, peak_mb()


def measure():
    """Baselines: twelve times the time for a tenth of the trades, and 2 GB."""
    small, large = in_fresh_processes(run, (TRADES // 10, TRADES))
    return against_limits(
        {
            f"default_{TRADES}": (large[0], GROWTH * small[0], "CPU s"),
            "default_memory": (large[1], MEMORY_MB, "MB"),
        }
    )
