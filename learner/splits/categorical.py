"""Predicates on the values of one categorical variable: a single value, or a group of them."""

from collections.abc import Iterator

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Indices, Ints, Mask
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.node_problem import Candidate
from exactree.learner.core.threshold import SplitScorer
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.tree.predicate import Member
from exactree.learner.tuning import Work

MAX_SINGLE_VALUES = 256
"""Only so many of the most frequent values are tried singly."""


def best_value(
    data: Dataset, rows: Indices, column: int, scorer: SplitScorer, meter: WorkMeter
) -> Candidate:
    """The best `variable == value`. The column must vary over the rows."""
    values, value_of = np.unique(data.states[rows, column], return_inverse=True)
    tried = np.argsort(-np.bincount(value_of), kind="stable")[:MAX_SINGLE_VALUES].tolist()
    meter.add(Work.PROPOSAL_TERM * len(rows) * len(tried))
    score, place = min((scorer.score(value_of == at), at) for at in tried)
    return score, Member(column, (int(values[place]),))


def best_group(
    data: Dataset, rows: Indices, column: int, scorer: SplitScorer, meter: WorkMeter
) -> Candidate:
    """A good `variable in values`; for two labels the best. The column must vary over the rows."""
    values, value_of = np.unique(data.states[rows, column], return_inverse=True)
    found = []
    for ranks in _orders(value_of, scorer):
        meter.add(Work.SORT_ROW * len(rows))
        score, below, _ = scorer.best_threshold(ranks[value_of])
        found.append((score, ranks <= below))
    score, inside = min(found, key=lambda pair: pair[0])
    return score, Member(column, tuple(values[inside ^ (inside.mean() > 0.5)].tolist()))


def _orders(value_of: Indices, scorer: SplitScorer) -> Iterator[Ints]:
    """Ranks for the values, along which a threshold may make a good group."""
    yield _linked(value_of, scorer).astype(np.int64)
    sizes = np.bincount(value_of, scorer.weights)
    for label in np.argsort(-scorer.totals, kind="stable")[: tuning.GROUP_ORDERS]:
        shares = np.bincount(value_of, scorer.weights * (scorer.labels == label)) / sizes
        yield shares.argsort(kind="stable").argsort()


def _linked(value_of: Indices, scorer: SplitScorer) -> Mask:
    """The values that share a label with the first, those that share one with these, and so on.

    If that stops short of all values, the group is a clean split.
    """
    inside: Mask = np.arange(value_of.max() + 1) == 0
    labels = np.zeros(len(scorer.totals), np.bool_)
    for _ in range(tuning.GROUP_ORDERS):
        labels[scorer.labels[inside[value_of]]] = True
        inside[value_of[labels[scorer.labels]]] = True
    return inside
