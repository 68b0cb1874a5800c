"""Find a polynomial that puts given rows on given sides, exactly."""

from dataclasses import dataclass

import numpy as np

from exactree.learner.core.array_types import Floats, Ints, Mask, Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.work_meter import Meter
from exactree.learner.splits.monomials import Basis, Form, Monomials, basis_of
from exactree.learner.splits.solvers import separate, signs_of

MISFIT_ROUNDS = 30
NARROWING = 4
"""The other rows may narrow the working rows' gap by this factor. A gap that is left by chance
would need huge coefficients."""


@dataclass(frozen=True, slots=True)
class Fit:
    form: Form
    basis: Basis
    direction: Floats
    working: Rows
    """The places, among the rows given, of those that the basis is over."""
    support: Rows
    """The places of the rows nearest the boundary."""


def spread(count: int, most: int) -> Rows:
    """At most `most` places below `count`, evenly spread but in step with no grid."""
    if count <= most:
        return np.arange(count)
    places = np.arange(most)
    return ((places + places * 0.6180339887498949 % 1.0) * (count / most)).astype(np.int64)


def fit_exactly(
    data: Dataset, rows: Rows, yes: Mask, monomials: Monomials, working: Rows, meter: Meter
) -> Fit | Rows:
    """Solve for the rows at the `working` places, test on all, add the misfits, and repeat.

    If that fails, the result is the places of a few rows that stand in the way.
    """
    working = np.union1d(working, [yes.argmax(), yes.argmin()])
    for _ in range(MISFIT_ROUNDS):
        basis = basis_of(data, rows[working], monomials, meter)
        found, direction, support = separate(basis.features, signs_of(yes[working]), meter)
        if not found or (form := basis.form(direction)) is None:
            return working[support]
        values = form.values(data.states, rows)
        meter.add(len(rows) * (len(form.coefficients) + 4))
        lowest, highest = _gap(values, yes)
        known_lowest, known_highest = _gap(values[working], yes[working])
        if known_lowest <= known_highest:
            break
        if NARROWING * (lowest - highest) >= known_lowest - known_highest:
            form = form.above((lowest + highest) // 2)
            return Fit(form, basis, direction, working, working[support])
        misfits = misfits_of(values, yes, working)
        working = np.union1d(working, misfits[spread(len(misfits), 8 * len(direction) + 100)])
    return working


def _gap(values: Ints, yes: Mask) -> tuple[int, int]:
    return int(values[yes].min()), int(values[~yes].max())


def misfits_of(values: Ints, yes: Mask, working: Rows) -> Rows:
    """The rows that narrow the gap which the working rows leave; none if those leave no gap."""
    lowest, highest = _gap(values[working], yes[working])
    return np.flatnonzero(np.where(yes, values < lowest, values > highest) & (lowest > highest))
