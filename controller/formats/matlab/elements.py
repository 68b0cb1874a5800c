"""Check the structure of a MATLAB file before SciPy reads it.

SciPy trusts the types and sizes in the file: a damaged one can crash the interpreter.
"""

import struct
import zlib
from collections.abc import Iterator
from math import prod

from exactree.controller.io.file import BLOCK_BYTES, File

_HEADER_BYTES = 128
_MAX_DEPTH = 16

# Types of data elements, and classes of arrays, as MAT-file version 5 numbers them.
_ARRAY, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _CHARACTERS, _SPARSE, _NUMBERS = 1, 2, 4, 5, range(6, 16)
_COMPLEX_FLAG = 1 << 11


def check_elements(file: File, data: bytes) -> None:
    """Raise `BadInput` for what is not read, and any other exception for damage."""
    order = {b"IM": "<", b"MI": ">"}[data[_HEADER_BYTES - 2 : _HEADER_BYTES]]
    total = 0
    for kind, content in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            inflater, inflated, rest = zlib.decompressobj(), bytearray(), bytes(content)
            while part := inflater.decompress(rest, BLOCK_BYTES):
                rest, total = inflater.unconsumed_tail, total + len(part)
                file.check_expansion(total, file.path.stat().st_size, "zip")
                inflated += part
            [(kind, content)] = _elements(memoryview(inflated), order)
        pending = [(kind, content, 0)]
        while pending:
            kind, content, depth = pending.pop()
            if kind != _ARRAY or depth > _MAX_DEPTH:
                raise ValueError("an array is missing, or nested too deeply")
            pending += ((*member, depth + 1) for member in _members(file, content, order))


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start, at = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # Up to four bytes fit into the tag itself.
            kind, size, start, at = kind & 0xFFFF, kind >> 16, start - 4, start
        if start + size > min(at, len(data)):
            raise ValueError("an element is cut short")
        yield kind, data[start : start + size]


def _members(file: File, array: memoryview, order: str) -> list[tuple[int, memoryview]]:
    """The arrays within an array, once its own parts are found to be what its class needs."""
    if not (parts := list(_elements(array, order))):
        return []
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    array_class = flags & 0xFF
    if array_class == _SPARSE:
        raise file.error("the file holds a sparse matrix", advice="Save it with full().")
    if array_class not in (_CELL, _STRUCT, _CHARACTERS, *_NUMBERS):
        raise file.error(
            "the file holds a MATLAB object, such as a table, a string or a function",
            advice="Save only the arrays: text with cellstr, a table with writetable.",
        )
    size = prod(n for (n,) in struct.iter_unpack(f"{order}I", parts[1][1]))
    own, members = (5 if flags & _COMPLEX_FLAG and array_class in _NUMBERS else 4), 0
    if array_class == _CELL:
        own, members = 3, size
    elif array_class == _STRUCT:
        [name_bytes] = struct.unpack(f"{order}I", parts[3][1])
        own, members = 5, size * (len(parts[4][1]) // name_bytes)
    intact = len(parts) == own + members and all(kind in _PLAIN_TYPES for kind, _ in parts[:own])
    if not intact or size > len(array) or len(parts[1][1]) < 8:
        raise ValueError("an array has not the parts that its class and size need")
    return parts[own:]
