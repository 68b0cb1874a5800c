"""Make a table from an array with an axis for each variable, at a byte or two a state."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exactree.controller import limits
from exactree.controller.formats.numpy.arrays import array_column, column_names
from exactree.controller.formats.numpy.stored import Array, LoadedArray
from exactree.controller.model import Action, Controller, Source
from exactree.controller.normalize.assemble import assemble
from exactree.controller.normalize.columns import joint_actions
from exactree.controller.normalize.raw_table import (
    Numbering,
    RawColumn,
    RawGrid,
    cell_place,
)
from exactree.controller.options import ReadOptions, Shape
from exactree.controller.row_keys import Integers, code_type, rank, row_keys, run_starts
from exactree.controller.shapes.best_actions import BestActions
from exactree.support.errors import BadInput, quoted
from exactree.support.progress import phase

Axes = Mapping[int, NDArray[Any]]
"""By the number of an axis, its values. One that is missing counts 0, 1, 2 and so on."""


def from_grid(
    actions: ArrayLike,
    axes: Mapping[str, ArrayLike] | None = None,
    *,
    outputs: Sequence[str] | None = None,
) -> Controller:
    """A controller from an array that holds each state's action.

    `axes` gives each variable's name and ascending values, in the order of the array's axes. With
    several `outputs`, the array has one more axis, for them.
    """
    file = "arrays"
    if np.ma.is_masked(actions):
        raise BadInput(f"{file}: the grid has masked cells", "Give the rest to from_arrays.")
    if not isinstance(axes or {}, Mapping):
        raise BadInput(f"{file}: axes must map each variable's name to its values")
    try:
        array = LoadedArray(np.asarray(actions))
        values = {index: np.asarray(axis) for index, axis in enumerate((axes or {}).values())}
    except ValueError:
        raise BadInput(f"{file}: the rows of the grid or of an axis differ in length") from None
    grid = array_grid(array, values, list(axes) if axes else None, outputs, ReadOptions(), file)
    digest = hashlib.sha256(repr((grid.outputs, grid.actions)).encode())
    for column in grid.columns:
        digest.update(repr(column.variable).encode() + column.values[column.codes].tobytes())
    digest.update(grid.set_of.data)
    return assemble(grid, Source(sha256=digest.hexdigest()), file)


def array_grid(
    array: Array,
    axes: Axes,
    names: Sequence[str] | None,
    outputs: Sequence[str] | None,
    options: ReadOptions,
    file: str,
) -> RawGrid:
    """Everything that can be refused without reading the cells is checked first."""
    scored = options.chosen_shape is Shape.SCORES
    several = outputs is not None and not isinstance(outputs, str) and len(outputs) > 1
    shape, width = array.shape, 1
    if (scored or several) and shape:
        shape, width = shape[:-1], shape[-1]
    if not shape or 0 in array.shape:
        raise BadInput(f"{file}: an array of the shape {array.shape} has no states")
    if reason := limits.broken_grid_limit(shape) or limits.broken_limit(variables=width):
        raise BadInput(f"{file}: {reason}")
    if array.dtype.kind not in ("biuf" if scored else "biufUSOT"):
        wanted = "numbers" if scored else "numbers or names"
        raise BadInput(f"{file}: the grid holds {quoted(str(array.dtype))}, not {wanted}")
    if several and (scored or width != len(outputs or ())):
        raise BadInput(f"{file}: several outputs need an action each along the grid's last axis")
    if scored and names is not None and len(names) == len(array.shape):
        names, outputs = names[:-1], outputs or names[-1:]
    if surplus := [axis for axis in axes if axis >= len(array.shape if scored else shape)]:
        raise BadInput(f"{file}: a grid of the shape {array.shape} has no axis {surplus[0]}")
    if names is not None and (given := len(names)) != len(shape):
        advice = "If its last axis holds a score for each action, give --best max or --best min."
        raise BadInput(
            f"{file}: the grid has the shape {array.shape}, but names for {given} of its axes",
            advice if given == len(shape) - 1 and not scored else "",
        )
    names = column_names(names, len(shape), "x", file)
    outputs = column_names(outputs, 1 if scored else width, "u", file)
    columns = tuple(
        axis_column(name, axes.get(axis), shape[axis], file) for axis, name in enumerate(names)
    )
    if array.fortran_order and len(shape) < len(array.shape):
        array = LoadedArray(array.whole())

    if scored:
        named = axis_column(outputs[0], axes.get(len(shape)), width, file, any_order=True)
        best = BestActions(options)
        set_of = _numbered(array, shape, width, best.codes, file)
        best.note_ties(file)
        actions: list[Action] = [(named.text(code),) for code in named.codes]
        return RawGrid(
            columns=columns, outputs=outputs, actions=actions, sets=list(best.sets), set_of=set_of
        )

    distinct = _DistinctRows(file)
    set_of = _numbered(array, shape, width, distinct.codes, file)

    def place(code: int) -> str:
        return cell_place(int(np.argmax(set_of == code)), shape)

    values = np.concatenate(distinct.found).T
    actions, action_of = joint_actions(
        [
            array_column(n, v, file, output=True, place=place)
            for n, v in zip(outputs, values, strict=True)
        ],
        file,
    )
    sets = [(action,) for action in action_of.tolist()]
    return RawGrid(columns=columns, outputs=outputs, actions=actions, sets=sets, set_of=set_of)


def axis_column(
    name: str, values: NDArray[Any] | None, length: int, file: str, *, any_order: bool = False
) -> RawColumn:
    """A variable's values along its axis. Numbers must increase, unless `any_order`."""
    context = f"{file}: the axis of {quoted(name)}"
    if reason := limits.broken_axis_limit(length):
        raise BadInput(f"{file}: {quoted(name)} {reason}")
    values = np.arange(length) if values is None else values
    if values.shape != (length,):
        raise BadInput(f"{context} has the shape {values.shape}, but the grid needs ({length},)")
    if values.dtype.kind not in "biufUSOT":
        raise BadInput(f"{context} holds {quoted(str(values.dtype))}, not numbers or names")
    column = array_column(name, values, file, output=False, place="axis position {}".format)
    found = column.values[column.codes]
    if any_order or column.variable.categories:
        order = np.argsort(found, kind="stable")
        if len(repeated := order[~run_starts(found[order])]):
            raise BadInput(f"{context} has {quoted(column.text(column.codes[repeated[0]]))} twice")
    elif len(falling := np.flatnonzero(found[1:] <= found[:-1])):
        before, after = map(column.text, column.codes[falling[0] : falling[0] + 2])
        raise BadInput(
            f"{context} does not increase: {after} follows {before} at position {falling[0] + 1}",
            "Sort the axis, and the grid along it.",
        )
    return column


def _numbered(
    array: Array,
    shape: tuple[int, ...],
    width: int,
    codes_of: Callable[[NDArray[Any]], Integers],
    file: str,
) -> Integers:
    """Each cell's code, in C order and the narrowest type."""
    cells: Integers = np.empty(prod(shape), np.uint8)
    done = 0
    with phase(f"Reading {file}", len(cells)) as advance:
        for batch in array.batches(width):
            codes = codes_of(batch)
            if codes.itemsize > cells.itemsize:
                narrow, cells = cells, np.empty(len(cells), codes.dtype)
                cells[:done] = narrow[:done]
                del narrow
            cells[done : done + len(codes)] = codes
            done += len(codes)
            advance(len(codes))
    if array.fortran_order:
        return np.ascontiguousarray(cells.reshape(shape[::-1]).T)
    return cells.reshape(shape)


class _DistinctRows:
    """Numbers the distinct rows of one batch after another."""

    def __init__(self, file: str) -> None:
        self.found: list[NDArray[Any]] = []
        """The distinct rows in the order of their numbers, in parts."""
        self._numbers, self._file = Numbering[object](), file

    def codes(self, batch: NDArray[Any]) -> Integers:
        columns = [_ranks(values) for values in batch.T]
        codes = columns[0] if len(columns) == 1 else rank(row_keys(columns, len(batch)))[1]
        examples = np.empty(int(codes.max()) + 1, np.intp)
        examples[codes] = np.arange(len(codes))
        rows, known = batch[examples], len(self._numbers)
        numbers = self._numbers.codes(map(repr, rows.tolist()))
        self.found.append(rows[numbers >= known])
        if reason := limits.broken_limit(actions=len(self._numbers)):
            raise BadInput(f"{self._file}: {reason}")
        return numbers.take(codes)


def _ranks(values: NDArray[Any]) -> Integers:
    """Codes from 0 up, with none unused, that are equal where the values are."""
    if values.dtype.kind == "O":
        return Numbering[str]().codes(map(repr, values.tolist()))
    if values.dtype.kind in "biu":
        return rank(values.astype(np.int64))[1]
    # Tables change seldom along a line, so only the first of each run needs sorting.
    starts = run_starts(values)
    distinct, codes = np.unique(values[starts], return_inverse=True)
    return np.take(codes.astype(code_type(len(distinct))), np.cumsum(starts) - 1)
