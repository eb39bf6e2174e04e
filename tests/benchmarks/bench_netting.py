"""A netting run over 100,000 transactions against a tenth of that, and its longest step.

A trade that arrives meanwhile waits for at most one step.
"""

from datetime import timedelta
from decimal import Decimal
from itertools import cycle, islice

from novare.messages.clock import Tick
from novare.messages.novation import CcpTransaction
from novare.messages.post_trade import DesignateForNetting
from novare.products.trade import Trade
from novare.rulebook.loader import Rulebook
from novare_novation.book.transactions import POSITIONS, TRADES, NovatedTrade, Position
from novare_novation.book.worker import BOOK
from tests.benchmarks.limits import (
    ANSWER_SECONDS,
    GROWTH,
    Tally,
    against_limits,
    in_fresh_processes,
    peak_mb,
    timed_batches,
)
from tests.benchmarks.varied_swaps import AS_OF, PARTY, varied_swaps
from tests.house import House

SET_SIZE = 10
MEMORY_MB = 2000


def fill(house, rulebook, count):
    """Writes the transactions straight into the book: novating them is another benchmark's."""
    state, swaps = house.book, list(varied_swaps(count // SET_SIZE, 7, 2, rulebook))
    for number, swap in enumerate(islice(cycle(swaps), count)):
        turn, name = number // len(swaps), f"OLD-{number:010d}"
        product = swap._replace(notional=(turn + 1) * 1_000_000, pays_fixed=turn % 2).product()
        trade = Trade(trade_id=name, trade_date=AS_OF, product=product)
        transaction = CcpTransaction(
            transaction_id=name, uti="U" * 52, member=PARTY, account=PARTY, party=PARTY, value=0
        )
        earlier = AS_OF - timedelta(3)
        position = Position(
            trade_id=name, transaction=transaction, novation_date=earlier, euro_value=Decimal(0)
        )
        state.put(TRADES, name, NovatedTrade(trade=trade, open=(position.key,)))
        state.put(POSITIONS, position.key, position)
        if number % 500 == 499:
            house.runtime.store(BOOK).apply(state.take_changes())
    house.runtime.start(BOOK)


def run(count):
    """CPU seconds in all and for the longest batch, and the peak memory."""
    rulebook = Rulebook()
    house = House(rulebook, start="2026-03-16 13:30")
    fill(house, rulebook, count)
    house.must(DesignateForNetting, member=PARTY)
    house.runtime.log, timed = Tally("TransactionEnded"), timed_batches()
    house.runtime.send(Tick(time=house.now + timedelta(minutes=30), simulated=True))
    assert house.runtime.log.counted == count
    return sum(map(sum, timed.values())), max(timed[BOOK.name]), peak_mb()


def measure():
    """Baselines: twelve times a tenth of the work, the ten seconds for an answer, and 2 GB."""
    small, large = in_fresh_processes(run, (10_000, 100_000))
    return against_limits(
        {
            "netting_100000": (large[0], GROWTH * small[0], "CPU s"),
            "netting_longest_step": (large[1], ANSWER_SECONDS, "CPU s"),
            "netting_memory": (large[2], MEMORY_MB, "MB"),
        }
    )
