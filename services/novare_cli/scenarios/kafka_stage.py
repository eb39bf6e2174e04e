"""Plays a scenario on Kafka."""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from pathlib import Path
from uuid import uuid4

from aiokafka.errors import KafkaError
from pydantic import SecretStr

from novare.rulebook.loader import Rulebook
from novare.runtime.kafka.application import Application
from novare.runtime.kafka.client import no_answer
from novare.runtime.kafka.rest import Watch, watching
from novare.runtime.kafka.topics import delete_topics, ensure_topics
from novare.runtime.logs import configure_logs
from novare.runtime.settings import Settings
from novare.runtime.worker import Worker
from novare_cli.deadlines import Stage
from novare_cli.servers.redis_server import RedisServer
from novare_cli.terminal import warn


@contextmanager
def kafka_stage(
    settings: Settings, rulebook: Rulebook, workers: Sequence[Worker], attach: bool
) -> Iterator[Stage]:
    """Attached, it uses the system that is running. Otherwise it brings and removes its own."""
    configure_logs("error")
    stack = AsyncExitStack()
    with asyncio.Runner() as runner:
        try:
            if not attach:
                system = _own_system(settings, rulebook, workers)
                settings = runner.run(stack.enter_async_context(system))
            watch: Watch = runner.run(stack.enter_async_context(watching(settings, workers)))
            if absent := [worker.name for worker in workers if not watch.follows(worker)]:
                warn(
                    f"The scenario is played without {', '.join(absent)}, which this system has "
                    "never run. `novare worker NAME` starts one."
                )
            yield lambda inputs: runner.run(watch.play(inputs))
        finally:
            runner.run(stack.aclose())


@asynccontextmanager
async def _own_system(
    settings: Settings, rulebook: Rulebook, workers: Sequence[Worker]
) -> AsyncIterator[Settings]:
    async with AsyncExitStack() as stack:
        redis = RedisServer(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        prefix = f"{settings.prefix}-run-{uuid4().hex[:8]}"
        own = {"prefix": prefix, "redis": SecretStr(redis.address), "health_port": None}
        settings = settings.model_copy(update=own | {"redis_password": None})
        try:
            await ensure_topics(settings, workers)
        except (KafkaError, OSError) as error:
            raise no_answer(settings, error) from None
        stack.push_async_callback(delete_topics, settings)
        process = redis.start()
        stack.callback(process.kill)
        process.wait_until(redis.is_ready)
        application = Application(settings, rulebook, workers)
        running = asyncio.create_task(application.run())
        try:
            yield settings
        finally:
            application.stop()
            await running
