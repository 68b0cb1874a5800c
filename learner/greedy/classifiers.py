"""One label against the rest, by a support vector machine or by logistic regression."""

import ctypes
import warnings
from collections.abc import Callable, Iterator
from threading import Lock

import numpy as np

from exactree.learner.core.array_types import Floats, Mask, Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.grow import Candidate
from exactree.learner.core.work_meter import Meter
from exactree.learner.splits.monomials import Form, basis_of, monomials_of
from exactree.learner.splits.separation import spread
from exactree.learner.splits.threshold import Ruler

WORKING_ROWS = 1500
ROUNDS = 8
"""A fit sees a working set, to which the rows that it gets wrong are added while they are few."""

SVM = "-s 2 -c 1000000 -e 0.0000001 -q"
"""liblinear's primal solver for the squared hinge loss, with a margin that is nearly hard."""

LOGISTIC_STEPS = 30
LOGISTIC_COST = 1e8

_WARNINGS = Lock()
"""The filters are shared by all threads."""

Solver = Callable[[Floats, Mask], Floats]


def classifier_candidates(
    data: Dataset,
    rows: Rows,
    ruler: Ruler,
    columns: Rows,
    degree: int,
    logistic: bool,
    meter: Meter,
) -> Iterator[Candidate]:
    """For each label, largest first, a polynomial with the classifier's own threshold."""
    monomials, solve = monomials_of(columns, degree), _logistic if logistic else _svm
    labels = np.argsort(-ruler.totals, kind="stable")
    for label in labels[: 1 if len(labels) == 2 else None]:
        if form := _fit(data, rows, ruler.labels == label, monomials, solve, meter):
            yield ruler.cut(form.holds(data.states, rows).astype(np.int64)).score, form


def _fit(
    data: Dataset, rows: Rows, yes: Mask, monomials: Rows, solve: Solver, meter: Meter
) -> Form | None:
    working = np.union1d(spread(len(rows), WORKING_ROWS), [yes.argmax(), yes.argmin()])
    best, fewest = None, len(rows)
    for _ in range(ROUNDS):
        basis = basis_of(data, rows[working], monomials, meter)
        direction = solve(np.ascontiguousarray(basis.features.T), yes[working])
        if (form := basis.form(direction)) is None:
            break
        values = form.values(data.states, rows)
        inside = (basis.features * direction[:, None]).sum(axis=0) > 0
        if inside.all() or not inside.any():
            break
        known = values[working]
        form = form.above((int(known[inside].min()) + int(known[~inside].max())) // 2)
        wrong = np.flatnonzero((values > form.threshold) != yes)
        if len(wrong) < fewest:
            best, fewest = form, len(wrong)
        if not len(wrong) or (inside != yes[working]).any():
            break
        working = np.union1d(working, wrong[spread(len(wrong), WORKING_ROWS // 2)])
    return best


def _svm(points: Floats, yes: Mask) -> Floats:
    from liblinear.liblinearutil import parameter, problem, train

    settings = parameter(SVM)
    # liblinear's own way to keep quiet calls back into Python, where a Ctrl-C would be lost.
    settings.print_func = ctypes.cast(ctypes.CDLL(None).strlen, type(settings.print_func))
    model = train(problem(np.where(yes, 1.0, -1.0), points), settings)
    return np.array(model.get_decfun(model.get_labels().index(1))[0])


def _logistic(points: Floats, yes: Mask) -> Floats:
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
