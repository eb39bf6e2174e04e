"""The fault run's processes: two of each service, and three brokers and Redis behind proxies."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain

from novare.runtime.kafka.topics import delete_topics
from novare_cli.servers.broker import Broker, Cluster
from novare_cli.servers.process import free_port
from novare_cli.servers.redis_server import RedisServer
from tests.chaos.proxy import Proxy
from tests.chaos.story import START
from tests.commands import novare
from tests.servers import System, given_servers

_BROKERS = 3
# Seconds in place of Kafka's tens of seconds, as the workers' own settings are here.
_QUICK = {
    "broker.heartbeat.interval.ms": "500",
    "broker.session.timeout.ms": "3000",
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": "1000",
    "log.cleaner.backoff.ms": "500",
    "log.index.size.max.bytes": "100000",
}


class Target:
    """A place for a process that faults strike. `launch()` starts a new one."""

    def __init__(self, launch):
        self._launch = launch
        self.process = None

    def start(self):
        self.process = self._launch()
        self._shards, self._read = {}, 0

    def kill(self):
        if self.process is not None:
            process, self.process = self.process, None
            process.kill()

    def stop(self):
        process, self.process = self.process, None
        process.signal(signal.SIGTERM)
        process.finish()
        assert process.status == 0, f"{process.log} ended with {process.status} on SIGTERM."

    def freeze(self):
        self.process.signal(signal.SIGSTOP)

    def thaw(self):
        self.process.signal(signal.SIGCONT)

    def shards(self, role):
        """What it was last assigned, or None before it has joined."""
        with self.process.log.open("rb") as log:
            log.seek(self._read)
            lines = log.read().split(b"\n")[:-1]
        for line in lines:
            self._read += len(line) + 1
            if b'"event": "assigned"' in line or b'"event": "standby"' in line:
                event = json.loads(line)
                self._shards[event["worker"]] = event["shards"]
        return self._shards.get(role)


class LocalStack:
    """On servers that were given, it has no brokers, Redis server or proxies to break."""

    has_standbys = True

    def __init__(self, exits, background, folder, services):
        self.brokers, self.redis, self.proxies = [], None, []
        addresses = given_servers() or self._start_servers(exits, background, folder)
        system = System(addresses, folder)
        system.configure(
            clock_start=START,
            takeover_seconds=3,
            request_seconds=10,
            replicas=len(self.brokers) or 1,
            partitions={"trade-records": 2},
        )
        self.settings, self._system = system.settings, system
        if not self.brokers:
            exits.callback(lambda: background.run(delete_topics(self.settings)))
        exits.callback(lambda: [process.kill() for process in system.processes])
        # They start before the brokers are ready, as they would on a new cluster.
        self._replicas = {
            name: [Target(partial(system.spawn, name)) for _ in range(2)] for name in services
        }
        for replica in chain(*self._replicas.values()):
            replica.start()
        for process in system.processes:
            process.wait_until_ready()

    def replicas(self, service):
        return self._replicas[service]

    def owner(self, role):
        """A process that runs one of its shards, once there is another to take over."""
        (replicas,) = (each for name, each in self._replicas.items() if role.startswith(name))
        shards = [replica.shards(role) for replica in replicas]
        if None in shards or not any(shards):
            return None
        return next(replica for replica, held in zip(replicas, shards, strict=True) if held)

    def require_running(self):
        for each in chain(*self._replicas.values(), self.brokers):
            if (process := each.process) is not None:
                process.require_running()

    def empty_redis(self):
        self._system.empty_redis()

    def save_redis(self):
        with self._system.redis() as redis:
            redis.save()

    def audit(self):
        return novare("audit", "--json", **self._system.env)

    def _start_servers(self, exits, background, folder):
        cluster, redis = Cluster(_BROKERS), RedisServer(folder / "redis")
        for node in cluster.controllers:
            port, place = free_port(), folder / f"kafka-{node}"
            broker = Broker(place, None, _QUICK, cluster=cluster, node=node, advertised_port=port)
            self.brokers.append(Target(broker.start))
            self.proxies.append(Proxy(port, broker.port))
        kafka = ",".join(proxy.address for proxy in self.proxies)
        self.redis = Target(redis.start)
        self.proxies.append(Proxy(free_port(), redis.port))
        for proxy in self.proxies:
            background.run(proxy.start())
            exits.callback(lambda proxy=proxy: background.run(proxy.stop()))
        for server in (self.redis, *self.brokers):
            exits.callback(server.kill)
        with ThreadPoolExecutor() as pool:
            list(pool.map(Target.start, (self.redis, *self.brokers)))
        return {"kafka": kafka, "redis": self.proxies[-1].address}
