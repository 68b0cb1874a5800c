"""Predicates over grid coordinates, evaluated with no rounding error."""

from dataclasses import dataclass, field
from math import prod

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Ranges, States

Monomial = tuple[int, ...]
"""The columns that are multiplied, ascending: `(1, 1)` is the square of column 1. Never empty."""

WholeTerms = tuple[tuple[int, Monomial], ...]
"""Coefficients, each with its monomial."""

INT64_MAX = 2**63 - 1


def max_magnitude(terms: WholeTerms, ranges: Ranges) -> int:
    """A bound on every product and partial sum of the terms, in any order, over the ranges."""
    return sum(
        abs(coefficient) * prod(max(-ranges[c][0], ranges[c][1], 1) for c in monomial)
        for coefficient, monomial in terms
    )


def sum_of(terms: WholeTerms, states: States, rows: NDArray[np.intp] | None) -> NDArray[np.int64]:
    picked = slice(None) if rows is None else rows
    columns = {column: states[picked, column].astype(np.int64) for column in columns_of(terms)}
    total = np.zeros(len(states) if rows is None else len(rows), np.int64)
    for coefficient, monomial in terms:
        term = columns[monomial[0]] * coefficient
        for column in monomial[1:]:
            term *= columns[column]
        total += term
    return total


def columns_of(terms: WholeTerms) -> frozenset[int]:
    return frozenset(column for _, monomial in terms for column in monomial)


@dataclass(frozen=True, slots=True)
class Polynomial:
    """Holds where the sum of `coefficient * monomial` is greater than `threshold`."""

    terms: WholeTerms
    threshold: int
    source: str = field(default="", compare=False)
    """The user's expression that this came from, if any. For display only."""

    @staticmethod
    def above(column: int, threshold: int) -> "Polynomial":
        """The axis-aligned predicate `state[column] > threshold`."""
        return Polynomial(((1, (int(column),)),), int(threshold))

    @property
    def columns(self) -> frozenset[int]:
        return columns_of(self.terms)

    @property
    def degree(self) -> int:
        return max(len(monomial) for _, monomial in self.terms)

    def fits(self, ranges: Ranges) -> bool:
        """Whether 64 bits hold every product and partial sum, in any order, over the ranges."""
        return max(max_magnitude(self.terms, ranges), abs(self.threshold)) < INT64_MAX

    def values(self, states: States, rows: NDArray[np.intp] | None = None) -> NDArray[np.int64]:
        """The sum for each state, or for `rows` alone. Exact wherever the predicate `fits`."""
        return sum_of(self.terms, states, rows)

    def holds(self, states: States, rows: NDArray[np.intp] | None = None) -> NDArray[np.bool_]:
        return self.values(states, rows) > self.threshold


@dataclass(frozen=True, slots=True)
class Member:
    """Holds where one variable has one of the given coordinates, which are ascending."""

    column: int
    members: tuple[int, ...]

    @property
    def columns(self) -> frozenset[int]:
        return frozenset((self.column,))

    def holds(self, states: States, rows: NDArray[np.intp] | None = None) -> NDArray[np.bool_]:
        return np.isin(states[slice(None) if rows is None else rows, self.column], self.members)


Predicate = Polynomial | Member
