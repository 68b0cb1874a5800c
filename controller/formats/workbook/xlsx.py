"""The sheets of an `.xlsx` workbook, through openpyxl."""

import re
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import coordinate_to_tuple

from exactree.controller.formats.workbook.reader import (
    DATE,
    MERGED,
    NO_STORED_VALUE,
    Worksheet,
    error_cell,
    text_flaw,
)
from exactree.controller.io.file import File
from exactree.controller.shapes.sheet import cell_text

_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"')
_MERGED_RANGE = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]{1,3}\d{1,7}):')

_Position = tuple[int, int]


def xlsx_sheets(file: File, wanted: str | None) -> Iterator[Worksheet]:
    # openpyxl gives either the formulas or their stored values, so those take a second pass.
    with _opened(file, values=False) as book, _opened(file, values=True) as calculated:
        for source in book.worksheets:
            sheet = Worksheet(file, source.title, hidden=source.sheet_state != "visible")
            if wanted == sheet.name or (wanted is None and not sheet.hidden):
                if formulas := _read_cells(source, sheet):
                    sheet = Worksheet(file, sheet.name, sheet.hidden)
                    _read_cells(calculated[sheet.name], sheet, formulas)
                sheet.flaws += [(*cell, MERGED) for cell in _merged_cells(file, source)]
            yield sheet


@contextmanager
def _opened(file: File, *, values: bool) -> Iterator[Any]:
    # Given a path, openpyxl would go by its ending. Its warnings are about styles and extensions.
    with file.path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        book = load_workbook(stream, read_only=True, data_only=values, keep_links=False)
        with closing(book):
            yield book


def _read_cells(
    source: Any, sheet: Worksheet, formulas: frozenset[_Position] = frozenset()
) -> frozenset[_Position]:
    """Fill the sheet, and return where it has formulas. `formulas` are those of the first pass."""
    source.reset_dimensions()  # Some writers record a size that leaves cells out.
    found, zeros = set(), 0
    for line, row in enumerate(source.iter_rows(), 1):
        sheet.count(len(row) + 1, line)
        texts = []
        for column, cell in enumerate(row, 1):
            text = cell_text(cell.value)
            if cell.data_type == "f":
                found.add((line, column))
            elif cell.data_type in ("e", "d"):
                sheet.flaws.append(
                    (line, column, DATE if cell.data_type == "d" else error_cell(text))
                )
            elif isinstance(cell.value, str) and (flaw := text_flaw(text)):
                sheet.flaws.append((line, column, flaw))
            elif (line, column) in formulas:
                zeros += text == "0"
                if cell.value is None and cell.data_type != "str":
                    sheet.flaws.append((line, column, NO_STORED_VALUE))
                    text = "="
            texts.append(text)
        if any(texts):
            sheet.rows.append((line, texts))
    # Some libraries store 0 for every formula, and ask the spreadsheet program to calculate.
    workbook = replace(sheet.file, member="xl/workbook.xml")
    if formulas and zeros == len(formulas) and _AWAITS_CALCULATION.search(workbook.head):
        sheet.flaws.append((*min(formulas), NO_STORED_VALUE))
    return frozenset(found)


def _merged_cells(file: File, source: Any) -> Iterator[_Position]:
    """The first cell of each merged range, which openpyxl passes over when it streams a sheet."""
    tail = b""
    for chunk in replace(file, member=source._worksheet_path).chunks():
        for reference in _MERGED_RANGE.findall(tail + chunk):
            yield coordinate_to_tuple(reference.decode())
        tail = chunk[-64:]
