"""Find a sheet's header under any title, and a row of units under the header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from exactree.controller.options import Shape
from exactree.controller.shapes.matrix_frame import (
    Frame,
    counts_up,
    may_be_side_column,
    only_word,
    titles_above,
)
from exactree.controller.shapes.sheet import VALUE, Sheet, SheetRow, is_value
from exactree.controller.shapes.units import split_units, units_in
from exactree.support.errors import quoted
from exactree.support.numbers import parse_number
from exactree.support.progress import note

STATE_NAME = re.compile(r"(?i)states?|s|obs(ervations?)?|key")
"""What people call a column that holds the whole state."""

_MAX_TITLE_ROWS = 20
_WORD = re.compile(r'[^\s,;|"]+')
_NOT_A_NUMBER = re.compile(r"(?i)[-+]?(nan?$|inf|n/a$|none$|null$|$)")


@dataclass(frozen=True)
class Header:
    width: int
    first_line: int
    """The first line after the header."""
    names: tuple[str, ...] = ()
    """Empty if the sheet has no header."""
    units: tuple[str, ...] = ()
    has_breakpoints: bool = False
    """The names are a corner and then values, as only a matrix or scores have."""
    frame: Frame = Frame()


def is_row_of_values(text: str) -> bool:
    return all(VALUE.fullmatch(word) for word in _WORD.findall(text))


def usual_width(rows: Sequence[SheetRow]) -> tuple[int, int]:
    """The commonest number of cells above one, and how many rows have it."""
    rows = [row for row in rows if not row.is_remark] or rows
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    return widths.most_common(1)[0] if widths else (0, 0)


def find_header(sheet: Sheet, shape: Shape | None) -> Header:
    file, rows = sheet.file, sheet.opening
    if not usual_width(rows)[0]:
        raise file.error("the sheet is no table: it needs a state column and an action column")
    if shape is Shape.GRID:
        return _no_header([row for row in rows if not row.is_remark] or rows)
    at = first_table_row(rows, shape)
    row, below = rows[at], [row for row in rows[at + 1 :] if not row.is_remark]
    names = [re.sub(r"^#\s+", "", row.cells[0]), *row.cells[1:]]
    if below and len(below[0].cells) == len(names) + 1 and _are_breakpoints(names):
        names.insert(0, "")
    margin = _margin(below) if any(names) else 0
    frame = _side_frame(names, below, margin) if shape in (None, Shape.MATRIX) else Frame()
    margin += frame.has_side_column
    with_cells = [other for other in below if len(other.cells) > margin + 1]
    has_breakpoints = _opens_matrix(names[margin:], [other.cells[margin] for other in with_cells])
    if has_breakpoints and at and rows[at - 1].line == row.line - 1:
        down, across = titles_above(rows[at - 1], margin)
        frame = replace(frame, down=frame.down or down, across=across)
    if not (row.all_names or has_breakpoints or shape is Shape.MATRIX):
        if shape is None:
            raise file.error(
                f"expected a header that names the columns, found {quoted(row.text)}",
                row.line,
                "Say what the cells are: --shape matrix if the first row and column are "
                "breakpoints, --shape rows if each line is a state and then its action, --shape "
                "grid if every cell is an action, or --best max or min if they are scores.",
            )
        if not _is_header_with_values(names[margin:], [r.cells[margin:] for r in below], shape):
            # An earlier row with values is no title, only shorter than most.
            at = next(i for i, r in enumerate(rows) if i == at or not (r.all_names or r.is_remark))
            if at:
                note(f"{file}: skipped the text above line {rows[at].line}")
            return _no_header([row for row in rows[at:] if not row.is_remark] or rows[at:])
    for above in rows[:at]:
        if is_row_of_values(above.text) and len(_WORD.findall(above.text)) > 1:
            raise file.error("a row of numbers stands above the header", above.line)

    units = units_in(below[0], below[1:]) if below else None
    if has_breakpoints and units and any(units[margin + 1 :]) and shape is not Shape.SCORES:
        raise file.error(
            "these units may be those of the breakpoints above or of the cells below",
            below[0].line,
            "Delete the row; a breakpoint can have its unit beside it, as in '20 kPa'.",
        )
    units = None if has_breakpoints else units
    numbers_follow = below[1:] and all(is_value(c) for other in below[1:] for c in other.cells)
    if units is None and numbers_follow and below[0].all_names and not has_breakpoints:
        raise file.error(
            "a second line of names stands above the numbers",
            below[0].line,
            "If the first is a title, delete it; if the second has units, put each in brackets.",
        )
    if below[1:] and all(other.all_names for other in rows) and below[0].line > row.line + 1:
        note(f"{file}: took line {row.line} for the header; if it is a title, delete it")
    elif at:
        note(f"{file}: took line {row.line} for the header and skipped the text above it")
    if units is not None:
        note(f"{file}: took line {below[0].line} for the units")
    last = row if units is None else below[0]
    return Header(
        len(names), last.line + 1, tuple(names), tuple(units or ()), has_breakpoints, frame
    )


def _side_frame(names: Sequence[str], below: Sequence[SheetRow], margin: int) -> Frame:
    """Whether a matrix begins one column further right than the cells do."""
    rows = [row.cells[margin:] for row in below if len(row.cells) > margin + 1]
    side = [cells[0] for cells in rows]
    if may_be_side_column(names[margin:], side) and _opens_matrix(
        names[margin + 1 :], [cells[1] for cells in rows]
    ):
        return Frame(has_side_column=True, down=only_word(side))
    return Frame()


def _no_header(rows: Sequence[SheetRow]) -> Header:
    return Header(max(len(row.cells) for row in rows), rows[0].line)


def _margin(rows: Sequence[SheetRow]) -> int:
    """How many columns at the left are empty."""
    return min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)


def first_table_row(rows: Sequence[SheetRow], shape: Shape | None) -> int:
    """The index of the header, or of the first row of a table that has none."""
    width = usual_width(rows)[0]
    full = [index for index, row in enumerate(rows) if len(row.cells) == width]
    at = full[0]
    if at + 1 in full and _is_title_of_breakpoints(rows[at], rows[at + 1]):
        return at + 1
    for index in full[1:_MAX_TITLE_ROWS]:
        if _follows_title(rows, index, full):
            return index
    # Where most rows end in empty cells, the header is wider than they are.
    for index, row in enumerate(rows[:at]):
        second, *rest = below = rows[index + 1 :]
        fits = all(other.width >= len(row.cells) >= len(other.cells) for other in below)
        is_title = second.all_names and shape is not Shape.MATRIX and not units_in(second, rest)
        if len(row.cells) > width and fits and not (row.is_remark or is_title):
            return index
    return at - 1 if at and _is_header_of_other_width(rows, at) else at


def _is_title_of_breakpoints(row: SheetRow, below: SheetRow) -> bool:
    """Whether one word is written over each of several breakpoints, and none over their corner."""
    start = len(row.cells) - row.cells.count(row.cells[-1])
    is_repeated = start > 0 and only_word(row.cells[start:]) and not any(row.cells[:start])
    return bool(is_repeated) and _are_breakpoints(below.cells[start:])


def _follows_title(rows: Sequence[SheetRow], index: int, full: Sequence[int]) -> bool:
    """Whether a row is the header, though earlier ones are as wide: remarks, or a title or a pair
    such as `Date,2024` that a blank line sets off. `full` are all rows of that width."""
    row, above, below = rows[index], rows[index - 1], rows[index + 1 :]
    if not row.all_names or not below or any(other.all_names for other in below):
        return False
    if all(rows[i].text.lstrip('" ').startswith("#") for i in full if i < index):
        return True
    set_off = row.line - above.line > 1 and index <= 2 and above.all_names
    return set_off and row.cells != rows[full[0]].cells


def _is_header_of_other_width(rows: Sequence[SheetRow], at: int) -> bool:
    """Whether the row above the first of the usual width is the header, and no title. Unless it
    is a matrix's with no corner, the rows are then refused for their width."""
    row, above = rows[at], rows[at - 1]
    if len(above.cells) == len(row.cells) - 1 and _are_breakpoints(above.cells):
        return True
    if sum(map(bool, above.cells)) < 2 or not above.all_names:
        return False
    if row.all_names:
        return all(other.all_names for other in rows) and not above.is_remark
    corner, *others = row.cells[_margin(rows[at + 1 :]) :] or [""]
    opens_matrix = not is_value(corner) and _are_breakpoints(others)
    return not (opens_matrix and len(above.cells) < len(row.cells))


def _are_breakpoints(texts: Sequence[str]) -> bool:
    """Whether they are numbers, perhaps with a unit, that run one way."""
    if len(texts) < 2 or not (split := split_units(texts)):
        return False
    numbers = [parse_number(text.replace(",", ".")) or 0 for text in split[0]]
    return all(a < b for a, b in pairwise(numbers)) or all(a > b for a, b in pairwise(numbers))


def _opens_matrix(names: Sequence[str], first_column: Sequence[str]) -> bool:
    """Whether the row is a corner and breakpoints, and so can be no row of a table."""
    if len(names) < 3 or not first_column or len(set(first_column)) < len(first_column):
        return False
    corner, others = names[0], names[1:]
    if not corner:
        return 2 * sum(map(is_value, others)) > len(others) or _are_breakpoints(others)
    if is_value(corner) or not _are_breakpoints(others):
        return False
    # `city,0,5` above `road,1,2` may be the first row of a table with no header.
    numbers_below = split_units(first_column[1:] or first_column) and not split_units([corner])
    named_corner = STATE_NAME.fullmatch(corner) or "\\" in corner or "/" in corner
    return bool(numbers_below or named_corner or not any(map(is_value, others)))


def _is_header_with_values(names: Sequence[str], below: Sequence[list[str]], shape: Shape) -> bool:
    """Whether a row that has numbers is a header all the same, such as `state,-1,stay,1`."""
    fractions = any("." in cell or "," in cell for row in below for cell in row[1:])
    # Scores that are all whole could count up by chance.
    if shape is Shape.SCORES and fractions and (counts_up(names) or counts_up(names[1:])):
        return True
    for index, name in enumerate(names):
        column = [row[index] for row in below if index < len(row) and row[index]]
        is_word = not (is_value(name) or _NOT_A_NUMBER.match(name) or parse_number(name))
        if is_word and column and all(map(is_value, column)):
            return True
    return False
