"""The arrays of valuation, and the versioned binary record in which they are stored."""

import json
import math
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from novare.conventions.values import BadInputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Anything larger counts as not finite, and is refused.
LARGEST_VALUE = 1e30
_TICKS_PER_UNIT = 2.0**14
_FORMAT_VERSION = 1
_MAX_RECORD_BYTES = 1 << 28
_PREFIX = struct.Struct("<BB")
_LENGTH = struct.Struct("<I")
_HEADER = json.JSONEncoder(separators=(",", ":"), check_circular=False)
_TYPES = ("<i4", "<i8", "<f4", "<f8")
_MISFITS = (
    ArithmeticError,
    AttributeError,
    LookupError,
    StopIteration,
    TypeError,
    ValueError,
    struct.error,
    zlib.error,
)


def on_ticks(amounts: Floats) -> Floats:
    """Multiples of 2^-14 add exactly up to 5e11, so a sum does not depend on its order."""
    ticks = amounts * _TICKS_PER_UNIT
    np.rint(ticks, out=ticks)
    ticks *= 1 / _TICKS_PER_UNIT
    return ticks


def on_tick(amount: float) -> float:
    return round(amount * _TICKS_PER_UNIT) / _TICKS_PER_UNIT


def largest(values: Integers) -> int:
    """On a trade's few dates, a quarter of the time that `max` takes."""
    return int(values.item(values.argmax()))


def packed(kind: str, header: object, arrays: Sequence[NDArray[Any]], *, compress: bool) -> bytes:
    """A version, then JSON that holds `header` and describes the arrays, then their bytes."""
    shapes = [(array.dtype.str, array.shape) for array in arrays]
    text = _HEADER.encode([kind, header, shapes]).encode()
    body = b"".join((_LENGTH.pack(len(text)), text, *(array.tobytes() for array in arrays)))
    return _PREFIX.pack(_FORMAT_VERSION, compress) + (zlib.compress(body, 1) if compress else body)


@contextmanager
def unpacked(kind: str, record: bytes) -> Iterator[tuple[Any, Iterator[NDArray[Any]]]]:
    """The header and the arrays. A record that does not fit its reader is bad input."""
    try:
        version, compressed = _PREFIX.unpack_from(record)
        if version != _FORMAT_VERSION:
            raise ValueError(f"its version is {version}, not {_FORMAT_VERSION}")
        body = _inflated(record[_PREFIX.size :]) if compressed else record[_PREFIX.size :]
        place = _LENGTH.size + _LENGTH.unpack_from(body)[0]
        found, header, shapes = json.loads(body[_LENGTH.size : place].decode())
        if found != kind:
            raise ValueError("it holds something else")
        arrays = []
        for code, shape in shapes:
            if code not in _TYPES:
                raise ValueError("an array is not of numbers")
            array = np.frombuffer(body, code, math.prod(shape), place).copy()
            arrays.append(array if len(shape) == 1 else array.reshape(shape))
            place += array.nbytes
        yield header, iter(arrays)
    except _MISFITS as error:
        raise BadInputError(f"The stored {kind} cannot be read: {error}") from None


def _inflated(compressed: bytes) -> bytes:
    inflater = zlib.decompressobj()
    body = inflater.decompress(compressed, _MAX_RECORD_BYTES)
    if not inflater.eof:
        raise ValueError("it is cut short or too large")
    return body
