"""The stored samples: the bytes of each message type and table, as some release wrote them."""

import json
import lzma
import pkgutil
from base64 import b64decode, b64encode
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

from novare.messages.codec import kinds
from novare.runtime.state import Table

FOLDER = Path(__file__).with_name("samples")
ROOT = Path(__file__).parents[2]
# Its two roles are workers with tables of their own, and some have the same name.
TWO_OWNERS = "novare_margin_call"


@dataclass(frozen=True)
class Sample:
    """`name` is a message's type, or `owner/table` with a `+` before an ordered table."""

    name: str
    version: int
    body: bytes

    @property
    def file(self):
        return FOLDER / ("tables.jsonl" if "/" in self.name else "messages.jsonl")

    def line(self):
        head = json.dumps({"name": self.name, "version": self.version})[:-1]
        if self.body.startswith(b"{"):
            return f'{head}, "json": {self.body.decode()}}}'
        return f'{head}, "xz": "{b64encode(lzma.compress(self.body)).decode()}"}}'

    @classmethod
    def from_line(cls, line):
        fields = json.loads(line)
        if "xz" in fields:
            body = lzma.decompress(b64decode(fields["xz"]))
        else:
            body = line.partition(', "json": ')[2][:-1].encode()
        return cls(fields["name"], fields["version"], body)


def lines(file):
    return file.read_text(encoding="utf-8").split("\n")[:-1]


def samples():
    return [
        Sample.from_line(line) for file in sorted(FOLDER.glob("*.jsonl")) for line in lines(file)
    ]


def add(new):
    """In order of name, so that two branches seldom add in the same place."""
    for file in {sample.file for sample in new}:
        every = lines(file) + [sample.line() for sample in new if sample.file == file]
        every.sort(key=lambda line: json.loads(line)["name"])
        file.write_text("".join(f"{line}\n" for line in every), encoding="utf-8")


@cache
def tables():
    """Every `Table` of the library and the services, by the name of its samples."""
    names = {}
    for package in ["novare", *sorted(path.name for path in ROOT.glob("services/novare_*"))]:
        for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
            if module.name.endswith("__main__"):
                continue
            owner = ".".join(module.name.split(".")[: 2 if package == TWO_OWNERS else 1])
            for table in vars(import_module(module.name)).values():
                if isinstance(table, Table):
                    names.setdefault(table, f"{owner}/{table.stored_key(())}")
    assert len(set(names.values())) == len(names), "Two tables of one worker have the same name."
    return {name: table for table, name in names.items()}


def message_types():
    """With the reminders, which the services define."""
    tables()
    return {name: kind for name, kind in kinds().items() if kind.__module__.startswith("novare")}


def missing():
    """The name and version of each of today's message types and tables that has no sample."""
    today = {(name, kind.model_fields["version"].default) for name, kind in message_types().items()}
    today |= {(name, table.version) for name, table in tables().items()}
    return today - {(sample.name, sample.version) for sample in samples()}


def differences(old, new, place=""):
    """Where JSON has lost or changed something. An object may gain fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            if name in new:
                yield from differences(value, new[name], f"{place}.{name}")
            else:
                yield f"{place}.{name} is lost"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}.{number}")
    elif old != new or type(old) is not type(new):
        yield f"{place} was {old!r:.200} and is {new!r:.200}"
