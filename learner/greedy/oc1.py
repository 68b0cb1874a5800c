"""OC1 (Murthy, Kasif and Salzberg, 1994): tilt a hyperplane one coefficient at a time."""

from collections.abc import Iterator

import numpy as np

from exactree.learner.core.array_types import Floats, Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.grow import Candidate
from exactree.learner.core.work_meter import Meter
from exactree.learner.splits.monomials import form_of, monomials_of, term_values, usable
from exactree.learner.splits.polynomial import swept
from exactree.learner.splits.separation import spread
from exactree.learner.splits.threshold import Ruler, ruler_for

MOST_ROWS = 5000
MOST_COLUMNS = 48
RESTARTS = 4
JUMPS = 5
"""Random directions that are tried when no single coefficient improves."""

MOST_PASSES = 20


def oc1_candidates(
    data: Dataset, rows: Rows, ruler: Ruler, columns: Rows, meter: Meter
) -> Iterator[Candidate]:
    """A hyperplane for each restart. The first starts from the best axis-aligned split."""
    monomials, reach = usable(data, monomials_of(columns[:MOST_COLUMNS], 1))
    places = spread(len(rows), MOST_ROWS)
    labels = np.unique(ruler.labels[places], return_inverse=True)[1].astype(np.int32)
    judge = ruler_for(labels, ruler.weights[places], ruler.measure)
    raw = term_values(data.states, rows[places], monomials).T
    spans = np.maximum(np.ptp(raw, axis=1), 1)
    # Positive coordinates make the rows all cross the hyperplane the same way as it tilts.
    points = np.vstack(
        [(raw - raw.min(axis=1)[:, None]) / spans[:, None] + 1, np.ones(len(places))]
    )
    random = np.random.default_rng(len(rows))
    for restart in range(RESTARTS if len(monomials) > 1 else 0):
        start = np.append(monomials[:, 0] == columns[0], 0.0)
        plane = _climb(
            points, random.uniform(-1, 1, len(points)) if restart else start, judge, random, meter
        )
        form = form_of(monomials, plane[:-1] / spans, reach)
        if form and (found := swept(data, rows, form, ruler, meter)):
            yield found


def _climb(
    points: Floats, plane: Floats, ruler: Ruler, random: np.random.Generator, meter: Meter
) -> Floats:
    least, axes = np.inf, np.eye(len(points))[::-1]
    for _ in range(MOST_PASSES):
        before = least
        values = (points * plane[:, None]).sum(axis=0)
        for index, direction in enumerate([*axes, *random.uniform(0, 1, (JUMPS, len(points)))]):
            if least <= 0 or (index >= len(axes) and least < before):
                break
            slopes = (
                points[-1 - index] if index < len(axes) else (points * direction[:, None]).sum(0)
            )
            meter.add(30 * len(slopes))
            score, length = _best_step(-values / slopes, ruler)
            if score < least:
                least, plane, values = score, plane + length * direction, values + length * slopes
        if least == before:
            break
    return plane


def _best_step(crossings: Floats, ruler: Ruler) -> tuple[float, float]:
    """Where along a direction to stop, given where each row changes sides."""
    scale = 2.0**40 / max(float(np.abs(crossings).max()), 1e-30)
    score, below, above = ruler.cut((crossings * scale).astype(np.int64))
    return score, (below + above + 1) / 2 / scale
