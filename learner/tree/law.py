"""Laws: rounded formulas with which a leaf computes its outputs, with no rounding error.

A law counts steps along a `Scale`, from the least value that the table has for an output. The
counts of a leaf's laws, each times its scale's weight, add up to an index into the tree's labels.
"""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Ranges, States
from exactree.learner.tree.predicate import INT64_MAX, WholeTerms, columns_of, max_magnitude, sum_of


@dataclass(frozen=True, slots=True)
class Sum:
    """A polynomial over grid coordinates. It may have no terms."""

    terms: WholeTerms = ()
    constant: int = 0

    def max_magnitude(self, ranges: Ranges) -> int:
        return max_magnitude(self.terms, ranges) + abs(self.constant)

    def values(self, states: States, rows: NDArray[np.intp] | None = None) -> NDArray[np.int64]:
        return sum_of(self.terms, states, rows) + self.constant


@dataclass(frozen=True, slots=True)
class Law:
    """`numerator / divisor`, rounded down and then limited to `low..high`.

    `low` is never negative, so rounding towards zero, as C does, gives the same.
    """

    numerator: Sum
    divisor: Sum
    """Mostly a constant, and else affine. At least 1 over the whole of the tree's ranges."""
    low: int
    high: int

    @staticmethod
    def always(count: int) -> "Law":
        """The law of an output that is constant in a leaf. Only such a law has `low == high`."""
        return Law(Sum((), count), Sum((), 1), count, count)

    @property
    def columns(self) -> frozenset[int]:
        return columns_of(self.numerator.terms + self.divisor.terms)

    def fits(self, ranges: Ranges) -> bool:
        """Whether, over the ranges, 64 bits hold both sums and the divisor is positive."""
        if any(len(monomial) > 1 for _, monomial in self.divisor.terms):
            return False
        least = self.divisor.constant + sum(
            min(coefficient * end for end in ranges[column])
            for coefficient, (column,) in self.divisor.terms
        )
        widest = max(self.numerator.max_magnitude(ranges), self.divisor.max_magnitude(ranges))
        return least >= 1 and widest < INT64_MAX

    def values(self, states: States, rows: NDArray[np.intp] | None = None) -> NDArray[np.int64]:
        """The count for each state, or for `rows` alone. Exact wherever the law `fits`."""
        quotients = self.numerator.values(states, rows) // self.divisor.values(states, rows)
        return np.asarray(quotients.clip(self.low, self.high))


class Role(StrEnum):
    """What a law says about its output."""

    VALUE = "value"
    LEAST = "least"
    GREATEST = "greatest"
    """With LEAST, the ends of an interval of allowed values."""


@dataclass(frozen=True, slots=True)
class Scale:
    """The meaning of one of a leaf's laws: count `k` is the value `origin + k * step`.

    Where the table has no such value, it is the nearest that the table has.
    """

    output: int
    role: Role
    weight: int
    """What one count adds to the index of the label."""
    origin: Fraction = Fraction(0)
    step: Fraction | None = None
    """None if the values are names or unevenly spaced. Such a law is a constant: their rank."""


@dataclass(frozen=True, slots=True)
class Tolerance:
    """How far an output may lie below and above the table's value, in the output's units."""

    below: Fraction = Fraction(0)
    above: Fraction = Fraction(0)
