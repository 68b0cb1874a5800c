"""Find a tree of few polynomials for a large grid, by the usual search on samples of it.

The states beside an edge decide where a predicate lies, and they are a small part of a grid. A tree
that is right for them and for a scattering of the others is nearly always right for all.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Controller, Label
from exactree.controller.symmetry import Cells, sample_edges, scattered
from exactree.learner.options import LearnOptions
from exactree.learner.tree.model import Leaf, Node, Split, Tree
from exactree.learner.tree.verify import wrong_rows
from exactree.support.progress import phase

Rows = NDArray[np.int64]
RowLearner = Callable[[Controller, LearnOptions], Tree]
"""The usual search, which needs the table's rows."""

_FIRST_TRIAL_EDGES, _FIRST_TRIAL_LEAVES = 1_000, 50
_SECOND_TRIAL_STATES, _SECOND_TRIAL_LEAVES = 20_000, 100
"""If a sample needs more leaves, the table's polynomials seldom beat the coded grid in flash."""
_MAX_EDGE_STATES = 1_000_000
_INNER_STATES = 50_000
_REPAIRS, _STATES_PER_REPAIR = 8, 100_000
_MAX_LEAVES_TO_RELEARN = 16
"""Of a larger tree, only the leaves that are wrong are learned again."""


def promising_rows(
    controller: Controller, cells: Cells, options: LearnOptions, search: RowLearner
) -> Rows | None:
    """A sample to learn from, unless quick trials show that no tree has few leaves."""

    def is_promising(edge_rows: Rows, most_leaves: int) -> bool:
        rows = np.union1d(edge_rows, scattered(cells.size, len(edge_rows) // 4 + 1))
        return _leaves(search(_sample(controller, rows), replace(options, effort=0))) <= most_leaves

    edges = sample_edges(cells, _FIRST_TRIAL_EDGES).places
    if not is_promising(
        np.ravel_multi_index(tuple(edges), cells.shape).ravel(), _FIRST_TRIAL_LEAVES
    ):
        return None
    rows = _edge_rows(cells)
    if not is_promising(_thinned(rows, _SECOND_TRIAL_STATES), _SECOND_TRIAL_LEAVES):
        return None
    return np.union1d(rows, scattered(cells.size, _INNER_STATES))


def tree_from_sample(
    controller: Controller, rows: Rows, options: LearnOptions, search: RowLearner
) -> Tree | None:
    """Learn on these rows, and add those that the tree gets wrong until there are none."""
    tree = search(_sample(controller, rows), options)
    for _ in range(_REPAIRS):
        with phase("Looking for states that the sample left out"):
            wrong = wrong_rows(replace(tree, determinize=options.determinize), controller)
            chunks = [_thinned(some, _STATES_PER_REPAIR // 16) for some in wrong]
        if not chunks:
            return tree
        missed = _thinned(np.concatenate(chunks), _STATES_PER_REPAIR)
        rows = np.union1d(rows, missed)
        if _leaves(tree) <= _MAX_LEAVES_TO_RELEARN:
            tree = search(_sample(controller, rows), options)
            continue
        is_missed = np.isin(rows, missed)
        subtrees = {
            index: search(_sample(controller, rows[reached]), options)
            for index, reached in tree.route(controller.rows(rows)[0])
            if isinstance(tree.nodes[index], Leaf) and is_missed[reached].any()
        }
        tree = _grafted(tree, subtrees)
    return None


def _grafted(tree: Tree, subtrees: Mapping[int, Tree]) -> Tree:
    """The tree with each of these in place of the leaf at its index."""
    nodes: list[Split | Label] = [_with_label(tree, node, 0) for node in tree.nodes]
    for index, subtree in subtrees.items():
        nodes[index], *rest = (_with_label(subtree, node, len(nodes) - 1) for node in subtree.nodes)
        nodes += rest
    labels = tuple(sorted({node for node in nodes if not isinstance(node, Split)}))
    leaves = {label: Leaf(number) for number, label in enumerate(labels)}
    numbered = tuple(node if isinstance(node, Split) else leaves[node] for node in nodes)
    return replace(tree, decision_labels=labels, nodes=numbered)


def _with_label(tree: Tree, node: Node, shift: int) -> Split | Label:
    if isinstance(node, Split):
        return Split(node.predicate, node.yes + shift, node.no + shift)
    assert isinstance(node, Leaf)
    return tree.decision_labels[node.label]


def _leaves(tree: Tree) -> int:
    return (len(tree.nodes) + 1) // 2


def _thinned(rows: Rows, most: int) -> Rows:
    return rows[scattered(len(rows), most)]


def _edge_rows(cells: Cells) -> Rows:
    """The states that have a neighbour with another label, or a scattered part of them."""
    is_edge = np.zeros(cells.shape, np.bool_)
    for axis in range(cells.ndim):
        along, marks = np.moveaxis(cells, axis, 0), np.moveaxis(is_edge, axis, 0)
        differs = along[1:] != along[:-1]
        marks[1:] |= differs
        marks[:-1] |= differs
    count = int(np.count_nonzero(is_edge))
    if count <= _MAX_EDGE_STATES:
        return np.flatnonzero(is_edge)
    parts = np.array_split(is_edge.reshape(-1), cells.size // _MAX_EDGE_STATES + 1)
    starts = np.cumsum([0, *map(len, parts)])
    found = (start + np.flatnonzero(part) for start, part in zip(starts, parts, strict=False))
    return np.concatenate([_thinned(r, len(r) * _MAX_EDGE_STATES // count + 1) for r in found])


def _sample(controller: Controller, rows: Rows) -> Controller:
    """These rows as a table, with the ranges of the whole, which every predicate must fit."""
    states, label_of = controller.rows(rows)
    used, numbers = np.unique(label_of, return_inverse=True)
    labels = tuple(controller.labels[label] for label in used.tolist())
    return Controller(
        controller.variables,
        controller.outputs,
        controller.actions,
        labels,
        states,
        numbers.astype(np.int32),
        controller.samples_of(rows),
        controller.source,
    ).replaced(ranges=controller.ranges)
