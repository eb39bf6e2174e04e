"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import islice

from novare.formats.tables.code_pages import other_code_pages
from novare.formats.tables.table import Table, TableError, collect_rows

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Commas come last, since they are also decimal marks and ordinary punctuation.
_SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE_LINES = 200
_SAMPLE_WIDTH = 4_000
_DECLARED = re.compile(r'"?sep=(.)"?[ ;,]*', re.IGNORECASE)
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_MAX_ACCENTS_IN_A_ROW = 3
_QUOTED = re.compile(r'"[^"]*"')
_TAB_AS_PADDING = re.compile(r"\t(?=[,;|])|(?<=[,;|])\t")
_DECIMAL_COMMA = re.compile(r"(?<= )[-+]?[\d.]+,\d+%?(?= |$)")


def decode(raw: bytes, source: str, encoding: str | None = None) -> str:
    """By the byte-order mark, else as stated, else as UTF-16, UTF-8 or Windows-1252."""
    chosen = next((name for mark, name in _MARKS if raw.startswith(mark)), encoding)
    if chosen is None and len(raw) > 1 and raw[:2].count(0) == 1:
        chosen = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(chosen) if chosen else _western(raw)
    except UnicodeError as error:
        raise TableError(
            f"{source}: cannot be read as {chosen or 'UTF-8 or Windows-1252'} text ({error}). "
            "Save it as UTF-8."
        ) from None
    except LookupError:
        raise TableError(f"{source}: {chosen!r} is not a known text encoding.") from None
    text = text.rstrip("\x1a")
    if "\x00" in text:
        raise TableError(f"{source}: is a binary file, not text or an xlsx workbook.")
    return unicodedata.normalize("NFC", text)


def _western(raw: bytes) -> str:
    """UTF-8, with whatever is not UTF-8 taken as Windows-1252."""

    def accents(found: re.Match[str]) -> str:
        # Western words never have so many accents in a row; Cyrillic and Asian code pages do.
        if len(found[0]) > _MAX_ACCENTS_IN_A_ROW:
            line = found.string.count("\n", 0, found.start()) + 1
            raise UnicodeError(f"line {line} is in another code page")
        return found[0].encode("utf-8", "surrogateescape").decode("cp1252")

    text, guessed = _NOT_UTF8.subn(accents, raw.decode("utf-8", "surrogateescape"))
    if guessed and (others := other_code_pages(raw)):
        raise UnicodeError(f"it may be in another code page, such as {' or '.join(others)}")
    return text


def read_text(raw: bytes, source: str, encoding: str | None = None) -> Table:
    stream = io.StringIO(decode(raw, source, encoding), newline=None)
    sample = [line[:_SAMPLE_WIDTH] for line in islice(filter(str.strip, stream), _SAMPLE_LINES)]
    stream.seek(0)
    declared = _DECLARED.fullmatch(sample[0].rstrip("\n")) if sample else None
    separator = declared[1] if declared else _separator(sample)
    rows = collect_rows(source, _split(stream, separator, source))
    return Table(source, rows[1:] if declared else rows, separator)


def _separator(sample: Sequence[str]) -> str:
    lines = [_TAB_AS_PADDING.sub("", _QUOTED.sub("q", line)).strip(" \n") for line in sample]
    lines = [line.strip("\t") for line in lines]
    counts = {mark: sum(mark in line for line in lines) for mark in _SEPARATORS}
    best = max(counts.values())
    chosen = next((mark for mark in _SEPARATORS if counts[mark] * 2 > best), " ")
    if chosen == ",":
        best = sum("," in _DECIMAL_COMMA.sub("", line) for line in lines)
    spaced = sum(" " in line for line in lines)
    # A mark in a title does not make a file of space-separated columns a CSV.
    return " " if best * 4 < spaced or best == 0 else chosen


def _split(
    stream: io.StringIO, separator: str, source: str
) -> Iterator[tuple[int, Sequence[str], frozenset[int]]]:
    exhausted = False

    def lines() -> Iterator[str]:
        nonlocal exhausted
        for line in stream:
            yield line.strip().replace("\t", " ") if separator == " " else line
        exhausted = True

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for fields in reader:
            # The reader only runs out of lines within a row when it is looking for a closing quote.
            if exhausted:
                raise TableError(f"{source}, row {number}: a quotation mark is never closed.")
            yield number, fields, frozenset()
            number = reader.line_num + 1
    except csv.Error as error:
        raise TableError(
            f"{source}, row {number}: {error}. Is a quotation mark left open?"
        ) from None
