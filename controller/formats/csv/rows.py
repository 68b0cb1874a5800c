"""Cut the rows of a CSV file into cells, passing over blank rows and remarks."""

import re

import numpy as np

from exactree.controller import limits
from exactree.controller.formats.csv.dialect import Dialect
from exactree.controller.io.file import File
from exactree.controller.io.line_numbers import LineNumbers
from exactree.controller.normalize.cell_splitter import QUOTE, InternedColumn, add_cells, cell_ends
from exactree.controller.row_keys import Integers
from exactree.support.errors import quoted


def split_rows(
    file: File, dialect: Dialect, first_line: int, width: int
) -> tuple[list[InternedColumn], LineNumbers]:
    """The columns of every row after the header."""
    columns, places = [InternedColumn() for _ in range(width)], LineNumbers()
    for line, block in file.blocks():
        if line < first_line:
            *skipped, block = block.split(b"\n", first_line - line)
            line += len(skipped)
        if block.isspace():
            continue
        if (ends := _plain_ends(block, dialect, width)) is None:
            block, lines = _cleaned(file, block, line, dialect, width)
            ends = cell_ends(block, dialect.separator, width)
            assert ends is not None
        else:
            lines = np.arange(line, line + len(ends) // width)
        if len(lines) == 0:
            continue
        places.add(lines)
        if reason := limits.broken_limit(places.count, width - (dialect.counts or (0, 1))[1]):
            raise file.error(reason, line)
        add_cells(columns, block, ends)
    return columns, places


def _plain_ends(block: bytes, dialect: Dialect, width: int) -> Integers | None:
    """Where each cell ends, if the block is nothing but rows of the right width."""
    if dialect.separator == " " or (b"#" in block and b"\n# " in b"\n" + block):
        return None
    if (ends := cell_ends(block, dialect.separator, width)) is None:
        return None
    # A row whose last cell may be empty may be a blank row of a spreadsheet.
    data, last = np.frombuffer(block, np.uint8), ends[width - 1 :: width]
    tails = data[last - 1]
    unsure = (tails <= ord(" ")) | (tails == ord(dialect.separator))
    unsure |= (tails == QUOTE) & (data[last - 2] == QUOTE)
    return None if unsure.any() else ends


def _cleaned(
    file: File, block: bytes, line: int, dialect: Dialect, width: int
) -> tuple[bytes, Integers]:
    """The rows without blank lines, remarks and surplus empty cells, and their line numbers."""
    separator = dialect.separator.encode()
    padding = separator + b" \t\x1a"
    rows, lines = [], []
    for number, text in enumerate(block.split(b"\n"), line):
        row = text.rstrip(padding)
        if not row.strip(padding + b'"\xc2\xa0') or row.startswith(b"# "):
            continue
        if separator == b" ":
            row = b" ".join(row.split())
        if QUOTE in row:
            if row.count(QUOTE) % 2:
                raise file.error(f"{_shown(row)} ends inside quotation marks", number)
            row = row[: len(row) - _empty_tail(row, separator)]
            count = b"".join(row.split(b'"')[::2]).count(separator) + 1
        else:
            count = row.count(separator) + 1
        if separator != b" " and count < width <= count + text[len(row) :].count(separator):
            row, count = row + separator * (width - count), width
        if count != width:
            if count == 1 and row.startswith(b"#"):
                continue
            source = "#BEGIN announces" if dialect.counts else "the table has"
            raise file.error(
                f"the row {_shown(text)} has {count} value(s), but {source} {width} columns",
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
