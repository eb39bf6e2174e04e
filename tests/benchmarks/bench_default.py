"""The default of a member with 100,000 varied swaps, from termination to allocated loss.

`NOVARE_BENCH_TRADES` sets another number.
"""

import os
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from unittest.mock import patch

from novare.formats.trade_records import write_trade_record
from novare.messages.default_auctions import AuctionUnitsSet, BuildAuctionUnits
from novare.messages.default_fund import LossAllocated
from novare.messages.topics import DEFAULT_EVENTS, TRADE_RECORDS
from novare.products.trade import Trade
from novare.rulebook.loader import Rulebook
from novare.runtime.kafka.redis_store import RedisStore, connect
from novare.runtime.records import MAX_RECORD_BYTES
from novare.runtime.settings import Settings
from novare_cli.servers.redis_server import RedisServer
from tests.benchmarks.limits import (
    ANSWER_SECONDS,
    GROWTH,
    Tally,
    against_limits,
    in_fresh_processes,
    peak_mb,
    timed_batches,
)
from tests.benchmarks.varied_swaps import PARTY, varied_swaps
from tests.default_case import DefaultHouse
from tests.trades import PARTIES, TRADE_DATE

TRADES = int(os.environ.get("NOVARE_BENCH_TRADES", 100_000))
MEMORY_MB = 2000
PLENTY = 10**13


class DefaultEventsOnly(Tally):
    largest = 0

    def append(self, record):
        super().append(record)
        self.largest = max(self.largest, len(record.content))
        # `House.send` passes over one entry for each input.
        if record.topic is DEFAULT_EVENTS or (
            record.topic.role == "input" and record.topic.results
        ):
            self.extend([record])


class InRedis(RedisStore):
    """A shard's store as in a deployment, but with no changelog behind it."""

    names = count()

    def __init__(self, redis):
        super().__init__(redis, f"shard-{next(self.names)}")
        self.reset()

    def apply(self, changes):
        super().apply(changes, self.offset + 1, up_to_date=False)


def filled(size, redis):
    rulebook = Rulebook()
    products = (swap.product() for swap in varied_swaps(size, 1, 3, rulebook))
    trades = (
        Trade(trade_id=f"T{n}", trade_date=TRADE_DATE, product=p) for n, p in enumerate(products)
    )
    members = dict.fromkeys((*PARTIES, "BUYER"), PLENTY)
    with patch("novare.runtime.embedded.MemoryStore", lambda: InRedis(redis)):
        house = DefaultHouse(rulebook, members=members, currencies=("EUR",), contributions={})
    runtime = house.runtime
    runtime.log = DefaultEventsOnly("TradeNovated")
    for shard in runtime.shards:
        # The broker would hold the changelog too.
        shard.log_changes = lambda changes: None
    while some := list(islice(trades, 500)):
        runtime.send(*(runtime.layout.output(TRADE_RECORDS, write_trade_record(t)) for t in some))
    assert runtime.log.counted == size
    return house


def manage_default(house):
    house.terminate(PARTY)
    (unit,) = house.must(BuildAuctionUnits, defaulter=PARTY).one(AuctionUnitsSet).units
    house.open(defaulter=PARTY)
    house.bid("X/EUR", BUYER=unit.value - unit.margin)
    house.close()
    house.allocate(defaulter=PARTY)
    house.advance("23:00").one(LossAllocated, uncovered=0)


def run(size):
    """One process has every worker, so its memory is more than any worker's."""
    with TemporaryDirectory() as folder:
        server = RedisServer(Path(folder))
        process = server.start()
        try:
            process.wait_until(server.is_ready)
            redis = connect(Settings(redis=server.address))
            house = filled(size, redis)
            batches, start = timed_batches(), process_time()
            manage_default(house)
            return {
                "seconds": process_time() - start,
                "longest": max(batches["novation-book"]),
                "memory": peak_mb(),
                "redis": redis.info("memory")["used_memory_peak"] / 1e6,
                "record": house.runtime.log.largest,
            }
        finally:
            process.kill()


def measure():
    """Baselines: twelve times a tenth of the trades, ten seconds for an answer, 2 GB and 8 MB.

    The tenth runs before and after, because a shared machine's speed drifts.
    """
    before, large, after = in_fresh_processes(run, (TRADES // 10, TRADES, TRADES // 10))
    tenth = (before["seconds"] + after["seconds"]) / 2
    return against_limits(
        {
            f"default_{TRADES}": (large["seconds"], GROWTH * tenth, "CPU s"),
            "default_longest_step": (large["longest"], ANSWER_SECONDS, "CPU s"),
            "default_memory": (large["memory"], MEMORY_MB, "MB"),
            "default_redis_memory": (large["redis"], MEMORY_MB, "MB"),
            "default_largest_record": (large["record"], MAX_RECORD_BYTES, "bytes"),
        }
    )
