"""How values are held in Redis: JSON as a Zstandard frame, and the rest as the changelog has it.

A trade's records are mostly field names, which a dictionary takes out. Stored frames depend on
every byte of it, so another dictionary needs another mark.
"""

from pathlib import Path

from zstandard import (
    DICT_TYPE_RAWCONTENT,
    ZstdCompressionDict,
    ZstdCompressor,
    ZstdDecompressor,
    ZstdError,
)

# Any other value begins with the digits of its version.
_MARK = b"z"
_DICTIONARY = Path(__file__).with_name("dictionary.bin").read_bytes()
# Every checkpoint is longer. A release that cannot read it rebuilds Redis from the changelog.
_SHORTEST = 64


class Compression:
    """For one thread at a time."""

    def __init__(self) -> None:
        dictionary = ZstdCompressionDict(_DICTIONARY, dict_type=DICT_TYPE_RAWCONTENT)
        self._compressor = ZstdCompressor(dict_data=dictionary)
        self._decompressor = ZstdDecompressor(dict_data=dictionary)

    def shrunk(self, value: bytes) -> bytes:
        if len(value) < _SHORTEST or not value.startswith(b"{", value.find(b":") + 1):
            return value
        return _MARK + self._compressor.compress(value)

    def whole(self, held: bytes) -> bytes:
        """A damaged frame comes back as it is, and is unreadable like any damaged value."""
        try:
            return self._decompressor.decompress(held[1:]) if held.startswith(_MARK) else held
        except ZstdError:
            return held
