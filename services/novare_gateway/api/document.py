"""Adds to the OpenAPI document what the routes read for themselves: credentials and bodies."""

from inspect import cleandoc
from typing import Any, Literal

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from novare.conventions.values import Value
from novare.products.trade import Trade
from novare_gateway.access.records import Applicant
from novare_gateway.desk.commands import TERMINATIONS, command_kinds, role_for, supplied_fields
from novare_gateway.desk.users import TokenRequest
from novare_gateway.door import TOKENS_PATH
from novare_gateway.settings import MAX_BODY_BYTES

Json = dict[str, Any]
_SCHEMAS = "#/components/schemas/"
_PYDANTICS_BOUNDS = ("gt", "ge", "lt", "le", "decimal_places")


class Problem(Value):
    """With an `outcome` of unknown, the request may count: send it again with the same key."""

    detail: str
    outcome: Literal["unknown"] | None = None


ERRORS: dict[int | str, Json] = {
    status: {"model": Problem, "description": meaning}
    for status, meaning in {
        401: "No valid credentials.",
        403: "The caller lacks the role.",
        404: "It does not exist, or is another firm's.",
        409: "It does not fit what is there, such as a key that was used for another request.",
        413: f"The body has over {MAX_BODY_BYTES:,} bytes.",
        422: "The request is malformed.",
        429: "Too many requests. See `Retry-After`.",
        503: "Kafka or the worker is away.",
    }.items()
}


def completed(document: Json) -> Json:
    paths, schemas = document["paths"], document["components"]["schemas"]
    models: list[type[BaseModel]] = [*command_kinds().values(), Trade, Applicant, TokenRequest]
    references, found = models_json_schema(
        [(model, "validation") for model in models], ref_template=_SCHEMAS + "{model}.In"
    )
    schemas |= {f"{name}.In": schema for name, schema in found["$defs"].items()}

    def body(model: type[BaseModel]) -> Json:
        content = {"application/json": {"schema": references[model, "validation"]}}
        return {"required": True, "content": content}

    command = paths.pop("/api/commands/{name}")["post"]
    for name, kind in command_kinds().items():
        schema, supplied = schemas.pop(f"{name}.In"), supplied_fields(kind)
        schema["properties"] = {x: y for x, y in schema["properties"].items() if x not in supplied}
        schema["required"] = [each for each in schema["required"] if each not in supplied]
        second = " It waits for a second operator." if issubclass(kind, TERMINATIONS) else ""
        operation = command | {
            "operationId": name,
            "summary": name,
            "description": f"{cleandoc(kind.__doc__ or '')}{second}".strip(),
            "tags": [role_for(kind)],
            "parameters": [each for each in command["parameters"] if each["in"] != "path"],
            "requestBody": {"content": {"application/json": {"schema": schema}}},
        }
        paths[f"/api/commands/{name}"] = {"post": operation}
    trade = references[Trade, "validation"]
    for path in ("/api/trades", "/api/trades/check"):
        record = paths[path]["post"]["requestBody"] = body(Trade)
        record["content"] = {
            "application/json": {"schema": {"anyOf": [trade, {"type": "array", "items": trade}]}},
            "application/xml": {"schema": {"type": "string", "description": "FpML"}},
        }
    paths["/api/users"]["post"]["requestBody"] = body(Applicant)
    paths[TOKENS_PATH]["post"] |= {"requestBody": body(TokenRequest), "security": [{"code": []}]}
    # Each type of message has fields of its own, which the contracts of the topics describe.
    schemas["Message"]["additionalProperties"] = True
    document["security"] = [{"token": []}]
    document["components"]["securitySchemes"] = {
        "token": {"type": "http", "scheme": "bearer"},
        "code": {"type": "http", "scheme": "basic"},
    }
    portable: Json = _portable(document)
    return portable


def _portable(schema: Any) -> Any:
    if isinstance(schema, list):
        return [_portable(each) for each in schema]
    if isinstance(schema, dict):
        return {x: _portable(each) for x, each in schema.items() if x not in _PYDANTICS_BOUNDS}
    return schema
