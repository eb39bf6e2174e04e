"""The whole gateway on a `House`, with no server:

    with platform(house, tmp_path) as web:
        banka = web.client("banka", "BANKA", "member")   # an HTTP client with an API token
        banka.command("DepositCash", account="BANKA", currency="EUR", amount="5").json()
        browser = web.browser("banka")                   # one with a login cookie
        with web.served() as url: ...                    # on a real port

Whatever the house has logged is read before each request. `web.codes` has the access codes.
The gateway has a thread of its own, so reach its views through `web.portal.call`.
"""

import asyncio
import socket
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import count

from anyio.from_thread import start_blocking_portal
from fastapi.testclient import TestClient

from novare.messages.topics import GATEWAY_ACCESS
from novare.rulebook.loader import Rulebook
from novare_gateway.access.codes import with_new_code
from novare_gateway.access.logins import issue_credential
from novare_gateway.access.records import Applicant
from novare_gateway.app import create_app
from novare_gateway.browser import LOGIN_COOKIE
from novare_gateway.errors import UnavailableError
from novare_gateway.gateway import Gateway
from novare_gateway.link import ShardStatus
from novare_gateway.server import Server
from novare_gateway.settings import HttpSettings
from novare_gateway.topics import READS, WRITES
from novare_gateway.views.database import Views

_keys = count(1)


class EmbeddedLink:
    """`log` is the house's as Kafka would have it: with headers, and each record a moment later."""

    def __init__(self, house):
        self.fault = None
        self.log = []
        self._house = house
        self._headers = {}
        self._follower = None

    def attach(self, follower):
        self._follower = None
        self.pump()
        layout = self._house.runtime.layout
        ends = {(topic, n): 0 for topic in READS for n in range(layout.partitions(topic))}
        ends |= {(x.topic, x.partition): x.offset + 1 for x in self.log if x.topic in READS}
        starts = follower.resume(ends)
        follower.take(
            [x for x in self.log if x.topic in READS and x.offset >= starts[x.topic, x.partition]]
        )
        follower.caught_up()
        self._follower = follower

    def pump(self):
        start = len(self.log)
        for number, record in enumerate(self._house.runtime.log[start:], start):
            logged = record.logged + timedelta(milliseconds=number)
            self.log.append(replace(record, logged=logged, headers=self._headers.get(number, ())))
        if self._follower is not None:
            self._follower.take([each for each in self.log[start:] if each.topic in READS])

    async def follow(self, follower):
        while True:
            self.pump()
            await asyncio.sleep(0.01)

    async def send(self, topic, content, key, headers=()):
        assert topic in WRITES
        if self.fault:
            raise UnavailableError(f"{self.fault} Nothing was sent.")
        runtime = self._house.runtime
        self._headers[len(runtime.log)] = tuple(headers)
        output = runtime.layout.output(topic, content or b"", key)
        if topic is GATEWAY_ACCESS:
            runtime.append(output)
        else:
            self._house.send(output)
        self.pump()

    async def catch_up(self):
        self.pump()

    async def shards(self):
        return [
            ShardStatus(worker=x.worker.name, shard=x.number, processes=1, lag=len(x.unread))
            for x in self._house.runtime.shards
        ]


class Client(TestClient):
    def command(self, name, key=None, /, **fields):
        return self.write(f"/api/commands/{name}", key, json=fields)

    def write(self, path, key=None, **options):
        return self.post(path, headers={"Idempotency-Key": key or f"k{next(_keys)}"}, **options)

    def read(self, path, **parameters):
        answer = self.get(path, params=parameters)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def items(self, path, **parameters):
        """Of every page."""
        page = self.read(path, **parameters)
        rest = self.items(path, **parameters | {"after": page["next"]}) if page["next"] else []
        return page["items"] + rest


class Platform:
    """`now` is the wall clock of logins and limits. It stands still unless a test moves it."""

    def __init__(self, house, folder, portal, settings):
        self.house = house
        self.link = EmbeddedLink(house)
        self.now = datetime(2026, 1, 1, tzinfo=UTC)
        self.codes = {}
        self.portal = portal
        self.gateway = None
        self._settings = HttpSettings(**{"rate": 1e6, "answer_seconds": 0.2} | settings)
        self.restart(folder)

    def restart(self, folder):
        """A new gateway, with the views that are in that folder."""
        self.portal.call(self._restart, folder)

    def _restart(self, folder):
        if self.gateway is not None:
            self.gateway.views.close()
        views = Views(folder)
        self.gateway = Gateway(self._settings, Rulebook(), self.link, views, lambda: self.now)
        self.app = create_app(self.gateway)
        self.link.attach(self.gateway)

    async def asgi(self, scope, receive, send):
        self.link.pump()
        await self.app(scope, receive, send)

    def user(self, name, firm=None, *roles):
        """Created on first use. With no firm, an operator."""
        if name not in self.codes:
            applicant = Applicant(name=name, firm=firm, roles=roles or ("operator",))
            user, self.codes[name] = with_new_code(applicant, "test", self.now)
            self.portal.call(self.gateway.store, user)
        return self.gateway.directory.users[name]

    def secret(self, kind, *user):
        issued = (self.gateway, self.user(*user), kind, timedelta(hours=8))
        return self.portal.call(issue_credential, *issued)[1]

    def anonymous(self, **options):
        client = Client(self.asgi, follow_redirects=False, **options)
        client.portal = self.portal
        return client

    def client(self, *user):
        return self.anonymous(headers={"Authorization": f"Bearer {self.secret('token', *user)}"})

    def browser(self, *user):
        return self.anonymous(cookies={LOGIN_COOKIE: self.secret("login", *user)})

    @contextmanager
    def served(self):
        server, listener = Server(self.asgi), socket.create_server(("127.0.0.1", 0))
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        server.config.timeout_graceful_shutdown = 0.1
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        serving = self.portal.start_task_soon(self._serve, server, listener)
        try:
            yield url
        finally:
            server.should_exit = True
            serving.result()

    async def _serve(self, server, listener):
        """Ends only when the link has too, so that nothing reads on into a restart."""
        async with asyncio.TaskGroup() as tasks:
            following = tasks.create_task(self.link.follow(self.gateway))
            await server.serve([listener])
            following.cancel()


@contextmanager
def platform(house, folder, **settings):
    with start_blocking_portal() as portal:
        made = Platform(house, folder, portal, settings)
        try:
            yield made
        finally:
            portal.call(made.gateway.views.close)
