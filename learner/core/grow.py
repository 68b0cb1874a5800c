"""Grow a subtree from the top down, with any rule for choosing a node's predicate."""

import sys
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from exactree.learner import _native, tuning
from exactree.learner.core.array_types import Indices
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.monomials import axis_predicate
from exactree.learner.core.mutable_tree import AnyPredicate, MutableNode
from exactree.learner.core.node_problem import NodeProblem, choose_axis, problem_of
from exactree.learner.core.threshold import Measure
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.tuning import Work
from exactree.support.progress import Advance

Chooser = Callable[[Dataset, NodeProblem, WorkMeter], AnyPredicate]
"""Returns a predicate that holds for some of the problem's rows and not for all."""


class Grower(NamedTuple):
    """A rule for choosing predicates, and how long to follow it."""

    choose: Chooser = choose_axis
    budget: int = sys.maxsize
    """After so much work, the remaining nodes get the best threshold on one variable."""
    gives_up: bool = False
    """Whether `grow_up_to` returns None at the end of the budget, rather than use thresholds."""

    def grow(
        self, data: Dataset, rows: Indices, meter: WorkMeter, advance: Advance | None = None
    ) -> MutableNode:
        """An exact subtree. `advance` is told how many more rows have reached a leaf."""
        root = self.grow_up_to(sys.maxsize, data, rows, meter, advance)
        assert root is not None
        return root

    def grow_up_to(
        self,
        max_leaves: int,
        data: Dataset,
        rows: Indices,
        meter: WorkMeter,
        advance: Advance | None = None,
    ) -> MutableNode | None:
        """Grow level by level; None as soon as it is certain that `max_leaves` will not do."""
        root, end = MutableNode(), meter.work + self.budget
        pending, fresh = deque[_OpenNode](), [_OpenNode(root, rows, problem_of(data, rows))]
        leaves_needed = 0  # The finished leaves, and one for each label of each open node.
        while True:
            for entry in fresh:
                leaves_needed += len(entry.problem.label_ids)
                if len(entry.problem.label_ids) > 1:
                    pending.append(entry)
                    continue
                entry.node.label = int(entry.problem.label_ids[0])
                if advance:
                    advance(len(entry.rows))
            if leaves_needed > max_leaves:
                return None
            if not pending:
                return root
            if self.gives_up and meter.work >= end:
                return None
            batch = _next_batch(pending)
            leaves_needed -= sum(len(entry.problem.label_ids) for entry in batch)
            choose = self.choose if meter.work < end else choose_axis
            if choose is choose_axis:
                for entry in [entry for entry in batch if _suits_one_call(data, entry)]:
                    leaves_needed += _grow_in_c(data, entry, max_leaves - leaves_needed, meter)
                    if advance:
                        advance(len(entry.rows))
                batch = [entry for entry in batch if not _suits_one_call(data, entry)]
            mean_rows = sum(len(entry.rows) for entry in batch) // max(len(batch), 1)
            pairs = meter.map(partial(_split, data, choose), batch, mean_rows)
            fresh = [entry for pair in pairs for entry in pair]


class _OpenNode(NamedTuple):
    node: MutableNode
    rows: Indices
    """All that reach it. The problem leaves out those that either child would suit."""
    problem: NodeProblem


def _next_batch(pending: deque[_OpenNode]) -> list[_OpenNode]:
    batch = [pending.popleft()]
    while pending and len(batch) < tuning.BATCH_NODES:
        if max(len(batch[0].rows), len(pending[0].rows)) >= tuning.UNBATCHED_ROWS:
            break
        batch.append(pending.popleft())
    return batch


def _split(data: Dataset, choose: Chooser, entry: _OpenNode, meter: WorkMeter) -> list[_OpenNode]:
    node, rows, problem = entry
    node.predicate, node.children = choose(data, problem, meter), (MutableNode(), MutableNode())
    meter.add(Work.SPLIT_ROW * len(rows))
    return [
        _OpenNode(child, part, problem_of(data, part, problem))
        for child, part in node.split_rows(data.states, rows)
    ]


def _suits_one_call(data: Dataset, entry: _OpenNode) -> bool:
    width = len(data.columns)
    is_small = len(entry.rows) * width <= tuning.NATIVE_SUBTREE_CELLS
    return is_small and width <= tuning.WIDE_TABLE_COLUMNS and not data.any_action


def _grow_in_c(data: Dataset, entry: _OpenNode, max_leaves: int, meter: WorkMeter) -> int:
    """Grow thresholds and count the leaves. Past `max_leaves` the subtree is left unfinished."""
    root, rows, problem = entry
    nodes = np.empty((max(2 * min(len(rows), max_leaves) - 1, 0), 2), np.int64)
    scorer = problem.scorer(data, Measure.ENTROPY)
    even_from = tuning.EVEN_FROM_DEPTH - problem.depth
    count = _native.grow_thresholds(*scorer, data.states, rows, data.columns, even_from, nodes)
    meter.add(Work.NATIVE_CELL * len(rows) * len(data.columns) + Work.NATIVE_NODE * count)
    pending, label_ids = [root], problem.label_ids.tolist()
    for column, value in nodes[:count].tolist():
        node = pending.pop()
        if column < 0:
            node.label = label_ids[value]
        else:
            node.predicate = axis_predicate(column, value)
            node.children = MutableNode(), MutableNode()
            pending += node.children[::-1]
    return count // 2 + 1 if count else len(rows) + 1
