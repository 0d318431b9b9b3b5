"""MATLAB's MAT-file of level 5: its numbers, texts and single structures.

SciPy's reader trusts the file's type codes and sizes, so a damaged file can end the process or
expand without bound. The layout is that of MathWorks' "MAT-File Format", chapter 1.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io import limits

_HEADER_BYTES = 128
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBERS |= {12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_STRUCTURE, _TEXT, _NUMERIC = 2, 4, range(6, 16)  # classes of array
_MOST_NESTING = 4


def is_mat(data: bytes) -> bool:
    return data.startswith(b"MATLAB 5.0 MAT-file") and data[126:128] in (b"IM", b"MI")


def read_variables(data: bytes) -> dict[str, Any]:
    """By name: a flat array, a text, or a dictionary for a structure. Anything else is None."""
    order = "<" if data[126:128] == b"IM" else ">"
    room_bytes, variables = 2 * limits.MAX_FILE_BYTES, {}
    try:
        for kind, body in _elements(memoryview(data)[_HEADER_BYTES:], order):
            if kind == _COMPRESSED:
                expander = zlib.decompressobj()
                expanded = expander.decompress(body, room_bytes + 1)
                if (room_bytes := room_bytes - len(expanded)) < 0:
                    limit = limits.megabytes(2 * limits.MAX_FILE_BYTES)
                    raise BadFile(f"it expands past the limit of {limit}")
                if not expander.eof:
                    raise ValueError("a compressed variable is cut short")
                [(kind, body)] = _elements(memoryview(expanded), order)
            if kind == _MATRIX:
                name, value = _array(body, order, 0)
                variables[name] = value
    except (ValueError, KeyError, IndexError, struct.error, zlib.error) as error:
        raise BadFile(f"the MATLAB file is truncated or damaged ({error})") from None
    return variables


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if small := kind >> 16:  # up to four bytes share the tag's eight
            kind, start, size, step = kind & 0xFFFF, at + 4, small, 8
        else:
            start, step = at + 8, 8 + size + (-size % 8 if kind != _COMPRESSED else 0)
        if start + size > len(data):
            raise ValueError("a variable runs past the end")
        yield kind, data[start : start + size]
        at += step


def _array(body: memoryview, order: str, depth: int) -> tuple[str, Any]:
    def numbers(element: tuple[int, memoryview]) -> np.ndarray:
        return np.frombuffer(element[1], order + _NUMBERS[element[0]])

    if not len(body):
        return "", None
    flags, shape, (_, name), *parts = _elements(body, order)
    array_class = int(numbers(flags)[0]) & 0xFF
    value: Any = None
    if array_class in _NUMERIC and len(parts) == 1:  # a complex array has two
        with np.errstate(invalid="ignore"):
            value = numbers(parts[0]).astype(np.float64)
    elif array_class == _TEXT:
        kind, text = parts[0]
        wide = "utf-16-le" if order == "<" else "utf-16-be"
        value = bytes(text).decode("utf-8" if kind in (1, 2, _UTF8) else wide, "replace")
    elif array_class == _STRUCTURE and depth < _MOST_NESTING and (numbers(shape) == 1).all():
        width, names = int(numbers(parts[0])[0]), bytes(parts[1][1])
        value = {
            names[at : at + width].partition(b"\0")[0].decode(): _array(field, order, depth + 1)[1]
            for at, (_, field) in zip(range(0, len(names), width), parts[2:], strict=True)
        }
    return bytes(name).decode(), value
