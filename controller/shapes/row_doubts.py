"""Judge whether what was read as rows may be a matrix, scores, or have a column too many."""

import re
from collections.abc import Sequence
from math import prod

import numpy as np

from exactree.controller.doubts import shell_word
from exactree.controller.normalize.raw_table import RawColumn
from exactree.controller.row_keys import rank, row_keys, run_starts
from exactree.controller.shapes.header import STATE_NAME
from exactree.support.errors import quoted
from exactree.support.text import listing

ACTION_NAME = re.compile(r"(?i)actions?|act|a|u|move|choice|decision")
_SCORE_NAME = re.compile(r"(?i)q|q[-_ ]?val(ue)?s?|values?|scores?|costs?|rewards?|utility")
_ROW_NUMBER_NAME = re.compile(
    r"(?i)(row|line)?[-_ ]?(index|idx|id|n[or]\.?|num(ber)?|#)|row|level_0"
)

_OUTPUT_NAME = re.compile(rf"{ACTION_NAME.pattern}|out(put)?|command|cmd|control")

_BEST = "--best max or --best min"
_OTHER_SHAPES = f"If it is a matrix, give --shape matrix; if the columns hold scores, {_BEST}"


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


def is_even(column: RawColumn) -> bool:
    steps = np.diff(column.values)
    return len(steps) > 1 and bool(np.allclose(steps, steps[0], rtol=0.01, atol=0))


def doubt_about_rows(
    row_labels: Sequence[RawColumn], inputs: Sequence[RawColumn], output: RawColumn
) -> str | None:
    """A caution, unless the columns look like a state and its action.

    `row_labels` are the unnamed columns, which were left out.
    """
    if not inputs or len(output.codes) < 2:
        return None

    def caution(sign: str, advice: str) -> str:
        return (
            f"The table was read as rows with the action {quoted(output.variable.name)}, but "
            f"{sign}. {advice}; --shape rows settles it."
        )

    last_input = inputs[-1].variable.name
    if ACTION_NAME.fullmatch(last_input) and _SCORE_NAME.fullmatch(output.variable.name):
        return caution(f"that may be the score of {quoted(last_input)}", f"If so, give {_BEST}")
    all_cells = _alike([*inputs, output]) and not _OUTPUT_NAME.fullmatch(output.variable.name)
    if row_labels:
        if all_cells and not _are_labelled_states(row_labels[0], inputs, output):
            return caution("its unnamed first column was left out", _OTHER_SHAPES)
        return None
    if row_number := row_number_among(inputs):
        return row_number
    count = next((n for n in range(1, len(inputs)) if tells_rows_apart(inputs[:n])), None)
    if count and _may_be_cells(inputs[:count], [*inputs[count:], output]):
        names = listing([quoted(column.variable.name) for column in inputs[:count]], 6)
        outputs = "if they are all outputs, --outputs with their names"
        if count == 1:
            return caution(f"{names} alone tells every row apart", f"{_OTHER_SHAPES}; {outputs}")
        advice = f"If the other columns hold scores, give {_BEST}; {outputs}"
        return caution(f"{names} already tell every row apart", advice)
    if all_cells and not any(is_regular(c) or is_even(c) for c in [*inputs, output]):
        advice = f"If all hold scores, and the row's number is the state, give {_BEST}"
        return caution("no column looks like a state", advice)
    return None


def row_number_among(inputs: Sequence[RawColumn]) -> str | None:
    """A caution if a column is named like a row number, or the others are a state without it."""
    varying = [column for column in inputs if len(column.values) > 1]
    for column in filter(labels_rows, varying):
        name, others = column.variable.name, [other for other in varying if other is not column]
        is_state = _step_through(others) and _are_sorted(others) and not STATE_NAME.fullmatch(name)
        if is_state or (others and _ROW_NUMBER_NAME.fullmatch(name)):
            other_shapes = "" if is_state else f"{_OTHER_SHAPES}; "
            return (
                f"{quoted(name)} alone tells every row apart, so the controller may depend on it "
                "in place of the real state. If the other columns are the state, give --ignore "
                f"{shell_word(name)}. {other_shapes}--shape rows settles it."
            )
    return None


def _step_through(columns: Sequence[RawColumn]) -> bool:
    """Whether several columns run through many combinations of their values, as states do."""
    sizes = [len(column.values) for column in columns if len(column.values) > 1]
    if len(sizes) < 2:
        return False
    rows = len(columns[0].codes)
    # A quarter of them will do, but a handful of rows reaches that by chance.
    filled = prod(sizes) <= rows * min(4, rows / 4)
    return filled and max(sizes) < rows and all(map(is_regular, columns))


def _are_sorted(columns: Sequence[RawColumn]) -> bool:
    """Whether the rows are as nested loops give them, from the first column in or from the last.
    Each loop may take its values in any order."""
    rows = len(columns[0].codes)
    for order in (columns, columns[::-1]):
        prefixes = (row_keys((c.codes for c in order[:n]), rows) for n in range(1, len(order) + 1))
        if all(run_starts(keys).sum() == len(rank(keys)[0]) for keys in prefixes):
            return True
    return False


def _are_labelled_states(labels: RawColumn, inputs: Sequence[RawColumn], output: RawColumn) -> bool:
    """Whether the columns after unnamed row labels are a state, not cells beside breakpoints."""
    if len(inputs) == 1:
        return is_even(inputs[0]) and not inputs[0].variable.categories and counts_rows(labels)
    if is_even(labels) and labels.values[1] - labels.values[0] > 1:
        return False
    steps = np.diff(labels.codes.astype(np.int64))
    shuffled = (steps < 0).any() and (steps > 0).any()
    distinct = tells_rows_apart([*inputs, output])
    return distinct and _step_through(inputs) and bool(shuffled or _are_sorted(inputs))


def _alike(columns: Sequence[RawColumn]) -> bool:
    """Whether the columns hold one kind of thing: numbers, or names of which they share some."""
    last = set(columns[-1].variable.categories)
    if not last:
        return not any(column.variable.categories for column in columns)
    return any(last & set(column.variable.categories) for column in columns[:-1])


def _may_be_cells(state: Sequence[RawColumn], rest: Sequence[RawColumn]) -> bool:
    """Whether the columns after those that tell the rows apart may be actions or scores."""
    *others, output = rest
    varying = sum(len(column.values) > 1 for column in others)
    numbers = _alike(rest) and not output.variable.categories
    if len(state) > 1:
        called_output = _OUTPUT_NAME.fullmatch(output.variable.name)
        return bool(varying and numbers and _step_through(state) and not called_output)
    [first] = state
    if _alike(rest) and not numbers:
        return True
    # Samples differ in every variable too, but are not evenly spaced.
    if varying and is_even(first) and varying + len(first.values) > 4:
        return True
    repeats = is_whole(output) and 2 * len(output.values) <= len(output.codes)
    samples = repeats and not any(map(is_regular, others))
    return bool(varying or len(others) > 1) and numbers and is_regular(first) and not samples
