"""Sends trade records at a rate, while it reads their answers."""

import asyncio
from collections.abc import Iterable, Iterator
from itertools import islice
from time import monotonic

from novare.messages.topics import NOVATION_REPORTS, TRADE_RECORDS
from novare.runtime.kafka.client import Client, connected
from novare.runtime.settings import Settings
from novare_cli.traffic.documents import TradeRecord
from novare_cli.traffic.tally import Summary, Tally

_RECORDS_AT_ONCE = 100
_POLL_SECONDS = 0.2


async def send_traffic(
    settings: Settings, records: Iterable[TradeRecord], rate: float | None, patience: float
) -> Summary:
    """With no `rate`, as fast as the broker logs them. Gives up after `patience` silent seconds."""
    tally = Tally()
    async with connected(settings, [NOVATION_REPORTS], sends_to=[TRADE_RECORDS]) as client:
        sender = asyncio.create_task(_send(client, iter(records), rate, tally))
        try:
            heard = monotonic()
            while not sender.done() or (tally.unanswered and monotonic() < heard + patience):
                answers = await client.receive(_POLL_SECONDS)
                now, before = monotonic(), tally.unanswered
                for answer in answers:
                    tally.received(answer.content, now)
                if tally.unanswered < before or not sender.done():
                    heard = now
            await sender
        finally:
            sender.cancel()
        for answer in await client.drain():
            tally.received(answer.content, monotonic())
    return tally.summary()


async def _send(
    client: Client, records: Iterator[TradeRecord], rate: float | None, tally: Tally
) -> None:
    """A trade's latency runs from when it was due, so that a stall of the sender hides nothing."""
    began, sent = monotonic(), 0
    while True:
        due = int((monotonic() - began) * rate) + 1 - sent if rate else _RECORDS_AT_ONCE
        batch = list(islice(records, min(max(due, 1), _RECORDS_AT_ONCE)))
        if not batch:
            return
        if rate and due < 1:
            await asyncio.sleep(began + sent / rate - monotonic())
        for record in batch:
            tally.sent(record.fpml, began + sent / rate if rate else monotonic())
            sent += 1
        await client.send(
            *(client.layout.output(TRADE_RECORDS, each.fpml, each.trade_id) for each in batch)
        )
