"""Give each node of an exact tree the simplest predicate that keeps it exact.

A row binds a node if only one of the node's subtrees decides it correctly. Any predicate that sends
the binding rows the same way will do, and often one far simpler than the search found.
"""

from collections.abc import Callable, Container, Sequence
from functools import partial

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Indices, Ints, Mask
from exactree.learner.core.dataset import Dataset, spread
from exactree.learner.core.monomials import ArrayPolynomial, axis_predicate
from exactree.learner.core.mutable_tree import AnyPredicate, MutableNode
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.options import Proposer
from exactree.learner.search.flash_estimate import SPLIT_PRICE, predicate_price
from exactree.learner.splits.sparsify import sparsify, with_positive_lead
from exactree.learner.tree.predicate import Member
from exactree.learner.tuning import Work

SCREENING_ROWS = 200
"""So many rows rule out most columns, before the rest are tried on all."""

Oriented = tuple[AnyPredicate, bool]
"""A predicate, and whether it holds for the rows that were to go to the yes child."""

_Entry = tuple[MutableNode, Indices, tuple[ArrayPolynomial, ...]]
"""A node, its rows, and the sums of its nearest ancestors."""


def simplify(data: Dataset, root: MutableNode, rows: Indices, meter: WorkMeter) -> None:
    """Replace every unrounded polynomial, and remove the splits above them that prove needless."""
    wanted = _with_ancestors(
        root, lambda predicate: isinstance(predicate, ArrayPolynomial) and predicate.unrounded
    )
    if not wanted:
        return
    large = {
        node for node, count in root.leaf_counts().items() if count > tuning.MAX_SIBLING_LEAVES
    }
    level: list[_Entry] = [(root, rows, ())]
    while level := [entry for entry in level if entry[0] in wanted]:
        size = sum(len(entry[1]) for entry in level) // len(level)
        parts = meter.map(partial(_simplify_node, data, large), level, size // 4)
        level = [entry for part in parts for entry in part]


def adopt_proposals(
    data: Dataset, root: MutableNode, proposers: Sequence[Proposer], meter: WorkMeter
) -> None:
    """Put a proposed predicate in the place of each fitted one whose job it can do."""

    def fitted(predicate: AnyPredicate | None) -> bool:
        return (
            isinstance(predicate, ArrayPolynomial)
            and predicate_price(data, predicate) > SPLIT_PRICE
        )

    wanted, pending = _with_ancestors(root, fitted), [(root, data.rows)]
    while pending:
        node, rows = pending.pop()
        if node in wanted:
            binding, yes = _drop_needless(data, node, rows, meter)
            if fitted(node.predicate) and (found := _proposed(data, binding, yes, proposers)):
                _install(node, found)
            pending += node.split_rows(data.states, rows)


def _with_ancestors(
    root: MutableNode, wanted: Callable[[AnyPredicate | None], bool]
) -> set[MutableNode]:
    nodes: set[MutableNode] = set()
    for node in reversed(root.walk()):
        if wanted(node.predicate) or not nodes.isdisjoint(node.children):
            nodes.add(node)
    return nodes


def _install(node: MutableNode, found: Oriented) -> None:
    node.predicate, same_way = found
    node.children = node.children if same_way else node.children[::-1]


def _drop_needless(
    data: Dataset,
    node: MutableNode,
    rows: Indices,
    meter: WorkMeter,
    large: Container[MutableNode] = (),
) -> tuple[Indices, Mask]:
    """Replace the node by a child for as long as that is right; then, the rows that bind it."""
    while node.predicate is not None:
        binding, yes = binding_rows(data, node, rows, meter, large)
        if yes.any() and not yes.all():
            return binding, yes
        node.replace_with(node.children[0 if yes.all() else 1])
    return rows, np.ones(len(rows), np.bool_)


def _simplify_node(
    data: Dataset, large: Container[MutableNode], entry: _Entry, meter: WorkMeter
) -> list[_Entry]:
    node, rows, earlier = entry
    binding, yes = _drop_needless(data, node, rows, meter, large)
    if isinstance(node.predicate, ArrayPolynomial) and node.predicate.unrounded:
        found = _on_one_column(data, binding, yes)
        _install(node, found or _shortest_sum(data, binding, yes, node.predicate, earlier, meter))
    if isinstance(node.predicate, ArrayPolynomial) and len(node.predicate.coefficients) > 1:
        earlier = (node.predicate, *earlier[: tuning.REUSED_SUMS - 1])
    return [(child, part, earlier) for child, part in node.split_rows(data.states, rows)]


def _on_one_column(data: Dataset, rows: Indices, yes: Mask) -> Oriented | None:
    """A threshold or a set of categories that holds for exactly one of the two sides."""
    high, low = (
        data.states[side[spread(len(side), SCREENING_ROWS)]][:, data.columns]
        for side in (rows[yes], rows[~yes])
    )
    hopeful = (high.min(axis=0) > low.max(axis=0)) | (high.max(axis=0) < low.min(axis=0))
    for column in data.columns[hopeful].tolist():
        if found := _threshold(data.states[rows, column].astype(np.int64), yes):
            return axis_predicate(column, found[0]), found[1]
    alike = (high == low[0]).any(axis=0) | (low == high[0]).any(axis=0)
    for column in sorted(data.categorical.intersection(data.columns[~alike].tolist())):
        inside, outside = (np.unique(data.states[rows[side], column]) for side in (yes, ~yes))
        if not np.isin(inside, outside).any():
            fewer = len(inside) <= len(outside)
            return Member(column, tuple((inside if fewer else outside).tolist())), fewer
    return None


def _shortest_sum(
    data: Dataset,
    rows: Indices,
    yes: Mask,
    unrounded: ArrayPolynomial,
    earlier: Sequence[ArrayPolynomial],
    meter: WorkMeter,
) -> Oriented:
    """An earlier sum with a new threshold is one thing less to read, and to compute."""
    polynomial = sparsify(data, rows, yes, unrounded, meter)
    for other in earlier:
        if len(other.coefficients) > len(polynomial.coefficients):
            continue
        if found := _threshold(other.metered_values(data.states, rows, meter), yes):
            return other.with_threshold(found[0]), found[1]
    return with_positive_lead(data, rows, yes, polynomial)


def _proposed(
    data: Dataset, rows: Indices, yes: Mask, proposers: Sequence[Proposer]
) -> Oriented | None:
    states = data.states[rows]
    for proposer in proposers:
        for predicate in proposer.propose(states, yes.astype(np.int32), data.weights[rows]):
            agrees = predicate.holds(states) == yes
            if agrees.all() or not agrees.any():
                return predicate, bool(agrees[0])
    return None


def _threshold(values: Ints, yes: Mask) -> tuple[int, bool] | None:
    """A threshold between the two sides, and whether the yes side is above it."""
    high, low = values[yes], values[~yes]
    if high.min() > low.max():
        return int(low.max()), True
    return (int(high.max()), False) if high.max() < low.min() else None


def binding_rows(
    data: Dataset,
    node: MutableNode,
    rows: Indices,
    meter: WorkMeter,
    large: Container[MutableNode] = (),
) -> tuple[Indices, Mask]:
    """The rows that just one child decides correctly, and whether that is the yes child."""
    assert node.predicate is not None
    yes = node.predicate.holds(data.states, rows)
    free = np.zeros(len(rows), np.bool_)
    for child, sent_elsewhere in zip(node.children, (~yes, yes), strict=True):
        if child not in large:
            free[sent_elsewhere] = decided_correctly(data, child, rows[sent_elsewhere], meter)
    return rows[~free], yes[~free]


def decided_correctly(data: Dataset, root: MutableNode, rows: Indices, meter: WorkMeter) -> Mask:
    right = np.zeros(len(rows), np.bool_)
    positions = np.arange(len(rows))
    if not data.any_action:
        known = np.zeros(len(data.labels), np.bool_)
        known[[leaf.label for leaf in root.leaves()]] = True
        positions = positions[known[data.label_of[rows]]]
    for leaf, reached in root.route_rows(data.states, rows[positions]):
        right[positions[reached]] = data.accepts(leaf.label, rows[positions[reached]])
        meter.add(Work.ROUTE_ROW * len(reached))
    return right
