"""1,000 auctions of 100 offers that close at one instant, against a tenth of that work."""

import random
from decimal import Decimal
from time import process_time

from stdnum import isin

from novare.messages.auctions import SubmitOffer
from novare.messages.clock import Tick
from novare.messages.topics import AUCTION_NOTICES
from novare.rulebook.loader import Rulebook
from tests.auction_floor import Floor, admission, frankfurt, refused
from tests.benchmarks.limits import GROWTH, MEMORY_MB, against_limits, in_fresh_processes, peak_mb

OFFERS = 100


def run(auctions):
    """CPU seconds for the offers and for the close, and the process's peak memory."""
    floor, chance = Floor(Rulebook()), random.Random(5)
    names = [f"P{number}" for number in range(OFFERS)]
    floor.send(*map(admission, names))
    offering = 0
    for number in range(auctions):
        auction, stem = f"X{number}", f"DE{number:09d}"
        security = {"isin": stem + isin.calc_check_digit(stem), "currency": "EUR"}
        assert not refused(floor.open(auction=auction, security=security, quantity=100_000))
        offers = [
            SubmitOffer(
                id=auction,
                participant=name,
                auction=auction,
                price=Decimal(chance.randint(9000, 11_000)).scaleb(-2),
                quantity=chance.randint(1000, 9000),
            )
            for name in names
        ]
        start = process_time()
        floor.house.send(*offers)
        offering += process_time() - start
    start = process_time()
    outputs = floor.house.send(Tick(time=frankfurt("10:30"), simulated=True))
    closing = process_time() - start
    assert sum(record.topic is AUCTION_NOTICES for record in outputs) == auctions * OFFERS
    return offering, closing, peak_mb()


def measure():
    """Each baseline is the limit: twelve times the time for a tenth of the work, or 1 GB."""
    small, large = in_fresh_processes(run, (100, 1000))
    figures = {
        "auction_offers_100000": (large[0], GROWTH * small[0], "CPU s"),
        "auction_close_1000": (large[1], GROWTH * small[1], "CPU s"),
        "auction_memory": (large[2], MEMORY_MB, "MB"),
    }
    return against_limits(figures)
