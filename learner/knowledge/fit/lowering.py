"""Turn quotients over the table's units into integer polynomials over its grid coordinates."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from math import floor, gcd, lcm, prod

import numpy as np
import sympy

from exactree.controller.describe import describe_state
from exactree.controller.model import Controller, Ranges, States
from exactree.controller.row_keys import first_rows, rank, row_keys
from exactree.learner.core.array_types import Floats, Mask, Signs
from exactree.learner.knowledge.fit.algebra import Inexact, Poly, Surd, rational, times
from exactree.learner.tree.predicate import Monomial, Polynomial

TOO_WIDE = "with whole coefficients, its values do not fit 64 bits over the table's ranges"

CANCEL_SIZE = 5000
"""Common factors save flash, but the time to find them grows with the product of the degrees."""

Part = dict[Monomial, Fraction]
"""A polynomial over grid coordinates. The empty monomial holds its constant."""


@dataclass(frozen=True)
class Family:
    """The predicates `sum(weight * part) > 0`, for any weights."""

    parts: tuple[Part, ...]
    ranges: Ranges

    @cached_property
    def scale(self) -> int:
        """The least factor that makes every coefficient whole."""
        return lcm(*(c.denominator for part in self.parts for c in part.values()))

    @property
    def fits(self) -> bool:
        """Whether each part can be evaluated: its terms in 64 bits, and the rest in floats."""
        sizes = (abs(coefficient) for part in self.parts for coefficient in part.values())
        return max(sizes, default=0) * self.scale < 1e100 and all(
            Polynomial(positive(part).terms, 0).fits(self.ranges) for part in self.parts
        )

    def mixed(self, weights: Sequence[Fraction]) -> Part:
        total: Part = {}
        for weight, part in zip(weights, self.parts, strict=True):
            for monomial, coefficient in part.items():
                total[monomial] = total.get(monomial, 0) + weight * coefficient
        return total

    def at(self, weights: Sequence[Fraction]) -> Polynomial | None:
        """None if no variable is left, or if 64 bits do not hold it."""
        polynomial = positive(self.mixed(weights))
        return polynomial if polynomial.terms and polynomial.fits(self.ranges) else None

    def values(self, states: States) -> Floats:
        """A row for each part, all scaled alike so that whole numbers stay exact."""
        rows = np.empty((len(self.parts), len(states)))
        for row, part in zip(rows, self.parts, strict=True):
            row[:] = positive(part).values(states) * float(content(part) * self.scale)
            row += float(part.get((), 0) * self.scale)
        return rows


def content(part: Part) -> Fraction:
    """The greatest number of which every variable term's coefficient is a whole multiple."""
    factors = [coefficient for monomial, coefficient in part.items() if monomial]
    above = gcd(*(factor.numerator for factor in factors))
    return Fraction(above or 1, lcm(*(factor.denominator for factor in factors)))


def positive(part: Part) -> Polynomial:
    """The predicate `part > 0`, with the smallest whole coefficients."""
    unit = content(part)
    monomials = sorted((m for m in part if m and part[m]), key=lambda m: (len(m), m))
    terms = tuple((int(part[monomial] / unit), monomial) for monomial in monomials)
    return Polynomial(terms, floor(-part.get((), 0) / unit))


def negated(predicate: Polynomial) -> Polynomial:
    terms = tuple((-coefficient, monomial) for coefficient, monomial in predicate.terms)
    return Polynomial(terms, -predicate.threshold - 1)


class PolynomialSpace:
    """Polynomials in some of a table's columns and in some free numbers, which come last."""

    def __init__(self, controller: Controller, columns: Iterable[int], free: int = 0) -> None:
        self.controller, self.columns = controller, sorted(set(columns))
        count = len(self.columns) + free
        self.ring = sympy.polys.rings.PolyRing([f"k{i}" for i in range(count)], sympy.QQ)
        self.free = self.ring.gens[len(self.columns) :]

    def variable(self, column: int) -> Surd:
        """A column's value in the table's units."""
        variable = self.controller.variables[column]
        coordinate = self.ring.gens[self.columns.index(column)]
        return Surd.of(coordinate * rational(variable.step) + rational(variable.origin))

    @cached_property
    def states(self) -> States:
        """One state for each combination of values that the columns take."""
        states = self.controller.states
        distinct, inverse = rank(row_keys((states[:, c] for c in self.columns), len(states)))
        return states[first_rows(inverse, len(distinct))]

    def example(self, where: Mask) -> str:
        """The first of `states` where something holds, for a message."""
        variables = [self.controller.variables[column] for column in self.columns]
        text = describe_state(variables, self.states[where.argmax(), self.columns].tolist())
        return text if text.isprintable() else repr(text)

    def signs(self, polynomial: Poly) -> Signs:
        """The exact sign in each of `states`."""
        part = self._part(polynomial)
        above, constant = positive(part), part.get((), Fraction(0))
        if not above.terms:
            return np.full(len(self.states), (constant > 0) - (constant < 0), np.int8)
        if not above.fits(self.controller.ranges):
            raise Inexact(TOO_WIDE)
        values = above.values(self.states)
        reachable = (constant / content(part)).denominator == 1
        zero = (values == above.threshold) & reachable
        return np.where(values > above.threshold, 1, np.where(zero, 0, -1)).astype(np.int8)

    def cleared(self, numerators: Sequence[Poly], denominator: Poly) -> tuple[list[Poly], Poly]:
        """Polynomials whose sums have the signs of the quotients' sums, and the divisor removed.

        A denominator that takes both signs in the table stays as a factor, so every sum is zero
        where it is. Any other is dropped, so at its zeros the numerators decide.
        """
        every = [denominator, *numerators]
        degrees = zip(*(polynomial.degrees() for polynomial in every), strict=True)
        if not denominator.is_ground and prod(max(d) + 1 for d in degrees) <= CANCEL_SIZE:
            with suppress(sympy.polys.HeuristicGCDFailed):
                common = reduce(lambda a, b: a.gcd(b), filter(None, every))
                denominator, *numerators = (polynomial.exquo(common) for polynomial in every)
        if denominator.is_ground:
            return [numerator.quo_ground(denominator.LC) for numerator in numerators], denominator
        signs = self.signs(denominator)
        if not signs.any():
            raise Inexact("it divides by zero in every state of the table")
        if signs.min() < 0 < signs.max():
            return [times(numerator, denominator) for numerator in numerators], denominator
        return [-n if signs.min() < 0 else n for n in numerators], denominator

    def family(self, polynomials: Sequence[Poly]) -> Family:
        family = Family(tuple(map(self._part, polynomials)), self.controller.ranges)
        if not family.fits:
            raise Inexact(TOO_WIDE)
        return family

    def _part(self, polynomial: Poly) -> Part:
        return {
            tuple(Counter(dict(zip(self.columns, powers, strict=False))).elements()): Fraction(
                int(coefficient.numerator), int(coefficient.denominator)
            )
            for powers, coefficient in polynomial.items()
        }
