"""Fit the free numbers of a user's predicate by separation, and make them small."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from exactree.learner.core.array_types import Floats, Mask
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.knowledge.fit.interval_sweep import (
    NodeRows,
    best_gaps,
    best_number,
    linear_intervals,
)
from exactree.learner.knowledge.fit.lowering import Family, content
from exactree.learner.splits.solvers import fit_hinge, separate, signs_of
from exactree.learner.splits.sparsify import round_in_turn, scale_factors
from exactree.learner.tree.predicate import Polynomial

MAX_GROUPED_LABELS = 5
"""With up to this many labels, every division into two groups is tried."""
MAX_SINGLE_LABELS = 12
"""With more, so many of the most frequent are each set against the rest."""
NEAREST_ROWS = 500
"""A rounding is tried on so many rows near the boundary before it is tried on all."""

Fitted = tuple[list[Fraction], Polynomial]
"""The free numbers, and the predicate that they give."""


def fit(family: Family, node: NodeRows) -> Iterator[Fitted]:
    """The best few predicates of a family whose first part has the weight 1."""
    values = family.values(node.states)
    if len(values) == 2:
        for per_split_label in (False, True):
            if found := best_number(family, node, *linear_intervals(*values), 0.0, per_split_label):
                yield [found[0]], found[1]
        return
    fitter = _FreeNumberFitter(family, node, values)
    for yes in {yes.tobytes(): yes for yes in fitter.divisions()}.values():
        if rounded := fitter.rounded(yes):
            yield rounded


class _FreeNumberFitter:
    """The free number of the lowest-degree part, the anchor, acts as the threshold.

    The solvers fit the others; after those are rounded, a sweep finds the anchor again.
    """

    def __init__(self, family: Family, node: NodeRows, values: Floats) -> None:
        self.family, self.node = family, node
        degrees = [max(map(len, part), default=0) for part in family.parts]
        self.anchor = min(range(1, len(degrees)), key=degrees.__getitem__)
        order = sorted(range(len(degrees)), key=lambda i: (i != self.anchor, degrees[i]))
        # Scaled so that whole weights give whole coefficients.
        self.units = [content(part) for part in family.parts]
        scaled = values / np.array([float(unit * family.scale) for unit in self.units])[:, None]
        self.features, self.mixing, kept = _whitened(scaled[order])
        self.used = [order[index] for index in kept]
        self.values = scaled[self.used]
        self.live = values.any(axis=0)
        """The other rows make every part zero, so no predicate of the family holds for them."""

    def divisions(self) -> list[Mask]:
        """The best way to divide the rows by each measure."""
        if self.used[:1] != [self.anchor] or len(self.used) < 2:
            return []
        found: list[Mask] = []
        for target in _targets(self.node):
            signs = signs_of(target)[self.node.labels]
            signs *= self.live * np.int8(-1 if signs[~self.live].sum() > 0 else 1)
            separation = separate(self.features, signs, WorkMeter())
            if separation.found:
                return [signs > 0]
            weights = _combined(fit_hinge(self.features, signs, WorkMeter())[0], self.mixing)
            low, high = linear_intervals(_combined(weights[1:], self.values[1:]), self.values[0])
            for per_split_label in (False, True):
                score, start, end = best_gaps(low, high, self.node, 0.0, per_split_label)
                if score[0] < math.inf:
                    found.append((low <= start[0]) & (high >= end[0]))
        return [
            min(found, key=partial(self.node.score, per_split_label=per_split_label))
            for per_split_label in ((False, True) if found else ())
        ]

    def rounded(self, yes: Mask) -> Fitted | None:
        """Round ever larger multiples of a separating direction until one divides the rows."""
        separation = separate(self.features, signs_of(yes) * self.live, WorkMeter())
        if not separation.found:
            return None
        real = _combined(separation.direction, self.mixing)
        if 0 in self.used and real[self.used.index(0)] < 0:
            real, yes = -real, ~yes & self.live
        if not real[1:].any():
            return None
        margins = np.abs(_combined(real, self.values))
        near = np.argsort(margins, kind="stable")[:NEAREST_ROWS]
        multiples = real[1:, None] * scale_factors(real[1:], 2.0**50 / np.abs(real[1:]).max())
        whole = np.hstack([np.rint(multiples), round_in_turn(multiples, self.mixing[1:, 1:])])
        whole = np.unique(whole[:, whole.any(axis=0)], axis=1)
        for weights in whole.T[np.argsort(np.abs(whole).sum(axis=0), kind="stable")]:
            trials = (self.values[:, near], yes[near]), (self.values, yes)
            hopeful = all(self._can_divide(weights, *trial) for trial in trials)
            if hopeful and (found := self._completed(weights, yes)):
                return found
        return None

    @staticmethod
    def _can_divide(weights: Floats, values: Floats, yes: Mask) -> bool:
        low, high = linear_intervals(_combined(weights, values[1:]), values[0])
        rising = low > -np.inf
        start = max(low[yes].max(initial=-np.inf), high[~yes & ~rising].max(initial=-np.inf))
        end = min(high[yes].min(initial=np.inf), low[~yes & rising].min(initial=np.inf))
        return bool(start < end)

    def _completed(self, whole: Floats, yes: Mask) -> Fitted | None:
        """With the anchor chosen too, if exact evaluation then divides the rows as wished."""
        weights = [Fraction(0)] * len(self.units)
        for index, weight in zip(self.used[1:], whole.tolist(), strict=True):
            weights[index] = int(weight) / self.units[index]
        if 0 in self.used:
            if weights[0] <= 0:
                return None
            weights = [weight / weights[0] for weight in weights]
        weights[0] = Fraction(1)
        parts = self.family.mixed(weights), self.family.parts[self.anchor]
        line = Family(parts, self.family.ranges)
        node = NodeRows(self.node.states, yes.astype(np.int32), self.node.weights)
        if not line.fits:
            return None
        found = best_number(line, node, *linear_intervals(*line.values(node.states)), 0.0)
        if found is None or (found[1].holds(node.states) != yes).any():
            return None
        weights[self.anchor] = found[0]
        return weights[1:], found[1]


def _targets(node: NodeRows) -> list[Mask]:
    """Groups of labels to set against the rest, the most even division first."""
    totals = node.totals
    if len(totals) <= MAX_GROUPED_LABELS:
        groups = (np.arange(1, 1 << (len(totals) - 1))[:, None] >> np.arange(len(totals))) & 1 == 1
    else:
        groups = np.argsort(-totals, kind="stable")[:MAX_SINGLE_LABELS, None] == np.arange(
            len(totals)
        )
    return list(groups[np.argsort(np.abs(2 * (groups @ totals) - totals.sum()), kind="stable")])


def _combined(weights: Floats, rows: Floats) -> Floats:
    """Not a matrix product, whose rounding would depend on the machine's BLAS."""
    return np.add.reduce(weights[:, None] * rows)  # type: ignore[no-any-return]


def _whitened(values: Floats) -> tuple[Floats, Floats, list[int]]:
    """Gram-Schmidt: orthonormal features, each as a mix of the kept rows, and which those are."""
    features, mixing = np.empty_like(values), np.zeros((len(values), len(values)))
    kept: list[int] = []
    for index, row in enumerate(values):
        size = len(kept)
        feature, mix = row.copy(), np.eye(len(values))[size]
        for _ in range(2):
            overlaps = (features[:size] * feature).mean(axis=1)
            feature -= _combined(overlaps, features[:size])
            mix -= _combined(overlaps, mixing[:size])
        if (left := (feature * feature).mean()) > 1e-20 * (row * row).mean():
            features[size], mixing[size] = feature / math.sqrt(left), mix / math.sqrt(left)
            kept.append(index)
    return features[: len(kept)], mixing[: len(kept), : len(kept)], kept
