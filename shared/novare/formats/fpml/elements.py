"""An FpML element's children, text and place, whatever its namespace."""

from collections.abc import Iterator
from itertools import islice

from novare.formats.xml import Element, local_name

MAX_LISTED = 200
_LONGEST_VALUE = 1000


def listed(parent: Element, name: str) -> Iterator[Element]:
    """Children by name, bounded because many trades may share one parent."""
    return islice(parent.iterchildren("{*}" + name), MAX_LISTED)


def child(parent: Element, name: str) -> Element | None:
    return next(parent.iterchildren("{*}" + name), None)


def href(reference: Element) -> str:
    return reference.get("href", "").strip().removeprefix("#")


def place(element: Element) -> str:
    return f"{local_name(element)[:80]} (line {element.sourceline})"


def text_of(element: Element | None) -> str:
    """With padding and line breaks taken out. What is too long for any term is cut short."""
    text = (element.text or "").strip() if element is not None else ""
    if text.isalnum() and len(text) <= _LONGEST_VALUE:
        return text
    return " ".join(text.split()) if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE]
