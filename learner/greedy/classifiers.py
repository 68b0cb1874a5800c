"""One label against the rest, by a support vector machine or by logistic regression."""

import ctypes
import warnings
from collections.abc import Callable, Iterator
from threading import Lock

import numpy as np

from exactree.learner.core.array_types import Floats, Indices, Mask
from exactree.learner.core.dataset import Dataset, spread
from exactree.learner.core.monomials import ArrayPolynomial, basis_of, monomials_of
from exactree.learner.core.node_problem import Candidate
from exactree.learner.core.threshold import SplitScorer
from exactree.learner.core.work_meter import WorkMeter

WORKING_ROWS = 1500
"""A fit first sees so many rows."""
MAX_REFITS = 8
"""While it separates those, it is repeated with some of the other rows that it gets wrong."""

SVM = "-s 2 -c 1000000 -e 0.0000001 -q"
"""liblinear's primal solver for the squared hinge loss, with a margin that is nearly hard."""

LOGISTIC_STEPS = 30
LOGISTIC_COST = 1e8

_WARNINGS = Lock()
"""Held while warnings are silenced, since all threads share the filters."""

Solver = Callable[[Floats, Mask], Floats]


def classifier_candidates(
    data: Dataset,
    rows: Indices,
    scorer: SplitScorer,
    columns: Indices,
    degree: int,
    logistic: bool,
    meter: WorkMeter,
) -> Iterator[Candidate]:
    """For each label, largest first, a polynomial with the classifier's own threshold."""
    monomials = monomials_of(columns, degree)
    solve = logistic_regression if logistic else support_vector_machine
    labels = np.argsort(-scorer.totals, kind="stable")
    for label in labels[: 1 if len(labels) == 2 else None]:
        if polynomial := _fit(data, rows, scorer.labels == label, monomials, solve, meter):
            yield scorer.score(polynomial.holds(data.states, rows)), polynomial


def _fit(
    data: Dataset, rows: Indices, yes: Mask, monomials: Indices, solve: Solver, meter: WorkMeter
) -> ArrayPolynomial | None:
    working = np.union1d(spread(len(rows), WORKING_ROWS), [yes.argmax(), yes.argmin()])
    best, fewest = None, len(rows)
    for _ in range(MAX_REFITS):
        basis = basis_of(data, rows[working], monomials, meter)
        direction = solve(np.ascontiguousarray(basis.features.T), yes[working])
        if (polynomial := basis.polynomial(direction)) is None:
            break
        values = polynomial.values(data.states, rows)
        inside = (basis.features * direction[:, None]).sum(axis=0) > 0
        if inside.all() or not inside.any():
            break
        known = values[working]
        polynomial = polynomial.with_threshold(
            (int(known[inside].min()) + int(known[~inside].max())) // 2
        )
        wrong = np.flatnonzero((values > polynomial.threshold) != yes)
        if len(wrong) < fewest:
            best, fewest = polynomial, len(wrong)
        if not len(wrong) or (inside != yes[working]).any():
            break
        working = np.union1d(working, wrong[spread(len(wrong), WORKING_ROWS // 2)])
    return best


def support_vector_machine(points: Floats, yes: Mask) -> Floats:
    from liblinear.liblinearutil import parameter, problem, train

    settings = parameter(SVM)
    # liblinear's own way to keep quiet calls back into Python, where a Ctrl-C would be lost.
    settings.print_func = ctypes.cast(ctypes.CDLL(None).strlen, type(settings.print_func))
    model = train(problem(np.where(yes, 1.0, -1.0), points), settings)
    return np.array(model.get_decfun(model.get_labels().index(1))[0])


def logistic_regression(points: Floats, yes: Mask) -> Floats:
    from sklearn.linear_model import LogisticRegression

    model = LogisticRegression(
        C=LOGISTIC_COST,
        solver="liblinear",
        fit_intercept=False,
        max_iter=LOGISTIC_STEPS,
        tol=1e-7,
        random_state=0,
    )
    with _WARNINGS, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A fit that has not converged is still a candidate.
        return np.array(model.fit(points, yes).coef_[0])
