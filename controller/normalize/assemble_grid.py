"""Filter, merge and number a grid's cells, with no array wider than the labels themselves."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller import limits
from exactree.controller.describe import state_text
from exactree.controller.model import (
    CHUNK_STATES,
    Controller,
    Grid,
    GridController,
    Label,
    Variable,
)
from exactree.controller.normalize.labels import (
    distinct_labels,
    no_common_action,
    offered,
    sorted_labels,
)
from exactree.controller.normalize.merging import intersection
from exactree.controller.normalize.quantize import ScaleCollision, choose_scales
from exactree.controller.normalize.raw_table import Numbering, RawColumn, RawGrid, RawTable
from exactree.controller.normalize.selection import condition_on
from exactree.controller.row_keys import Integers, code_type, rank
from exactree.support.errors import BadInput, quoted
from exactree.support.progress import note
from exactree.support.text import counted


def selected_grid(
    grid: RawGrid, where: Sequence[str], hidden: set[int], file: str
) -> RawGrid | RawTable:
    """The grid with ascending axes, after `--where` and `--ignore`. If it has unlisted cells, it
    is no grid: the result is then its rows, to which neither has been applied."""
    if not all(grid.sets):
        counts = _counts(grid)
        unlisted = int(counts[[not members for members in grid.sets]].sum())
        if reason := unlisted and limits.broken_limit(
            grid.set_of.size - unlisted, grid.set_of.ndim
        ):
            raise BadInput(f"{file}: some cells allow no action, so it is read as rows; {reason}")
        if unlisted == grid.set_of.size:
            raise BadInput(f"{file}: the table has no states: no cell allows an action")
        if unlisted:
            note(f"{file}: left out {counted(unlisted, 'cell')} with no action")
            return grid.listed_rows()
    actions, labels, codes = distinct_labels(grid)
    grid = replace(grid, actions=actions, sets=labels, set_of=_renumbered(grid.set_of, codes))

    positions = [np.argsort(column.codes) for column in grid.columns]
    for condition in where:
        column, meets = condition_on(grid.columns, condition, file)
        axis = [other is column for other in grid.columns].index(True)
        positions[axis] = positions[axis][meets[column.codes[positions[axis]]]]
        if len(positions[axis]) == 0:
            raise BadInput(f"{file}: no state is left after --where {quoted(condition)}")
    for axis, kept in enumerate(positions):
        if not np.array_equal(kept, np.arange(grid.set_of.shape[axis])):
            columns = list(grid.columns)
            columns[axis] = replace(columns[axis], codes=columns[axis].codes[kept])
            grid = replace(grid, columns=tuple(columns), set_of=grid.set_of.take(kept, axis))
    for axis in sorted(hidden, reverse=True):
        grid = _without_axis(grid, axis, file)
    return grid


def grid_controller(grid: RawGrid, fields: dict[str, Any], file: str) -> Controller:
    """The controller of a grid from `selected_grid`. `fields` are those that rows have too."""
    used = np.flatnonzero(_counts(grid))
    actions, labels, numbers = sorted_labels(grid, used)
    codes = np.zeros(len(grid.sets), code_type(len(labels)))
    codes[used] = numbers
    variables, axes = zip(*(_axis(column, file) for column in grid.columns), strict=True)
    samples = {i: c.values[c.codes] for i, c in enumerate(grid.columns) if c.variable.rounded}
    cells = Grid(axes, _renumbered(grid.set_of, codes), samples)
    return GridController.of(cells, variables=variables, actions=actions, labels=labels, **fields)


def _axis(column: RawColumn, file: str) -> tuple[Variable, NDArray[np.int32]]:
    """The variable and its coordinates. A rounded one gets a scale that keeps all values apart."""
    variable, coordinates = column.variable, column.values
    if variable.rounded:
        own_labels = np.arange(len(column.codes))
        alone = RawTable(
            columns=(column,), outputs=(), actions=(), sets=(), set_of=own_labels, place=str
        )
        try:
            variable, coordinates = choose_scales(alone)[0]
        except ScaleCollision as collision:
            first, second = map(alone.state, sorted(collision.rows))
            raise BadInput(f"{file}: no 32-bit scale keeps {first} and {second} apart") from None
    return variable, coordinates[column.codes].astype(np.int32)


def _without_axis(grid: RawGrid, axis: int, file: str) -> RawGrid:
    """Each line along the axis becomes a cell with the actions that are common to it."""
    labels = Numbering[Label]((label, index) for index, label in enumerate(grid.sets))
    cells = np.moveaxis(grid.set_of, axis, 0)
    while len(cells) > 1:
        # If the length is odd, the halves share the middle, which does no harm.
        half = (len(cells) + 1) // 2
        cells = _intersected(cells[:half], cells[-half:], labels)
    columns = grid.columns[:axis] + grid.columns[axis + 1 :]
    if () in labels and (empty := cells[0] == labels[()]).any():
        cell = np.unravel_index(np.argmax(empty), empty.shape)
        state = {c.variable.name: c.text(c.codes[k]) for c, k in zip(columns, cell, strict=True)}
        hidden = grid.columns[axis]
        sets, first = np.unique(np.moveaxis(grid.set_of, axis, -1)[cell], return_index=True)
        found = [
            offered(grid, index, quoted(f"{hidden.variable.name}={hidden.text(hidden.codes[k])}"))
            for index, k in zip(sets[:4], first, strict=False)
        ]
        raise no_common_action(file, [hidden.variable.name], quoted(state_text(state), 300), found)
    return replace(grid, columns=columns, sets=list(labels), set_of=np.ascontiguousarray(cells[0]))


def _intersected(first: Integers, second: Integers, labels: Numbering[Label]) -> Integers:
    """Cell by cell, the label of the actions that both allow. New ones are added to `labels`."""
    known, result, other = list(labels), first.flatten(), second.reshape(-1)
    for part in _parts(len(result)):
        differing = np.flatnonzero(result[part] != other[part]) + part.start
        pairs, pair_of = rank(result[differing].astype(np.int64) * len(known) + other[differing])
        sides = (divmod(pair, len(known)) for pair in pairs.tolist())
        common = labels.codes(intersection((known[a], known[b])) for a, b in sides)
        result = result.astype(common.dtype, copy=False)
        result[differing] = common[pair_of]
    return result.reshape(first.shape)


def _counts(grid: RawGrid) -> NDArray[np.int64]:
    """How many cells have each set."""
    cells, counts = grid.set_of.reshape(-1), np.zeros(len(grid.sets), np.int64)
    for part in _parts(len(cells)):
        counts += np.bincount(cells[part], minlength=len(counts))
    return counts


def _renumbered(cells: Integers, codes: Integers) -> Integers:
    """`codes[cells]` in C order, overwriting the cells if their type allows."""
    source = cells.reshape(-1)
    same_type = source.dtype == codes.dtype
    if same_type and np.array_equal(codes, np.arange(len(codes))):
        return source.reshape(cells.shape)
    result = source if same_type else np.empty(len(source), codes.dtype)
    for part in _parts(len(source)):
        result[part] = codes.take(source[part])
    return result.reshape(cells.shape)


def _parts(count: int) -> Iterator[slice]:
    return (slice(start, start + CHUNK_STATES) for start in range(0, count, CHUNK_STATES))
