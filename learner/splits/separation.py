"""Find a polynomial that puts given rows on given sides, exactly."""

from dataclasses import dataclass

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Floats, Indices, Ints, Mask
from exactree.learner.core.dataset import Dataset, spread
from exactree.learner.core.monomials import ArrayPolynomial, Basis, Monomials, basis_of
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.splits.solvers import separate, signs_of


@dataclass(frozen=True, slots=True)
class ExactFit:
    polynomial: ArrayPolynomial
    basis: Basis
    direction: Floats
    working: Indices
    """Indices, into the rows that were given, of those that the solver saw."""
    support: Indices
    """Likewise of the rows nearest the boundary."""


def fit_exactly(
    data: Dataset,
    rows: Indices,
    yes: Mask,
    monomials: Monomials,
    working: Indices,
    meter: WorkMeter,
) -> ExactFit | Indices:
    """Solve for `rows[working]`, evaluate on all rows, add the misfits to `working`, and repeat.

    If that fails, the result is the indices into `rows` of some that stand in the way.
    """
    working = np.union1d(working, [yes.argmax(), yes.argmin()])
    for _ in range(tuning.SEPARATION_ROUNDS):
        basis = basis_of(data, rows[working], monomials, meter)
        found, direction, support = separate(basis.features, signs_of(yes[working]), meter)
        if not found or (polynomial := basis.polynomial(direction)) is None:
            return working[support]
        values = polynomial.metered_values(data.states, rows, meter)
        least_yes, greatest_no = gap_between(values, yes)
        working_yes, working_no = gap_between(values[working], yes[working])
        if working_yes <= working_no:
            break
        if tuning.MAX_GAP_NARROWING * (least_yes - greatest_no) >= working_yes - working_no:
            polynomial = polynomial.with_threshold((least_yes + greatest_no) // 2)
            return ExactFit(polynomial, basis, direction, working, working[support])
        misfits = misfits_of(values, yes, working)
        working = np.union1d(working, misfits[spread(len(misfits), 8 * len(direction) + 100)])
    return working


def gap_between(values: Ints, yes: Mask) -> tuple[int, int]:
    """The least value of a yes row and the greatest of a no row."""
    return int(values[yes].min()), int(values[~yes].max())


def misfits_of(values: Ints, yes: Mask, working: Indices) -> Indices:
    """The rows that narrow the gap which the working rows leave; none if those leave no gap."""
    least_yes, greatest_no = gap_between(values[working], yes[working])
    inside = np.where(yes, values < least_yes, values > greatest_no)
    return np.flatnonzero(inside & (least_yes > greatest_no))
