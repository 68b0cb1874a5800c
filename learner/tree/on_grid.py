"""Evaluate a tree on every point of a grid, without listing the points."""

from bisect import bisect_right
from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.learner.tree.model import Leaf, Split, Tree
from exactree.learner.tree.predicate import Polynomial, Predicate

Box = tuple[slice, ...]

_CELLS_AT_A_TIME = 1 << 18


def decide_grid(tree: Tree, axes: Sequence[NDArray[np.int32]]) -> NDArray[np.unsignedinteger[Any]]:
    """`tree.decide` for each combination of these ascending coordinates, in the narrowest type.

    The states that thresholds send to a node form a box, so a leaf fills a slice of the array.
    Only below other predicates are states listed, a chunk at a time.
    """
    decisions = np.empty(
        [len(axis) for axis in axes], np.min_scalar_type(len(tree.decision_labels) - 1)
    )
    nodes, values = tree.nodes, [axis.tolist() for axis in axes]
    pending: list[tuple[int, Box]] = [(0, tuple(slice(0, len(axis)) for axis in axes))]
    while pending:
        index, box = pending.pop()
        node = nodes[index]
        if isinstance(node, Leaf):
            decisions[box] = node.label
        elif isinstance(node, Split) and (threshold := _threshold(node.predicate)):
            column, limit = threshold
            start, stop = box[column].start, box[column].stop
            cut = bisect_right(values[column], limit, start, stop)
            before, after = box[:column], box[column + 1 :]
            if cut > start:
                pending.append((node.no, (*before, slice(start, cut), *after)))
            if cut < stop:
                pending.append((node.yes, (*before, slice(cut, stop), *after)))
        else:
            _decide_states(tree, axes, box, decisions)
    return decisions


def _threshold(predicate: Predicate) -> tuple[int, int] | None:
    """The column and the limit, if the predicate is `state[column] > limit`."""
    match predicate:
        case Polynomial(((1, (column,)),), limit):
            return column, limit
    return None


def _decide_states(
    tree: Tree, axes: Sequence[NDArray[np.int32]], whole: Box, decisions: NDArray[Any]
) -> None:
    pending = [whole]
    while pending:
        box = pending.pop()
        shape = [side.stop - side.start for side in box]
        if prod(shape) > _CELLS_AT_A_TIME:
            column = next(column for column, size in enumerate(shape) if size > 1)
            start, stop = box[column].start, box[column].stop
            for half in (slice(start, (start + stop) // 2), slice((start + stop) // 2, stop)):
                pending.append((*box[:column], half, *box[column + 1 :]))
            continue
        states = np.empty((*shape, len(axes)), np.int32)
        for column, side in enumerate(box):
            states[..., column] = axes[column][side].reshape(-1, *[1] * (len(axes) - 1 - column))
        decisions[box] = tree.decisions(states.reshape(-1, len(axes))).reshape(shape)
