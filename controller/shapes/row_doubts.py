"""Judge whether what was read as rows may be a matrix, scores, or have a column too many."""

import re
from collections.abc import Sequence
from math import prod

import numpy as np

from exactree.controller.doubts import shell_word
from exactree.controller.normalize.raw_table import RawColumn
from exactree.controller.row_keys import rank, row_keys
from exactree.support.errors import quoted
from exactree.support.text import listing

ACTION_NAME = re.compile(r"(?i)actions?|act|a|u|move|choice|decision")
_SCORE_NAME = re.compile(r"(?i)q|q[-_ ]?val(ue)?s?|values?|scores?|costs?|rewards?|utility")
_ROW_NUMBER_NAME = re.compile(
    r"(?i)(row|line)?[-_ ]?(index|idx|id|n[or]\.?|num(ber)?|#)|row|level_0"
)

_OTHER_SHAPES = (
    "If it is a matrix, give --shape matrix; if the columns hold scores, --best max or --best min"
)


def labels_rows(column: RawColumn) -> bool:
    """Whether the column could be pandas' labels: a whole number from 0 up for each row."""
    return is_whole(column) and column.values[0] >= 0 and tells_rows_apart([column])


def counts_rows(column: RawColumn) -> bool:
    """Whether the column is 0, 1, 2 and so on, or the same from 1."""
    values = column.values[column.codes]
    return is_whole(column) and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def is_whole(column: RawColumn) -> bool:
    variable = column.variable
    return not (variable.categories or variable.rounded or variable.origin) and variable.step == 1


def tells_rows_apart(columns: Sequence[RawColumn]) -> bool:
    rows = len(columns[0].codes)
    if prod(len(column.values) for column in columns) < rows:
        return False
    return len(rank(row_keys((column.codes for column in columns), rows))[0]) == rows


def is_regular(column: RawColumn) -> bool:
    """Whether it could be a variable that somebody stepped through, unlike a score or a sample."""
    if column.variable.categories or is_whole(column):
        return True
    steps, counts = np.diff(column.codes.astype(np.int64)), np.bincount(column.codes)
    return bool((steps >= 0).all() or (steps <= 0).all() or np.median(counts) > 1)


def doubt_about_rows(
    row_labels: Sequence[RawColumn], inputs: Sequence[RawColumn], output: RawColumn
) -> str | None:
    """A caution, unless the columns look like a state and its action.

    `row_labels` are the unnamed columns, which were left out.
    """
    if not inputs or len(output.codes) < 2:
        return None
    opening = f"The table was read as rows with the action {quoted(output.variable.name)}, but"
    closing = "--shape rows settles it."
    last_input = inputs[-1].variable.name
    if ACTION_NAME.fullmatch(last_input) and _SCORE_NAME.fullmatch(output.variable.name):
        return (
            f"{opening} that may be the score of {quoted(last_input)}. If so, give --best max or "
            f"--best min; {closing}"
        )
    if row_labels:
        if _alike([*inputs, output]) and not _steps_through(inputs):
            return f"{opening} its unnamed first column was left out. {_OTHER_SHAPES}; {closing}"
        return None

    if caution := row_number_among(inputs):
        return caution
    for count in range(1, len(inputs)):
        state, rest = inputs[:count], [*inputs[count:], output]
        if tells_rows_apart(state):
            if not _may_be_cells(state, rest):
                break
            names = listing([quoted(column.variable.name) for column in state], 6)
            tell = "alone tells" if count == 1 else "alone tell"
            shapes = (
                _OTHER_SHAPES
                if count == 1
                else "If the others hold scores, give --best max or --best min"
            )
            return (
                f"{opening} {names} {tell} every row apart. {shapes}; if they are all outputs, "
                f"--outputs with their names; {closing}"
            )
    if _alike([*inputs, output]) and not any(map(is_regular, [*inputs, output])):
        return (
            f"{opening} no column looks like a state. If all hold scores, and the row's number is "
            f"the state, give --best max or --best min; {closing}"
        )
    return None


def row_number_among(inputs: Sequence[RawColumn]) -> str | None:
    """A caution if a column is named like a row number, or the others are a state without it."""
    varying = [column for column in inputs if len(column.values) > 1]
    for column in filter(labels_rows, varying):
        name, others = column.variable.name, [other for other in varying if other is not column]
        is_state = bool(others) and _steps_through(others)
        if (others and _ROW_NUMBER_NAME.fullmatch(name)) or (len(others) > 1 and is_state):
            other_shapes = "" if is_state else f"{_OTHER_SHAPES}; "
            return (
                f"{quoted(name)} alone tells every row apart, so the controller may depend on it "
                "in place of the real state. If the other columns are the state, give --ignore "
                f"{shell_word(name)}. {other_shapes}--shape rows settles it."
            )
    return None


def _steps_through(columns: Sequence[RawColumn]) -> bool:
    """Whether the columns run through combinations of their values, as a table's states do."""
    rows = len(columns[0].codes)
    varying = [column for column in columns if len(column.values) > 1] or columns[:1]
    if len(varying) == 1:
        if varying[0].variable.categories:
            return tells_rows_apart(varying)
        return rows > 2 and bool((np.diff(varying[0].codes.astype(np.int64)) >= 0).all())
    sizes = [len(column.values) for column in varying]
    return 2 * max(sizes) <= rows and prod(sizes) <= 4 * rows and all(map(is_regular, varying))


def _alike(columns: Sequence[RawColumn]) -> bool:
    """Whether the columns hold one kind of thing: numbers, or names of which they share some."""
    last = set(columns[-1].variable.categories)
    if not last:
        return not any(column.variable.categories for column in columns)
    return any(last & set(column.variable.categories) for column in columns[:-1])


def is_even(column: RawColumn) -> bool:
    steps = np.diff(column.values)
    return len(steps) > 1 and bool(np.allclose(steps, steps[0], rtol=0.01, atol=0))


def _may_be_cells(state: Sequence[RawColumn], rest: Sequence[RawColumn]) -> bool:
    """Whether the columns after those that tell the rows apart may be actions or scores."""
    varying = sum(len(column.values) > 1 for column in rest[:-1])
    alike, named = _alike(rest), rest[-1].variable.categories
    if len(state) > 1:
        fractional = alike and not named and not any(map(is_whole, rest[-2:]))
        return bool(varying and fractional and all(map(is_regular, state)))
    [first] = state
    if alike and named:
        return True
    # Samples differ in every variable too, but are not evenly spaced.
    if varying and is_even(first) and varying + len(first.values) > 4:
        return True
    return bool(varying and alike and is_regular(first) and not _are_samples(rest))


def _are_samples(rest: Sequence[RawColumn]) -> bool:
    """Whether scattered values stand beside a whole-numbered action that repeats."""
    repeats = is_whole(rest[-1]) and 2 * len(rest[-1].values) <= len(rest[-1].codes)
    return repeats and not any(map(is_regular, rest[:-1]))
