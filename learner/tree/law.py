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
    """Mostly a constant, which is at least 1. Else affine, and raised to 1 where it is less."""
    low: int
    high: int
    tie_parity: int | None = None
    """If set, a quotient with no remainder is lowered by one unless it has this parity. With half
    the divisor added to the numerator, that rounds ties to even as NumPy and Python do."""

    @staticmethod
    def always(count: int) -> "Law":
        """The law of an output that is constant in a leaf. Only such a law has `low == high`."""
        return Law(Sum((), count), Sum((), 1), count, count)

    @property
    def columns(self) -> frozenset[int]:
        return columns_of(self.numerator.terms + self.divisor.terms)

    def fits(self, ranges: Ranges) -> bool:
        """Whether its divisor has a valid form, and 64 bits hold both sums over the ranges."""
        is_affine = all(len(monomial) == 1 for _, monomial in self.divisor.terms)
        widest = max(self.numerator.max_magnitude(ranges), self.divisor.max_magnitude(ranges))
        return (
            is_affine
            and bool(self.divisor.terms or self.divisor.constant >= 1)
            and widest < INT64_MAX
        )

    def has_pole(self, ranges: Ranges) -> bool:
        """Whether the divisor must be raised to 1 somewhere in the ranges."""
        ends = (min(c * end for end in ranges[column]) for c, (column,) in self.divisor.terms)
        return self.divisor.constant + sum(ends) < 1

    def parts(
        self, states: States, rows: NDArray[np.intp] | None = None
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """What is divided for each state, and by what."""
        return self.numerator.values(states, rows), self.divisor.values(states, rows).clip(min=1)

    def values(self, states: States, rows: NDArray[np.intp] | None = None) -> NDArray[np.int64]:
        """The count for each state, or for `rows` alone. Exact wherever the law `fits`."""
        numerators, divisors = self.parts(states, rows)
        quotients = numerators // divisors
        if self.tie_parity is not None:
            quotients -= (numerators % divisors == 0) & (quotients % 2 != self.tie_parity)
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
