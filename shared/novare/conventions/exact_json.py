"""The one way in which JSON from outside is parsed: every digit kept, no key twice, bounded."""

import json
from decimal import Decimal
from functools import partial
from math import inf, nan
from typing import Any, NamedTuple, NoReturn

_MAX_NUMBER_LENGTH = 100
_MAX_EXPONENT_DIGITS = 2


class Limits(NamedTuple):
    depth: int
    values: float = inf
    keys_of_an_object: float = inf


def read_json(text: str, limits: Limits, *, allow_inf_nan: bool = False) -> object:
    """Raises `ValueError` with the cause. With `allow_inf_nan`, a number out of range is NaN."""
    try:
        content = json.loads(
            text,
            parse_float=_exact_or_nan if allow_inf_nan else exact_number,
            parse_int=None if allow_inf_nan else lambda digits: int(exact_number(digits)),
            parse_constant=None if allow_inf_nan else _no_constant,
            object_pairs_hook=partial(_without_repeats, limits),
        )
        _check_extent(content, limits)
        if "\\u" in text:
            json.dumps(content, ensure_ascii=False, default=str).encode()
    except UnicodeEncodeError:
        raise ValueError("a \\u escape is half of a character") from None
    except RecursionError:
        raise _too_deep(limits) from None
    return content


def exact_number(written: str) -> Decimal:
    # 1e999999999 is short to write, and a field for whole numbers would take hours over it.
    exponent = written.lower().partition("e")[2].lstrip("+-0")
    if len(written) > _MAX_NUMBER_LENGTH or len(exponent) > _MAX_EXPONENT_DIGITS:
        raise ValueError("a number is out of range")
    return Decimal(written)


def _exact_or_nan(written: str) -> Decimal | float:
    try:
        return exact_number(written)
    except ValueError:
        return nan


def _no_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _without_repeats(limits: Limits, pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(pairs) > limits.keys_of_an_object:
        raise ValueError(f"an object has more than the limit of {limits.keys_of_an_object} keys")
    content: dict[str, object] = {}
    for key, value in pairs:
        if key in content:
            raise ValueError(f"an object gives the key {key[:80]!r} twice")
        content[key] = value
    return content


def _check_extent(content: object, limits: Limits) -> None:
    level: list[Any] = [content] if isinstance(content, dict | list) else []
    values = 0
    for _ in range(limits.depth):
        values += sum(map(len, level))
        if values > limits.values:
            raise ValueError(f"it holds more than the limit of {limits.values:,} values")
        members = (each.values() if isinstance(each, dict) else each for each in level)
        level = [inner for each in members for inner in each if isinstance(inner, (dict, list))]
        if not level:
            return
    raise _too_deep(limits)


def _too_deep(limits: Limits) -> ValueError:
    return ValueError(f"it is nested deeper than the limit of {limits.depth} levels")
