"""Reads a trade record, which is FpML or Novare's JSON, and writes the latter."""

import json
from decimal import Decimal
from typing import Any, NoReturn, TypeGuard, TypeVar

from pydantic import TypeAdapter, ValidationError

from novare.conventions.values import BadInputError, Identifier, describe
from novare.formats.fpml.documents import MAX_TRADES, read_fpml
from novare.formats.xml import MAX_DEPTH, Element, document_text, parse_xml_text
from novare.products.reading import Reading, incomplete, not_cleared
from novare.products.trade import Package, Trade
from novare.rulebook.loader import Rulebook

RECORD_TYPE = "TradeRecord"
RECORD_VERSION = 1
MAX_VALUES = 200_000
MAX_KEYS = 100
_TOO_DEEP = f"The JSON is nested deeper than the limit of {MAX_DEPTH} levels."
_ENVELOPE = frozenset({"type", "version", "id", "causation_id", "time"})
_KINDS = ("swap", "fra", "ndf")
_MAX_NUMBER_LENGTH = 100
_IDENTIFIER: TypeAdapter[str] = TypeAdapter(Identifier)
_PACKAGE = TypeAdapter(Package)

T = TypeVar("T")


def read_trade_record(data: bytes, rulebook: Rulebook) -> tuple[Reading, ...]:
    """One reading for each trade, and never none. Unreadable bytes raise `BadInputError`."""
    return read_parsed_record(parse_trade_record(data), rulebook)


def parse_trade_record(data: bytes) -> object:
    """The root of its XML, or its JSON value."""
    text = document_text(data)
    opening = text.lstrip()[0]
    if opening == "<":
        return parse_xml_text(text)
    if opening in "{[":
        return _parse_json(text)
    raise BadInputError(f"The record is neither XML nor JSON: it begins with {opening!r}.")


def is_fpml(parsed: object) -> TypeGuard[Element]:
    return isinstance(parsed, Element)


def read_parsed_record(parsed: object, rulebook: Rulebook) -> tuple[Reading, ...]:
    return read_fpml(parsed, rulebook) if is_fpml(parsed) else _read_json(parsed)


def write_trade_record(trade: Trade) -> bytes:
    record = {"type": RECORD_TYPE, "version": RECORD_VERSION}
    return json.dumps(record | trade.model_dump(mode="json", exclude_none=True)).encode()


def _parse_json(text: str) -> object:
    try:
        content = json.loads(
            text,
            parse_float=_exact,
            parse_int=lambda digits: int(_exact(digits)),
            parse_constant=_no_constant,
            object_pairs_hook=_without_repeats,
        )
        _check_extent(content)
        if "\\u" in text:
            json.dumps(content, ensure_ascii=False, default=str).encode()
    except json.JSONDecodeError as error:
        raise BadInputError(f"The JSON is broken: {error}.") from None
    except UnicodeEncodeError:
        raise BadInputError("The JSON is broken: a \\u escape is half of a character.") from None
    except RecursionError:
        raise BadInputError(_TOO_DEEP) from None
    return content


def _exact(number: str) -> Decimal:
    # 1e999999999 is short to write and takes minutes to turn into a whole number.
    exponent = number.lower().partition("e")[2].lstrip("+-0")
    if len(number) > _MAX_NUMBER_LENGTH or len(exponent) > 2:
        raise BadInputError(f"The JSON holds a number that is out of range: {number[:30]}.")
    return Decimal(number)


def _no_constant(name: str) -> NoReturn:
    raise BadInputError(f"The JSON is broken: {name} is not a number.")


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    if len(pairs) > MAX_KEYS:
        raise BadInputError(f"An object in the JSON has more than the limit of {MAX_KEYS} keys.")
    content: dict[str, object] = {}
    for key, value in pairs:
        if key in content:
            raise BadInputError(f"The JSON gives the key {key[:80]!r} twice in one object.")
        content[key] = value
    return content


def _check_extent(content: object) -> None:
    level: list[Any] = [content]
    values = 0
    for _ in range(MAX_DEPTH):
        values += sum(map(len, level))
        if values > MAX_VALUES:
            raise BadInputError(f"The JSON holds more than the limit of {MAX_VALUES:,} values.")
        members = (each.values() if isinstance(each, dict) else each for each in level)
        level = [inner for each in members for inner in each if isinstance(inner, dict | list)]
        if not level:
            return
    raise BadInputError(_TOO_DEEP)


def _read_json(content: object) -> tuple[Reading, ...]:
    if isinstance(content, list):
        content = {"trades": content}
    if not isinstance(content, dict) or "trades" not in content:
        return (_read_trade(content, []),)
    trades, package = content["trades"], content.get("package")
    if not isinstance(trades, list) or not trades:
        return (Reading(trade_id=None, refusals=(incomplete("`trades` lists no trade."),)),)
    if len(trades) > MAX_TRADES:
        raise BadInputError(
            f"The record holds {len(trades):,} trades; the limit is {MAX_TRADES:,}."
        )
    faults = _envelope_faults(content)
    if unknown := sorted(content.keys() - _ENVELOPE - {"trades", "package"}):
        faults.append(f"Not known beside `trades`: {', '.join(unknown[:10])}.")
    if isinstance(package, dict):
        package = {"size": len(trades)} | package
    readings = []
    for trade in trades:
        own_faults = list(faults)
        if package is not None and isinstance(trade, dict):
            if trade.get("package") not in (None, package):
                own_faults.append("The trade names another package than its record does.")
            trade = trade | {"package": package}
        readings.append(_read_trade(trade, own_faults))
    return tuple(readings)


def _envelope_faults(content: dict[str, Any]) -> list[str]:
    expected = {"type": RECORD_TYPE, "version": RECORD_VERSION}
    return [
        f"`{key}` must be {value}, not {content[key]!s:.80}."
        for key, value in expected.items()
        if str(content.get(key, value)) != str(value)
    ]


def _read_trade(content: object, faults: list[str]) -> Reading:
    if not isinstance(content, dict):
        return Reading(trade_id=None, refusals=(incomplete("A trade must be a JSON object."),))
    refusals = [incomplete(fault) for fault in faults + _envelope_faults(content)]
    product = content.get("product")
    kind = product.get("kind") if isinstance(product, dict) else None
    if isinstance(kind, str) and kind not in _KINDS:
        refusals.append(not_cleared(f"The product {kind[:80]!r} is not cleared."))
    elif not refusals:
        try:
            trade = Trade.model_validate({k: v for k, v in content.items() if k not in _ENVELOPE})
            return Reading(trade_id=trade.trade_id, trade=trade, package=trade.package)
        except ValidationError as error:
            refusals.append(incomplete(f"{describe(error)}."))
    return Reading(
        trade_id=_if_valid(_IDENTIFIER, content.get("trade_id")),
        refusals=tuple(refusals),
        package=_if_valid(_PACKAGE, content.get("package")),
    )


def _if_valid(kind: TypeAdapter[T], given: object) -> T | None:
    try:
        return kind.validate_python(given)
    except ValidationError:
        return None
