"""Exact laws for pieces whose rows are known only roughly."""

from collections.abc import Sequence

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Indices
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.laws.fit import LawFit, Shape, fit_law, shortened
from exactree.learner.laws.problem import LawProblem
from exactree.learner.tree.law import Law
from exactree.learner.tree.model import LawLeaf


def leaf_for_most(problem: LawProblem, rows: Indices, shape: Shape, meter: WorkMeter) -> LawLeaf:
    """Laws for as many of the rows as can have one. In a conflict, the last row gives way."""
    laws = []
    for scale in range(len(problem.coding.scales)):
        law, conflicts = Law.always(0), 0
        while len(rows):
            fit = fit_law(problem, scale, rows, shape, meter, whole_scale=True)
            if isinstance(fit, LawFit):
                law = shortened(fit, meter)
                break
            last, conflicts = int(fit.max(initial=0)) or len(rows) - 1, conflicts + 1
            rows = np.delete(rows, last) if conflicts < tuning.MAX_LAW_CONFLICTS else rows[:last]
        laws.append(law)
    return LawLeaf(tuple(laws))


def small_pieces(problem: LawProblem, leaves: Sequence[LawLeaf], meter: WorkMeter) -> list[LawLeaf]:
    """An affine leaf for each cluster of rows that none of `leaves` suits.

    It is fitted to the rows around the cluster too, so that a short border can enclose it.
    """
    rows, found = np.flatnonzero(problem.informative), list[LawLeaf]()
    for leaf in leaves:
        rows = rows[~problem.suits(leaf, rows)]
    while 0 < len(rows) <= tuning.MAX_CLUSTERED_ROWS and len(found) < tuning.MAX_EXTRA_LAWS:
        if len(own := _densest_cluster(problem, rows)) < tuning.MIN_PIECE_ROWS:
            break
        around = problem.nearest_first(problem.data.rows, own)
        around = around[~np.isin(around, own)][: 2 * len(own)]
        found.append(leaf_for_most(problem, np.append(own, around), Shape.AFFINE, meter))
        rows = rows[~problem.suits(found[-1], rows)]
    return found


def _densest_cluster(problem: LawProblem, rows: Indices) -> Indices:
    """The row with the most others in reach, and all that chain to it; the middle ones first."""
    gaps = np.array([problem.distances_from(row, rows) for row in rows.tolist()])
    is_linked = gaps <= tuning.CLUSTER_REACH**2
    cluster = is_linked[is_linked.sum(axis=0).argmax()]
    while (grown := is_linked[cluster].any(axis=0)).sum() > cluster.sum():
        cluster = grown
    return np.asarray(rows[cluster][gaps[cluster][:, cluster].sum(axis=0).argsort(kind="stable")])
