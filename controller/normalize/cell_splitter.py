"""Cut blocks of rows into cells, keeping each distinct text of a column once.

Tables repeat a few values millions of times, so NumPy finds the repeats and Python looks only at
what is new.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from exactree.controller.normalize.columns import number_column
from exactree.controller.normalize.raw_table import Numbering, RawColumn, joined
from exactree.controller.row_keys import HASH_MULTIPLIER, Integers, code_type

MAX_INTERNED = 20_000
"""Past this many distinct texts, a column no longer looks for repeats between blocks."""

NEWLINE, QUOTE = ord("\n"), ord('"')

_SLOT_BITS = 16
_BYTE_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_LONGEST_COMPARED = 64


class InternedColumn:
    """A column that keeps each distinct text once, and for each row an index into them."""

    def __init__(self) -> None:
        self.codes: list[Integers] = []
        self.count = 0
        self._numbering = Numbering[bytes]()
        self._overflow: list[bytes] = []

    def add(self, texts: list[bytes], codes: Integers) -> None:
        if self.count <= MAX_INTERNED:
            numbers = self._numbering.codes(texts)
            self.count = len(self._numbering)
        else:
            numbers = np.arange(self.count, self.count + len(texts), dtype=np.int32)
            self._overflow.append(b"\n".join(texts))
            self.count += len(texts)
        self.codes.append(numbers[codes])

    def batches(self) -> Iterator[bytes]:
        """All texts in order, in batches that have one on each line."""
        yield b"\n".join(self._numbering)
        yield from self._overflow

    def whole_column(self, name: str, file: str, prefix: bytes = b"") -> RawColumn | None:
        """The column, if each text is the prefix and a plain whole number. Then this is emptied.

        No Python object is made for a value, which counts when there are millions.
        """
        lines = re.compile(rb"(?:%s-?[0-9]{1,18}\n)*+" % re.escape(prefix))
        parts = []
        for batch in self.batches():
            if not lines.fullmatch(batch + b"\n"):
                return None
            digits = batch.replace(prefix, b"") if prefix else batch
            parts.append(np.fromstring(digits, np.int64, sep="\n"))
        self._overflow.clear()
        return number_column(name, joined(parts), joined(self.codes), file)

    def distinct(self) -> tuple[list[str], Integers]:
        """The distinct texts, and each row's index among them. This empties the column."""
        texts = Numbering[str]()
        numbers = texts.codes(t for batch in self.batches() for t in batch.decode().split("\n"))
        self._overflow.clear()
        return list(texts), numbers[joined(self.codes)]


def cell_ends(block: bytes, separator: str, width: int) -> Integers | None:
    """Where each cell ends, if every line has `width` cells. Quoted separators do not count."""
    data = np.frombuffer(block, np.uint8)
    newlines, separators = data == NEWLINE, data == ord(separator)
    if QUOTE in block:
        inside = np.logical_xor.accumulate(data == QUOTE)
        if (inside & newlines).any():
            return None
        separators &= ~inside
    ends = np.flatnonzero(newlines | separators)
    if len(ends) != np.count_nonzero(newlines) * width:
        return None
    return ends if newlines[ends[width - 1 :: width]].all() else None


def add_cells(columns: Sequence[InternedColumn], block: bytes, ends: Integers) -> None:
    """Append the rows of a block, whose cells end at `ends`."""
    starts = np.concatenate(([0], ends[:-1] + 1))
    # Eight bytes from every offset, so that one look-up fetches a whole short cell.
    words = np.ndarray(len(block), "<u8", block + bytes(8), strides=(1,))
    for index, column in enumerate(columns):
        cut = slice(index, None, len(columns))
        column.add(*_distinct(block, words, starts[cut].copy(), ends[cut]))


def _distinct(
    block: bytes, words: NDArray[np.uint64], starts: Integers, ends: Integers
) -> tuple[list[bytes], Integers]:
    """Texts, with few repeats, and each cell's index among them."""
    lengths = ends - starts
    longest = int(lengths.max())
    parts = []
    mixed = np.zeros(len(starts), np.uint64)
    for offset in range(0, min(longest, _LONGEST_COMPARED), 8):
        part = words[np.minimum(starts + offset, ends) if offset else starts]
        part &= _BYTE_MASKS[np.clip(lengths - offset, 0, 8) if longest > 8 else lengths]
        parts.append(part)
        mixed = (mixed ^ part) * HASH_MULTIPLIER
    slots = (mixed >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
    rows = np.arange(len(starts))
    owners = np.empty(1 << _SLOT_BITS, np.intp)
    owners[slots] = rows
    like = owners[slots]
    # `like` is a cell with the same hash. Where the two differ after all, a cell points to itself.
    differs = lengths > _LONGEST_COMPARED
    if longest > _LONGEST_COMPARED:
        differs |= differs[like]
    for part in parts:
        differs |= part != part[like]
    like[differs] = rows[differs]
    own = np.flatnonzero(like == rows)
    codes = np.empty(len(starts), code_type(len(own)))
    codes[own] = np.arange(len(own))
    spans = zip(starts[own].tolist(), ends[own].tolist(), strict=True)
    return [block[start:end] for start, end in spans], codes[like]
