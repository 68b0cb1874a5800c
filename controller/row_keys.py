"""Compare, sort and number rows of integers through one 64-bit key per row."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.integer[Any]]
Keys = NDArray[np.int64]

HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
"""2^64 over the golden ratio. The high bits of a product with it are a good hash."""

_KEY_LIMIT = 1 << 62


def row_keys(columns: Iterable[Integers], rows: int) -> Keys:
    """A key >= 0 per row that compares exactly as the rows do. Pass `matrix.T` for a matrix."""
    keys, size = np.zeros(rows, np.int64), 1
    if rows == 0:
        return keys
    for column in columns:
        low = int(column.min())
        span = int(column.max()) - low + 1
        if span == 1:
            continue
        if size * span > _KEY_LIMIT:
            distinct, ranks = rank(keys)
            keys, size = ranks.astype(np.int64), len(distinct)
        if size * span > _KEY_LIMIT or abs(low) > _KEY_LIMIT // 2:
            distinct, column = rank(column)
            low, span = 0, len(distinct)
        keys *= span
        keys += column
        if low:
            keys -= low
        size *= span
    return keys


def first_rows(codes: Integers, count: int) -> Integers:
    """For each code below `count`, the first row that has it; `len(codes)` if none does."""
    first = np.full(count, len(codes), np.intp)
    np.minimum.at(first, codes, np.arange(len(codes)))
    return first


def rank(values: Integers) -> tuple[Keys, Integers]:
    """The distinct values, ascending, and each value's index there in the narrowest type."""
    if len(values) == 0:
        return np.zeros(0, np.int64), np.zeros(0, np.uint8)
    low = int(values.min())
    span = int(values.max()) - low + 1
    if span > 2 * len(values) + 256:
        distinct, inverse = np.unique(values, return_inverse=True)
        return distinct.astype(np.int64), inverse.astype(code_type(len(distinct)))
    offsets = np.subtract(values, low, dtype=np.int64) if low else values
    present = np.zeros(span, bool)
    present[offsets] = True
    used = np.flatnonzero(present)
    ranks = np.zeros(span, code_type(len(used)))
    ranks[used] = np.arange(len(used))
    return used + low, ranks[offsets]


def code_type(count: int) -> type[np.integer[Any]]:
    """The narrowest type for indices below `count`."""
    return np.uint8 if count <= 1 << 8 else np.uint16 if count <= 1 << 16 else np.int32


def sort_keys(keys: Keys) -> Integers:
    """Sort keys >= 0 in place and return the stable order that does so."""
    bits = len(keys).bit_length()
    if (keys[1:] >= keys[:-1]).all():
        return np.arange(len(keys), dtype=np.int32)
    if int(keys.max()).bit_length() + bits > 63:
        order = np.argsort(keys, kind="stable")
        keys[:] = keys[order]
        return order.astype(np.int32)
    # `sort` is several times faster than `argsort`, so each key takes its index in its low bits.
    keys <<= bits
    keys |= np.arange(len(keys), dtype=np.int32)
    keys.sort()
    carried = keys.astype(np.int32) & ((1 << bits) - 1)
    keys >>= bits
    return carried


def run_starts(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Where a value differs from the one before it."""
    starts = np.ones(len(values), bool)
    starts[1:] = values[1:] != values[:-1]
    return starts


def number_lists(
    members: Integers, starts: Integers, lengths: Integers
) -> tuple[list[tuple[int, ...]], NDArray[np.int32]]:
    """The distinct lists among `members[start : start + length]`, and which one each list is."""
    lists: list[tuple[int, ...]] = []
    numbers = np.empty(len(starts), np.int32)
    by_length = lengths.astype(np.int64)
    order = sort_keys(by_length)
    for rows in np.split(order, np.flatnonzero(run_starts(by_length))[1:]):
        if len(rows) == 0:
            continue
        begin, length = starts[rows], int(lengths[rows[0]])
        columns = (members[begin + place] for place in range(length if len(rows) > 1 else 0))
        distinct, inverse = rank(row_keys(columns, len(rows)))
        examples = np.empty(len(distinct), np.intp)
        examples[inverse] = begin
        numbers[rows] = inverse.astype(np.int32) + len(lists)
        lists += map(tuple, members[examples[:, None] + np.arange(length)].tolist())
    return lists, numbers
