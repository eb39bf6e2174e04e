"""The files in `docs/contracts` are current, valid, and true of real records."""

import json
import lzma
import re
from functools import cache, reduce
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from novare.formats.trade_records import read_trade_record
from novare.runtime.embedded import Embedded
from novare_cli.scenarios.player import cast, play
from novare_cli.scenarios.script import Script
from novare_cli.scenarios.show import DEMO
from tests.commands import ROOT
from tests.contracts.stored import message_types, samples
from tools.contracts import FOLDER, files

# `3.0.0-without-$id.json` of the npm package @asyncapi/specs 6.11.1, under its licence beside it.
OFFICIAL = Path(__file__).with_name("asyncapi-specs") / "3.0.0.json.xz"
SWAP = json.loads((ROOT / "examples/trades/irs.json").read_text())
OFFER = {"type": "SubmitOffer", "id": "1", "participant": "A", "auction": "B", "quantity": 1}


@cache
def document(name):
    text = (FOLDER / name).read_text(encoding="utf-8")
    return yaml.safe_load(text) if name.endswith(".yaml") else json.loads(text)


def faults(topic, record, name=None):
    """As a reader of the AsyncAPI document finds the schema: by channel and message."""
    message = document("asyncapi.yaml")["channels"][topic]["messages"][name or record["type"]]
    file, _, pointer = message["payload"]["$ref"].partition("#")
    schema = {"$ref": f"#{pointer}", "definitions": document(file)["definitions"]}
    validator = Draft7Validator(schema, format_checker=Draft7Validator.FORMAT_CHECKER)
    return [f"{each.json_path}: {each.message:.200}" for each in validator.iter_errors(record)]


def test_the_files_are_up_to_date():
    written = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.iterdir()}
    is_current = written == files()
    assert is_current, "docs/contracts is out of date: run `make docs`."


def test_the_document_fits_the_official_schema():
    validator = Draft7Validator(json.loads(lzma.decompress(OFFICIAL.read_bytes())))
    validator.validate(document("asyncapi.yaml"))
    assert not validator.is_valid(document("asyncapi.yaml") | {"operations": {"a": {}}})


@pytest.mark.parametrize("name", ["asyncapi.yaml", "inputs.schema.json", "outputs.schema.json"])
def test_every_reference_leads_somewhere(name):
    references = set(re.findall(r'"\$ref": "(.*?)#/(.*?)"', json.dumps(document(name))))
    assert references
    for file, pointer in references:
        assert reduce(dict.get, pointer.split("/"), document(file or name)), pointer


@pytest.mark.parametrize("name", ["inputs.schema.json", "outputs.schema.json"])
def test_a_schema_is_valid(name):
    Draft7Validator.check_schema(document(name))


def test_every_public_record_of_the_demo_fits_its_channel(rulebook):
    script = Script(DEMO, rulebook)
    house = Embedded(cast(script), rulebook)
    list(play(script, lambda inputs: house.send(*inputs)))
    public = [each for each in house.log if each.topic.role != "internal"]
    assert len({each.topic for each in public}) > 12
    for record in public:
        if record.content.startswith(b"{"):
            assert faults(record.topic.name, json.loads(record.content)) == []
        else:
            messages = document("asyncapi.yaml")["channels"][record.topic.name]["messages"]
            assert "application/xml" in [each.get("contentType") for each in messages.values()]


def test_every_stored_sample_of_a_public_message_fits_its_channel():
    topics = {name: kind.topic for name, kind in message_types().items() if kind.topic}
    public = [each for each in samples() if each.name in topics]
    public = [each for each in public if topics[each.name].role != "internal"]
    assert public
    for sample in public:
        assert faults(topics[sample.name].name, json.loads(sample.body)) == [], sample.name


@pytest.mark.parametrize(
    ("record", "fits"),
    [
        *((json.loads(path.read_text()), True) for path in sorted(ROOT.glob("examples/*/*.json"))),
        ([SWAP, SWAP], True),
        ({"trades": [SWAP], "package": {"id": "P"}}, True),
        ({"trades": []}, False),
        (SWAP | {"trade_day": "2026-03-16"}, False),
        (SWAP | {"trade_date": "16.03.2026"}, False),
        (SWAP | {"version": 2}, False),
        (SWAP | {"product": {"legs": SWAP["product"]["legs"]}}, False),
    ],
)
def test_the_schema_of_a_trade_record_agrees_with_the_reader(rulebook, record, fits):
    readings = read_trade_record(json.dumps(record).encode(), rulebook)
    assert all(each.trade for each in readings) is fits
    assert (faults("trade-records", record, "TradeRecord") == []) is fits


@pytest.mark.parametrize(
    ("change", "fits"),
    [({"price": "1.5"}, True), ({"price": 1.5}, True), ({"price": "1,5"}, False), ({}, False)],
)
def test_an_input_takes_a_number_or_its_text(change, fits):
    assert (faults("offers", OFFER | change) == []) is fits


def test_an_output_may_gain_fields_and_an_input_may_not():
    assert faults("command-results", {"type": "CommandAccepted", "later": 1}) == []
    assert faults("offers", OFFER | {"price": 1, "later": 1}) != []
