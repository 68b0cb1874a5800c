"""OC1 (Murthy, Kasif and Salzberg, 1994): tilt a hyperplane one coefficient at a time."""

from collections.abc import Iterator

import numpy as np

from exactree.learner.core.array_types import Floats, Indices
from exactree.learner.core.dataset import Dataset, spread
from exactree.learner.core.monomials import monomials_of, scaled_to_integers, term_values, usable
from exactree.learner.core.node_problem import Candidate
from exactree.learner.core.threshold import SplitScorer, scorer_for
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.splits.polynomial import with_best_threshold
from exactree.learner.tuning import Work

MAX_ROWS = 5000
MAX_COLUMNS = 48
RESTARTS = 4
JUMPS = 5
"""Random directions that are tried when no single coefficient improves."""

MAX_PASSES = 20


def oc1_candidates(
    data: Dataset, rows: Indices, scorer: SplitScorer, columns: Indices, meter: WorkMeter
) -> Iterator[Candidate]:
    """A hyperplane for each restart. The first starts from the best axis-aligned split."""
    monomials, max_magnitude = usable(data, monomials_of(columns[:MAX_COLUMNS], 1))
    seen = spread(len(rows), MAX_ROWS)
    labels = np.unique(scorer.labels[seen], return_inverse=True)[1].astype(np.int32)
    seen_scorer = scorer_for(labels, scorer.weights[seen], scorer.measure)
    raw = term_values(data.states, rows[seen], monomials).T
    spans = np.maximum(np.ptp(raw, axis=1), 1)
    # Positive coordinates make the rows all cross the hyperplane the same way as it tilts.
    points = np.vstack([(raw - raw.min(axis=1)[:, None]) / spans[:, None] + 1, np.ones(len(seen))])
    random = np.random.default_rng(len(rows))
    for restart in range(RESTARTS if len(monomials) > 1 else 0):
        start = np.append(monomials[:, 0] == columns[0], 0.0)
        plane = _climb(
            points,
            random.uniform(-1, 1, len(points)) if restart else start,
            seen_scorer,
            random,
            meter,
        )
        polynomial = scaled_to_integers(monomials, plane[:-1] / spans, max_magnitude)
        if polynomial and (found := with_best_threshold(data, rows, polynomial, scorer, meter)):
            yield found


def _climb(
    points: Floats,
    plane: Floats,
    scorer: SplitScorer,
    random: np.random.Generator,
    meter: WorkMeter,
) -> Floats:
    """Move the plane along each axis in turn while that helps, and else in random directions."""
    least, axes = np.inf, np.eye(len(points))[::-1]
    for _ in range(MAX_PASSES):
        before = least
        values = (points * plane[:, None]).sum(axis=0)
        for index, direction in enumerate([*axes, *random.uniform(0, 1, (JUMPS, len(points)))]):
            if least <= 0 or (index >= len(axes) and least < before):
                break
            slopes = (
                points[-1 - index] if index < len(axes) else (points * direction[:, None]).sum(0)
            )
            meter.add(Work.SORT_ROW * len(slopes))
            score, length = _best_step(-values / slopes, scorer)
            if score < least:
                least, plane, values = score, plane + length * direction, values + length * slopes
        if least == before:
            break
    return plane


def _best_step(crossings: Floats, scorer: SplitScorer) -> tuple[float, float]:
    """Where along a direction to stop, given where each row changes sides."""
    scale = 2.0**40 / max(float(np.abs(crossings).max()), 1e-30)
    score, below, above = scorer.best_threshold((crossings * scale).astype(np.int64))
    return score, (below + above + 1) / 2 / scale
