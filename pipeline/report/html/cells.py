"""The page's tables and their cells."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from exactree.codegen.interface import Input
from exactree.controller.describe import NamedState, state_text
from exactree.explain.state import is_on_grid
from exactree.report.schema import Report
from exactree.support.numbers import parse_number
from exactree.support.text import printable

MAX_ROWS = 100
MAX_LETTERS = 300
MAX_LINKED_AXES = 64
ABSENT = "\N{EN DASH}"


class Style(StrEnum):
    """A column's class in the style sheet."""

    TEXT = "text"
    WORD = "word"
    NUMBER = "number"
    CODE = "code"
    HASH = "hash"


@dataclass(frozen=True)
class Cell:
    text: str
    state: str = ""
    """The coordinates, as JSON, that the cell shows on the map when pressed."""


@dataclass(frozen=True)
class PageTable:
    columns: Mapping[str, Style]
    rows: list[list[Cell]]
    note: str = ""


def page_table(
    columns: Mapping[str, Style], rows: Iterable[Sequence[object]], note: str = ""
) -> PageTable:
    """Columns with nothing in them are left out."""
    cells = [[c if isinstance(c, Cell) else Cell(clipped(figure(c))) for c in row] for row in rows]
    used = [n for n in range(len(columns)) if any(row[n].text != ABSENT for row in cells)]
    headings = list(columns.items())
    kept = [[row[n] for n in used] for row in cells]
    return PageTable(dict(headings[n] for n in used), kept, note)


def first_of(shown: int, total: int) -> str:
    """The note under a table that was cut short."""
    return f"The first {shown:,} of {total:,}." if total > shown else ""


def figure(value: object) -> str:
    """A number for reading, whatever its size. Text stays as it is."""
    if value is None:
        return ABSENT
    if isinstance(value, int):
        return f"{value:,}" if abs(value) < 10**20 else f"{Decimal(value):.1e}"
    return f"{value:,.6g}" if isinstance(value, float) else str(value)


def clipped(text: str) -> str:
    text = printable(text[: MAX_LETTERS + 1])
    return text if len(text) <= MAX_LETTERS else text[:MAX_LETTERS] + "\N{HORIZONTAL ELLIPSIS}"


def state_cell(state: NamedState, report: Report, axes: Sequence[int]) -> Cell:
    """A state, which is a link if it lies on the map that has these axes."""
    text = clipped(state_text(state))
    inputs = {field.column: field for field in report.interface.inputs}
    if not 0 < len(axes) <= MAX_LINKED_AXES or not inputs.keys() >= set(axes):
        return Cell(text)
    found = [_coordinate(inputs[column], state) for column in axes]
    return Cell(text, "" if None in found else json.dumps(found))


def _coordinate(field: Input, state: NamedState) -> int | None:
    variable, value = field.variable, state.get(field.variable.name, "")
    if variable.categories:
        return variable.categories.index(value) if value in variable.categories else None
    number = parse_number(value)
    if number is None or not is_on_grid(variable, number):
        return None
    return variable.nearest_coordinate(number)
