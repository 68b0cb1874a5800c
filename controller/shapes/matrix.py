"""Read a sheet whose cells are actions: with breakpoints around them, or with none."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from exactree.controller.normalize.column_types import TextColumn, column_of
from exactree.controller.normalize.columns import joint_actions, name_column, number_column
from exactree.controller.normalize.raw_table import Numbering, RawColumn, RawGrid
from exactree.controller.row_keys import Integers, code_type, first_rows
from exactree.controller.shapes.columns import Body, SheetColumn
from exactree.controller.shapes.sheet import is_value
from exactree.controller.shapes.units import is_unit, split_units
from exactree.support.errors import BadInput, quoted
from exactree.support.progress import note

_BOTH_NAMES = re.compile(r"(.+?)\s*(?:\\|\||_by_| by | vs\.? | x |/(?![^\[(]*[\])]))\s*(.+)")
_NO_BREAKPOINT = re.compile(
    r"(?i)(grand )?totals?|sum|all|mean|average|avg|min|max|(note|comment|remark)s?"
    r"|nan?|n/a|none|null|inf|#.*"
)
_NOT_A_BREAKPOINT = ", which is no breakpoint", "Delete its row or column."
_NO_NAME = re.compile(r"(?i)|default|nan|[-+\d.,]+|[\\/]")


def corner_names(corner: str) -> list[str] | None:
    """The rows' variable and the columns', if the corner names both, as `gap\\speed` does."""
    both = _BOTH_NAMES.fullmatch(corner)
    ends_in_unit = both and "/" in corner.split()[-1] and is_unit(corner.split()[-1])
    return list(both.groups()) if both and not ends_in_unit else None


def read_matrix(body: Body) -> RawGrid:
    file, frame = body.file, body.header.frame
    first, *others = body.columns[frame.has_side_column :]
    if not others or not all(column.name for column in others):
        raise file.error("a column of the matrix has no breakpoint", body.header.first_line - 1)
    if frame.has_side_column:
        _check_side_column(body.columns[0].written, frame.down)
    own_name = "" if _NO_NAME.fullmatch(first.name) else first.name
    names = corner_names(first.name) or [own_name or frame.down or "x0", frame.across or "x1"]
    down = first.written
    rows: Integers = np.arange(body.places.count)
    # pandas puts the columns' name into the corner, and the rows' name on a row of its own.
    if len(rows) > 1 and not is_value(down.texts[0]) and not any(c.first_text for c in others):
        names, rows = [down.texts[0], first.name or "x1"], rows[1:]
    rows = _without_remarks(body, first, others, rows)
    header = f"{file}:{body.header.first_line - 1}"
    written = (
        _distinct(
            names[0],
            [down.texts[code] for code in down.codes[rows]],
            lambda at: body.where(rows[at]),
        ),
        _distinct(names[1], [column.name for column in others], lambda _: header),
    )
    axes, units = zip(*(_axis(body, axis) for axis in written), strict=True)
    grid = _grid(body, axes, others, rows)
    _refuse_strays(body, grid, written, rows)
    note(f"{file}: read as a matrix, with {quoted(names[0])} down and {quoted(names[1])} across")
    units = (units[0] or first.unit, units[1], others[0].unit)
    return replace(grid, units={n: u for n, u in zip([*names, "u"], units, strict=True) if u})


def read_bare_grid(body: Body) -> RawGrid:
    """A matrix with no breakpoints: the state is the number of the row and of the column."""
    counting = [np.arange(body.places.count), np.arange(len(body.columns))]
    axes = [number_column(f"x{i}", k, k, str(body.file)) for i, k in enumerate(counting)]
    return _grid(body, axes, body.columns, counting[0])


def _check_side_column(cells: TextColumn, title: str) -> None:
    """The header was judged by the first rows alone."""
    expected = ("", title).__contains__ if title else is_value
    if others := [index for index, text in enumerate(cells.texts) if text and not expected(text)]:
        raise cells.error(others, ", left of the matrix's breakpoints", "Keep one matrix a sheet.")


def _without_remarks(
    body: Body, first: SheetColumn, others: Sequence[SheetColumn], rows: Integers
) -> Integers:
    """Among numbered rows, one with words and no cells is no state."""
    labels = first.written
    is_word = np.array([not split_units([text]) for text in labels.texts])[labels.codes[rows]]
    is_remark = is_word.copy()
    for column in others:
        is_remark &= np.array([not text for text in column.written.texts])[
            column.written.codes[rows]
        ]
    if is_remark.any() and not (is_word & ~is_remark).any() and not is_remark.all():
        note(f"{body.where(int(rows[is_remark][0]))}: skipped a remark under the matrix")
        return np.asarray(rows[~is_remark])
    return rows


def _refuse_strays(body: Body, grid: RawGrid, axes: Sequence[TextColumn], rows: Integers) -> None:
    """A name among numbered breakpoints is refused if its cells are unlike the others'."""
    # By the set in a cell: 0 for none, 1 for a value and 2 for a name.
    kinds = np.array(
        [0, *(1 if is_value(grid.actions[action][0]) else 2 for (action,) in grid.sets[1:])]
    )
    for axis, cells in zip(axes, (kinds[grid.set_of], kinds[grid.set_of].T), strict=True):
        is_number = np.array([is_value(text) for text in axis.texts])[axis.codes]
        if 2 * is_number.sum() <= len(is_number):
            continue
        numbered, last_number = cells[is_number], np.flatnonzero(is_number)[-1]
        for at in np.flatnonzero(~is_number).tolist():
            has_words = (cells[at] == 2).any() and not (numbered == 2).any()
            is_footer = (
                axis is axes[0]
                and at > last_number
                and (
                    np.count_nonzero(cells[at]) < np.count_nonzero(numbered, axis=1).min()
                    or body.places.line(rows[at]) > body.places.line(rows[at - 1]) + 1
                    or axis.texts[axis.codes[at]] in body.header.names[:2]
                )
            )
            if has_words or is_footer:
                raise axis.error([axis.codes[at]], *_NOT_A_BREAKPOINT)


def _distinct(name: str, cells: Sequence[str], where: Callable[[int], str]) -> TextColumn:
    texts = Numbering[str]()
    codes = texts.codes(cells)
    return TextColumn(name, list(texts), codes, where)


def _axis(body: Body, written: TextColumn) -> tuple[RawColumn, str]:
    """Breakpoints in any order, and their unit."""
    texts, unit = split_units(written.texts) or (written.texts, "")
    has_names = any(text[:1].isalpha() for text in texts)
    if has_names and all(texts) and any(map(is_value, texts)):
        if odd := [index for index, text in enumerate(texts) if _NO_BREAKPOINT.fullmatch(text)]:
            raise written.error(odd, *_NOT_A_BREAKPOINT)
        note(f"{body.file}: {quoted(written.name)} mixes numbers with names, so all are names")
        # As in a table of cards: 2 to 10 and `A`. Even `2,2` is then a name.
        column = name_column(written.name, texts, written.codes)
    else:
        column = column_of(body.with_points(replace(written, texts=texts)), str(body.file))
    values = np.unique(column.values[column.codes], return_inverse=True)[1]
    repeats = np.flatnonzero(first_rows(values, len(values))[values] < np.arange(len(values)))
    if len(repeats):
        text = quoted(written.texts[written.codes[repeats[0]]])
        raise BadInput(
            f"{written.where(int(repeats[0]))}: the matrix has the breakpoint {text} twice"
        )
    return column, unit


def _grid(
    body: Body, axes: Sequence[RawColumn], columns: Sequence[SheetColumn], rows: Integers
) -> RawGrid:
    """An empty cell is an unlisted state."""
    texts = Numbering[str]({"": 0})
    parts = [texts.codes(c.written.texts)[c.written.codes[rows]] for c in columns]
    cells: Integers = np.stack(parts, axis=1).astype(code_type(len(texts)))
    filled = np.flatnonzero(cells)
    if len(filled) == 0:
        raise body.file.error("the table has no states: every cell of the matrix is empty")

    def where(index: int) -> str:
        row, column = divmod(int(filled[index]), len(columns))
        return (
            f"{body.where(int(rows[row]))}: column {len(body.columns) - len(columns) + column + 1}"
        )

    written = TextColumn("u", list(texts)[1:], cells.reshape(-1)[filled] - 1, where)
    output = column_of(body.with_points(written), str(body.file), mixed=True)
    body.check_marks()
    actions, action_of = joint_actions([output], str(body.file))
    examples = first_rows(written.codes, len(written.texts))
    sets = [(), *((action,) for action in action_of[examples].tolist())]
    return RawGrid(columns=tuple(axes), outputs=("u",), actions=actions, sets=sets, set_of=cells)
