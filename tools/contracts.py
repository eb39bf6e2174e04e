"""Writes `docs/contracts/`: the AsyncAPI document, and the JSON Schemas that it refers to."""

import json
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import Field, RootModel, TypeAdapter
from pydantic.json_schema import (
    GenerateJsonSchema,
    JsonSchemaMode,
    JsonSchemaValue,
    models_json_schema,
)
from pydantic_core import core_schema

from novare.conventions.values import Identifier, Value
from novare.formats.fpml.documents import MAX_TRADES
from novare.messages import topics
from novare.messages.clock import Tick
from novare.messages.codec import kinds_on
from novare.messages.envelope import CommandAccepted, CommandRefused, DeadLetter, Message
from novare.messages.topics import TOPICS, Topic
from novare.products.trade import Trade
from novare.runtime.settings import Settings
from novare.runtime.worker import Worker
from novare_cli.workers import SERVICES, SIMULATORS, all_workers

FOLDER = Path(__file__).parents[1] / "docs" / "contracts"
DRAFT = "http://json-schema.org/draft-07/schema#"
TRADE_RECORD = "TradeRecord"
PUBLIC = [topic for topic in TOPICS.values() if topic.role != "internal"]
# The topics that carry an outside format, with the name and the summary of its messages.
DOCUMENTS = {
    topics.TRADE_RECORDS: ("FpmlTrades", "Any FpML document of versions 3 to 5.13 with trades."),
    topics.NOVATION_FPML: ("FpmlDecision", "FpML clearingConfirmed or clearingRefused."),
    topics.SETTLEMENT_INSTRUCTIONS: ("Iso20022Instruction", "An instruction to a CSD or a bank."),
    topics.SETTLEMENT_STATUS: (
        "Iso20022Status",
        "sese.024, sese.025, sese.027, pacs.002 or camt.054.",
    ),
}
Json = dict[str, Any]
_IDENTIFIER = TypeAdapter(Identifier).json_schema()
_DECIMALS = {
    "input": {"type": ["string", "number"], "pattern": r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"},
    "output": {"type": "string", "pattern": r"^-?\d+(\.\d+)?$"},
}
_A_DECIMAL = {"type": "string", "format": "decimal"}
# JSON Schema has no bounds for a date, or for a number that is written as text.
_BOUNDS = {
    "gt": "Above {}.",
    "ge": "At least {}.",
    "lt": "Below {}.",
    "le": "At most {}.",
    "decimal_places": "Up to {} decimals.",
}


class RecordEnvelope(Value):
    type: Literal["TradeRecord"] = "TradeRecord"
    version: Literal[1] = 1
    id: Any = Field(None, description="Not read.")
    causation_id: Any = Field(None, description="Not read.")
    time: Any = Field(None, description="Not read.")


class OneTrade(RecordEnvelope, Trade):
    pass


class RecordPackage(Value):
    id: Identifier
    size: int | None = Field(None, ge=1, description="By default, the number of these trades.")


class SeveralTrades(RecordEnvelope):
    trades: list[OneTrade] = Field(min_length=1, max_length=MAX_TRADES)
    package: RecordPackage | None = None


class TradeRecord(RootModel[OneTrade | SeveralTrades | list[OneTrade]]):
    """Novare's JSON form of one trade or of several."""


class Draft7(GenerateJsonSchema):
    """The draft that every AsyncAPI tool reads."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        written = super().tuple_schema(schema)
        if "prefixItems" in written:
            written["items"] = written.pop("prefixItems")
        return written

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        # The choices exclude each other by their tags, and `discriminator` is OpenAPI's word.
        return {"oneOf": super().tagged_union_schema(schema)["oneOf"]}

    def decimal_schema(self, schema: core_schema.DecimalSchema) -> JsonSchemaValue:
        return dict(_A_DECIMAL)

    def ser_schema(self, schema: Any) -> JsonSchemaValue | None:
        # Only numbers have a serialiser of their own.
        return (
            dict(_A_DECIMAL) if schema["type"] == "function-plain" else super().ser_schema(schema)
        )

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        written, model = super().model_schema(schema), schema["cls"]
        del written["title"]
        if self.mode == "serialization":
            # A later release may add fields.
            written.pop("additionalProperties", None)
        # A tag has a default in Python alone.
        tags = ["type"] if issubclass(model, Message) else []
        tags += ["kind"] if "const" in written.get("properties", {}).get("kind", {}) else []
        if tags:
            written["required"] = list(dict.fromkeys(tags + written.get("required", [])))
        return written


def messages_on(topic: Topic) -> dict[str, type[Message]]:
    found = set(kinds_on(topic).values())
    if any(each.results is topic for each in PUBLIC):
        found |= {CommandAccepted, CommandRefused}
    if any(each.dead_letters is topic for each in PUBLIC):
        found.add(DeadLetter)
    return dict(sorted((_name(kind), kind) for kind in found))


def _name(kind: type[Message]) -> str:
    return str(kind.model_fields["type"].default)


def schemas(role: str) -> Json:
    """Fits any JSON record of an input or an output topic. Each type is one of its definitions."""
    mode: JsonSchemaMode = "validation" if role == "input" else "serialization"
    models: dict[str, Any] = {TRADE_RECORD: TradeRecord} if role == "input" else {}
    for topic in PUBLIC:
        models |= messages_on(topic) if topic.role == role else {}
    references, found = models_json_schema(
        [(model, mode) for model in models.values()],
        ref_template="#/definitions/{model}",
        schema_generator=Draft7,
    )
    every = [references[models[name], mode] for name in sorted(models)]
    assert [each["$ref"] for each in every] == [f"#/definitions/{name}" for name in sorted(models)]
    scalars = {"Decimal": _DECIMALS[role], "Identifier": _IDENTIFIER}
    definitions = scalars | _portable(found["$defs"])
    title = f"Novare's {role}s"
    return {"$schema": DRAFT, "title": title, "anyOf": every, "definitions": definitions}


def _portable(schema: Any) -> Any:
    """With no keyword of pydantic's own, and each common scalar defined once."""
    if isinstance(schema, list):
        return [_portable(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    plain = {key: _portable(each) for key, each in schema.items() if key not in _BOUNDS}
    if bounds := [words.format(schema[key]) for key, words in _BOUNDS.items() if key in schema]:
        plain["description"] = " ".join([*filter(None, [plain.get("description")]), *bounds])
    for name, scalar in (("Decimal", _A_DECIMAL), ("Identifier", _IDENTIFIER)):
        if all(plain.get(key) == each for key, each in scalar.items()):
            rest = {key: each for key, each in plain.items() if key not in scalar}
            reference = {"$ref": f"#/definitions/{name}"}
            # This draft ignores whatever stands beside a reference.
            return {"allOf": [reference], **rest} if rest else reference
    return plain


def asyncapi() -> Json:
    workers = all_workers(Settings.model_construct(), SERVICES + SIMULATORS)
    operations = {name: operation for each in workers for name, operation in _receives(each)}
    for topic in PUBLIC:
        if topic.role == "output":
            operations[f"send-{topic.name}"] = {"action": "send", "channel": _channel_of(topic)}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Novare",
            "version": version("novare"),
            "description": "The public topics of a central counterparty. "
            "Read outputs with isolation.level=read_committed.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": Settings.model_fields["kafka"].default, "protocol": "kafka"}},
        "channels": {topic.name: _channel(topic) for topic in PUBLIC},
        "operations": operations,
        "components": {
            "parameters": {"prefix": {"default": "novare", "description": "NOVARE_PREFIX"}}
        },
    }


def _channel(topic: Topic) -> Json:
    names = [*messages_on(topic), *([TRADE_RECORD] if topic is topics.TRADE_RECORDS else [])]
    file = f"./{topic.role}s.schema.json"
    messages: Json = {name: {"payload": {"$ref": f"{file}#/definitions/{name}"}} for name in names}
    if topic in DOCUMENTS:
        name, summary = DOCUMENTS[topic]
        messages[name] = {"summary": summary, "contentType": "application/xml"}
    assert messages, f"The format of {topic.name} is missing from DOCUMENTS."
    return {
        "address": f"{{prefix}}.{topic.name}",
        "parameters": {"prefix": {"$ref": "#/components/parameters/prefix"}},
        "bindings": {"kafka": {"partitions": topic.partitions}},
        "messages": messages,
    }


def _channel_of(topic: Topic) -> Json:
    return {"$ref": f"#/channels/{topic.name}"}


def _receives(worker: Worker) -> Iterator[tuple[str, Json]]:
    for topic in (each for each in worker.inputs if each.role == "input"):
        handled = [kind for kind, _ in worker.handlers if kind.topic is topic]
        handled += [Tick] if topic is Tick.topic else []
        operation: Json = {"action": "receive", "channel": _channel_of(topic)}
        if handled:
            operation["messages"] = _among(topic, sorted(set(map(_name, handled))))
        elif topic not in worker.documents:
            continue
        if topic.results is not None:
            answers = _among(topic.results, [_name(CommandAccepted), _name(CommandRefused)])
            operation["reply"] = {"channel": _channel_of(topic.results), "messages": answers}
        yield f"{worker.name}-receives-{topic.name}", operation


def _among(topic: Topic, names: Iterable[str]) -> list[Json]:
    return [{"$ref": f"#/channels/{topic.name}/messages/{name}"} for name in names]


def files() -> dict[str, str]:
    written = {"asyncapi.yaml": yaml.safe_dump(asyncapi(), sort_keys=False, width=120)}
    for role in ("input", "output"):
        written[f"{role}s.schema.json"] = _compact(schemas(role)) + "\n"
    return written


def _compact(value: object, depth: int = 0) -> str:
    """JSON with a line for each field of a model, so that a change reads well in a diff."""
    if isinstance(value, dict) and value and depth < 4:
        lines = [f"{json.dumps(key)}: {_compact(each, depth + 1)}" for key, each in value.items()]
    elif isinstance(value, list) and depth == 1:
        lines = [json.dumps(each) for each in value]
    else:
        return json.dumps(value)
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    inner = ",\n".join(" " * (depth + 1) + line for line in lines)
    return f"{opening}\n{inner}\n{' ' * depth}{closing}"


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in files().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
