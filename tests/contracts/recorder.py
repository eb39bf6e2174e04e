"""The pytest plugin of `make samples`: keeps what the tests write of types that have no sample."""

import json
from collections import defaultdict

import pytest

from novare.messages import codec
from novare.runtime.state import Table
from tests.contracts import stored

MOST_SAMPLES = 4
LARGE_BYTES = 6000
# Their values choose between the models of a union.
TAGS = ("type", "kind")

_wanted = stored.missing()
_seen = defaultdict(dict)
_patches = pytest.MonkeyPatch()


def filled(value, place=""):
    """The places in a JSON value that hold something."""
    if isinstance(value, dict):
        for name, inner in value.items():
            is_field = name.islower() and name.isidentifier()
            yield from filled(inner, f"{place}.{name if is_field else '*'}")
            if name in TAGS and isinstance(inner, str):
                yield f"{place}.{name}={inner}"
    elif isinstance(value, list):
        for inner in value:
            yield from filled(inner, place)
    elif value:
        yield place


def choose(bodies):
    """A few small bodies that between them fill the most fields."""
    bodies = sorted(bodies, key=len)
    if not bodies[0].startswith(b"{"):
        return [next((body for body in bodies if len(body) > LARGE_BYTES / 4), bodies[-1])]
    small = [body for body in bodies if len(body) < LARGE_BYTES] or bodies[:1]
    places = {body: {"", *filled(json.loads(body))} for body in small}
    chosen, covered = [], set()
    while len(chosen) < MOST_SAMPLES:
        best = max(small, key=lambda body: len(places[body] - covered))
        if places[best] <= covered:
            break
        chosen.append(best)
        covered |= places[best]
    return chosen


def _note(name, version, body):
    if (name, version) in _wanted:
        _seen[name, version].setdefault(len(body), body)


def pytest_sessionstart():
    if not _wanted:
        pytest.exit("Every message type and table has a sample.", 0)
    names = {table: name for name, table in stored.tables().items()}
    pack, dump = Table.pack, codec.as_json

    def packing(table, value):
        packed = pack(table, value)
        _note(names.get(table), table.version, packed.partition(b":")[2])
        return packed

    def dumping(message):
        body = dump(message)
        _note(message.type, message.version, body)
        return body

    _patches.setattr(Table, "pack", packing)
    _patches.setattr(codec, "as_json", dumping)


def pytest_collection_modifyitems(items):
    """Nothing of the corpus may be stored."""
    items[:] = [item for item in items if "corpus" not in item.fixturenames]


def pytest_runtest_teardown(item):
    if _wanted <= _seen.keys():
        item.session.shouldstop = "Every message type and table has been seen."


def pytest_sessionfinish(session):
    _patches.undo()
    stored.add([stored.Sample(*key, body) for key in _seen for body in choose(_seen[key].values())])
    session.exitstatus = int(bool(_wanted - _seen.keys()))


def pytest_terminal_summary(terminalreporter):
    for name, version in sorted(_wanted):
        outcome = "added" if (name, version) in _seen else "NOT WRITTEN by these tests"
        terminalreporter.write_line(f"{name}, version {version}: {outcome}")
