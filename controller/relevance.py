"""Find the variables that the decision depends on, and how much."""

from collections.abc import Iterator
from itertools import product
from math import prod
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from exactree.controller.grid_lines import GridLines
from exactree.controller.model import CHUNK_STATES, Controller, Grid
from exactree.controller.row_keys import Integers, rank, row_keys

_SAMPLE_ROWS = 1 << 15
_SAMPLE_STRIDE = 2654435761
"""A prime above any number of rows, so its multiples reach distinct rows all over the table."""

_known: WeakKeyDictionary[Controller, tuple[int, ...]] = WeakKeyDictionary()


def relevant_columns(controller: Controller) -> tuple[int, ...]:
    """Columns that keep states with different labels apart, none of which can be spared.

    Where variables can stand in for each other, those that say most about the label stay.
    """
    if controller not in _known:
        _known[controller] = _relevant(controller) if len(controller.labels) > 1 else ()
    return _known[controller]


def importance(controller: Controller) -> list[float]:
    """For each variable, the share of states that without it look like one with another label.

    This is the paper's feature importance. Irrelevant variables are hidden throughout and get 0,
    so that of two variables which can stand in for each other one is still found important.
    """
    relevant = relevant_columns(controller)
    shares = [0.0] * len(controller.variables)
    if grid := controller.grid:
        for column in relevant:
            mixed_lines = sum(int(mixed.sum()) for mixed in _mixed_lines(grid, column))
            shares[column] = mixed_lines * len(grid.axes[column]) / grid.labels.size
        return shares
    lines = GridLines(controller.states, relevant, controller.ranges)
    for column in relevant:
        order, joined = lines.along(column)
        labels = controller.label_of[order]
        line_of = np.append(0, np.cumsum(~joined))
        mixed = np.zeros(line_of[-1] + 1, np.bool_)
        mixed[line_of[1:][joined & (labels[1:] != labels[:-1])]] = True
        shares[column] = float(mixed[line_of].mean())
    return shares


def derived_columns(controller: Controller) -> tuple[int, ...]:
    """Columns whose values follow from those of all the remaining ones.

    Of variables that follow from each other, one that numbers the rows counts as derived first,
    and then one with few values, such as a flag.
    """
    if controller.grid:
        return ()
    states, ranges, counts = controller.states, controller.ranges, controller.coordinates
    varying = [column for column, (low, high) in enumerate(ranges) if low < high]
    probed = states[_probed_rows(len(states))]
    sample = GridLines(probed, varying, ranges)
    doubtful = [c for c in varying if not sample.labels_depend_on([c], rank(probed[:, c])[1])]
    if not doubtful:
        return ()
    lines, derived = GridLines(states, varying, ranges), []
    for column in sorted(doubtful, key=lambda c: (len(counts[c]) % len(states), -c)):
        if not lines.labels_depend_on([column], rank(states[:, column])[1]):
            lines.hide(column)
            derived.append(column)
    return tuple(sorted(derived))


def _spread_rows(count: int) -> Integers:
    return np.arange(min(count, _SAMPLE_ROWS)) * _SAMPLE_STRIDE % count


def _probed_rows(count: int) -> Integers:
    """A sample on which most columns already prove to be needed. On a large grid, evenly spread
    rows rarely share a line, so unevenly spread ones are added."""
    rows = _spread_rows(count)
    return np.append(rows, rows * rows % count) if len(rows) < count else rows


def _relevant(controller: Controller) -> tuple[int, ...]:
    varying = [column for column, (low, high) in enumerate(controller.ranges) if low < high]
    if grid := controller.grid:
        return tuple(column for column in varying if any(map(np.any, _mixed_lines(grid, column))))
    states, labels, ranges = controller.states, controller.label_of, controller.ranges
    probed = _probed_rows(len(states))
    sample = GridLines(states[probed], varying, ranges)
    doubtful = [c for c in varying if not sample.labels_depend_on([c], labels[probed])]
    if not doubtful:
        return tuple(varying)

    lines = GridLines(states, varying, ranges)
    if not lines.labels_depend_on(doubtful, labels):
        return tuple(sorted(set(varying) - set(doubtful)))
    rows, dropped = _spread_rows(len(states)), set()
    for column in sorted(doubtful, key=lambda c: (_gain_ratio(states[rows, c], labels[rows]), -c)):
        if not lines.labels_depend_on([column], labels):
            lines.hide(column)
            dropped.add(column)
    return tuple(column for column in varying if column not in dropped)


def _mixed_lines(grid: Grid, column: int) -> Iterator[NDArray[np.bool_]]:
    """For the lines along one axis, some at a time, whether each has more than one label."""
    length = grid.labels.shape[column]
    lines = grid.labels.reshape(prod(grid.labels.shape[:column]), length, -1)
    width = max(CHUNK_STATES // length, 1)
    height = max(width // lines.shape[2], 1)
    for top, left in product(range(0, len(lines), height), range(0, lines.shape[2], width)):
        part = lines[top : top + height, :, left : left + width]
        yield (part != part[:, :1]).any(axis=1)


def _gain_ratio(values: Integers, labels: Integers) -> float:
    """The share of a variable's entropy that is about the label."""
    own, joint = _entropy(values), _entropy(row_keys((values, labels), len(values)))
    return round((own + _entropy(labels) - joint) / own, 9) if own else 0.0


def _entropy(values: Integers) -> float:
    shares = np.bincount(rank(values)[1]) / len(values)
    return float(-(shares * np.log2(shares)).sum())
