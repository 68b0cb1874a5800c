"""What one node of a tree must tell apart, and the best thresholds for it."""

from typing import NamedTuple

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Indices, LabelIds
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.monomials import axis_predicate
from exactree.learner.core.mutable_tree import AnyPredicate
from exactree.learner.core.threshold import Measure, SplitScorer, scorer_for
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.tuning import Work

Candidate = tuple[float, AnyPredicate]
"""A score, of which less is better, and its predicate."""


class NodeProblem(NamedTuple):
    rows: Indices
    """Ascending."""
    labels: LabelIds
    """For each row, an index into `label_ids`."""
    label_ids: LabelIds
    """What the leaves below must hold, ascending."""
    depth: int
    obstacles: dict[tuple[int, int], Indices]
    """By degree and `LabelGroup.key`, a few rows that no polynomial separates. They are found here
    or further up, and while they stay together the solver need not be asked again."""

    def scorer(self, data: Dataset, measure: Measure, penalty: float = 0.0) -> SplitScorer:
        weights = data.weights[self.rows]
        min_side = max(1, int(weights.sum()) // 8) if self.depth >= tuning.EVEN_FROM_DEPTH else 1
        return scorer_for(self.labels, weights, measure, penalty, min_side)


def problem_of(data: Dataset, rows: Indices, parent: NodeProblem | None = None) -> NodeProblem:
    depth, obstacles = (parent.depth + 1, parent.obstacles.copy()) if parent else (0, {})
    label_ids, labels = data.ranked(data.label_of[rows])
    if data.any_action:
        actions = _covering_actions(data, label_ids, np.bincount(labels))[labels]
        rows = rows[actions >= 0]
        label_ids, labels = data.ranked(actions[actions >= 0])
    return NodeProblem(rows, labels, label_ids, depth, obstacles)


def _covering_actions(data: Dataset, label_ids: LabelIds, counts: Indices) -> LabelIds:
    """Pick few actions so that each label allows one, by greedy set cover, and give each its own.

    A label that allows several of them gets -1: its rows need not constrain this node's split.
    """
    owners, actions = data.actions_of(label_ids)
    cover = {}
    while counts.any():
        action = int(np.bincount(actions, counts[owners]).argmax())
        cover[action] = owners[actions == action]
        counts[cover[action]] = 0
    times_covered = np.bincount(np.concatenate(list(cover.values())))
    chosen = np.zeros(len(label_ids), np.int32)
    for action, covered in reversed(cover.items()):
        if times_covered[covered].min() > 1:  # The other actions make this one needless.
            times_covered[covered] -= 1
        else:
            chosen[covered] = action
    chosen[times_covered > 1] = -1
    return chosen


def axis_candidates(
    data: Dataset, problem: NodeProblem, scorer: SplitScorer, meter: WorkMeter, most: int = 1
) -> tuple[list[Candidate], Indices]:
    """The best thresholds on single columns, and the columns that vary: both best first."""
    for columns in _column_windows(data.columns, problem.depth):
        scores, thresholds = scorer.best_axis_thresholds(data.states, problem.rows, columns)
        meter.add((Work.AXIS_ROW * len(problem.rows) + Work.AXIS_COLUMN) * len(columns))
        ranked = scores.argsort(kind="stable")[: np.count_nonzero(scores < np.inf)]
        if len(ranked):
            break
    found: list[Candidate] = [
        (scores[at], axis_predicate(int(columns[at]), int(thresholds[at]))) for at in ranked[:most]
    ]
    return found, columns[ranked]


def _column_windows(columns: Indices, depth: int) -> list[Indices]:
    """The sets of columns to try until one of them varies. Each depth starts at another."""
    if len(columns) <= tuning.WIDE_TABLE_COLUMNS or depth < tuning.WINDOW_FROM_DEPTH:
        return [columns]
    width = tuning.WINDOW_COLUMNS
    turned = np.roll(columns, -depth * width)
    return [turned[start : start + width] for start in range(0, len(columns), width)]


def choose_axis(data: Dataset, problem: NodeProblem, meter: WorkMeter) -> AnyPredicate:
    """The threshold that leaves the least entropy."""
    [(_, best)], _ = axis_candidates(data, problem, problem.scorer(data, Measure.ENTROPY), meter)
    return best
