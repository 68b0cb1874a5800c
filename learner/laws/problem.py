"""The rows that laws are sought for, and the counts that each row wants of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exactree.controller.row_keys import first_rows, rank, row_keys
from exactree.learner import tuning
from exactree.learner.core.array_types import Floats, Indices, Ints, LabelIds, Mask
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.monomials import PADDING, Monomials, monomials_of
from exactree.learner.core.mutable_tree import MutableNode
from exactree.learner.laws.coding import Coding
from exactree.learner.tree.law import Law
from exactree.learner.tree.model import LawLeaf

_SLACK_ROOM = 1.001
"""A law that uses all its slack must not fail for the rounding of the test."""


class LawTree(NamedTuple):
    root: MutableNode
    leaves: Sequence[LawLeaf]
    """What the labels of the tree's leaves stand for."""

    @property
    def leaf_count(self) -> int:
        return len(self.root.leaves())

    @property
    def is_tidy(self) -> bool:
        labels = [leaf.label for leaf in self.root.leaves()]
        return len(labels) <= tuning.TIDY_LEAVES_PER_LAW * len({self.leaves[n] for n in labels})


@dataclass(frozen=True, eq=False)
class LawProblem:
    data: Dataset
    coding: Coding
    degree: int
    """The highest that a law may have."""
    accepts: Callable[[Ints, LabelIds], Mask]
    """Whether each index into the coding's labels is right for each label of the table."""
    fineness: int = 1
    """Above 1, a law has slack: before it is rounded, it may miss by this fraction of a count."""

    @cached_property
    def low(self) -> Ints:
        """For each scale and row, the least count that will do."""
        return self.coding.low.take(self.data.label_of, axis=1)

    @cached_property
    def high(self) -> Ints:
        return self.coding.high.take(self.data.label_of, axis=1)

    @cached_property
    def unsaturated(self) -> Mask:
        """For each scale and row, whether neither end of the scale will do.

        Only such a row says where a law passes. At an end, the law may be anywhere beyond.
        """
        return np.asarray((self.low > 0) & (self.high < self.coding.max_counts[:, None]))

    @cached_property
    def informative(self) -> Mask:
        """The rows that are unsaturated on some scale."""
        return np.asarray(self.unsaturated.any(axis=0))

    @cached_property
    def positions(self) -> Floats:
        """For each column that varies, each row's rank in it. Categories are set far apart."""
        rows = []
        for column in self.data.columns.tolist():
            ranks = np.unique(self.data.states[:, column], return_inverse=True)[1]
            rows.append(ranks * (1000.0 if column in self.data.categorical else 1.0))
        return np.array(rows)

    def distances_from(self, row: int, rows: Indices) -> Floats:
        """Squared, and in steps from one value to the next, whatever the units."""
        offsets = self.positions.take(rows, axis=1) - self.positions[:, row, None]
        return np.asarray((offsets**2).sum(axis=0))

    def nearest_first(self, rows: Indices, cloud: Indices) -> Indices:
        """`rows` in ellipsoids of growing size, which are centred and shaped like `cloud`."""
        own = self.positions.take(cloud, axis=1)
        centre = own.mean(axis=1)[:, None]
        own, offsets = own - centre, self.positions.take(rows, axis=1) - centre
        inverse_scatter = np.linalg.inv(own @ own.T / len(cloud) + 0.1 * np.eye(len(own)))
        return np.asarray(rows[np.argsort((offsets * (inverse_scatter @ offsets)).sum(axis=0))])

    @cached_property
    def numeric_columns(self) -> Indices:
        return np.setdiff1d(self.data.columns, np.array([*self.data.categorical], np.int64))

    @property
    def degrees(self) -> range:
        """The degrees that are tried."""
        is_wide = len(self.numeric_columns) > tuning.MAX_QUADRATIC_LAW_COLUMNS
        return range(1, 2 if is_wide else self.degree + 1)

    def monomials(self, degree: int) -> Monomials:
        return monomials_of(self.numeric_columns, degree)

    def features(self, rows: Indices, degree: int, centre: int) -> Floats:
        """For least squares: 1 and the monomials, of each row's offset from the row `centre`."""
        states, monomials = self.data.states, self.monomials(degree).tolist()
        offsets = {PADDING: np.ones(len(rows))}
        for column in self.numeric_columns.tolist():
            low, high = self.data.ranges[column]
            offset = states[:, column][rows] - float(states[centre, column])
            offsets[column] = offset / max(high - low, 1)
        # A feature at a time, since long lines are far quicker than many short ones.
        features = np.ones((1 + len(monomials), len(rows)))
        for feature, (first, second, _) in zip(features[1:], monomials, strict=True):
            np.multiply(offsets[first], offsets[second], out=feature)
        return features.T

    def misses_of(self, values: Floats, rows: Indices) -> Floats:
        """By how many counts these unrounded values, a line for each scale, miss each row."""
        low, high = self.low.take(rows, axis=1), self.high.take(rows, axis=1)
        return np.asarray(np.maximum(low - values, values - high - 1).max(axis=0))

    def suits(self, leaf: LawLeaf, rows: Indices) -> Mask:
        """For which rows the leaf is right: by exact evaluation, or else within the slack."""
        if self.fineness > 1:
            return self.misses(leaf, rows) <= _SLACK_ROOM / self.fineness
        counts = np.array([law.values(self.data.states, rows) for law in leaf.laws])
        return self.accepts(self.coding.index(counts), self.data.label_of[rows])

    def misses(self, leaf: LawLeaf, rows: Indices) -> Floats:
        """By how many counts the unrounded laws miss each row. Negative where they have room."""
        states, values = self.data.states, []
        for law in leaf.laws:
            quotients = np.divide(*law.parts(states, rows))
            values.append(quotients.clip(law.low + 0.5, law.high + 0.5))
        return self.misses_of(np.array(values), rows)

    def choices(self, right: Mask, rows: Indices) -> Dataset:
        """These rows, each allowing the laws that are right for it. `right` has a line a law."""
        keys, label_of = rank(row_keys(np.packbits(right, axis=0), len(rows)))
        examples = first_rows(label_of, len(keys))
        labels = tuple(tuple(np.flatnonzero(right[:, row]).tolist()) for row in examples)
        data = self.data.take(rows)
        return replace(data, labels=labels, label_of=label_of.astype(np.int32), any_action=True)

    def constant_leaf(self, row: int) -> LawLeaf:
        """One that is right for this row."""
        counts = self.coding.safe[:, self.data.label_of[row]].tolist()
        return LawLeaf(tuple(map(Law.always, counts)))
