"""The one way in which XML from outside is parsed: no entities, no DTD, no network, bounded."""

import re
from contextlib import suppress
from typing import TypeAlias

from lxml import etree

from novare.conventions.values import BadInputError
from novare.formats.tables.text import decode

Element: TypeAlias = etree._Element

MAX_BYTES = 4 * 1024 * 1024
MAX_DEPTH = 256  # libxml2 enforces it while parsing, as long as `huge_tree` is off.

_PARSER = etree.XMLParser(
    encoding="utf-8",
    resolve_entities=False,
    load_dtd=False,
    no_network=True,
    huge_tree=False,
    collect_ids=False,
    remove_blank_text=True,
    remove_comments=True,
    remove_pis=True,
)
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]{0,200}\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]{0,100}encoding\s*=\s*["']([\w.:-]{1,40})""")
_ENTITY = re.compile(r"<!ENTITY\s+(?:%\s+)?([^\s>]{1,80})")


def parse_xml(data: bytes) -> Element:
    """The root element, with comments removed. Raises `BadInputError` with the place and cause."""
    return parse_xml_text(document_text(data))


def document_text(data: bytes) -> str:
    """Decode by what the bytes are: an editor that saves a file leaves its declaration stale."""
    if len(data) > MAX_BYTES:
        raise BadInputError(f"The document is larger than the limit of {MAX_BYTES >> 20} MB.")
    text = _decoded(data).lstrip("\ufeff").rstrip("\x00\x1a")
    if not text or text.isspace():
        raise BadInputError("The document is empty.")
    return text


def parse_xml_text(text: str) -> Element:
    has_doctype = "<!DOCTYPE" in text
    if has_doctype and (entity := _ENTITY.search(text)):
        line = text.count("\n", 0, entity.start()) + 1
        raise BadInputError(f"Line {line} declares the entity {entity[1]!r}; entities are refused.")
    if declaration := _DECLARATION.match(text):
        # Blanks in its place keep the lines and columns of later messages true.
        text = _blanked(declaration[0]) + text[declaration.end() :]
    try:
        root = etree.fromstring(text.encode(errors="replace"), _PARSER)
    except etree.XMLSyntaxError as error:
        if "Excessive depth" in error.msg:
            raise BadInputError(
                f"Line {error.lineno} is nested deeper than the limit of {MAX_DEPTH} levels."
            ) from None
        raise BadInputError(f"The XML is broken: {' '.join(error.msg.split())[:300]}.") from None
    if has_doctype:
        for used in root.iter(etree.Entity):
            raise BadInputError(f"The entity {used.text!s:.80} is used; entities are refused.")
    return root


def local_name(element: Element) -> str:
    """The element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


def _blanked(text: str) -> str:
    return "\n".join([" " * len(line) for line in text.split("\n")])


def _decoded(data: bytes) -> str:
    if b"\x00" not in data[:2]:
        with suppress(UnicodeDecodeError):
            return data.decode()
    declared = _DECLARED_ENCODING.match(data)
    # The last two are Python's own codecs, which no editor writes and which are slow to decode.
    if declared and not declared[1].lower().startswith((b"utf", b"punycode", b"idna")):
        with suppress(BadInputError):
            return decode(data, "The document", declared[1].decode())
    return decode(data, "The document")
