"""Fit polynomials at one node: one that divides no label if there is one, else promising ones."""

from functools import partial
from typing import NamedTuple

import numpy as np

from exactree.learner.core.array_types import Floats, Mask, Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.grow import Question
from exactree.learner.core.work_meter import Meter
from exactree.learner.splits.monomials import Basis, Form, basis_of, monomials_of
from exactree.learner.splits.separation import Fit, fit_exactly
from exactree.learner.splits.solvers import fit_hinge, separate, signs_of, win_over
from exactree.learner.splits.threshold import Ruler

FIT_ROWS = 20_000
FIT_CELLS = 550_000
"""A fit sees at most so many rows, and so many values of monomials."""

INTERIOR_APPEAL = 0.05
MOST_TARGETS = 200
FITS = 6
"""Targets that get a hinge-loss fit where nothing is clean."""

REFINED = 2
"""The best of those are bent so as to divide fewer labels."""

TIDY_FAILURES = 3

CROWDED = 4_000_000
SLIVER = 30
"""Where rows times labels is past CROWDED, a split that takes off under one part in SLIVER is not
sought: the rest would have to be searched again for each label."""

Scored = tuple[float, Form]


class Target(NamedTuple):
    """The labels that should end up on one side: a single one, or all that allow an action."""

    key: int
    labels: Mask


class _Rough(NamedTuple):
    score: float
    form: Form
    target: Mask
    scores: Floats


class Fitter:
    """`columns` are those that vary at the node, the most telling first."""

    def __init__(
        self, data: Dataset, question: Question, ruler: Ruler, columns: Rows, degree: int
    ) -> None:
        most_rows = min(FIT_ROWS, FIT_CELLS // len(monomials_of(columns, degree)))
        self._data, self._question, self._ruler, self._columns = data, question, ruler, columns
        self._places = _representatives(data, question, most_rows)
        self._rows, self._labels = question.rows[self._places], question.labels[self._places]
        self._targets = _targets(data, question, ruler)
        self._bases: dict[int, Basis] = {}

    def _basis(self, degree: int, meter: Meter) -> Basis:
        if degree not in self._bases:
            monomials = monomials_of(self._columns, degree)
            self._bases[degree] = basis_of(self._data, self._rows, monomials, meter)
        return self._bases[degree]

    def clean(self, degree: int, most: int, meter: Meter) -> list[Form]:
        """Up to `most` polynomials that each separate a target exactly, the most even first."""
        count, totals = len(self._question.rows), self._ruler.totals
        found = []
        for target in self._targets:
            if count * len(totals) > CROWDED and totals[target.labels].sum() * SLIVER < count:
                continue
            if form := self._separating(target, degree, meter):
                found.append(form)
                if len(found) == most:
                    break
        return found

    def _separating(self, target: Target, degree: int, meter: Meter) -> Form | None:
        rows, obstacles = self._question.rows, self._question.obstacles
        known = obstacles.get((degree, target.key))
        if known is not None and (rows.take(rows.searchsorted(known), mode="clip") == known).all():
            meter.work += 4000
            return None
        signs = signs_of(target.labels)[self._labels]
        found, _, support = separate(self._basis(degree, meter).features, signs, meter)
        places = self._places[support]
        if found:
            yes, monomials = (
                target.labels[self._question.labels],
                monomials_of(self._columns, degree),
            )
            fit = fit_exactly(self._data, rows, yes, monomials, places, meter)
            if isinstance(fit, Fit):
                return fit.form
            places = fit
        if len(places):
            obstacles[degree, target.key] = rows[places]
        return None

    def rough(self, degree: int, meter: Meter) -> list[Scored]:
        """Polynomials with their best thresholds, for where none separates a target."""
        basis, count = self._basis(degree, meter), len(self._question.rows)
        targets = [target.labels for target in self._targets[:FITS]]
        fits = [fit for fit in meter.map(partial(self._fit, basis), targets, count // 4) if fit]
        fits.sort(key=lambda fit: fit.score)
        refined = meter.map(partial(self._refined, basis), fits[:REFINED], count // 4)
        return [(fit.score, fit.form) for fit in fits] + [one for some in refined for one in some]

    def _fit(self, basis: Basis, target: Mask, meter: Meter) -> _Rough | None:
        direction, scores = fit_hinge(basis.features, signs_of(target)[self._labels], meter)
        swept = self._swept(basis, direction, meter)
        return _Rough(*swept, target, scores) if swept else None

    def _refined(self, basis: Basis, fit: _Rough, meter: Meter) -> list[Scored]:
        """Peel off as much of one label as a pure region holds, and put whole labels on a side."""
        signs = signs_of(fit.target)[self._labels]
        directions = [
            win_over(basis.features, signs, signs == side, signs * fit.scores, meter)
            for side, labels in ((1, fit.target), (-1, ~fit.target))
            if labels.sum() == 1
        ]
        if len(fit.target) > 2:
            directions += self._tidied(basis, fit.form, meter)
        return [swept for one in directions if (swept := self._swept(basis, one, meter))]

    def _tidied(self, basis: Basis, form: Form, meter: Meter) -> list[Floats]:
        """Bind the labels that the form divides to their larger side, while that can be done."""
        count = len(self._ruler.totals)
        totals = np.bincount(self._labels, minlength=count)
        upper = np.bincount(self._labels[form.holds(self._data.states, self._rows)], None, count)
        sides, strays = signs_of(2 * upper > totals), np.minimum(upper, totals - upper)
        bound, divided = strays == 0, np.flatnonzero(strays)
        best, failures = [], 0
        for label in divided[np.argsort(strays[divided] / totals[divided], kind="stable")]:
            bound[label] = True
            found, direction, _ = separate(basis.features, (sides * bound)[self._labels], meter)
            if found:
                best = [direction]
                continue
            bound[label], failures = False, failures + 1
            if failures > TIDY_FAILURES:
                break
        return best

    def _swept(self, basis: Basis, direction: Floats, meter: Meter) -> Scored | None:
        form = basis.form(direction)
        return swept(self._data, self._question.rows, form, self._ruler, meter) if form else None


def swept(data: Dataset, rows: Rows, form: Form, ruler: Ruler, meter: Meter) -> Scored | None:
    """The form with its best threshold; None if it is constant over the rows."""
    score, below, above = ruler.cut(form.values(data.states, rows))
    meter.add(len(rows) * (len(form.coefficients) + 25))
    return (score, form.above((below + above) // 2)) if below < above else None


def _representatives(data: Dataset, question: Question, most: int) -> Rows:
    """The places of about `most` rows, which favour corners and rare labels."""
    if len(question.rows) <= most:
        return np.arange(len(question.rows))
    appeal = np.where(data.corners[question.rows], 1.0, INTERIOR_APPEAL)
    appeal /= np.sqrt(np.bincount(question.labels, appeal))[question.labels]
    steps = (appeal.cumsum() * (most / appeal.sum())).astype(np.int64)
    return np.flatnonzero(np.diff(steps, prepend=-1))


def _targets(data: Dataset, question: Question, ruler: Ruler) -> list[Target]:
    """Those that divide the rows most evenly come first."""
    names, weights = question.names.tolist(), ruler.totals.tolist()
    keys: dict[tuple[int, ...], int] = {}
    if not data.any_action and len(names) > 3:
        allowing: dict[int, list[int]] = {}
        for index, name in enumerate(names):
            for action in data.labels[name]:
                allowing.setdefault(action, []).append(index)
        for action, group in allowing.items():
            if 1 < len(group) < len(names) - 1:
                keys.setdefault(tuple(group), -1 - action)
    keys |= {(index,): name for index, name in enumerate(names if len(names) > 2 else names[:1])}
    total = sum(weights)
    groups = sorted(keys, key=lambda group: abs(2 * sum(weights[at] for at in group) - total))
    targets = [
        Target(keys[group], np.zeros(len(names), np.bool_)) for group in groups[:MOST_TARGETS]
    ]
    for target, members in zip(targets, groups, strict=False):
        target.labels[list(members)] = True
    return targets
