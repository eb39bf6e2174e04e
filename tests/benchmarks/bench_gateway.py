"""A page of positions in a small and a large book, and 200 clients on the stream, one stalled.

The gateway runs in a process of its own, with copies of one real novation in place of Kafka.
"""

import asyncio
import socket
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time

from novare.messages.topics import BOOK_EVENTS, NOVATION_REPORTS
from novare.rulebook.loader import Rulebook
from tests.benchmarks.limits import against_limits, in_fresh_processes, peak_mb
from tests.gateway import platform
from tests.house import House
from tests.trades import irs

CLIENTS = 200
# About 10 MB for each client, which is more than the sockets of the stalled one can hold.
EVENTS = 1000
PADDING = b" " * 8000


def novations(house):
    start = len(house.runtime.log)
    house.submit(irs(trade_id="TRADE-ID"))
    return [x for x in house.runtime.log[start:] if x.topic in (NOVATION_REPORTS, BOOK_EVENTS)]


def feed(web, records, numbers):
    copies = [
        replace(
            x,
            content=x.content.replace(b"TRADE-ID", b"T%d" % n).replace(
                b"CCP-00000000", b"CCP-%08d" % n
            ),
        )
        for n in numbers
        for x in records
    ]
    web.portal.call(web.gateway.take, copies)


def page_milliseconds(sizes):
    """The gateways take turns, so that the machine's drift falls on both alike."""
    clients, costs = {}, {trades: [] for trades in sizes}
    with ExitStack() as stack:
        for trades in sizes:
            house, folder = House(Rulebook()), stack.enter_context(TemporaryDirectory())
            web = stack.enter_context(platform(house, Path(folder)))
            records, clients[trades] = novations(house), web.client("anna", "BANKA", "member")
            began = process_time()
            for start in range(1, trades + 1, 200):
                feed(web, records, range(start, start + 200))
            filling = process_time() - began
        for number in range(60):
            for trades, client in clients.items():
                after, began = f"CCP-{number * (trades - 200) // 60:08d}", process_time()
                assert len(client.read("/api/positions", after=after)["items"]) == 100
                costs[trades].append(process_time() - began)
    return *(1000 * median(each) for each in costs.values()), filling


def listen(port, tokens):
    """How many of the clients that read were sent every event. The first never reads."""

    async def client(token, is_stalled):
        connection = socket.socket()
        if is_stalled:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        connection.connect(("127.0.0.1", port))
        request = f"GET /api/events?after=0 HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}"
        connection.sendall(f"{request}\r\n\r\n".encode())
        if is_stalled:
            return connection
        reader, writer = await asyncio.open_connection(sock=connection)
        seen = 0
        while seen < EVENTS and (line := await reader.readline()):
            seen += line.startswith(b'data: {"type":"TradeNovated"')
        writer.close()
        return seen == EVENTS

    async def run():
        async with asyncio.timeout(600):
            return await asyncio.gather(*(client(x, not n) for n, x in enumerate(tokens)))

    return asyncio.run(run())[1:].count(True)


def stream_megabytes(clients):
    house = House(Rulebook())
    with (
        TemporaryDirectory() as folder,
        platform(house, Path(folder)) as web,
        web.served() as url,
        ProcessPoolExecutor(1, get_context("spawn")) as other,
    ):
        notice = b'"dropped":[{"clause":"VIII 2.1.2(2)","message":"x%bx"}]' % PADDING
        records = [
            replace(x, content=x.content.replace(b'"dropped":[]', notice)) for x in novations(house)
        ]
        tokens = [web.secret("token", f"u{n % 10}", "BANKA", "member") for n in range(clients)]
        served = other.submit(listen, int(url.rpartition(":")[2]), tokens)
        while web.gateway.streams.total() < clients and not served.done():
            web.portal.call(asyncio.sleep, 0.05)
        for start in range(1, EVENTS + 1, 20):
            feed(web, records, range(start, start + 20))
        return served.result(), peak_mb()


def measure():
    ((small, large, filling),) = in_fresh_processes(page_milliseconds, [(1_000, 100_000)])
    ((served, megabytes),) = in_fresh_processes(stream_megabytes, [CLIENTS])
    assert served == CLIENTS - 1
    print(f"Filling the views with 100,000 trades took {filling:.0f} s of CPU.")
    return against_limits(
        {
            "gateway_positions_page_100k_against_1k": (large, small, "ms of CPU"),
            "gateway_memory_200_streams": (megabytes, 500, "MB"),
        }
    )
