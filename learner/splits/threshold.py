"""Find the best threshold along a direction, by one of several measures."""

from typing import NamedTuple

import numpy as np

from exactree.controller.model import States
from exactree.learner import _native
from exactree.learner.core.array_types import Floats, Ints, Labels, Rows

ENTROPY, GINI, MIN_LABEL, YIELD = range(4)
"""The measures. GINI and ENTROPY are the impurity left, MIN_LABEL is the paper's min-label entropy,
and YIELD is minus the entropy gained for each label that ends up on both sides."""

CLEAN = -1e30
"""Under YIELD, a cut with no label on both sides scores this or less."""


class Cut(NamedTuple):
    score: float
    """Less is better; infinite if all the values are equal."""
    below: int
    above: int
    """The neighbouring values between which the cut lies."""


class Ruler(NamedTuple):
    """The rows of one node, and how to judge a cut through them."""

    labels: Labels
    """Numbered from 0 with no gaps."""
    weights: Ints
    totals: Ints
    """The weight of each label."""
    measure: int
    caution: float = 0.0
    """Under YIELD, the power of the number of divided labels by which the gain is divided."""
    least: int = 1
    """The least weight a side should have; a more lopsided cut is a last resort."""

    def cut(self, values: Ints) -> Cut:
        """The best cut through one value for each row."""
        return Cut(*_native.best_cut(*self, values))

    def axis_cuts(self, states: States, rows: Rows, columns: Rows) -> tuple[Floats, Ints]:
        """For each column, the score of its best cut and the greatest value below that."""
        scores, thresholds = np.empty(len(columns)), np.empty(len(columns), np.int64)
        _native.best_axis_cuts(*self, states, rows, columns, scores, thresholds)
        return scores, thresholds


def ruler_for(
    labels: Labels, weights: Ints, measure: int, caution: float = 0.0, least: int = 1
) -> Ruler:
    totals = np.bincount(labels, weights).astype(np.int64)
    return Ruler(labels, weights, totals, measure, caution, least)
