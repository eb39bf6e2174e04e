"""What a release has stored, every later release reads whole."""

import json
import zlib

import pytest
from pydantic import BaseModel

from novare.messages.codec import decode, encode
from tests.contracts.stored import Sample, differences, message_types, missing, samples, tables


def faults_of(sample):
    if "/" not in sample.name:
        message = decode(sample.body, message_types()[sample.name].topic)
        return list(differences(json.loads(sample.body), json.loads(encode(message))))
    table = tables()[sample.name]
    value = table.unpack(b"%d:%b" % (sample.version, sample.body))
    body = sample.body
    for version in range(sample.version, table.version):
        body = table.upgrades[version](body)
    again = table.pack(value).partition(b":")[2]
    if isinstance(value, BaseModel):
        return list(differences(json.loads(body), json.loads(again)))
    return [] if inflated(again) == inflated(body) else ["its bytes have changed"]


def inflated(body):
    """The builds of zlib do not all give the same bytes."""
    return body[:2] + zlib.decompress(body[2:]) if body.startswith(b"\x01\x01") else body


def test_every_sample_reads_whole():
    faults = []
    for sample in samples():
        try:
            faults += [f"{sample.name}: {fault}" for fault in faults_of(sample)]
        except Exception as error:
            faults.append(f"{sample.name} cannot be read: {error!r}")
    assert not faults, "Keep the old form readable, or add a version and an upgrade."


def test_every_message_type_and_table_has_a_sample():
    assert not missing(), "Run `make samples TESTS=<a test file that writes these>`."


@pytest.mark.parametrize(
    ("new", "found"),
    [
        ({"a": [{"b": "1.0", "added": 1}], "added": 2}, []),
        ({"a": [{"b": "1.00"}]}, [".a.0.b was '1.0' and is '1.00'"]),
        ({"a": [{}]}, [".a.0.b is lost"]),
        ({"a": []}, [".a was [{'b': '1.0'}] and is []"]),
    ],
)
def test_only_an_added_field_is_no_difference(new, found):
    assert list(differences({"a": [{"b": "1.0"}]}, new)) == found


@pytest.mark.parametrize("body", ['{"a":"€\u2028","b":1.10}'.encode(), b"\x01\x00\xff\n"])
def test_a_sample_keeps_its_bytes(body):
    assert Sample.from_line(Sample("Name", 1, body).line()).body == body
