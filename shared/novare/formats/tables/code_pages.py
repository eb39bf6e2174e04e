"""Tells Chinese and Japanese text from Windows-1252, in which nearly any bytes are valid."""

import re

_CODE_PAGES = {"gbk": "GBK", "cp932": "Shift JIS (cp932)"}
_IDEOGRAPHS_AND_KANA = re.compile("[\u3041-\u30ff\u4e00-\u9fff]+")
_LETTER = re.compile("[A-Za-z]")
# Latin letters, and the marks that stand between them with no space.
_WORDS = re.compile(
    "[\u2018\u201a\u201c\u201e\xab\xbf\xa1]?"
    "[A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\u017e\u2019\u201d\xbb\xb4\xb7\xa0\xad\u2013\u2014\u2026|_]+"
)


def other_code_pages(raw: bytes) -> list[str]:
    """Those in which all of it is valid, and which have words where Windows-1252 has none."""
    return [name for codec, name in _CODE_PAGES.items() if _fits(raw, codec)]


def _fits(raw: bytes, codec: str) -> bool:
    try:
        text = raw.decode(codec)
    except UnicodeError:
        return False
    for found in _IDEOGRAPHS_AND_KANA.finditer(text):
        written = found[0].encode(codec)
        if written.decode(errors="ignore").encode() == written:
            continue  # UTF-8, which a Western file may hold beside Windows-1252.
        western = written.decode("cp1252", "replace")
        beside = text[max(0, found.start() - 1) : found.end() + 1]
        stands_alone = min(written) > 0x7F and not _LETTER.search(beside) and "\xa0" not in western
        if stands_alone or (len(found[0]) > 1 and not _WORDS.fullmatch(western)):
            return True
    return False
