"""A loopback proxy that delays or cuts the connections through it."""

import asyncio
from contextlib import suppress

from novare_cli.servers.process import LOOPBACK


class Proxy:
    """`delay` holds each chunk for that many seconds. With `cuts`, a connection is reset in place
    of the server's next answer, so a client cannot know whether its request counted.
    """

    def __init__(self, port, server_port):
        self.port = port
        self.address = f"{LOOPBACK}:{port}"
        self.delay = 0
        self.cuts = False
        self.disturbed = 0
        self._server_port = server_port
        self._connections = set()

    async def start(self):
        self._listener = await asyncio.start_server(self._connect, LOOPBACK, self.port)

    async def stop(self):
        self._listener.close()
        for connection in self._connections:
            connection.cancel()
        await asyncio.gather(*self._connections, return_exceptions=True)

    async def _connect(self, from_client, to_client):
        self._connections.add(asyncio.current_task())
        writers, pumps = [to_client], []
        try:
            with suppress(OSError, asyncio.CancelledError):
                from_server, to_server = await asyncio.open_connection(LOOPBACK, self._server_port)
                writers.append(to_server)
                pumps.append(asyncio.create_task(self._pump(from_client, to_server, False)))
                pumps.append(asyncio.create_task(self._pump(from_server, to_client, True)))
                await asyncio.wait(pumps, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for pump in pumps:
                pump.cancel()
            for writer in writers:
                writer.close()
            self._connections.discard(asyncio.current_task())

    async def _pump(self, reader, writer, answers):
        """What a client sent is delivered even if it has hung up since, as a network may do."""
        with suppress(OSError):
            while chunk := await reader.read(1 << 20):
                if self.cuts and answers:
                    self.disturbed += 1
                    writer.transport.abort()
                    return
                if self.delay:
                    self.disturbed += 1
                    await asyncio.sleep(self.delay)
                writer.write(chunk)
                await writer.drain()
