"""Predicates over grid coordinates, evaluated with no rounding error."""

from dataclasses import dataclass, field
from math import prod

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Ranges, States

Monomial = tuple[int, ...]
"""The columns that are multiplied, ascending: `(1, 1)` is the square of column 1. Never empty."""

INT64_MAX = 2**63 - 1


@dataclass(frozen=True, slots=True)
class Polynomial:
    """Holds where the sum of `coefficient * monomial` is greater than `threshold`."""

    terms: tuple[tuple[int, Monomial], ...]
    threshold: int
    source: str = field(default="", compare=False)
    """The user's expression that this came from, if any. For display only."""

    @staticmethod
    def above(column: int, threshold: int) -> "Polynomial":
        """The axis-aligned predicate `state[column] > threshold`."""
        return Polynomial(((1, (int(column),)),), int(threshold))

    @property
    def columns(self) -> frozenset[int]:
        return frozenset(column for _, monomial in self.terms for column in monomial)

    @property
    def degree(self) -> int:
        return max(len(monomial) for _, monomial in self.terms)

    def fits(self, ranges: Ranges) -> bool:
        """Whether 64 bits hold every product and partial sum, in any order, over the ranges."""
        reach = sum(
            abs(coefficient) * prod(max(-ranges[c][0], ranges[c][1], 1) for c in monomial)
            for coefficient, monomial in self.terms
        )
        return max(reach, abs(self.threshold)) < INT64_MAX

    def values(self, states: States, rows: NDArray[np.intp] | None = None) -> NDArray[np.int64]:
        """The sum for each state, or for `rows` alone. Exact wherever the predicate `fits`."""
        picked = slice(None) if rows is None else rows
        columns = {column: states[picked, column].astype(np.int64) for column in self.columns}
        total = np.zeros(len(states) if rows is None else len(rows), np.int64)
        for coefficient, monomial in self.terms:
            term = columns[monomial[0]] * coefficient
            for column in monomial[1:]:
                term *= columns[column]
            total += term
        return total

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
