"""Fit polynomials at one node: one that splits no label if there is one, else promising ones."""

from functools import partial
from typing import NamedTuple

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Floats, Indices, Mask
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.monomials import ArrayPolynomial, Basis, basis_of, monomials_of
from exactree.learner.core.node_problem import NodeProblem
from exactree.learner.core.threshold import SplitScorer
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.splits.separation import ExactFit, fit_exactly
from exactree.learner.splits.solvers import extend_pure_side, fit_hinge, separate, signs_of
from exactree.learner.tuning import Work

Scored = tuple[float, ArrayPolynomial]


class LabelGroup(NamedTuple):
    """The labels that should end up on one side: a single one, or all that allow an action."""

    key: int
    """The same at every node: the label's id, or -1 less the action."""
    labels: Mask


class _HingeFit(NamedTuple):
    score: float
    polynomial: ArrayPolynomial
    group: Mask
    row_scores: Floats


class PolynomialFitter:
    """`columns` are those that vary at the node, the one with the best threshold first."""

    def __init__(
        self,
        data: Dataset,
        problem: NodeProblem,
        scorer: SplitScorer,
        columns: Indices,
        degree: int,
    ) -> None:
        terms = len(monomials_of(columns, degree))
        max_rows = min(tuning.MAX_FIT_ROWS, tuning.MAX_FIT_CELLS // terms)
        self._data, self._problem, self._scorer, self._columns = data, problem, scorer, columns
        self._seen = _representatives(data, problem, max_rows)
        self._rows, self._labels = problem.rows[self._seen], problem.labels[self._seen]
        self._groups = _label_groups(data, problem, scorer)
        self._bases: dict[int, Basis] = {}

    def _basis(self, degree: int, meter: WorkMeter) -> Basis:
        if degree not in self._bases:
            monomials = monomials_of(self._columns, degree)
            self._bases[degree] = basis_of(self._data, self._rows, monomials, meter)
        return self._bases[degree]

    def exact_separators(self, degree: int, most: int, meter: WorkMeter) -> list[ArrayPolynomial]:
        """Up to `most` polynomials that each separate a group of labels, the most even first."""
        count, totals = len(self._problem.rows), self._scorer.totals
        is_crowded = count * len(totals) > tuning.CROWDED_CELLS
        found = []
        for group in self._groups:
            if is_crowded and totals[group.labels].sum() * tuning.SMALL_GROUP_DIVISOR < count:
                continue
            if separator := self._separator(group, degree, meter):
                found.append(separator)
                if len(found) == most:
                    break
        return found

    def _separator(
        self, group: LabelGroup, degree: int, meter: WorkMeter
    ) -> ArrayPolynomial | None:
        """Solve for the representative rows, and if that works, for all. Remember a failure."""
        rows, obstacles = self._problem.rows, self._problem.obstacles
        known = obstacles.get((degree, group.key))
        if known is not None and (rows.take(rows.searchsorted(known), mode="clip") == known).all():
            meter.work += Work.KNOWN_OBSTACLE
            return None
        signs = signs_of(group.labels)[self._labels]
        found, _, support = separate(self._basis(degree, meter).features, signs, meter)
        critical = self._seen[support]
        if found:
            yes, monomials = group.labels[self._problem.labels], monomials_of(self._columns, degree)
            fit = fit_exactly(self._data, rows, yes, monomials, critical, meter)
            if isinstance(fit, ExactFit):
                return fit.polynomial
            critical = fit
        if len(critical):
            obstacles[degree, group.key] = rows[critical]
        return None

    def approximate_separators(self, degree: int, meter: WorkMeter) -> list[Scored]:
        """Hinge-loss fits and variants of the best, for a node where no group can be separated."""
        basis, rows = self._basis(degree, meter), len(self._problem.rows) // 4
        groups = [group.labels for group in self._groups[: tuning.HINGE_FITS]]
        fits = [fit for fit in meter.map(partial(self._hinge_fit, basis), groups, rows) if fit]
        fits.sort(key=lambda fit: fit.score)
        refined = meter.map(partial(self._variants, basis), fits[: tuning.REFINED_FITS], rows)
        return [(fit.score, fit.polynomial) for fit in fits] + [v for some in refined for v in some]

    def _hinge_fit(self, basis: Basis, group: Mask, meter: WorkMeter) -> _HingeFit | None:
        direction, row_scores = fit_hinge(basis.features, signs_of(group)[self._labels], meter)
        scored = self._scored(basis, direction, meter)
        return _HingeFit(*scored, group, row_scores) if scored else None

    def _variants(self, basis: Basis, fit: _HingeFit, meter: WorkMeter) -> list[Scored]:
        """Bend a fit so that one side has a single label, or so that fewer labels are split."""
        signs = signs_of(fit.group)[self._labels]
        directions = [
            extend_pure_side(basis.features, signs, signs == side, signs * fit.row_scores, meter)
            for side, labels in ((1, fit.group), (-1, ~fit.group))
            if labels.sum() == 1
        ]
        if len(fit.group) > 2:
            directions += self._with_labels_united(basis, fit.polynomial, meter)
        return [scored for one in directions if (scored := self._scored(basis, one, meter))]

    def _with_labels_united(
        self, basis: Basis, polynomial: ArrayPolynomial, meter: WorkMeter
    ) -> list[Floats]:
        """Require one split label after another to lie wholly on the side that has most of it.

        The result is the last direction that met all requirements, if any did.
        """
        count = len(self._scorer.totals)
        totals = np.bincount(self._labels, minlength=count)
        yes = polynomial.holds(self._data.states, self._rows)
        upper = np.bincount(self._labels[yes], minlength=count)
        sides, minority = signs_of(2 * upper > totals), np.minimum(upper, totals - upper)
        required, split = minority == 0, np.flatnonzero(minority)
        best, failures = [], 0
        for label in split[np.argsort(minority[split] / totals[split], kind="stable")]:
            required[label] = True
            found, direction, _ = separate(basis.features, (sides * required)[self._labels], meter)
            if found:
                best = [direction]
                continue
            required[label], failures = False, failures + 1
            if failures > tuning.MAX_UNITE_FAILURES:
                break
        return best

    def _scored(self, basis: Basis, direction: Floats, meter: WorkMeter) -> Scored | None:
        if (polynomial := basis.polynomial(direction)) is None:
            return None
        return with_best_threshold(self._data, self._problem.rows, polynomial, self._scorer, meter)


def with_best_threshold(
    data: Dataset, rows: Indices, polynomial: ArrayPolynomial, scorer: SplitScorer, meter: WorkMeter
) -> Scored | None:
    """None if the polynomial is constant over the rows."""
    score, below, above = scorer.best_threshold(polynomial.values(data.states, rows))
    meter.add(len(rows) * (len(polynomial.coefficients) + Work.SWEEP_ROW))
    return (score, polynomial.with_threshold((below + above) // 2)) if below < above else None


def _representatives(data: Dataset, problem: NodeProblem, most: int) -> Indices:
    """Indices into the problem's rows of about `most`, which favour corners and rare labels."""
    if len(problem.rows) <= most:
        return np.arange(len(problem.rows))
    chance = np.where(data.corners[problem.rows], 1.0, tuning.INTERIOR_ROW_WEIGHT)
    chance /= np.sqrt(np.bincount(problem.labels, chance))[problem.labels]
    steps = (chance.cumsum() * (most / chance.sum())).astype(np.int64)
    return np.flatnonzero(np.diff(steps, prepend=-1))


def _label_groups(data: Dataset, problem: NodeProblem, scorer: SplitScorer) -> list[LabelGroup]:
    """Those that split the rows most evenly come first."""
    label_ids, weights = problem.label_ids.tolist(), scorer.totals.tolist()
    count = len(label_ids)
    keys: dict[tuple[int, ...], int] = {}
    if not data.any_action and count > 3:
        allowing: dict[int, list[int]] = {}
        for index, label in enumerate(label_ids):
            for action in data.labels[label]:
                allowing.setdefault(action, []).append(index)
        for action, members in allowing.items():
            if 1 < len(members) < count - 1:  # Else it is a single label against the rest.
                keys.setdefault(tuple(members), -1 - action)
    keys |= {(index,): label for index, label in enumerate(label_ids[: 1 if count == 2 else None])}
    total = sum(weights)
    groups = []
    for inside in sorted(keys, key=lambda g: abs(2 * sum(weights[at] for at in g) - total)):
        groups.append(LabelGroup(keys[inside], np.zeros(count, np.bool_)))
        groups[-1].labels[list(inside)] = True
        if len(groups) == tuning.MAX_TARGETS:
            break
    return groups
