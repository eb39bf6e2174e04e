"""The auction engine on real Kafka and Redis."""

import asyncio
from datetime import UTC, datetime, timedelta

from novare.messages.auctions import SubmitOffer
from novare.messages.buy_in_auctions import BuyInClosed, OpenBuyIn
from novare.messages.clock import Tick
from novare.messages.codec import decode
from novare.messages.envelope import CommandResult
from novare.messages.topics import AUCTION_EVENTS, AUCTION_NOTICES, COMMAND_RESULTS, OFFERS
from tests.auction_floor import SHARE, admission, fills, only, refused
from tests.servers import PATIENCE, logged, wait_for

NAMES = [f"P{number}" for number in range(40)]
PRICE = "97.5319"


def now():
    return datetime.now(UTC)


def test_with_the_worker_and_the_clock_down_log_time_decides_what_was_in_time(system, tmp_path):
    """AT 9.2.1(ii), AT 9.2.1(iv)"""
    # Time is live, so the clearing house is put where it is midday, and opens every day.
    zone = f"Etc/GMT{now().hour - 12:+d}"
    (tmp_path / "timetable.toml").write_text(f'zone = "{zone}"\ncentres = []')
    system.configure(rulebook=tmp_path)
    (engine,) = system.start("auction-engine")
    system.send(Tick(time=now(), simulated=False))
    system.ask(*map(admission, NAMES))

    async def offer_across_the_deadline(client):
        end = now() + timedelta(seconds=5)
        terms = {"security": SHARE, "quantity": 1000, "reference_price": 100, "end": end}
        assert not refused(await client.ask([OpenBuyIn(id="o", auction="X", **terms)], PATIENCE))
        engine.kill()
        for name in NAMES:
            await client.send(
                SubmitOffer(id=name, participant=name, auction="X", price=PRICE, quantity=1)
            )
            # The first goes early, and the others every 10 ms from just before the end.
            await asyncio.sleep(max(0.01, (end - now()).total_seconds() - 0.2))
        return end, [record for record in await client.drain() if record.topic is OFFERS]

    end, offers = system.call(offer_across_the_deadline, [COMMAND_RESULTS, OFFERS])
    in_time = [decode(record.content).participant for record in offers if record.logged < end]
    assert 0 < len(in_time) < len(offers) == len(NAMES)

    (engine,) = system.start("auction-engine")
    notices = system.read(AUCTION_NOTICES, lambda seen: len(only(CommandResult, seen)) == 40)
    assert {answer.sender: refused([answer]) for answer in only(CommandResult, notices)} == {
        name: [] if name in in_time else ["AT 9.2.1(iv)"] for name in NAMES
    }
    assert [fill[0] for fill in fills(notices)] == in_time
    (closed,) = only(BuyInClosed, system.read(AUCTION_EVENTS))
    assert (closed.time, closed.unfilled) == (end, 1000 - len(in_time))
    wait_for(lambda: NAMES[-1] in [line["message_id"] for line in logged(engine, "handled")])
    assert PRICE not in engine.log.read_text()
