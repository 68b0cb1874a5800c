"""Cut the table into boxes until each has a law. This suits smooth outputs, and a tolerance."""

from collections import deque

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Floats, Indices
from exactree.learner.core.dataset import spread
from exactree.learner.core.monomials import ArrayPolynomial, axis_predicate
from exactree.learner.core.mutable_tree import MutableNode
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.laws.fit import LawFit, fit_leaf, shortened
from exactree.learner.laws.problem import LawProblem, LawTree
from exactree.learner.tree.model import LawLeaf
from exactree.learner.tuning import Work


def tree_of_boxes(
    problem: LawProblem, rows: Indices, max_laws: int, meter: WorkMeter
) -> LawTree | None:
    """A tree of thresholds; None if it needs over `max_laws` leaves."""
    root, data = MutableNode(), problem.data
    pending, found = deque([(root, rows)]), list[tuple[list[LawFit], Indices]]()
    while pending:
        if len(pending) + len(found) > max_laws:
            return None
        node, rows = pending.popleft()
        fits = fit_leaf(problem, rows, meter, len(pending) + len(found) < tuning.MAX_RATIO_LEAVES)
        if fits and not problem.suits(LawLeaf(tuple(fit.law for fit in fits)), rows).all():
            # The counts combine to no action that will do, or a divisor is not positive.
            safe = problem.constant_leaf(int(rows[0]))
            fits = [LawFit(law) for law in safe.laws] if problem.suits(safe, rows).all() else None
        if fits:
            node.label = len(found)
            found.append((fits, rows))
        else:
            node.predicate = _best_threshold(problem, rows, meter)
            node.children = MutableNode(), MutableNode()
            pending += node.split_rows(data.states, rows)
    leaves = []
    for fits, rows in found:
        short = LawLeaf(tuple(shortened(fit, meter) for fit in fits))
        is_right = problem.suits(short, rows).all()
        leaves.append(short if is_right else LawLeaf(tuple(fit.law for fit in fits)))
    return LawTree(root, leaves)


def _best_threshold(problem: LawProblem, rows: Indices, meter: WorkMeter) -> ArrayPolynomial:
    """The threshold after which a least-squares fit on each side leaves the least error."""
    states, seen = problem.data.states, rows[spread(len(rows), tuning.BOX_FIT_ROWS)]
    features = problem.features(seen, problem.degrees[-1], int(seen[len(seen) // 2]))
    features /= np.abs(features).max(axis=0) + 1e-300
    low, high = problem.low[:, seen], problem.high[:, seen]
    # Each row's features and wanted count, weighted by how narrow the room around that count is.
    weighted = [
        np.column_stack([features, (least + greatest) / 2]) / (greatest - least + 1)[:, None]
        for least, greatest in zip(low, high, strict=True)
    ]
    candidates = []
    for column in problem.data.columns.tolist():
        values = np.unique(states[rows, column])[:-1]
        if len(values):
            thresholds = values[spread(len(values), tuning.BOX_THRESHOLDS)]
            bins = thresholds.searchsorted(states[seen, column])
            errors = sum(_errors(part, bins, len(thresholds)) for part in weighted)
            # Of equal ones, the most even.
            errors += 1e-6 * np.abs(np.linspace(-1, 1, len(thresholds)))
            candidates.append((errors.min(), column, int(thresholds[errors.argmin()])))
            meter.add(Work.SORT_ROW * len(rows) + Work.BOX_CELL * features.size * len(weighted))
    return axis_predicate(*min(candidates)[1:])


def _errors(rows: Floats, bins: Indices, count: int) -> Floats:
    """For each threshold, the squared error of fitting the last column on each side of it."""
    grams = np.array([rows[bins == at].T @ rows[bins == at] for at in range(count + 1)]).cumsum(0)
    sides = np.stack([grams[:-1], grams[-1] - grams[:-1]])
    normal, moments = sides[..., :-1, :-1], sides[..., :-1, -1:]
    solved = np.linalg.solve(normal + 1e-9 * np.eye(normal.shape[-1]), moments)
    return np.asarray((sides[..., -1, -1] - (solved * moments).sum(axis=(-2, -1))).sum(axis=0))
