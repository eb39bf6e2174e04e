"""The stored state of a large book, just before its second end of day.

Two members trade varied swaps through the real handlers, on the embedded runtime. Their records
are then copied under new names, so each account of the book is one that the handlers made.
"""

import asyncio
import re
from dataclasses import dataclass
from datetime import date
from time import process_time

from aiokafka import TopicPartition

from novare.messages.margin import DailySettlement
from novare.messages.novation import TradeNovated
from novare.products.trade import Trade
from novare.rulebook.loader import Rulebook
from novare.runtime.counters import COUNTS, Count
from novare.runtime.kafka.changelog import CHECKPOINT, CHECKPOINT_KEY, Checkpoint
from novare.runtime.kafka.topics import changelog_topic, shard_name
from novare.runtime.kafka.transaction import Transaction, new_producer
from novare.runtime.records import slot
from novare_margin_call.accounts import ACCOUNTS
from novare_novation.book.margin import RESOLVED
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE
from tests.benchmarks.varied_swaps import varied_swaps
from tests.days import WORKERS
from tests.house import House
from tests.trades import TRADE_DATE

PAIRS = 100
DAY = date(2026, 3, 17)
ROLES = (INTAKE, BOOK, ACCOUNTS)
# The first is in the name of each member, account and trade, the second in each transaction's.
_PAIR, _NUMBERS = "PAIR000", "CCP-000"
_MEMBERS = (f"{_PAIR}A", f"{_PAIR}B")
_ACCOUNT = re.compile(f"{_PAIR}[AB]")
_RECORDS_A_TRANSACTION = 10_000


@dataclass(frozen=True)
class Original:
    """`nets` are what the next end of day pays its two accounts on the embedded runtime."""

    entries: dict[str, dict[str, bytes]]
    nets: dict[str, str]
    first_day_seconds: float


def original(trades):
    """Half of the swaps began in the last year, so some pay a coupon on the measured day."""
    rulebook = Rulebook()
    house = House(rulebook, members=dict.fromkeys(_MEMBERS, 10**12), workers=WORKERS)
    swaps = [
        Trade(trade_id=f"{_PAIR}-{n:07d}", trade_date=TRADE_DATE, product=swap.product(_MEMBERS))
        for n, swap in enumerate(varied_swaps(trades, 1, -365, rulebook))
    ]
    for at in range(0, trades, 500):
        batch = swaps[at : at + 500]
        assert len(house.submit(*batch).of(TradeNovated)) == len(batch)
        house.events.clear()
    house.advance("22:45")
    house.runtime.stop(ACCOUNTS)
    house.advance("23:00")
    house.runtime.start(ACCOUNTS)
    began = process_time()
    house.runtime.send()
    first_day = process_time() - began
    house.advance(f"{DAY} 22:45")
    entries = {role.name: {} for role in ROLES}
    for each in house.runtime.shards:
        if each.worker in ROLES:
            entries[each.worker.name] |= each.store.entries
    entries[BOOK.name][COUNTS.stored_key("transactions")] = COUNTS.pack(Count(last=PAIRS * 10**7))
    # As after an upgrade, so that the next evening resolves every transaction again.
    del entries[BOOK.name][RESOLVED.stored_key(())]
    nets = {each.account[-1]: str(each.net) for each in house.advance("23:00").of(DailySettlement)}
    return Original(entries, nets, first_day)


def _copies(entries, shard, shards):
    """What is of no pair, such as the market, goes to every shard once."""
    yield {key: value for key, value in entries.items() if _PAIR not in key}
    own = [
        (key, value, value[2:3] == b"{", key[found.end() - 1] if found else "")
        for key, value in entries.items()
        if _PAIR in key
        for found in [_ACCOUNT.search(key)]
    ]
    for number in range(PAIRS):
        pair, numbers = f"{_PAIR[:-3]}{number:03d}", f"{_NUMBERS[:-3]}{number:03d}"
        sides = {side for side in ("A", "B", "") if slot(pair + side, shards) == shard}
        first, second = (_PAIR.encode(), pair.encode()), (_NUMBERS.encode(), numbers.encode())
        for at in range(0, len(own), _RECORDS_A_TRANSACTION):
            yield {
                key.replace(_PAIR, pair).replace(_NUMBERS, numbers): (
                    value.replace(*first).replace(*second) if is_json else value
                )
                for key, value, is_json, side in own[at : at + _RECORDS_A_TRANSACTION]
                if side in sides
            }


async def _write_changelog(settings, role, shard, entries):
    """As the shard would have: in transactions that end with a checkpoint."""
    checkpoint = {CHECKPOINT_KEY: CHECKPOINT.pack(Checkpoint(lineage="large-book", offsets={}))}
    changelog = TopicPartition(changelog_topic(settings, role), shard)
    producer, size = new_producer(settings, shard_name(settings, role, shard)), 0
    await producer.start()
    try:
        for changes in filter(None, _copies(entries, shard, settings.layout.shards(role))):
            transaction = Transaction(settings, producer)
            await transaction.send((), changelog, changes | checkpoint)
            await transaction.await_sends()
            await transaction.commit()
            size += sum(map(len, changes)) + sum(map(len, changes.values()))
    finally:
        await producer.discard()
    return size


async def write_changelogs(settings, book):
    """Gives the bytes of their keys and values."""
    writes = [
        _write_changelog(settings, role, shard, book.entries[role.name])
        for role in ROLES
        for shard in range(settings.layout.shards(role))
    ]
    return sum(await asyncio.gather(*writes))
