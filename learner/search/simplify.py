"""Give each node of an exact tree the simplest test that keeps it exact.

A row binds a node only if just one of the node's subtrees decides it rightly. Any test that sends
the binding rows the same way will do, which is often a far simpler one than the search found.
"""

from collections.abc import Callable, Container, Sequence
from functools import partial

import numpy as np

from exactree.learner.core.array_types import Ints, Mask, Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.mutable_tree import Draft, Test
from exactree.learner.core.work_meter import Meter
from exactree.learner.options import Proposer
from exactree.learner.search.flash_estimate import TEST, price_of
from exactree.learner.splits.monomials import Form, above
from exactree.learner.splits.separation import spread
from exactree.learner.splits.sparsify import plainest, upright
from exactree.learner.tree.predicate import Member

REMEMBERED = 8
"""How many sums from the nodes above it a node tries to use again."""

MOST_LEAVES = 300
"""A larger subtree is not asked about its sibling's rows: on a chain that is quadratic work."""

FEW = 200
"""Rows that suffice to rule out most tests."""

Oriented = tuple[Test, bool]
"""A test, and whether it holds for the rows that were to go to the yes child."""

_Entry = tuple[Draft, Rows, tuple[Form, ...]]


def simplify(data: Dataset, root: Draft, rows: Rows, meter: Meter) -> None:
    """Replace every rough form, and remove the tests above them that prove needless."""
    wanted = _above_any(root, lambda test: isinstance(test, Form) and test.rough)
    if not wanted:
        return
    large = {node for node, count in root.leaf_counts().items() if count > MOST_LEAVES}
    level: list[_Entry] = [(root, rows, ())]
    while level := [entry for entry in level if entry[0] in wanted]:
        size = sum(len(entry[1]) for entry in level) // len(level)
        parts = meter.map(partial(_simplify_node, data, large), level, size // 4)
        level = [entry for part in parts for entry in part]


def adopt(data: Dataset, root: Draft, proposers: Sequence[Proposer], meter: Meter) -> None:
    """Put a proposed predicate in the place of each fitted one whose job it can do."""

    def fitted(test: Test | None) -> bool:
        return isinstance(test, Form) and price_of(data, test) > TEST

    wanted, pending = _above_any(root, fitted), [(root, data.rows)]
    while pending:
        node, rows = pending.pop()
        if node in wanted:
            bound, yes = _necessary(data, node, rows, meter)
            if fitted(node.test) and (found := _proposed(data, bound, yes, proposers)):
                _install(node, found)
            pending += node.divide(data.states, rows)


def _above_any(root: Draft, wanted: Callable[[Test | None], bool]) -> set[Draft]:
    nodes: set[Draft] = set()
    for node in reversed(root.walk()):
        if wanted(node.test) or not nodes.isdisjoint(node.children):
            nodes.add(node)
    return nodes


def _install(node: Draft, found: Oriented) -> None:
    node.test, same_way = found
    node.children = node.children if same_way else node.children[::-1]


def _necessary(
    data: Dataset, node: Draft, rows: Rows, meter: Meter, large: Container[Draft] = ()
) -> tuple[Rows, Mask]:
    """Replace the node by a child for as long as that is right; then, the rows that bind it."""
    while node.test is not None:
        bound, yes = binding_rows(data, node, rows, meter, large)
        if yes.any() and not yes.all():
            return bound, yes
        node.become(node.children[0 if yes.all() else 1])
    return rows, np.ones(len(rows), np.bool_)


def _simplify_node(
    data: Dataset, large: Container[Draft], entry: _Entry, meter: Meter
) -> list[_Entry]:
    node, rows, earlier = entry
    bound, yes = _necessary(data, node, rows, meter, large)
    if isinstance(node.test, Form) and node.test.rough:
        found = _on_one_column(data, bound, yes)
        _install(node, found or _plainest_sum(data, bound, yes, node.test, earlier, meter))
    if isinstance(node.test, Form) and len(node.test.coefficients) > 1:
        earlier = (node.test, *earlier[: REMEMBERED - 1])
    return [(child, part, earlier) for child, part in node.divide(data.states, rows)]


def _on_one_column(data: Dataset, rows: Rows, yes: Mask) -> Oriented | None:
    high, low = (
        data.states[side[spread(len(side), FEW)]][:, data.columns]
        for side in (rows[yes], rows[~yes])
    )
    hopeful = (high.min(axis=0) > low.max(axis=0)) | (high.max(axis=0) < low.min(axis=0))
    for column in data.columns[hopeful].tolist():
        if cut := _threshold(data.states[rows, column].astype(np.int64), yes):
            return above(column, cut[0]), cut[1]
    alike = (high == low[0]).any(axis=0) | (low == high[0]).any(axis=0)
    for column in sorted(data.categorical.intersection(data.columns[~alike].tolist())):
        inside, outside = (np.unique(data.states[rows[side], column]) for side in (yes, ~yes))
        if not np.isin(inside, outside).any():
            fewer = len(inside) <= len(outside)
            return Member(column, tuple((inside if fewer else outside).tolist())), fewer
    return None


def _plainest_sum(
    data: Dataset, rows: Rows, yes: Mask, rough: Form, earlier: Sequence[Form], meter: Meter
) -> Oriented:
    """An earlier sum with a new threshold is one thing less to read, and to compute."""
    form = plainest(data, rows, yes, rough, meter)
    for other in earlier:
        if len(other.coefficients) <= len(form.coefficients):
            meter.add(len(rows) * (len(other.coefficients) + 4))
            if cut := _threshold(other.values(data.states, rows), yes):
                return other.above(cut[0]), cut[1]
    return upright(data, rows, yes, form)


def _proposed(
    data: Dataset, rows: Rows, yes: Mask, proposers: Sequence[Proposer]
) -> Oriented | None:
    states = data.states[rows]
    for proposer in proposers:
        for test in proposer.propose(states, yes.astype(np.int32), data.weights[rows]):
            agrees = test.holds(states) == yes
            if agrees.all() or not agrees.any():
                return test, bool(agrees[0])
    return None


def _threshold(values: Ints, yes: Mask) -> tuple[int, bool] | None:
    """A threshold between the two sides, and whether the yes side is above it."""
    high, low = values[yes], values[~yes]
    if high.min() > low.max():
        return int(low.max()), True
    return (int(high.max()), False) if high.max() < low.min() else None


def binding_rows(
    data: Dataset, node: Draft, rows: Rows, meter: Meter, large: Container[Draft] = ()
) -> tuple[Rows, Mask]:
    """The rows that just one child decides rightly, and for which of them that is the yes child."""
    assert node.test is not None
    yes = node.test.holds(data.states, rows)
    free = np.zeros(len(rows), np.bool_)
    for child, strangers in zip(node.children, (~yes, yes), strict=True):
        if child not in large:
            free[strangers] = decided_rightly(data, child, rows[strangers], meter)
    return rows[~free], yes[~free]


def decided_rightly(data: Dataset, root: Draft, rows: Rows, meter: Meter) -> Mask:
    right = np.zeros(len(rows), np.bool_)
    places = np.arange(len(rows))
    if not data.any_action:
        known = np.zeros(len(data.labels), np.bool_)
        known[[leaf.label for leaf in root.leaves()]] = True
        places = places[known[data.label_of[rows]]]
    for leaf, reached in root.settle(data.states, rows[places]):
        right[places[reached]] = data.accepts(leaf.label, rows[places[reached]])
        meter.add(100 * len(reached))
    return right
