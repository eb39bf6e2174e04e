"""From a trade being due to its committed answer, against two transactional hops with no work."""

import asyncio
import sys

from aiokafka import TopicPartition

from novare.messages.codec import digest
from novare.messages.topics import CHECKED_TRADES, NOVATION_REPORTS, TRADE_RECORDS
from novare.runtime.kafka.reader import reading
from novare.runtime.kafka.transaction import new_producer
from novare.runtime.settings import load_settings
from tests.benchmarks.live_house import bench, novated, records

RATE = 100
WARM_UP, MEASURED = 500, 2_000
RELAY = (sys.executable, "-m", "tests.benchmarks.bench_novation_latency")
ANSWER = '{"type":"TradeNovated","causation_id":"%s"}'
# The second hop writes the least that the load generator can match to its trade.
HOPS = {
    "first-hop": (TRADE_RECORDS, CHECKED_TRADES, bytes),
    "second-hop": (CHECKED_TRADES, NOVATION_REPORTS, lambda fpml: (ANSWER % digest(fpml)).encode()),
}


async def relay(settings, hop):
    """On Novare's own Kafka clients: aiokafka as it comes sleeps between transactions."""
    source, target, passed_on = HOPS[hop]
    place, name = TopicPartition(settings.named(source.name), 0), settings.named(hop)
    async with reading(settings, [place]) as reader, new_producer(settings, name) as producer:
        reader.seek({place: 0})
        while True:
            if fetched := (await reader.advance(1)).get(place):
                async with producer.transaction():
                    for record in fetched:
                        await producer.send(settings.named(target.name), passed_on(record.value))
                    offsets = {place: fetched[-1].offset + 1}
                    await producer.send_offsets_to_transaction(offsets, name)


def latencies(system):
    novated(system, records(1, WARM_UP), RATE)
    return novated(system, records(2, MEASURED), RATE).latency_ms


def measure():
    with bench() as servers:
        with servers.house() as system:
            novated(system, records(3, MEASURED))
            ours = latencies(system)
        # Second, so that the relay has the warmer broker.
        with servers.system() as system:
            system.create_topics()
            for hop in HOPS:
                system.spawn(hop, RELAY)
            bare = latencies(system)
    return {
        "novation_latency": {
            "novare": ours["p99"],
            "baseline": bare["p99"],
            "unit": f"ms at the 99th percentile, {RATE} trades a second",
            "ratio": round(bare["p99"] / ours["p99"], 2),
            "novare_median": ours["p50"],
            "baseline_median": bare["p50"],
        }
    }


if __name__ == "__main__":
    asyncio.run(relay(load_settings(), sys.argv[1]))
