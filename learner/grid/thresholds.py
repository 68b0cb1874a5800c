"""A tree of thresholds for a grid, grown with no memory beside the array and the tree."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from exactree.controller.symmetry import Cells
from exactree.learner.grid import _native
from exactree.learner.tree.model import Leaf, Node, Split
from exactree.learner.tree.predicate import Polynomial

_LEAF = -1
_MAX_LABELS = 1 << 16
_MAX_COUNTS = 1 << 28
"""The kernel keeps a count of each label in each slice."""
_NODES_AT_A_TIME = 1 << 16


def can_grow(shape: Sequence[int], label_count: int) -> bool:
    return label_count <= _MAX_LABELS and label_count * sum(shape) <= _MAX_COUNTS


def grow_thresholds(
    cells: Cells, label_count: int, axes: Sequence[NDArray[np.int32]]
) -> tuple[Node, ...]:
    """Each split is the one of least entropy. Equal leaves and predicates are one object.

    `cells` are below `label_count`, for which `can_grow` holds. `axes` are their coordinates.
    """
    narrow = cells if cells.itemsize <= 2 else cells.astype(np.uint16)
    grown = np.frombuffer(_native.grow(np.ascontiguousarray(narrow), label_count), np.int32)
    rows = grown.reshape(-1, 3)

    @cache
    def predicate(column: int, place: int) -> Polynomial:
        return Polynomial.above(column, axes[column][place - 1])

    leaf = cache(Leaf)
    nodes: list[Node] = []
    for start in range(0, len(rows), _NODES_AT_A_TIME):
        some = zip(*rows[start : start + _NODES_AT_A_TIME].T.tolist(), strict=True)
        nodes += [
            leaf(value) if column == _LEAF else Split(predicate(column, value), yes, no)
            for yes, (column, value, no) in enumerate(some, start + 1)
        ]
    return tuple(nodes)
