"""The base of every immutable value, and the bounded scalars that outside input is held to."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from operator import methodcaller
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StringConstraints,
    ValidationError,
)

MAX_WHOLE_DIGITS = 18
MAX_DECIMALS = 24
_MAX_PROBLEMS_NAMED = 10
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_CENT = Decimal("0.01")
_set = object.__setattr__


class Value(BaseModel):
    """Frozen, and strict about field names so that a misspelt term is never skipped."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """As pydantic's, which takes three times as long for extra and private fields."""
        if deep:
            return super().model_copy(update=update, deep=True)
        copy, update = object.__new__(type(self)), update or {}
        _set(copy, "__dict__", {**self.__dict__, **update})
        _set(copy, "__pydantic_fields_set__", self.__pydantic_fields_set__.union(update))
        _set(copy, "__pydantic_extra__", None)
        _set(copy, "__pydantic_private__", None)
        return copy


def as_json(model: BaseModel) -> bytes:
    """The bytes of `model_dump_json`, without the way through text."""
    return model.__pydantic_serializer__.to_json(model)


class BadInputError(Exception):
    """Input from outside that cannot be used. The text names the place and the cause."""


def _bounded(number: Decimal) -> Decimal:
    # 1E+999999 is a short text and an enormous number.
    if number.adjusted() >= MAX_WHOLE_DIGITS:
        raise ValueError(f"has more than {MAX_WHOLE_DIGITS} digits before the decimal point")
    # Most are cents, which is far quicker to tell.
    if not number.same_quantum(_CENT) and int(number.as_tuple().exponent) < -MAX_DECIMALS:
        raise ValueError(f"has more than {MAX_DECIMALS} decimals")
    return number


def _iso_day(given: object) -> object:
    # Left alone, pydantic reads a bare number as seconds since 1970.
    if isinstance(given, str):
        if _ISO_DAY.fullmatch(text := given.strip()):
            return date.fromisoformat(text)
    elif isinstance(given, date) and not isinstance(given, datetime):
        return given
    raise ValueError("is not a date written as YYYY-MM-DD")


Number = Annotated[
    Decimal,
    AfterValidator(_bounded),
    PlainSerializer(methodcaller("__format__", "f"), return_type=str, when_used="json"),
]
Day = Annotated[date, Field(ge=date(1950, 1, 1), le=date(2190, 1, 1)), BeforeValidator(_iso_day)]
Identifier = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=255, pattern=r"^[^\x00-\x1f\x7f]*$"
    ),
]
Currency = Annotated[str, StringConstraints(pattern=r"^[A-Z]{3}$")]


def describe(error: ValidationError) -> str:
    """Name each bad field and its fault, without echoing the input, which may be confidential."""
    problems = error.errors(include_url=False, include_input=False)
    named = []
    for problem in problems[:_MAX_PROBLEMS_NAMED]:
        place = ".".join(str(step)[:80] for step in problem["loc"])
        fault = problem["msg"].removeprefix("Value error, ")[:400]
        named.append(f"{place}: {fault}" if place else fault)
    if len(problems) > len(named):
        named.append(f"and {len(problems) - len(named)} more")
    return "; ".join(named)
