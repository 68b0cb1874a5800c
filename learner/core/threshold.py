"""Score splits, and find the best threshold on a value for each row. `native/sweep.c` does it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from exactree.controller.model import States
from exactree.learner import _native
from exactree.learner.core.array_types import Floats, Indices, Ints, LabelIds, Mask


class Measure(IntEnum):
    """How a split is scored; less is better. The numbers are those of `native/kernels.h`."""

    ENTROPY = 0
    GINI = 1
    MIN_LABEL = 2
    """The paper's measure: the entropy left in the label that has least."""
    GAIN_PER_SPLIT_LABEL = 3
    """Minus the entropy gained, over a power of the number of labels that end up on both sides."""


CLEAN = -1e30
"""GAIN_PER_SPLIT_LABEL gives this or less to a clean split: one with no label on both sides."""


class Threshold(NamedTuple):
    score: float
    """Infinite if all the values are equal."""
    below: int
    above: int
    """The threshold lies between these two neighbouring values."""


class SplitScorer(NamedTuple):
    """The rows of one node, and how to score a split of them."""

    labels: LabelIds
    """Numbered from 0 with no gaps."""
    weights: Ints
    totals: Ints
    """The weight of each label."""
    measure: Measure
    split_label_penalty: float
    """The power in GAIN_PER_SPLIT_LABEL. Each label that is split costs at least one more leaf."""
    min_side_weight: int
    """A split with a lighter side is a last resort."""

    def best_threshold(self, values: Ints) -> Threshold:
        return Threshold(*_native.best_threshold(*self, values))

    def score(self, yes: Mask) -> float:
        """Of a given split; infinite if one side is empty."""
        return self.best_threshold(yes.astype(np.int64)).score

    def best_axis_thresholds(
        self, states: States, rows: Indices, columns: Indices
    ) -> tuple[Floats, Ints]:
        """For each column, the score of its best threshold and the greatest value below that."""
        scores, thresholds = np.empty(len(columns)), np.empty(len(columns), np.int64)
        _native.best_axis_thresholds(*self, states, rows, columns, scores, thresholds)
        return scores, thresholds


def scorer_for(
    labels: LabelIds, weights: Ints, measure: Measure, penalty: float = 0.0, min_side: int = 1
) -> SplitScorer:
    totals = np.bincount(labels, weights).astype(np.int64)
    return SplitScorer(labels, weights, totals, measure, penalty, min_side)
