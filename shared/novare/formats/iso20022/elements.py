"""Building and reading the elements that all ISO 20022 messages share."""

import re
from collections.abc import Collection
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from html import escape
from typing import NewType

from lxml import etree

from novare.conventions.money import EXACT, decimals
from novare.conventions.values import BadInputError
from novare.formats.xml import Element, local_name, parse_xml

# Written as text, since building a tree took a quarter of a cut-off's time. Only `leaf` takes in
# values, and it escapes them.
Markup = NewType("Markup", str)

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"
MAX_DIGITS = 18
MAX_AMOUNT_DECIMALS = 5
MAX_TEXT_READ = 255
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"\+?([0-9]{1,18}(\.[0-9]{0,24})?|\.[0-9]{1,24})")
_CURRENCY = re.compile("[A-Z]{3}")


def branch(path: str, *children: Markup | None) -> Markup:
    """Nested elements, as in `A/B`, around those children that are present."""
    opening, closing = _tags(path)
    return Markup(f"{opening}>{''.join(filter(None, children))}{closing}")


def leaf(path: str, value: str | Decimal | date | None, **attributes: str) -> Markup | None:
    """Nested elements around a value, or nothing where there is no value."""
    if value is None or value == "":
        return None
    opening, closing = _tags(path)
    for name, given in attributes.items():
        opening += f' {name}="{_written(given)}"'
    return Markup(f"{opening}>{_written(value)}{closing}")


def document(message: str, body: Markup) -> bytes:
    """`message` is a name with its version, such as `pacs.009.001.11`."""
    return f'{_DECLARATION}<Document xmlns="{NAMESPACE}{message}">{body}</Document>'.encode()


def fits(amount: Decimal) -> bool:
    """Whether the standard's amount types can hold this without rounding."""
    places = decimals(amount)
    return places <= MAX_AMOUNT_DECIMALS and amount.adjusted() + 1 + places <= MAX_DIGITS


def bodies(content: bytes, names: Collection[str], expected: str) -> list[Element]:
    """The named messages, without namespaces, in whatever version, header or envelope."""
    root = parse_xml(content)
    for element in root.iter(etree.Element):
        element.tag = local_name(element).rpartition(":")[2]
    found = [
        body
        for body in root.iter(*names)
        if next(body.iterancestors("SplmtryData", *names), None) is None
    ]
    if not found:
        first = root.find(".//Document/*") if root.tag != "Document" else root.find("*")
        name = local_name(root if first is None else first)
        raise BadInputError(f"The document holds {name[:80]}, which is not {expected}.")
    return found


def text(element: Element | None, *paths: str) -> str:
    """The first text at any of the paths, or an empty one."""
    return next(iter(texts(element, *paths)), "")


def texts(element: Element | None, *paths: str) -> list[str]:
    if element is None:
        return []
    found = ((each.text or "").strip() for path in paths for each in element.iterfind(path))
    return [each[:MAX_TEXT_READ] for each in found if each]


def first(element: Element, *paths: str) -> Element | None:
    return next((each for path in paths for each in element.iterfind(path)), None)


def number(element: Element | None) -> Decimal | None:
    if element is None:
        return None
    written = (element.text or "").strip()
    if not _NUMBER.fullmatch(written):
        raise BadInputError(
            f"Line {element.sourceline}: {element.tag!s} is not a number of at most "
            f"{MAX_DIGITS} whole digits, with a decimal point and no minus sign."
        )
    return Decimal(written)


def currency(amount: Element | None) -> str | None:
    if amount is None:
        return None
    code = amount.get("Ccy", "").strip()
    if not _CURRENCY.fullmatch(code):
        raise BadInputError(f"Line {amount.sourceline}: {amount.tag!s} has no currency code.")
    return code


@cache
def _tags(path: str) -> tuple[str, str]:
    """The last opening tag is left open, for attributes."""
    names = path.split("/")
    return "<" + "><".join(names), "".join(f"</{name}>" for name in reversed(names))


def _written(value: str | Decimal | date) -> str:
    if isinstance(value, str):
        return escape(_NOT_XML.sub("\ufffd", value)).replace("\r", "&#13;")
    if isinstance(value, Decimal):
        # Some validators count trailing zeros against the limits on digits.
        plain = f"{value:f}"
        is_short = len(plain) <= MAX_DIGITS and int(value.as_tuple().exponent) >= -2
        return plain if is_short else f"{value.normalize(EXACT):f}"
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="milliseconds")
    return value.isoformat()
