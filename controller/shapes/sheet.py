"""A sheet: rows of cells as text, from a CSV file or a workbook."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from exactree.controller.io.file import File
from exactree.controller.io.line_numbers import LineNumbers
from exactree.controller.normalize.cell_splitter import InternedColumn
from exactree.controller.normalize.column_types import plain_digits, trimmed
from exactree.controller.normalize.raw_table import Numbering

OPENING_ROWS = 200
"""How many rows the header and the shape are judged by."""

VALUE = re.compile(r"(?i)[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)?|true|false")
"""A cell that is no name."""


def is_value(cell: str) -> bool:
    return bool(VALUE.fullmatch(plain_digits(cell)))


def cell_text(value: object) -> str:
    """A number, a boolean, a name or nothing, as a CSV file would have it."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else str(value)


@dataclass(frozen=True)
class SheetRow:
    line: int
    text: str
    """As it is written."""
    cells: list[str]
    """Trimmed, and without the empty ones at the end."""
    width: int
    """With those."""

    @classmethod
    def of(cls, line: int, text: str, cells: Iterable[str]) -> "SheetRow":
        kept = [trimmed(cell) for cell in cells]
        width = len(kept)
        while kept and not kept[-1]:
            kept.pop()
        return cls(line, text, kept, width)

    @cached_property
    def all_names(self) -> bool:
        return not any(map(is_value, self.cells))

    @property
    def is_remark(self) -> bool:
        return self.text.startswith("# ")


class Sheet(Protocol):
    @property
    def file(self) -> File: ...

    @property
    def separator(self) -> str:
        """What stood between the cells, which hints at the decimal mark."""

    @property
    def opening(self) -> Sequence[SheetRow]:
        """The first rows that are not blank."""

    def columns(self, first_line: int, width: int) -> tuple[list[InternedColumn], LineNumbers]:
        """The cells of every row from this line on, less blank rows and remarks."""


class LoadedSheet:
    """A sheet whose cells are in memory."""

    separator = ","

    def __init__(self, file: File, rows: Sequence[tuple[int, Sequence[str]]]) -> None:
        """Each row comes with its number."""
        rows = [(line, cells) for line, cells in rows if any(map(trimmed, cells))]
        self.file, self._rows = file, rows
        opening = (SheetRow.of(n, ",".join(cells), cells) for n, cells in rows[:OPENING_ROWS])
        self.opening = [row for row in opening if row.cells]
        # No row of a workbook is cut short: the cells after its last are empty.
        width = max((len(row.cells) for row in self.opening), default=0)
        self.opening = [SheetRow(row.line, row.text, row.cells, width) for row in self.opening]

    @property
    def may_be_table(self) -> bool:
        return sum(len(row.cells) > 1 for row in self.opening) > 1

    def columns(self, first_line: int, width: int) -> tuple[list[InternedColumn], LineNumbers]:
        rows = [row for row in self._rows if row[0] >= first_line and row[1][0][:2] != "# "]
        for line, cells in rows:
            if any(cell.strip() for cell in cells[width:]):
                raise self.file.error(
                    f"the row has a value beyond the header's {width} columns", line
                )
        columns, places = [InternedColumn() for _ in range(width)], LineNumbers()
        places.add(np.array([line for line, _ in rows], np.int64))
        for index, column in enumerate(columns):
            texts = Numbering[str]()
            codes = texts.codes(cells[index] if index < len(cells) else "" for _, cells in rows)
            column.add([text.replace("\n", " ").encode(errors="replace") for text in texts], codes)
        return columns, places
