"""Read a sheet in the shape that the user chose or that it shows, and say where that is a guess."""

from dataclasses import replace
from itertools import pairwise

from exactree.controller.normalize.raw_table import RawGrid, RawTable
from exactree.controller.options import ReadOptions, Shape
from exactree.controller.shapes.columns import Body
from exactree.controller.shapes.header import STATE_NAME, find_header
from exactree.controller.shapes.matrix import corner_names, read_bare_grid, read_matrix
from exactree.controller.shapes.matrix_frame import counts_up
from exactree.controller.shapes.rows import ColumnRoles, read_rows, read_unnamed_rows
from exactree.controller.shapes.scores import read_scores
from exactree.controller.shapes.sheet import Sheet, is_value
from exactree.support.errors import BadInput, quoted

_LEAST_NAMED_COLUMNS = 3
"""With fewer, columns that share names may well be the last action and the next."""


def read_sheet(sheet: Sheet, options: ReadOptions, roles: ColumnRoles) -> RawTable | RawGrid:
    shape = options.chosen_shape
    if options.outputs and shape in (Shape.MATRIX, Shape.GRID):
        raise sheet.file.error(f"--outputs names columns, but in a {shape} every cell is an action")
    body = Body(sheet, find_header(sheet, shape))
    if shape is Shape.SCORES:
        return read_scores(body, options)
    if shape is Shape.GRID:
        return read_bare_grid(body)
    if shape is Shape.MATRIX:
        return read_matrix(body)
    if not body.header.names:
        return read_unnamed_rows(body, 1, roles)
    if shape is None and not (options.outputs or roles.outputs):
        if body.header.has_breakpoints:
            matrix = read_matrix(body)
            return replace(matrix, cautions=_doubts_about_breakpoints(body, matrix))
        if _is_matrix_of_names(body):
            caution = (
                "The table was read as a matrix, with a value of one variable on each row and of "
                "another in each column's header. If each row is a state and then its action, give "
                "--shape rows; --shape matrix settles it."
            )
            return replace(read_matrix(body), cautions=(caution,))
    try:
        return read_rows(body, options, roles)
    except BadInput as error:
        if shape or error.advice or not _has_gaps_among_numbers(sheet, body):
            raise
        advice = (
            "If the columns hold scores, and an empty cell is an action that is not available, "
            "give --best max or --best min; if it is a matrix, --shape matrix."
        )
        raise BadInput(error.cause, advice) from None


def _is_matrix_of_names(body: Body) -> bool:
    """Whether a header of names is a matrix's: the corner names two variables, the names are the
    first column's, or all cells are names from one stock."""
    first, *others = body.columns
    if len(others) < 2 or not all(column.name for column in others):
        return False
    two_names = corner_names(first.name) and (
        "/" not in first.name or not is_value(first.first_text)
    )
    worded = len(others) >= _LEAST_NAMED_COLUMNS and not any(is_value(c.first_text) for c in others)
    mirrored = first.first_text in [column.name for column in others]
    if not (two_names or worded or mirrored) or len(first.written.texts) < max(
        body.places.count, 2
    ):
        return False
    if set(first.written.texts) == {column.name for column in others}:
        return True
    stocks = [set(column.written.texts) - {""} for column in others]
    numeric = [all(map(is_value, stock)) for stock in stocks]
    if all(numeric):
        return bool(two_names)
    shared = all(a & b for a, b in pairwise(stocks))
    return not any(numeric) and shared and bool(two_names or worded)


def _doubts_about_breakpoints(body: Body, matrix: RawGrid) -> tuple[str, ...]:
    first, *others = body.columns[body.header.frame.has_side_column :]
    cautions = []
    for column in matrix.columns:
        names = column.variable.categories
        if any(map(is_value, names)) and (word := next((n for n in names if n[0].isalpha()), None)):
            cautions.append(
                f"The breakpoints of {quoted(column.variable.name)} mix numbers with names such as "
                f"{quoted(word)}, so all were taken for names. If that is no breakpoint, delete "
                "its row or column; else --shape matrix settles it."
            )
    numbered = counts_up([column.name for column in others])
    fractional = any("." in value or "/" in value for (value,) in matrix.actions)
    if all(is_value(value) for (value,) in matrix.actions) and (
        STATE_NAME.fullmatch(first.name) or (numbered and (fractional or not first.name))
    ):
        cautions.append(
            "The table was read as a matrix whose cells are actions, but its header may number "
            "actions. If the cells are their scores, give --best max or --best min; --shape matrix "
            "settles it."
        )
    elif numbered and not first.name:
        cautions.append(
            "The table was read as a matrix, but its header may only number the columns. If each "
            "row is a state and then its action, give --shape rows; --shape matrix settles it."
        )
    return tuple(cautions)


def _has_gaps_among_numbers(sheet: Sheet, body: Body) -> bool:
    """Whether the opening rows are distinct states, and then numbers of which some are missing."""
    width = body.header.width
    rows = [[*row.cells, ""] for row in sheet.opening if row.line >= body.header.first_line]
    filled = min((row.index("") for row in rows), default=0)
    distinct = len({tuple(row[: min(filled, width - 2)]) for row in rows}) == len(rows)
    numbers = all(is_value(cell) for row in rows for cell in row[1:] if cell)
    return 0 < filled < width and width > 2 and distinct and numbers
