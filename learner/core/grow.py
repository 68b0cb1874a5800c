"""Grow a subtree from the top down, with any rule for choosing a node's test."""

import sys
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from exactree.learner import _native
from exactree.learner.core.array_types import Labels, Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.mutable_tree import Draft, Test
from exactree.learner.core.work_meter import Meter
from exactree.learner.splits.monomials import above
from exactree.learner.splits.threshold import ENTROPY, Ruler, ruler_for
from exactree.support.progress import Advance

DEEP = 200
"""From this depth on, cuts should be even: shaving off a row at a time takes quadratic time."""

WIDE, WIDE_DEPTH, WINDOW = 512, 40, 128
"""Far down in a very wide table, such as a one-hot one, a node looks at a window of the columns."""

SMALL_CELLS = 400_000

BATCH = 16
LARGE = 20_000
"""Nodes are shared among workers in batches, but one with so many rows has them all to itself."""

Obstacles = dict[tuple[int, int], Rows]


class Question(NamedTuple):
    """What one node must tell apart."""

    rows: Rows
    """Ascending."""
    labels: Labels
    """For each row, an index into `names`."""
    names: Labels
    """The leaf labels that are needed, ascending."""
    depth: int
    obstacles: Obstacles
    """Rows that forbade a split here or further up, by degree and target."""

    def ruler(self, data: Dataset, measure: int, caution: float = 0.0) -> Ruler:
        weights = data.weights[self.rows]
        least = max(1, int(weights.sum()) // 8) if self.depth >= DEEP else 1
        return ruler_for(self.labels, weights, measure, caution, least)


Candidate = tuple[float, Test]
"""A test and its score, of which less is better."""

Chooser = Callable[[Dataset, Question, Meter], Test]
"""Returns a test that holds for some of the question's rows and not for all."""


class Growth(NamedTuple):
    """A rule for choosing tests, and how long to follow it."""

    choose: Chooser
    budget: int = sys.maxsize
    """After so much work, the remaining nodes get the best axis-aligned test."""
    strict: bool = False
    """Instead, `within` gives up."""

    def grow(
        self, data: Dataset, rows: Rows, meter: Meter, advance: Advance | None = None
    ) -> Draft:
        """An exact subtree. `advance` is told of the rows that have reached a leaf."""
        root = self.within(sys.maxsize, data, rows, meter, advance)
        assert root is not None
        return root

    def within(
        self,
        most_leaves: int,
        data: Dataset,
        rows: Rows,
        meter: Meter,
        advance: Advance | None = None,
    ) -> Draft | None:
        """Grow level by level, and give up as soon as more than `most_leaves` are needed."""
        root, end = Draft(), meter.work + self.budget
        pending = deque[_Open]()
        fresh, needed = [_Open(root, rows, question_of(data, rows))], 0
        while True:
            for entry in fresh:
                needed += len(entry.question.names)
                if len(entry.question.names) > 1:
                    pending.append(entry)
                    continue
                entry.node.label = int(entry.question.names[0])
                if advance:
                    advance(len(entry.rows))
            if needed > most_leaves:
                return None
            if not pending:
                return root
            if self.strict and meter.work >= end:
                return None
            batch = _next_batch(pending)
            needed -= sum(len(entry.question.names) for entry in batch)
            choose = self.choose if meter.work < end else choose_axis
            if choose is choose_axis:
                for entry in [entry for entry in batch if _is_small(data, entry)]:
                    needed += _grow_thresholds(data, entry, most_leaves - needed, meter)
                    if advance:
                        advance(len(entry.rows))
                batch = [entry for entry in batch if not _is_small(data, entry)]
            split = partial(_split, data, choose)
            size = sum(len(entry.rows) for entry in batch) // max(len(batch), 1)
            fresh = [entry for pair in meter.map(split, batch, size) for entry in pair]


class _Open(NamedTuple):
    node: Draft
    rows: Rows
    question: Question


def _next_batch(pending: deque[_Open]) -> list[_Open]:
    batch = [pending.popleft()]
    while pending and len(batch) < BATCH and max(len(batch[0].rows), len(pending[0].rows)) < LARGE:
        batch.append(pending.popleft())
    return batch


def _split(data: Dataset, choose: Chooser, entry: _Open, meter: Meter) -> list[_Open]:
    node, rows, question = entry
    node.test, node.children = choose(data, question, meter), (Draft(), Draft())
    meter.add(20 * len(rows))
    return [
        _Open(child, part, question_of(data, part, question))
        for child, part in node.divide(data.states, rows)
    ]


def _is_small(data: Dataset, entry: _Open) -> bool:
    """Whether its subtree of thresholds can be grown in one call, which nothing interrupts."""
    width = len(data.columns)
    return not data.any_action and width <= WIDE and len(entry.rows) * width <= SMALL_CELLS


def _grow_thresholds(data: Dataset, entry: _Open, most_leaves: int, meter: Meter) -> int:
    """The number of leaves. If that is over `most_leaves`, the subtree is left unfinished."""
    root, rows, question = entry
    nodes = np.empty((max(2 * min(len(rows), most_leaves) - 1, 0), 2), np.int64)
    count = _native.grow_thresholds(
        *question.ruler(data, ENTROPY),
        data.states,
        rows,
        data.columns,
        DEEP - question.depth,
        nodes,
    )
    meter.add(60 * len(rows) * len(data.columns) + 1500 * count)
    pending, names = [root], question.names.tolist()
    for column, value in nodes[:count].tolist():
        node = pending.pop()
        if column < 0:
            node.label = names[value]
        else:
            node.test, node.children = above(column, value), (Draft(), Draft())
            pending += node.children[::-1]
    return count // 2 + 1 if count else len(rows) + 1


def question_of(data: Dataset, rows: Rows, parent: Question | None = None) -> Question:
    depth, obstacles = (parent.depth + 1, parent.obstacles.copy()) if parent else (0, {})
    names, labels = data.numbered(data.label_of[rows])
    if data.any_action:
        choices = _choices(data, names, np.bincount(labels))[labels]
        rows = rows[choices >= 0]
        names, labels = data.numbered(choices[choices >= 0])
    return Question(rows, labels, names, depth, obstacles)


def _choices(data: Dataset, names: Labels, counts: Rows) -> Labels:
    """Choose few actions that serve all labels; give each its action, or -1 if several serve it."""
    owners, actions = data.pairs(names)
    cover = {}
    while counts.any():
        action = int(np.bincount(actions, counts[owners]).argmax())
        cover[action] = owners[actions == action]
        counts[cover[action]] = 0
    served = np.bincount(np.concatenate(list(cover.values())))
    choices = np.zeros(len(names), np.int32)
    for action, serves in reversed(cover.items()):
        if served[serves].min() > 1:
            served[serves] -= 1
        else:
            choices[serves] = action
    choices[served > 1] = -1
    return choices


def axis_candidates(
    data: Dataset, question: Question, ruler: Ruler, meter: Meter, most: int = 1
) -> tuple[list[Candidate], Rows]:
    """The best thresholds on single columns, and the columns that vary: both best first."""
    for columns in _windows(data.columns, question.depth):
        scores, thresholds = ruler.axis_cuts(data.states, question.rows, columns)
        meter.add((6 * len(question.rows) + 50) * len(columns))
        ranked = scores.argsort(kind="stable")[: np.count_nonzero(scores < np.inf)]
        if len(ranked):
            break
    found: list[Candidate] = [
        (scores[at], above(int(columns[at]), int(thresholds[at]))) for at in ranked[:most]
    ]
    return found, columns[ranked]


def _windows(columns: Rows, depth: int) -> list[Rows]:
    if len(columns) <= WIDE or depth < WIDE_DEPTH:
        return [columns]
    turned = np.roll(columns, -depth * WINDOW)
    return [turned[start : start + WINDOW] for start in range(0, len(columns), WINDOW)]


def choose_axis(data: Dataset, question: Question, meter: Meter) -> Test:
    return axis_candidates(data, question, question.ruler(data, ENTROPY), meter)[0][0][1]
