"""Cut the rows of a CSV file into cells, keeping each distinct text of a column once.

Tables repeat a few values millions of times, so NumPy finds the repeats and Python looks only at
what is new.
"""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from exactree.controller import limits
from exactree.controller.csv_layout import Layout
from exactree.controller.places import LineNumbers
from exactree.controller.rows import Integers, code_type
from exactree.controller.stream import File
from exactree.controller.table import Numbering
from exactree.support.errors import quoted

MANY_TEXTS = 20_000
"""Past this many distinct texts, a column no longer looks for repeats between blocks."""

_NEWLINE, _QUOTE = ord("\n"), ord('"')
_SLOT_BITS = 16
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_BYTE_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_LONGEST_COMPARED = 64


class Texts:
    """One column: texts, and for each row an index into them."""

    def __init__(self) -> None:
        self.codes: list[Integers] = []
        self.count = 0
        self._numbering = Numbering[bytes]()
        self._overflow: list[bytes] = []

    def add(self, texts: list[bytes], codes: Integers) -> None:
        if self.count <= MANY_TEXTS:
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


def split_rows(file: File, layout: Layout) -> tuple[list[Texts], LineNumbers]:
    """The columns of every row after the header."""
    columns, places = [Texts() for _ in range(layout.width)], LineNumbers()
    for line, block in file.blocks():
        if line < layout.first_line:
            *skipped, block = block.split(b"\n", layout.first_line - line)
            line += len(skipped)
        ends = None if layout.separator == " " else _cell_ends(block, layout)
        if ends is None:
            block, lines = _cleaned(file, block, line, layout)
            ends = _cell_ends(block, layout, cleaned=True)
            assert ends is not None
        else:
            lines = np.arange(line, line + len(ends) // layout.width)
        if len(lines) == 0:
            continue
        places.add(lines)
        if reason := limits.excess(places.count, layout.width - layout.outputs):
            raise file.error(reason, line)
        starts = np.concatenate(([0], ends[:-1] + 1))
        # Eight bytes from every offset, so that one look-up fetches a whole short cell.
        words = np.ndarray(len(block), "<u8", block + bytes(8), strides=(1,))
        for index, column in enumerate(columns):
            cut = slice(index, None, layout.width)
            column.add(*_distinct(block, words, starts[cut].copy(), ends[cut]))
    return columns, places


def _cell_ends(block: bytes, layout: Layout, *, cleaned: bool = False) -> Integers | None:
    """Where each cell ends, if the block is nothing but rows of the right width."""
    if not cleaned and (b"#" in block and b"\n# " in b"\n" + block):
        return None
    data = np.frombuffer(block, np.uint8)
    newlines, separators = data == _NEWLINE, data == ord(layout.separator)
    if _QUOTE in block:
        inside = np.logical_xor.accumulate(data == _QUOTE)
        if (inside & newlines).any():
            return None
        separators &= ~inside
    ends = np.flatnonzero(newlines | separators)
    last = ends[layout.width - 1 :: layout.width]
    if len(ends) != np.count_nonzero(newlines) * layout.width or not newlines[last].all():
        return None
    # A row whose last cell may be empty may be a blank row of a spreadsheet.
    tails = data[last - 1]
    unsure = (tails <= ord(" ")) | (tails == ord(layout.separator))
    unsure |= (tails == _QUOTE) & (data[last - 2] == _QUOTE)
    return ends if cleaned or not unsure.any() else None


def _cleaned(file: File, block: bytes, line: int, layout: Layout) -> tuple[bytes, Integers]:
    """The rows without blank lines, remarks and empty cells at the end, and their line numbers."""
    separator = layout.separator.encode()
    padding = separator + b" \t\x1a"
    rows, lines = [], []
    for number, text in enumerate(block.split(b"\n"), line):
        row = text.rstrip(padding)
        if not row.strip(padding + b'"\xc2\xa0') or row.startswith(b"# "):
            continue
        if separator == b" ":
            row = b" ".join(row.split())
        if _QUOTE in row:
            if row.count(_QUOTE) % 2:
                raise file.error(f"a quotation mark is never closed in {_shown(row)}", number)
            row = row[: len(row) - _empty_tail(row, separator)]
            count = b"".join(row.split(b'"')[::2]).count(separator) + 1
        else:
            count = row.count(separator) + 1
        if count != layout.width:
            if count == 1 and row.startswith(b"#"):
                continue
            source = "the header has" if layout.names else "#BEGIN announces"
            raise file.error(
                f"the row {_shown(text)} has {count} value(s), but {source} {layout.width} columns",
                number,
            )
        rows.append(row + b"\n")
        lines.append(number)
    return b"".join(rows), np.array(lines, np.int64)


def _empty_tail(row: bytes, separator: bytes) -> int:
    """The length of the quoted empty cells that end a row."""
    tail = (
        re.match(rb'(?:""%s)*' % re.escape(separator), row[::-1]) if row.endswith(b'""') else None
    )
    return tail.end() if tail else 0


def _shown(row: bytes) -> str:
    return quoted(row[:400].decode(errors="replace"))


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
        mixed = (mixed ^ part) * _MIXER
    slots = (mixed >> np.uint64(64 - _SLOT_BITS)).view(np.int64)
    rows = np.arange(len(starts))
    owners = np.empty(1 << _SLOT_BITS, np.intp)
    owners[slots] = rows
    like = owners[slots]
    # The hash only proposes an equal cell. One that differs in any byte stands for itself.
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
