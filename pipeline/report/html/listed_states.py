"""Pack which states a table lists, and the slice worth showing first, for the decision map."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller.input_values import input_values
from exactree.controller.model import Controller, Grid, States
from exactree.controller.options import Spacing
from exactree.report.html.tree_data import script_json

LISTED_BYTES = 1_500_000

MAX_CELLS = 1 << 23
"""Coordinates held at once when states are looked at row by row."""

SAMPLE_ROWS = 40_000
SPARSE_VALUES = 2_000
"""An axis with more grid points than this, of which the table uses fewer, shows only those."""

CANDIDATE_SLICES = 64
SLICE_SIDE = 64
CANDIDATE_AXES = 6
TELLING_LABELS = 5
"""A slice with this many labels tells enough; among such slices the fullest is shown first."""

Positions = NDArray[np.int64]


@dataclass(frozen=True)
class _Axis:
    """Numbers a variable's values from 0: all its grid points, or only `values`."""

    column: int
    low: int
    stride: int
    count: int
    values: NDArray[np.int32] | None = None

    def positions(self, states: States) -> Positions:
        coordinates = states[:, self.column]
        if self.values is not None:
            return np.searchsorted(self.values, coordinates).astype(np.int64)
        return (coordinates.astype(np.int64) - self.low) // self.stride


def listed_states(controller: Controller, columns: Sequence[int]) -> dict[str, Any]:
    """The table seen along `columns`. Its `runs` are None if they are too many to embed.

    A run is a stretch of listed states along the last axis. It is written as the number of leading
    positions that it shares with the run before, its other positions, and its length. A table that
    is `complete` needs none.
    """
    if not columns:
        return {"values": {}, "view": [], "start": [], "runs": []}
    room = min(SPARSE_VALUES, LISTED_BYTES // 40 // len(columns))
    axes = [_axis(controller, column, room) for column in columns]
    if grid := controller.grid:
        view, row = _first_grid_view(grid, columns)
        complete = all(axis.count == len(grid.axes[axis.column]) for axis in axes)
        extent: dict[str, Any] = {"runs": [] if complete else None, "complete": complete}
    else:
        every = -(-controller.state_count // min(SAMPLE_ROWS, MAX_CELLS // len(columns) + 1))
        states, labels = controller.rows(slice(None, None, every))
        view, row = _first_view(axes, _positions(axes, states), labels)
        row, extent = row * every, {"runs": _runs(controller, axes)}
    packed = {
        "values": {str(n): a.values.tolist() for n, a in enumerate(axes) if a.values is not None},
        "view": view,
        "start": _positions(axes, controller.rows(slice(row, row + 1))[0])[0].tolist(),
        **extent,
    }
    return packed if len(script_json(packed)) <= LISTED_BYTES else packed | {"runs": None}


def _axis(controller: Controller, column: int, room: int) -> _Axis:
    variable, (low, high) = controller.variables[column], controller.ranges[column]
    count, used = (high - low) // variable.stride + 1, controller.coordinates[column]
    if len(used) < count and len(used) <= room:
        has_holes = input_values(controller, column).spacing is Spacing.GRID
        if not has_holes or count > SPARSE_VALUES:
            return _Axis(column, low, variable.stride, len(used), used)
    return _Axis(column, low, variable.stride, count)


def _positions(axes: Sequence[_Axis], states: States) -> Positions:
    return np.column_stack([axis.positions(states) for axis in axes])


def _first_grid_view(grid: Grid, columns: Sequence[int]) -> tuple[list[int], int]:
    """Like `_first_view`: the two longest axes, in the most varied of some slices along them."""
    shape, numbers = grid.labels.shape, range(len(columns))
    view = sorted(sorted(numbers, key=lambda number: -shape[columns[number]])[:2])
    shown = [columns[number] for number in view]

    def variety(cell: Positions) -> float:
        thinned = [slice(None, None, -(-length // SLICE_SIDE)) for length in shape]
        index = tuple(thinned[c] if c in shown else cell[c] for c in range(len(shape)))
        counts = np.unique(grid.labels[index], return_counts=True)[1]
        return float(np.sqrt(counts).sum())  # Greatest where many labels have equal shares.

    cells = np.random.default_rng(0).integers(shape, size=(CANDIDATE_SLICES, len(shape)))
    cells[:, shown] = np.array(shape)[shown] // 2
    return view, int(np.ravel_multi_index(tuple(max(cells, key=variety)), shape))


def _first_view(
    axes: Sequence[_Axis], positions: Positions, labels: NDArray[np.int32]
) -> tuple[list[int], int]:
    """Two axes and a row of the sample whose slice shows much. Any choice would be correct."""
    longest = sorted(range(len(axes)), key=lambda n: -axes[n].count)[:CANDIDATE_AXES]
    if len(axes) <= 2:
        return list(range(len(axes))), _most_central(positions)
    # Rows of one slice agree on every other axis, so they share this hash, which may wrap around.
    weights = np.cumprod(np.full(len(axes), 0x5851F42D4C957F2D, np.int64))
    hashes = positions @ weights
    best = ((0, 0), longest[:2], 0)
    for x, y in combinations(longest, 2):
        others = hashes - positions[:, x] * weights[x] - positions[:, y] * weights[y]
        _, slices, sizes = np.unique(others, return_inverse=True, return_counts=True)
        kinds = np.bincount(np.unique((slices << 32) + labels) >> 32).clip(max=TELLING_LABELS)
        chosen = np.lexsort((sizes, kinds))[-1]
        score = (int(kinds[chosen]), int(sizes[chosen]))
        if score > best[0]:
            rows = np.flatnonzero(slices == chosen)
            best = (score, [x, y], int(rows[_most_central(positions[rows])]))
    return best[1], best[2]


def _most_central(positions: Positions) -> int:
    offsets = np.abs(positions - positions.mean(axis=0)) / (np.ptp(positions, axis=0) + 1)
    return int(offsets.sum(axis=1).argmin())


def _runs(controller: Controller, axes: Sequence[_Axis]) -> list[int] | None:
    fits_one_number = prod(axis.count + 1 for axis in axes) < 2**63
    found = (_stretches if fits_one_number else _single_states)(controller, axes)
    if found is None:
        return None
    starts, lengths = found
    shared = np.concatenate([[0], np.argmax(starts[1:] != starts[:-1], axis=1)])
    records = np.column_stack([shared, starts, lengths])
    kept = np.arange(records.shape[1]) > shared[:, None]
    kept[:, 0] = True
    # A number takes a digit and a comma at the least.
    return records[kept].tolist() if 2 * kept.sum() <= LISTED_BYTES else None


def _stretches(controller: Controller, axes: Sequence[_Axis]) -> tuple[Positions, Positions] | None:
    # One spare position on each axis keeps a run from going on into the next line.
    radices = [axis.count + 1 for axis in axes]
    keys = np.zeros(len(controller.states), np.int64)
    for block in controller.chunks():
        for axis, radix in zip(axes, radices, strict=True):
            keys[block] = keys[block] * radix + axis.positions(controller.states[block])
    keys.sort()
    breaks = np.flatnonzero(np.diff(keys) > 1)
    if len(breaks) * len(axes) > MAX_CELLS:
        return None
    firsts, lasts = keys[np.append(0, breaks + 1)], keys[np.append(breaks, -1)]
    starts = np.empty((len(firsts), len(axes)), np.int64)
    rest = firsts
    for number in reversed(range(len(axes))):
        rest, starts[:, number] = np.divmod(rest, radices[number])
    return starts, lasts - firsts + 1


def _single_states(
    controller: Controller, axes: Sequence[_Axis]
) -> tuple[Positions, Positions] | None:
    if len(controller.states) * len(axes) > MAX_CELLS:
        return None
    positions = _positions(axes, controller.states)
    positions = positions[np.lexsort(positions.T[::-1])]
    starts = positions[np.append(True, (positions[1:] != positions[:-1]).any(axis=1))]
    return starts, np.ones(len(starts), np.int64)
