"""Which combinations of a table's values it lists: what a tree's border must tell apart."""

from collections.abc import Iterator
from math import prod

import numpy as np

from exactree.controller.input_values import input_values
from exactree.controller.limits import MAX_GRID_AXES
from exactree.controller.model import CHUNK_STATES, Controller, Grid, States
from exactree.controller.row_keys import Integers

MAX_COMBINATIONS = 1 << 24
"""A border is learned and checked on every combination, so a larger grid gets none."""


def listing_of(controller: Controller) -> Grid | None:
    """A grid of all the variables' values, labelled 1 where listed; None if it is too large."""
    each = [input_values(controller, c).coordinates for c in range(len(controller.variables))]
    if prod(map(len, each)) > MAX_COMBINATIONS or not 0 < len(each) <= MAX_GRID_AXES:
        return None
    axes = tuple(np.unique(np.array(coordinates, np.int32)) for coordinates in each)
    listed = np.zeros([len(axis) for axis in axes], np.uint8)
    for rows in controller.chunks():
        states, _ = controller.rows(rows)
        listed[tuple(map(np.searchsorted, axes, states.T))] = 1
    return Grid(axes, listed)


def state_chunks(grid: Grid) -> Iterator[tuple[States, Integers]]:
    """Every cell's coordinates and label, a chunk at a time."""
    labels = grid.labels.reshape(-1)
    for start in range(0, len(labels), CHUNK_STATES):
        rows = slice(start, start + CHUNK_STATES)
        yield grid.states(rows), labels[rows]
