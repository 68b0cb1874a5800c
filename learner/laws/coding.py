"""Number a table's outputs so that laws can compute them, and say which counts suit each label."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import ceil, gcd, lcm, prod

import numpy as np

from exactree.controller.model import Controller, Label
from exactree.learner import tuning
from exactree.learner.core.array_types import Indices, Ints
from exactree.learner.tree.law import Role, Scale, Tolerance
from exactree.learner.tree.tolerance import Windows, numbers_of
from exactree.support.numbers import least_denominator

_MAX_WEIGHTS_TRIED = 512


@dataclass(frozen=True)
class Coding:
    scales: tuple[Scale, ...]
    max_counts: Ints
    """For each scale."""
    labels: tuple[Label, ...]
    """The label of each index that counts can add up to."""
    low: Ints
    high: Ints
    """For each scale and each label of the table, the least and greatest count that will do."""
    safe: Ints
    """Likewise, counts that are right even in combination. With several outputs, other counts
    between `low` and `high` may combine to no action of the table."""

    def index(self, counts: Ints) -> Ints:
        """Into `labels`, given a row of counts for each scale."""
        return np.asarray(np.array([scale.weight for scale in self.scales]) @ counts)


@dataclass(frozen=True)
class _Axis:
    """One output's values along a scale."""

    origin: Fraction
    step: Fraction | None
    rank_at: Ints
    """For each count, the rank of the nearest of the table's values. It never falls."""
    count_of: Ints
    """For each rank, the count at which its value lies."""


def coding_of(table: Controller, tolerance: Sequence[Tolerance], one_action: bool) -> Coding | None:
    """None if no output has enough evenly spaced values, or if action sets are no intervals.

    With `one_action`, a leaf may give any one action of a label, or one within the tolerance of it.
    """
    limits = tolerance or [Tolerance()] * len(table.outputs)
    alone = len(limits) == 1
    axes = [_axis(table, j, one if alone else Tolerance()) for j, one in enumerate(limits)]
    if not any(axis.step and len(axis.rank_at) >= tuning.MIN_LAW_VALUES for axis in axes):
        return None
    windows = Windows(table.actions, limits)
    boxes = [_as_box(label, windows.rank) for label in table.labels]
    if one_action:
        return _action_coding(axes, windows, boxes)
    if any(box != label for box, label in zip(boxes, table.labels, strict=True)):
        return None
    return _label_coding(axes, windows.rank, table.labels)


def _label_coding(axes: list[_Axis], ranks: Ints, labels: tuple[Label, ...]) -> Coding | None:
    """A leaf gives each state's whole label: its values, or the ends of its intervals."""
    is_permissive = any(len(label) > 1 for label in labels)
    roles = (Role.LEAST, Role.GREATEST) if is_permissive else (Role.VALUE,)
    least, greatest = _over_labels(labels, ranks, ranks)
    parts = [(output, role) for output in range(len(axes)) for role in roles]
    ends = [(greatest if role is Role.GREATEST else least)[j] for j, role in parts]
    counts = np.array([axes[j].count_of[end] for (j, _), end in zip(parts, ends, strict=True)])
    if any(not axis.step and (least[j] != greatest[j]).any() for j, axis in enumerate(axes)):
        return None
    if (weights := _least_weights(counts)) is None:
        return None
    max_counts = counts.max(axis=1)
    if (size := int(np.dot(weights, max_counts)) + 1) > tuning.MAX_LAW_LABELS:
        return None
    # An index that no state has gets the label of the nearest that one has.
    indices = np.array(weights) @ counts
    order = np.argsort(indices)
    filled = order[_nearest(indices[order].tolist(), range(size))]
    scales = tuple(
        Scale(j, role, weight, axes[j].origin, axes[j].step)
        for (j, role), weight in zip(parts, weights, strict=True)
    )
    return Coding(
        scales, max_counts, tuple(labels[at] for at in filled.tolist()), counts, counts, counts
    )


def _action_coding(axes: list[_Axis], windows: Windows, boxes: list[Label]) -> Coding | None:
    """A leaf gives one action. Every combination of counts has an index."""
    sizes = [len(axis.rank_at) for axis in axes]
    if prod(sizes) > tuning.MAX_LAW_LABELS:
        return None
    first, last = _over_labels(boxes, windows.first, windows.last)
    low = np.array([a.rank_at.searchsorted(first[j]) for j, a in enumerate(axes)])
    high = np.array([a.rank_at.searchsorted(last[j], "right") - 1 for j, a in enumerate(axes)])
    if (low > high).any():
        return None
    if len(axes) == 1:  # Actions are sorted by value, so an action is its own rank.
        actions, safe = axes[0].rank_at, (low + high) // 2
    else:
        from scipy.ndimage import distance_transform_edt

        own = np.array([a.count_of[windows.rank[:, j]] for j, a in enumerate(axes)])
        cells = np.full(sizes, -1)
        cells[tuple(own)] = np.arange(own.shape[1])
        # A combination that is no action stands for the nearest, by the room that each output has.
        spacing = 1 / ((high - low).mean(axis=1) + 0.01)
        _, nearest = distance_transform_edt(cells < 0, spacing, return_indices=True)
        actions, safe = cells[tuple(nearest)].ravel(), own[:, [box[0] for box in boxes]]
    scales = tuple(
        Scale(j, Role.VALUE, prod(sizes[j + 1 :]), axis.origin, axis.step)
        for j, axis in enumerate(axes)
    )
    labels = tuple((action,) for action in actions.tolist())
    return Coding(scales, np.array(sizes) - 1, labels, low, high, safe)


def _over_labels(labels: Sequence[Label], lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """For each output and label, the least of `lower` and greatest of `upper` over its actions."""
    actions = np.array([action for label in labels for action in label])
    starts = np.cumsum([0, *map(len, labels[:-1])])
    least = np.minimum.reduceat(lower[actions], starts)
    return least.T, np.maximum.reduceat(upper[actions], starts).T


def _as_box(label: Label, ranks: Ints) -> Label:
    """The label if it has every action between its extremes; else its middle action alone."""
    if len(label) == 1:
        return label
    own = ranks[list(label)]
    inside = ((own.min(axis=0) <= ranks) & (ranks <= own.max(axis=0))).all(axis=1)
    return label if inside.sum() == len(label) else (label[len(label) // 2],)


def _least_weights(counts: Ints) -> list[int] | None:
    """Small weights under which different columns of counts have different sums, if any do.

    Outputs mostly move together, so this takes far fewer indices than all combinations would.
    """
    weights, sums = [1], counts[-1]
    for row in counts[-2::-1]:
        radix = int(sums.max()) + 1
        upper, lower = np.divmod(np.unique(row * radix + sums), radix)
        start = max(1, (len(upper) - radix) // max(int(upper[-1]), 1))
        tried = range(start, radix, ceil(max(radix - start, 1) / _MAX_WEIGHTS_TRIED))
        distinct = (w for w in tried if np.bincount(upper * w + lower).max() == 1)
        weights.insert(0, next(distinct, radix))
        sums = sums + weights[0] * row
        if sums.max() >= tuning.MAX_LAW_LABELS:
            return None
    return weights


def _nearest(ascending: Sequence[Fraction | int], points: Sequence[Fraction | int]) -> Indices:
    """For each point, the index of the nearest of the ascending numbers."""
    doubled_middles = [a + b for a, b in pairwise(ascending)]
    return np.array([bisect_left(doubled_middles, 2 * point) for point in points], np.int64)


def _axis(table: Controller, output: int, tolerance: Tolerance) -> _Axis:
    """The grid that the values lie on; else one that is fine enough for the tolerance."""
    values = sorted(set(numbers_of(table.actions, output) or ()))
    step = _even_step(values) if len(values) > 1 else None
    if step is None and len(values) > 1 and tolerance != Tolerance():
        # Some point of this grid is then nearest to a value within the tolerance of any value.
        width = max(tolerance.below, tolerance.above)
        step = width / tuning.COUNTS_PER_TOLERANCE
    if step is None or values[-1] - values[0] >= step * tuning.MAX_LAW_LABELS:
        ranks = np.arange(len({action[output] for action in table.actions}))
        return _Axis(Fraction(0), None, ranks, ranks)
    count_of = np.array([round((value - values[0]) / step) for value in values], np.int64)
    points = [
        values[0] + count * step
        for count in range(ceil((values[-1] - values[0]) / step - Fraction(1, 10)) + 1)
    ]
    return _Axis(values[0], step, _nearest(values, points), count_of)


def _even_step(values: list[Fraction]) -> Fraction | None:
    """The step of a grid, perhaps with holes, that the values lie on or were rounded from."""
    gaps, span = [b - a for a, b in pairwise(values)], values[-1] - values[0]
    most = tuning.MAX_COUNTS_PER_VALUE * len(values)
    narrowest = min(gaps)
    if (steps := sum(round(gap / narrowest) for gap in gaps)) > most:
        return None
    exact = Fraction(gcd(*(g.numerator for g in gaps)), lcm(*(g.denominator for g in gaps)))
    if span <= most * exact:
        return exact
    slack = span / steps / 1000
    step = least_denominator((span - slack) / steps, (span + slack) / steps)
    is_near = all(abs(x - round(x)) <= 0.1 for x in ((v - values[0]) / step for v in values))
    return step if is_near else None
