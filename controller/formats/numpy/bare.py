"""Read one array that comes with no names and no axes, and so does not say what shape it has."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller import limits
from exactree.controller.formats.numpy.arrays import array_table
from exactree.controller.formats.numpy.grids import array_grid, axis_column
from exactree.controller.formats.numpy.stored import Array, LoadedArray
from exactree.controller.io.file import File
from exactree.controller.normalize.raw_table import RawGrid, RawTable
from exactree.controller.options import ReadOptions, Shape
from exactree.controller.shapes.choose import read_sheet
from exactree.controller.shapes.rows import ColumnRoles
from exactree.controller.shapes.sheet import LoadedSheet, cell_text, is_value

_MAX_LIKELY_ACTIONS = 64
"""A last axis up to this long may hold a score for each action, or a row's columns."""

_MAX_INSPECTED_CELLS = 1 << 20


def bare_table(
    array: Array, options: ReadOptions, file: File, *, is_grid: bool = False
) -> RawTable | RawGrid:
    """A grid unless the options say otherwise. `is_grid` is for an array saved under that name."""
    shape = options.chosen_shape
    if array.dtype.names:
        if shape not in (None, Shape.ROWS) or len(array.shape) != 1:
            raise file.error("an array with named fields is read only as a flat list of rows")
        fields, rows = array.dtype.names, np.array(array.whole().tolist(), object)
        return array_table(rows[:, :-1], rows[:, -1], fields[:-1], fields[-1:], str(file))
    if (
        array.dtype.kind in "UO"
        and len(array.shape) == 2
        and not is_grid
        and shape is not Shape.GRID
    ):
        return _texts(array, options, file)
    if shape in (Shape.ROWS, Shape.MATRIX):
        if len(array.shape) != 2 or min(array.shape) < (2 if shape is Shape.MATRIX else 1):
            raise file.error(f"--shape {shape} does not fit an array of the shape {array.shape}")
        cells = array.whole()
        if shape is Shape.MATRIX:
            return _matrix(cells, str(file))
        return array_table(cells[:, :-1], cells[:, -1], None, None, str(file))
    if shape or is_grid:
        return array_grid(array, {}, None, None, options, str(file))

    opening = _opening_rows(array)
    if opening is not None and np.isnan(opening[0, 0]) and _has_breakpoints(array, opening):
        return _matrix(array.whole(), str(file))
    grid = array_grid(array, {}, None, None, options, str(file))
    others = [] if opening is None else _other_shapes(array, opening, len(grid.actions))
    if not others:
        return grid
    caution = (
        f"The array was read as a grid with an action in each cell. {' '.join(others)} "
        "--shape grid settles it."
    )
    return replace(grid, cautions=(caution,))


def _texts(array: Array, options: ReadOptions, file: File) -> RawTable | RawGrid:
    """A sheet if the first row may be a header, as none of its names recurs; else a grid."""
    if prod(array.shape) > limits.MAX_SHEET_CELLS and not options.chosen_shape:
        return array_grid(array, {}, None, None, options, str(file))
    cells = array.whole().tolist()
    if any(isinstance(cell, np.ndarray) for row in cells for cell in row):
        raise file.error("a cell holds an array, not one number or name")
    rows = [(line, list(map(cell_text, row))) for line, row in enumerate(cells, 1)]
    names = {text for text in rows[0][1] if text and not is_value(text)} if rows else set()
    recurs = any(names.intersection(row[1:]) for _, row in rows[1:])
    if recurs and not (options.chosen_shape or options.outputs):
        return array_grid(array, {}, None, None, options, str(file))
    return read_sheet(LoadedSheet(file, rows), options, ColumnRoles())


def _matrix(cells: NDArray[Any], file: str) -> RawGrid:
    grid = array_grid(LoadedArray(cells[1:, 1:]), {}, None, None, ReadOptions(), file)
    columns = tuple(
        axis_column(name, values, len(values), file, any_order=True)
        for name, values in (("x0", cells[1:, 0]), ("x1", cells[0, 1:]))
    )
    return replace(grid, columns=columns)


def _opening_rows(array: Array) -> NDArray[Any] | None:
    """Enough lines along the last axis to judge by, if it is an array of numbers that has any."""
    cells = prod(array.shape)
    if (
        array.dtype.kind not in "iuf"
        or len(array.shape) < 2
        or not 0 < cells <= limits.MAX_GRID_STATES
    ):
        return None
    if cells <= _MAX_INSPECTED_CELLS or (array.fortran_order and len(array.shape) == 2):
        return array.whole().reshape(-1, array.shape[-1])
    return next(array.batches(array.shape[-1])) if array.shape[-1] <= _MAX_INSPECTED_CELLS else None


def _has_breakpoints(array: Array, rows: NDArray[Any]) -> bool:
    """Whether the first row and the first column each run one way, but for the corner."""
    if len(array.shape) != 2 or min(rows.shape) < 3:
        return False
    return _runs_one_way(rows[0, 1:]) and _runs_one_way(rows[1:, 0])


def _runs_one_way(values: NDArray[Any]) -> bool:
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def _other_shapes(array: Array, rows: NDArray[Any], actions: int) -> list[str]:
    """A sentence on each other shape that the numbers would fit."""
    others, width = [], array.shape[-1]
    if 1 < width <= _MAX_LIKELY_ACTIONS:
        # A policy repeats a few whole numbers. Scores are floats or hardly repeat, and there are
        # usually fewer actions than values of any variable.
        varied = (rows != np.rint(rows)).any() or actions > max(2 * width, prod(array.shape) // 4)
        shortest = width == min(array.shape) and width <= _MAX_LIKELY_ACTIONS // 4
        if varied or (shortest and (array.dtype.kind == "f" or actions > width)):
            others.append(
                "If its last axis holds a score for each action, give --best max or --best min."
            )
        long = len(array.shape) == 2 and len(rows) >= 2 * width
        if long and 2 * len(np.unique(rows[:, :-1], axis=0)) > len(rows):
            lead = rows[:, 0]
            if (lead[1:] >= lead[:-1]).all() or len(rows) > 4 * width:
                others.append("If each row is a state and then its action, give --shape rows.")
    if _has_breakpoints(array, rows):
        others.append("If its first row and first column are breakpoints, give --shape matrix.")
    return others
