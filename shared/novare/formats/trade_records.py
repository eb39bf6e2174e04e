"""Reads a trade record, which is FpML or Novare's JSON, and writes the latter."""

import json
from typing import Any, NamedTuple, TypeVar

from pydantic import TypeAdapter, ValidationError

from novare.conventions.exact_json import Limits, read_json
from novare.conventions.lockstep import Stages, finished
from novare.conventions.values import BadInputError, Identifier, describe
from novare.formats.fpml.documents import MAX_TRADES, read_fpml
from novare.formats.xml import MAX_DEPTH, document_text, parse_xml_text
from novare.products.reading import Reading, incomplete, not_cleared
from novare.products.trade import Package, Trade
from novare.rulebook.loader import Rulebook

RECORD_TYPE = "TradeRecord"
RECORD_VERSION = 1
MAX_VALUES = 200_000
MAX_KEYS = 100
_LIMITS = Limits(MAX_DEPTH, MAX_VALUES, MAX_KEYS)
_ENVELOPE = frozenset({"type", "version", "id", "causation_id", "time"})
_KINDS = ("swap", "fra", "ndf")
_IDENTIFIER: TypeAdapter[str] = TypeAdapter(Identifier)
_PACKAGE = TypeAdapter(Package)

T = TypeVar("T")


class RecordRead(NamedTuple):
    readings: tuple[Reading, ...]
    is_fpml: bool


def read_trade_record(data: bytes, rulebook: Rulebook) -> tuple[Reading, ...]:
    """One reading for each trade, and never none. Unreadable bytes raise `BadInputError`."""
    return finished(read_in_stages(data, rulebook)).readings


def read_in_stages(data: bytes, rulebook: Rulebook) -> Stages[RecordRead]:
    text = document_text(data)
    opening = text.lstrip()[0]
    if opening == "<":
        root = parse_xml_text(text)
        yield
        return RecordRead((yield from read_fpml(root, rulebook)), is_fpml=True)
    if opening in "{[":
        return RecordRead(_read_json(_parse_json(text)), is_fpml=False)
    raise BadInputError(f"The record is neither XML nor JSON: it begins with {opening!r}.")


def write_trade_record(trade: Trade) -> bytes:
    record = {"type": RECORD_TYPE, "version": RECORD_VERSION}
    return json.dumps(record | trade.model_dump(mode="json", exclude_none=True)).encode()


def _parse_json(text: str) -> object:
    try:
        return read_json(text, _LIMITS)
    except ValueError as error:
        raise BadInputError(f"The JSON is broken: {error}.") from None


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
