"""Monomials as features for the solvers, and the way back to integer coefficients."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from exactree.controller.model import States
from exactree.learner import _native
from exactree.learner.core.array_types import Floats, Ints, Mask, Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.work_meter import Meter
from exactree.learner.tree.predicate import Polynomial

Monomials = Ints
"""A row of three columns for each monomial, ascending and then padded with NONE."""

NONE = -1
WIDEST = 2.0**61
"""No sum may pass this, which leaves room for a threshold and for differences."""

MOST_MONOMIALS = 130
"""Solving takes cubic time in this. With more variables, only the most telling are multiplied."""


@dataclass(frozen=True, slots=True, eq=False)
class Form:
    """A polynomial predicate held in arrays, for speed."""

    monomials: Monomials
    coefficients: Ints
    threshold: int = 0
    rough: bool = True
    """As a solver gave it, and yet to be made plain."""

    def values(self, states: States, rows: Rows) -> Ints:
        values = np.empty(len(rows), np.int64)
        _native.evaluate(states, rows, self.monomials, self.coefficients, values)
        return values

    def holds(self, states: States, rows: Rows) -> Mask:
        return self.values(states, rows) > self.threshold

    def above(self, threshold: int) -> "Form":
        return Form(self.monomials, self.coefficients, threshold, self.rough)

    def polynomial(self) -> Polynomial:
        terms = zip(self.coefficients.tolist(), self.monomials.tolist(), strict=True)
        return Polynomial(
            tuple((factor, tuple(c for c in columns if c != NONE)) for factor, columns in terms),
            int(self.threshold),
        )


@lru_cache(maxsize=1 << 16)
def above(column: int, threshold: int) -> Form:
    """An axis-aligned test. Large trees repeat few of them very often."""
    return Form(np.array([[column, NONE, NONE]], np.int64), np.ones(1, np.int64), threshold, False)


@dataclass(frozen=True, slots=True, eq=False)
class Basis:
    """White features over some rows: the constant, then one for each independent monomial."""

    monomials: Monomials
    reach: Floats
    """The greatest magnitude of each monomial over the table's ranges."""
    features: Floats
    """A row for each feature and a column for each state."""
    recipes: Floats
    """Each feature as a combination of the constant and the monomials."""

    def coefficients(self, direction: Floats) -> Floats:
        """The direction in terms of the monomials."""
        return np.add.reduce(self.recipes[1:, 1:] * direction[1:, None])  # type: ignore[no-any-return]

    def form(self, direction: Floats) -> Form | None:
        return form_of(self.monomials, self.coefficients(direction), self.reach)


def form_of(monomials: Monomials, coefficients: Floats, reach: Floats) -> Form | None:
    """The coefficients with as many binary places as 64 bits hold; None if nothing is left."""
    extent = float((np.abs(coefficients) * reach).sum())
    if not 1e-200 < extent < math.inf:
        return None
    whole = (coefficients * (WIDEST / extent)).astype(np.int64)
    used = whole != 0
    return Form(monomials[used], whole[used]) if used.any() else None


def monomials_of(columns: Rows, degree: int) -> Monomials:
    """As many monomials as a solver can afford, given the columns with the most telling first."""
    linear = columns[: 2 * MOST_MONOMIALS].tolist()
    count = len(linear)
    while count and len(linear) + math.comb(count + degree, degree) - count - 1 > MOST_MONOMIALS:
        count -= 1
    return all_monomials(tuple(sorted(linear)), tuple(sorted(linear[:count])), degree)


@lru_cache(maxsize=256)
def all_monomials(linear: tuple[int, ...], multiplied: tuple[int, ...], degree: int) -> Monomials:
    """By ascending degree, and with powers before products."""
    found = [(column, NONE, NONE) for column in linear]
    for power in range(2, degree + 1):
        products = combinations_with_replacement(multiplied, power)
        for factors in sorted(products, key=lambda factors: len(set(factors))):
            found.append((factors[0], factors[1], factors[2] if power == 3 else NONE))
    return np.array(found, np.int64).reshape(-1, 3)


def usable(data: Dataset, monomials: Monomials) -> tuple[Monomials, Floats]:
    """The monomials that 64 bits hold over the table's ranges, and their greatest magnitudes."""
    reach = data.reach[monomials].prod(axis=1)
    narrow = reach < WIDEST / 4
    return monomials[narrow], reach[narrow]


def basis_of(data: Dataset, rows: Rows, monomials: Monomials, meter: Meter) -> Basis:
    monomials, reach = usable(data, monomials)
    room = min(len(monomials), len(rows)) + 1
    features, recipes = np.empty((room, len(rows))), np.zeros((room, room))
    kept = np.zeros(len(monomials), np.bool_)
    size = _native.whiten(data.states, rows, monomials, features, recipes, kept)
    meter.add(len(rows) * len(monomials) * (size + 16) // 8)
    return Basis(monomials[kept], reach[kept], features[:size], recipes[:size, :size])


def term_values(states: States, rows: Rows, monomials: Monomials) -> Ints:
    """A row for each state and a column for each monomial."""
    padded = np.ones((len(rows), states.shape[1] + 1), np.int64)
    padded[:, :-1] = states[rows]
    values: Ints = padded[:, monomials[:, 0]] * padded[:, monomials[:, 1]]
    return values * padded[:, monomials[:, 2]]
