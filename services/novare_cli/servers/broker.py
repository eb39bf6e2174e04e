"""Apache Kafka in KRaft mode, from `KAFKA_HOME` or else fetched once through Maven."""

import os
import shutil
import subprocess
import tempfile
from base64 import urlsafe_b64encode
from collections.abc import Mapping
from hashlib import sha256
from pathlib import Path
from uuid import uuid4

from novare.runtime.credentials import Credentials
from novare_cli.servers.process import (
    LOOPBACK,
    Process,
    ServerError,
    checked_port,
    free_port,
    is_listening,
)

FILES = Path(__file__).parent / "kafka"
_FETCH_SECONDS = 900
# The quick compiler and the serial collector leave a small machine's cores to the workers.
_JAVA_OPTIONS = [
    "-Xmx1g",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
]
_PEERS = {
    "inter.broker.listener.name": "PEERS",
    "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,PEERS:PLAINTEXT,CONTROLLER:PLAINTEXT",
}
_SECURITY = "org.apache.kafka.common.security"


class KafkaMissingError(ServerError):
    """Java or Maven is missing, or Maven cannot get Kafka."""


def java_command() -> list[str]:
    """Java with Kafka on its class path."""
    home = os.environ.get("JAVA_HOME")
    java = (home and shutil.which("java", path=Path(home, "bin"))) or shutil.which("java")
    if not java:
        raise KafkaMissingError("Kafka needs Java 17 or later, and `java` is not on the PATH.")
    return [java, *_JAVA_OPTIONS, "-cp", str(_libraries() / "*")]


def _libraries() -> Path:
    if home := os.environ.get("KAFKA_HOME"):
        if not list(Path(home, "libs").glob("kafka_*.jar")):
            raise KafkaMissingError(f"KAFKA_HOME is {home}, which has no libs/kafka_*.jar.")
        return Path(home, "libs")
    pom = FILES / "pom.xml"
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "novare")
    libraries = cache / f"kafka-{sha256(pom.read_bytes()).hexdigest()[:12]}"
    if not libraries.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as work:
            _fetch(Path(shutil.copy(pom, work)))
            # Another process may have got there first. Either way the folder is whole.
            if not libraries.exists():
                Path(work, "libs").rename(libraries)
    return libraries


def _fetch(pom: Path) -> None:
    maven = shutil.which("mvn")
    if maven is None:
        raise KafkaMissingError("Install Maven, which fetches Kafka, or set KAFKA_HOME.")
    command = [maven, "-B", "-q", "dependency:copy-dependencies", "-DoutputDirectory=libs"]
    try:
        done = subprocess.run(
            command, cwd=pom.parent, capture_output=True, text=True, timeout=_FETCH_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise KafkaMissingError(f"Maven did not get Kafka within {_FETCH_SECONDS} s.") from None
    if done.returncode:
        raise KafkaMissingError(f"Maven could not get Kafka:\n{done.stdout[:1500]}")


class Cluster:
    """What the nodes of one cluster share. Each is a broker and a controller, counted from 1."""

    def __init__(self, nodes: int = 1) -> None:
        self.id = urlsafe_b64encode(uuid4().bytes).decode().rstrip("=")
        self.controllers = {node: f"{LOOPBACK}:{free_port()}" for node in range(1, nodes + 1)}

    @property
    def properties(self) -> dict[str, str]:
        nodes = len(self.controllers)
        voters = ",".join(f"{node}@{address}" for node, address in self.controllers.items())
        return {
            "controller.quorum.voters": voters,
            "offsets.topic.replication.factor": str(nodes),
            "transaction.state.log.replication.factor": str(nodes),
            "transaction.state.log.min.isr": str(nodes // 2 + 1),
            "min.insync.replicas": str(nodes // 2 + 1),
        }


class Broker:
    """`properties` are laid over the shipped ones. The same folder resumes.

    It listens on `port` and sends its clients to `address`, whose port is `advertised_port` where
    a proxy stands between them. A node of several is ready only once most of them have started.
    With an `admin`, every listener asks for a login, and all others need an ACL.
    """

    def __init__(
        self,
        folder: Path,
        port: int | None = None,
        properties: Mapping[str, str] | None = None,
        *,
        cluster: Cluster | None = None,
        node: int = 1,
        advertised_port: int | None = None,
        admin: Credentials | None = None,
    ) -> None:
        self.port = checked_port(port)
        self.address = f"{LOOPBACK}:{advertised_port or self.port}"
        self._folder = folder.resolve()
        self._java = java_command()
        self._cluster = cluster or Cluster()
        given = dict(properties or {})
        others = [given.pop("listeners")] if "listeners" in given else []
        if len(self._cluster.controllers) > 1 or advertised_port or admin:
            # Brokers reach each other, and themselves, past the clients' proxy.
            others.append(f"PEERS://{LOOPBACK}:{free_port()}")
            given = _PEERS | (_secured(admin) if admin else {}) | given
        own = [f"PLAINTEXT://{LOOPBACK}:{self.port}", *others]
        self._properties = {
            "node.id": str(node),
            "listeners": ",".join([*own, f"CONTROLLER://{self._cluster.controllers[node]}"]),
            "advertised.listeners": ",".join([f"PLAINTEXT://{self.address}", *others]),
            "log.dirs": (self._folder / "data").as_posix(),
            **self._cluster.properties,
            **given,
        }

    def start(self) -> Process:
        self._folder.mkdir(parents=True, exist_ok=True)
        file = self._folder / "server.properties"
        added = "".join(f"{name}={_escaped(value)}\n" for name, value in self._properties.items())
        file.touch()
        file.chmod(0o600)  # It may hold the administrator's password.
        file.write_text((FILES / "server.properties").read_text() + added)
        if not (self._folder / "data" / "meta.properties").exists():
            cluster = f"--cluster-id={self._cluster.id}"
            tool = ["kafka.tools.StorageTool", "format", cluster, "-c", str(file)]
            done = subprocess.run([*self._java, *tool], capture_output=True, text=True)
            if done.returncode:
                raise ServerError(f"Kafka could not format {self._folder}:\n{done.stderr[:1500]}")
        return Process("Kafka", [*self._java, "kafka.Kafka", str(file)], self._folder / "kafka.log")

    def is_ready(self) -> bool:
        return is_listening(self.port)


def _secured(admin: Credentials) -> dict[str, str]:
    """The administrator logs in by PLAIN: SCRAM users live in the metadata, which it must reach."""
    user, password = admin.kafka_username, admin.kafka_password.get_secret_value()
    plain = (
        f'{_SECURITY}.plain.PlainLoginModule required username="{user}" password="{password}" '
        f'"user_{user}"="{password}";'
    )
    listeners = ("PLAINTEXT", "PEERS", "CONTROLLER")
    return {
        "listener.security.protocol.map": ",".join(f"{x}:SASL_PLAINTEXT" for x in listeners),
        **{f"listener.name.{x.lower()}.plain.sasl.jaas.config": plain for x in listeners},
        "sasl.enabled.mechanisms": "PLAIN",
        "sasl.mechanism.inter.broker.protocol": "PLAIN",
        "sasl.mechanism.controller.protocol": "PLAIN",
        "listener.name.plaintext.sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
        "listener.name.plaintext.scram-sha-512.sasl.jaas.config": (
            f"{_SECURITY}.scram.ScramLoginModule required;"
        ),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": f"User:{user}",
    }


def _escaped(value: str) -> str:
    """Java reads a properties file as Latin-1 with backslash escapes."""
    units = memoryview(value.encode("utf-16"))[2:].cast("H")
    return "".join(chr(u) if 32 <= u < 127 and u != ord("\\") else f"\\u{u:04x}" for u in units)
