"""One command through a toy worker, against a bare transactional relay on the same broker."""

import asyncio
import sys
import tempfile
import time
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from statistics import quantiles

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from novare.messages.clock import Tick
from novare.messages.codec import decode
from novare.messages.topics import COMMAND_RESULTS, OPERATOR_COMMANDS
from novare.runtime.settings import load_settings
from novare_cli.servers.broker import Broker
from novare_cli.servers.redis_server import RedisServer
from tests.faulty import COMMAND
from tests.servers import PATIENCE, System
from tests.toy import TOY, Add

RATE = 100
WARM_UP, MEASURED = 300, 700
RELAY = (sys.executable, "-m", "tests.benchmarks.bench_round_trip")


async def relay(settings):
    """Copies records and commits their offsets in one transaction, and does nothing else."""
    source = TopicPartition(settings.named(OPERATOR_COMMANDS.name), 0)
    name, target = settings.named("relay"), settings.named(COMMAND_RESULTS.name)
    broker = {"bootstrap_servers": settings.kafka}
    async with (
        AIOKafkaConsumer(isolation_level="read_committed", **broker) as consumer,
        AIOKafkaProducer(transactional_id=name, **broker) as producer,
    ):
        consumer.assign([source])
        consumer.seek(source, 0)
        while True:
            if records := (await consumer.getmany(timeout_ms=1000)).get(source):
                async with producer.transaction():
                    for record in records:
                        await producer.send(target, record.value)
                    offsets = {source: records[-1].offset + 1}
                    await producer.send_offsets_to_transaction(offsets, name)


async def round_trips(client):
    """In milliseconds from when each command was due, so that a stall counts for all it delays."""
    await client.send(Tick(time=datetime(2026, 3, 27, 11, tzinfo=UTC), simulated=True))
    await client.send(Add(id="first", amount=1))
    assert await client.receive(PATIENCE)
    start, count, trips = time.perf_counter(), WARM_UP + MEASURED, []

    async def send(number):
        await asyncio.sleep(start + number / RATE - time.perf_counter())
        await client.send(Add(id=str(number), amount=1))

    async with asyncio.timeout(PATIENCE), asyncio.TaskGroup() as group:
        for number in range(count):
            group.create_task(send(number))
        while len(trips) < count:
            for record in await client.receive(1):
                answer = decode(record.content)
                due = start + int(answer.causation_id or answer.id) / RATE
                trips.append(1000 * (time.perf_counter() - due))
    return trips[WARM_UP:]


def percentiles(servers, folder, command):
    system = System(servers, folder)
    system.create_topics(TOY)
    process = system.spawn("toy", command)
    try:
        return quantiles(system.call(round_trips, [COMMAND_RESULTS]), n=100)
    finally:
        process.kill()


def measure():
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker, redis = Broker(folder / "kafka"), RedisServer(folder / "redis")
        for server in (broker, redis):
            process = server.start()
            stack.callback(process.kill)
            process.wait_until(server.is_ready)
        servers = {"kafka": broker.address, "redis": redis.address}
        # The first run only warms up the broker's JVM.
        _, bare, toy = (percentiles(servers, folder, each) for each in (RELAY, RELAY, COMMAND))
    return {
        f"round_trip_p{rank}": {
            "novare": round(toy[rank - 1], 1),
            "baseline": round(bare[rank - 1], 1),
            "unit": "ms",
            "ratio": round(bare[rank - 1] / toy[rank - 1], 2),
        }
        for rank in (50, 99)
    }


if __name__ == "__main__":
    asyncio.run(relay(load_settings()))
