"""Choose one free number in a predicate.

As the number grows, each row holds within an interval of its own. Rows thus change sides in
both directions, which is why the learner's sweep along sorted values (`core.threshold`) does not
serve. The ends of all intervals are sorted, and each gap between two is scored by running sums.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactree.controller.model import States
from exactree.controller.row_keys import code_type
from exactree.learner.core.array_types import Floats, Ints, LabelIds, Mask
from exactree.learner.core.threshold import Measure, scorer_for
from exactree.learner.knowledge.fit.lowering import Family
from exactree.learner.tree.predicate import Polynomial
from exactree.support.numbers import least_denominator

NOISE = 1e-9
"""Results of longer calculations that differ by less than this part count as equal."""
CLEAN = 1e-6
"""Added to the number of split labels, so that a split with none beats every other."""


def _n_log_n(n: Ints | int) -> Ints:
    """In whole millionths of a bit, so that running sums do not drift and ties are ties."""
    return np.asarray(n * np.log2(np.maximum(n, 1)) * 1e6, np.int64)


_N_LOG_N = _n_log_n(np.arange(1 << 14))


class NodeRows(NamedTuple):
    """The rows to be divided."""

    states: States
    labels: LabelIds
    """Numbered from 0 with no gaps."""
    weights: Ints

    @property
    def totals(self) -> Ints:
        return np.bincount(self.labels, self.weights).astype(np.int64)

    def score(self, yes: Mask, per_split_label: bool) -> float:
        """The learner's score of a given split, which ranks splits as `best_gaps` does."""
        measure = Measure.GAIN_PER_SPLIT_LABEL if per_split_label else Measure.ENTROPY
        return scorer_for(self.labels, self.weights, measure, 1.0).score(yes)


class Gaps(NamedTuple):
    """For each candidate, the range of numbers that divides the rows best."""

    scores: Floats
    """Less is better; infinite if no number divides the rows."""
    starts: Floats
    ends: Floats


def node_rows(states: States, labels: LabelIds, weights: Ints) -> NodeRows:
    ranks = np.unique(labels, return_inverse=True)[1]
    return NodeRows(states, ranks.astype(np.int32), weights.astype(np.int64))


def linear_intervals(fixed: Floats, slope: Floats) -> tuple[Floats, Floats]:
    """For each row, the open interval of `c` in which `fixed + c * slope > 0`."""
    with np.errstate(all="ignore"):
        zero = np.where(slope == 0, np.where(fixed > 0, np.inf, -np.inf), -fixed / slope)
    return np.where(slope > 0, zero, -np.inf), np.where(slope > 0, np.inf, zero)


def best_gaps(
    low: Floats, high: Floats, node: NodeRows, noise: float, per_split_label: bool = False
) -> Gaps:
    """`low` and `high` have a row of intervals for each candidate; NaN makes one empty.

    The score is minus the entropy gained, if wished over the number of labels left on both sides.
    """
    low, high = np.atleast_2d(low, high)
    totals, rows = node.totals, len(node.labels)
    total = int(totals.sum())
    events = np.concatenate([low, high], axis=1)
    events[np.tile(~(low < high), 2)] = np.inf
    order = np.argsort(events, axis=1)
    each = np.arange(len(events))
    lines = each[:, None] * (2 * rows)
    events = events.take(order + lines)
    changes = np.append(node.weights, -node.weights).take(order) * (events < np.inf)
    labels = np.tile(node.labels.astype(code_type(len(totals))), 2).take(order)

    # With the events grouped by label, one running sum gives each label's weight inside.
    grouped = np.argsort(labels, axis=1, kind="stable") + lines
    counts = 2 * np.bincount(node.labels)
    firsts, wholes = counts.cumsum() - counts, totals.repeat(counts)
    steps = changes.take(grouped)
    inside = steps.cumsum(axis=1)
    inside -= (inside[:, firsts] - steps[:, firsts]).repeat(counts, axis=1)

    def summed_over_labels(measure: Ints) -> Ints:
        rises = np.diff(measure, axis=1, prepend=0)
        rises[:, firsts] = measure[:, firsts]
        ordered = np.empty(rises.size, np.int64)
        ordered[grouped] = rises
        return ordered.reshape(rises.shape).cumsum(axis=1)

    yes = changes.cumsum(axis=1)
    lost = summed_over_labels(_information(inside, wholes, total)) - _information(yes, total, total)
    scores = -lost.astype(np.float64)
    if per_split_label:
        scores /= summed_over_labels((inside % wholes != 0).astype(np.int64)) + CLEAN
    splits = _apart(events, noise) & (yes[:, :-1] > 0) & (yes[:, :-1] < total)
    scores = np.where(splits, scores[:, :-1], np.inf)
    best = scores.argmin(axis=1)
    return Gaps(scores[each, best], events[each, best], events[each, best + 1])


def _apart(events: Floats, noise: float) -> Mask:
    """Whether each of the ascending values differs from the next by more than rounding."""
    finite = np.isfinite(events)
    sizes = np.where(finite, np.abs(events), 0)
    # Near zero, what is left of a cancellation is measured against the quartiles.
    quartiles = finite.argmax(axis=1)[:, None] + finite.sum(axis=1)[:, None] * [1, 3] // 4
    usual = np.take_along_axis(sizes, quartiles, axis=1).max(axis=1, keepdims=True)
    apart: Mask = events[:, 1:] > events[:, :-1] + noise * (sizes[:, :-1] + usual / 1000)
    return apart


def _information(part: Ints, whole: Ints | int, total: int) -> Ints:
    """Minus the bits that say which of `whole` rows are the `part`."""
    n_log_n = _N_LOG_N.take if total < len(_N_LOG_N) else _n_log_n
    return n_log_n(part) + n_log_n(whole - part) - n_log_n(whole)


def best_number(
    family: Family,
    node: NodeRows,
    low: Floats,
    high: Floats,
    noise: float,
    per_split_label: bool = False,
) -> tuple[Fraction, Polynomial] | None:
    """The simplest `c` in the best gap, and its predicate: part `i` is weighted by `c ** i`."""
    score, start, end = (float(a[0]) for a in best_gaps(low, high, node, noise, per_split_label))
    if score == math.inf:
        return None
    found = []
    for number in _simple_numbers(start, end):
        if predicate := family.at([number**power for power in range(len(family.parts))]):
            found.append((number, predicate))
    return min(
        found, key=lambda f: node.score(f[1].holds(node.states), per_split_label), default=None
    )


def _simple_numbers(start: float, end: float) -> list[Fraction]:
    """Each end of a range if it is at least as simple as any number within, and then that one."""
    ends = [Fraction(value) for value in (start, end) if math.isfinite(value)] or [Fraction(0)]
    low = ends[0] if math.isfinite(start) else ends[0] - 2 - abs(ends[0])
    high = ends[-1] if math.isfinite(end) else ends[-1] + 2 + abs(ends[-1])
    within = simplest(low + (high - low) / 64, high - (high - low) / 64)
    slack = [min((high - low + abs(value)) / 2**40, (high - low) / 64) for value in ends]
    near = (simplest(value - s, value + s) for value, s in zip(ends, slack, strict=True))
    return [*(number for number in near if number.denominator <= within.denominator), within]


def simplest(low: Fraction, high: Fraction) -> Fraction:
    """The number with the least denominator, and then the least size, in a closed interval."""
    if low <= 0 <= high:
        return Fraction(0)
    return least_denominator(low, high) if low > 0 else -least_denominator(-high, -low)
