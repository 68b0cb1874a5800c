"""Exact arithmetic on quotients of polynomials that hold at most one square root."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, TypeVar

import sympy

from exactree.learner.knowledge.syntax.grammar import Expr

MAX_PRODUCTS = 50_000
"""The most pairs of terms in one product of polynomials."""
MAX_DEGREE = 32

Poly = Any
"""An element of a sparse sympy ring over the rationals."""

T = TypeVar("T", bound=Any)


class Inexact(Exception):
    """An expression has no exact integer form. The message says why."""


def fold(
    expr: Expr, values: Mapping[Expr, T], number: Callable[[Fraction], T], root: Callable[[T], T]
) -> T:
    """The expression's value in any arithmetic that has `+`, `*` and `/`."""

    def visit(node: Expr) -> Any:
        if node.is_Symbol:
            return values[node]
        if node.is_Rational:
            return number(Fraction(node.p, node.q))
        if node.is_Add:
            return reduce(operator.add, map(visit, node.args))
        if node.is_Mul:
            # sympy writes sqrt(2 x) as sqrt(2) sqrt(x), which is still one root.
            roots = [factor for factor in node.args if is_root(factor)]
            factors = [visit(factor) for factor in node.args if not is_root(factor)]
            if roots:
                factors.append(root(visit(sympy.Mul(*(factor**2 for factor in roots)))))
            return reduce(operator.mul, factors)
        if is_root(node):
            return root(visit(node**2))
        if node.is_Pow and node.exp.is_Integer:
            power = reduce(operator.mul, [visit(node.base)] * abs(int(node.exp)))
            return power if node.exp > 0 else number(Fraction(1)) / power
        raise Inexact("it is no real quotient of polynomials")

    return visit(expr)  # type: ignore[no-any-return]


def is_root(expr: Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.is_Rational and expr.exp.q == 2)


def has_root(expr: Expr) -> bool:
    return any(not power.exp.is_Integer for power in expr.atoms(sympy.Pow))


def times(*factors: Poly) -> Poly:
    """The product, unless it is too large to be of use."""
    product = factors[0]
    for factor in factors[1:]:
        if len(product) * len(factor) > MAX_PRODUCTS:
            raise Inexact("multiplied out, it has too many terms")
        product = product * factor
        if max(map(sum, product), default=0) > MAX_DEGREE:
            raise Inexact(f"multiplied out, its degree is above the limit of {MAX_DEGREE}")
    return product


@dataclass(frozen=True)
class Surd:
    """`(plain + rooted * sqrt(radicand)) / denominator`, with the root's sign left open."""

    plain: Poly
    rooted: Poly
    radicand: Poly
    denominator: Poly

    @staticmethod
    def of(polynomial: Poly) -> "Surd":
        ring = polynomial.ring
        return Surd(polynomial, ring.zero, ring.zero, ring.one)

    def __add__(self, other: "Surd") -> "Surd":
        radicand, mine, theirs = self._shared(other), self.denominator, other.denominator
        if mine == theirs:
            return Surd(self.plain + other.plain, self.rooted + other.rooted, radicand, mine)
        return Surd(
            times(self.plain, theirs) + times(other.plain, mine),
            times(self.rooted, theirs) + times(other.rooted, mine),
            radicand,
            times(mine, theirs),
        )

    def __mul__(self, other: "Surd") -> "Surd":
        radicand = self._shared(other)
        return Surd(
            times(self.plain, other.plain) + times(self.rooted, other.rooted, radicand),
            times(self.plain, other.rooted) + times(self.rooted, other.plain),
            radicand,
            times(self.denominator, other.denominator),
        )

    def __truediv__(self, other: "Surd") -> "Surd":
        above, below = other.denominator, other.norm() if other.rooted else other.plain
        if not below:
            raise Inexact("it divides by zero")
        if other.rooted:
            plain, rooted = times(above, other.plain), -times(above, other.rooted)
            return self * Surd(plain, rooted, other.radicand, below)
        if below.is_ground:
            return self * Surd.of(above.quo_ground(below.LC))
        return self * Surd(above, other.rooted, other.rooted, below)

    def root(self) -> "Surd":
        if self.rooted:
            raise Inexact("it has a square root inside a square root")
        ring = self.plain.ring
        return Surd(ring.zero, ring.one, times(self.plain, self.denominator), self.denominator)

    def norm(self) -> Poly:
        """The product of the numerator's two values."""
        return times(self.plain, self.plain) - times(self.rooted, self.rooted, self.radicand)

    def _shared(self, other: "Surd") -> Poly:
        if self.rooted and other.rooted and self.radicand != other.radicand:
            raise Inexact("it has two different square roots")
        return self.radicand if self.rooted else other.radicand


def exactly(expr: Expr, values: Mapping[Expr, Surd], ring: Any) -> Surd:
    return fold(expr, values, lambda number: Surd.of(ring(rational(number))), Surd.root)


def rational(number: Fraction) -> Any:
    return sympy.QQ(number.numerator, number.denominator)
