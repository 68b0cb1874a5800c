"""Monomials as features for the solvers, and the way back to integer coefficients."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from exactree.controller.model import States
from exactree.learner import _native, tuning
from exactree.learner.core.array_types import Floats, Indices, Ints, Mask
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.tree.predicate import Polynomial
from exactree.learner.tuning import Work

Monomials = Ints
"""A row of three columns for each monomial, ascending and then padded with PADDING."""

PADDING = -1
MAX_SUM = 2.0**61
"""No sum may pass this, which leaves room for a threshold and for differences."""


@dataclass(frozen=True, slots=True, eq=False)
class ArrayPolynomial:
    """A polynomial predicate held in arrays, for speed."""

    monomials: Monomials
    coefficients: Ints
    threshold: int = 0
    unrounded: bool = True
    """As a solver gave it, with all its terms and huge coefficients: `sparsify` is yet to run."""

    @staticmethod
    def of(polynomial: Polynomial) -> "ArrayPolynomial":
        padded = [(*monomial, PADDING, PADDING)[:3] for _, monomial in polynomial.terms]
        coefficients = np.array([c for c, _ in polynomial.terms], np.int64)
        return ArrayPolynomial(np.array(padded, np.int64), coefficients, polynomial.threshold)

    def values(self, states: States, rows: Indices) -> Ints:
        values = np.empty(len(rows), np.int64)
        _native.evaluate(states, rows, self.monomials, self.coefficients, values)
        return values

    def metered_values(self, states: States, rows: Indices, meter: WorkMeter) -> Ints:
        meter.add(len(rows) * (len(self.coefficients) + Work.SUM_ROW))
        return self.values(states, rows)

    def holds(self, states: States, rows: Indices) -> Mask:
        return self.values(states, rows) > self.threshold

    def with_threshold(self, threshold: int) -> "ArrayPolynomial":
        return ArrayPolynomial(self.monomials, self.coefficients, threshold, self.unrounded)

    def frozen(self) -> Polynomial:
        terms = zip(self.coefficients.tolist(), self.monomials.tolist(), strict=True)
        return Polynomial(
            tuple((factor, tuple(c for c in columns if c != PADDING)) for factor, columns in terms),
            int(self.threshold),
        )


@lru_cache(maxsize=1 << 16)
def axis_predicate(column: int, threshold: int) -> ArrayPolynomial:
    """`state[column] > threshold`. Large trees repeat few of these very often."""
    return ArrayPolynomial(
        np.array([[column, PADDING, PADDING]], np.int64), np.ones(1, np.int64), threshold, False
    )


@dataclass(frozen=True, slots=True, eq=False)
class Basis:
    """The monomials' values on some rows, made orthonormal by Gram-Schmidt ("whitened").

    Raw monomials are so correlated that a solver would stall. There is a feature for the constant,
    and then one for each monomial that the earlier ones do not already determine.
    """

    monomials: Monomials
    max_magnitude: Floats
    """The greatest magnitude of each monomial over the table's ranges."""
    features: Floats
    """A row for each feature and a column for each state."""
    mixing: Floats
    """A row for each feature: its factors of the constant and the monomials. Lower triangular."""

    def coefficients(self, direction: Floats) -> Floats:
        """Turn weights of the features into coefficients of the monomials."""
        return np.add.reduce(self.mixing[1:, 1:] * direction[1:, None])  # type: ignore[no-any-return]

    def polynomial(self, direction: Floats) -> ArrayPolynomial | None:
        return scaled_to_integers(self.monomials, self.coefficients(direction), self.max_magnitude)


def scaled_to_integers(
    monomials: Monomials, coefficients: Floats, max_magnitude: Floats
) -> ArrayPolynomial | None:
    """Scale the coefficients as far as 64 bits allow and truncate them; None if all vanish."""
    extent = float((np.abs(coefficients) * max_magnitude).sum())
    if not 1e-200 < extent < math.inf:
        return None
    whole = (coefficients * (MAX_SUM / extent)).astype(np.int64)
    used = whole != 0
    return ArrayPolynomial(monomials[used], whole[used]) if used.any() else None


def monomials_of(columns: Indices, degree: int) -> Monomials:
    """As many monomials as a solver can afford, given the columns with the most useful first."""
    linear = columns[: 2 * tuning.MAX_MONOMIALS].tolist()
    count = len(linear)
    while (
        count and len(linear) + math.comb(count + degree, degree) - count - 1 > tuning.MAX_MONOMIALS
    ):
        count -= 1
    return all_monomials(tuple(sorted(linear)), tuple(sorted(linear[:count])), degree)


@lru_cache(maxsize=256)
def all_monomials(linear: tuple[int, ...], multiplied: tuple[int, ...], degree: int) -> Monomials:
    """By ascending degree, and with powers before products."""
    found = [(column, PADDING, PADDING) for column in linear]
    for power in range(2, degree + 1):
        products = combinations_with_replacement(multiplied, power)
        for factors in sorted(products, key=lambda factors: len(set(factors))):
            found.append((factors[0], factors[1], factors[2] if power == 3 else PADDING))
    return np.array(found, np.int64).reshape(-1, 3)


def usable(data: Dataset, monomials: Monomials) -> tuple[Monomials, Floats]:
    """The monomials that 64 bits hold over the table's ranges, and their greatest magnitudes."""
    max_magnitude = data.max_magnitude[monomials].prod(axis=1)
    narrow = max_magnitude < MAX_SUM / 4
    return monomials[narrow], max_magnitude[narrow]


def basis_of(data: Dataset, rows: Indices, monomials: Monomials, meter: WorkMeter) -> Basis:
    monomials, max_magnitude = usable(data, monomials)
    room = min(len(monomials), len(rows)) + 1
    features, mixing = np.empty((room, len(rows))), np.zeros((room, room))
    kept = np.zeros(len(monomials), np.bool_)
    size = _native.whiten(data.states, rows, monomials, features, mixing, kept)
    meter.add(len(rows) * len(monomials) * (size + 16) // 8)
    return Basis(monomials[kept], max_magnitude[kept], features[:size], mixing[:size, :size])


def term_values(states: States, rows: Indices, monomials: Monomials) -> Ints:
    """A row for each state and a column for each monomial."""
    padded = np.ones((len(rows), states.shape[1] + 1), np.int64)
    padded[:, :-1] = states[rows]
    values: Ints = padded[:, monomials[:, 0]] * padded[:, monomials[:, 1]]
    return values * padded[:, monomials[:, 2]]
