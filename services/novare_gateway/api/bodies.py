"""Reads JSON bodies. FastAPI's own reader would turn an amount into a float."""

from typing import Any, TypeVar

from fastapi import Request
from pydantic import BaseModel, ValidationError

from novare.conventions.values import BadInputError, describe
from novare.messages.codec import outside_json
from novare_gateway.errors import InvalidError

M = TypeVar("M", bound=BaseModel)


async def fields_in(request: Request) -> dict[str, Any]:
    """An empty body has no fields."""
    try:
        fields = outside_json((await request.body()).strip() or b"{}")
    except (ValueError, BadInputError) as error:
        raise InvalidError(f"The body is not valid JSON: {error}.") from None
    if not isinstance(fields, dict):
        raise InvalidError("The body is not a JSON object.")
    return fields


async def model_in(request: Request, model: type[M]) -> M:
    try:
        return model.model_validate(await fields_in(request))
    except ValidationError as error:
        raise InvalidError(f"{describe(error)}.") from None
