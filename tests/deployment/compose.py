"""Runs the compose file's commands, settings and health checks as local processes.

Only addresses and paths change: every host becomes loopback, every port a free one, and every
volume a folder. No image is involved.
"""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import yaml

from novare_cli.servers.broker import java_command
from novare_cli.servers.process import LOOPBACK, Process, free_port, stop_all
from tests.commands import ROOT

FILE = ROOT / "docker-compose.yml"
COMPOSE = yaml.safe_load(FILE.read_text())["services"]
HEALTH_PORT = "8080"
_SHARED_PORTS = ("9092", "9093", "19092", "6379", "8000")
_PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def instructions(word):
    """The arguments of the Dockerfile's instructions of one kind. The product's come last."""
    return re.findall(rf"^{word} (.*)", (ROOT / "deploy/Dockerfile").read_text(), re.MULTILINE)


def in_profiles(*profiles):
    return [
        name
        for name, service in COMPOSE.items()
        if "profiles" not in service or set(service["profiles"]) & set(profiles)
    ]


class LocalCompose(ExitStack):
    """`variables` stand for the shell's, which compose puts in place of `${NAME:-default}`."""

    def __init__(self, folder, **variables):
        super().__init__()
        self.folder = folder
        self.processes = {}
        self._variables = variables
        shared = {port: free_port() for port in _SHARED_PORTS}
        self._ports = {name: shared | {HEALTH_PORT: free_port()} for name in COMPOSE}

    def address(self, name, port):
        return f"{LOOPBACK}:{self._ports[name][port]}"

    def up(self, names):
        for name in names:
            self._start(name)
        for name in names:
            self._wait_until_healthy(name)

    def stop(self, names):
        """Gives the exit statuses."""
        stopping = {name: self.processes.pop(name) for name in names}
        stop_all(list(stopping.values()))
        return {name: process.status for name, process in stopping.items()}

    def is_healthy(self, name):
        form, *check = COMPOSE[name]["healthcheck"]["test"]
        assert form == "CMD"
        command = [self._mapped(name, word) for word in check]
        env = os.environ | self._environment(name)
        return subprocess.run(command, env=env, capture_output=True, timeout=60).returncode == 0

    def _wait_until_healthy(self, name):
        # Each check is a process, so the pause leaves the cores to the one that is starting.
        self.processes[name].wait_until(lambda: self.is_healthy(name) or time.sleep(0.3))

    def _start(self, name):
        if name in self.processes:
            return
        for other in COMPOSE[name].get("depends_on", ()):
            self._start(other)
            self._wait_until_healthy(other)
        log = self.folder / "logs" / f"{name}.log"
        self.processes[name] = Process(name, self._command(name), log, self._environment(name))
        self.callback(self.processes[name].kill)

    def _command(self, name):
        if name == "kafka":
            return self._broker_command()
        command = [self._mapped(name, word) for word in COMPOSE[name]["command"]]
        if name == "redis":
            port = str(self._ports[name]["6379"])
            return [*command, "--bind", LOOPBACK, "--port", port, "--dir", str(self.folder)]
        return [*json.loads(instructions("ENTRYPOINT")[-1]), *command]

    def _broker_command(self):
        """As in Apache's image, Kafka's own class turns variables into settings and formats."""
        java, config = java_command(), self.folder / "config"
        config.mkdir(exist_ok=True)
        places = ["-D", self.folder, "-M", self.folder, "-F", config]
        done = subprocess.run(
            [*java, "kafka.docker.KafkaDockerWrapper", "setup", *places],
            env=self._environment("kafka"),
            capture_output=True,
            text=True,
        )
        said = done.stdout + done.stderr
        assert done.returncode == 0 or "already formatted" in said, said
        return [*java, "kafka.Kafka", str(config / "server.properties")]

    def _environment(self, name):
        given = COMPOSE[name].get("environment", {})
        return {"PATH": _PATH} | {key: self._mapped(name, value) for key, value in given.items()}

    def _mapped(self, name, text):
        text = re.sub(r"\b(kafka|redis)(?=:\d)|0\.0\.0\.0|(?<=://)(?=:\d)", LOOPBACK, text)
        text = re.sub(r"\d+", lambda port: str(self._ports[name].get(port[0], port[0])), text)
        for mount in COMPOSE[name].get("volumes", ()):
            volume, target = mount.split(":")[:2]
            (self.folder / volume).mkdir(parents=True, exist_ok=True)
            text = text.replace(target, str(self.folder / volume))
        return re.sub(r"\$\{(\w+):-(.*?)\}", lambda m: self._variables.get(m[1], m[2]), text)
