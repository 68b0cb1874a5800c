"""Offer the learner the predicates of a user's file, lowered to exact integer polynomials."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import sympy

from exactree.controller.model import Controller, States
from exactree.learner.core.array_types import Ints, LabelIds, Signs
from exactree.learner.knowledge.fit.algebra import Inexact, Poly, Surd, exactly, has_root, is_root
from exactree.learner.knowledge.fit.coefficients import fit
from exactree.learner.knowledge.fit.interval_sweep import NodeRows, node_rows
from exactree.learner.knowledge.fit.lowering import TOO_WIDE, Family, PolynomialSpace, negated
from exactree.learner.knowledge.syntax.columns import ColumnNames
from exactree.learner.knowledge.syntax.grammar import Expr
from exactree.learner.knowledge.syntax.statements import UserComparison, read_comparisons
from exactree.learner.options import Proposer
from exactree.learner.tree.predicate import Polynomial
from exactree.support.numbers import spell
from exactree.support.progress import note

_SQUARE_IT = "Compare the squares instead."


def load_predicates(path: Path, controller: Controller) -> Proposer:
    """Read a predicates file. A line with no exact integer form is refused here and now."""
    templates = []
    for comparison in read_comparisons(path, ColumnNames(controller.variables)):
        try:
            templates.append(_Lowering(comparison, controller).template())
        except Inexact as cause:
            raise comparison.line.error(f"no exact integer code: {cause}") from None
    return _Predicates(tuple(templates))


@dataclass(frozen=True)
class _Template:
    comparison: UserComparison
    family: Family
    """The fixed part, and then one for each free number."""
    unsquared: Expr | None = None
    """The free number as written, in terms of the square that is fitted in its place."""

    def predicates(self, node: NodeRows) -> Iterator[Polynomial]:
        if self.comparison.free:
            found = list(fit(self.family, node))
        else:
            found = [([], fixed)] if (fixed := self.family.at([Fraction(1)])) else []
        for numbers, predicate in found:
            if 0 < predicate.holds(node.states).sum() < len(node.states):
                source = self.comparison.written([self._spelled(number) for number in numbers])
                oriented = negated(predicate) if self.comparison.negate else predicate
                yield replace(oriented, source=source)

    def _spelled(self, number: Fraction) -> str:
        if self.unsquared is None:
            return spell(number)
        return str(self.unsquared.xreplace({self.comparison.free[0]: sympy.Rational(number)}))


@dataclass(frozen=True)
class _Predicates:
    templates: tuple[_Template, ...]

    @property
    def columns(self) -> frozenset[int]:
        return frozenset(c for t in self.templates for c in t.comparison.columns.values())

    def propose(self, states: States, labels: LabelIds, weights: Ints) -> Sequence[Polynomial]:
        node = node_rows(states, labels, weights)
        return list(dict.fromkeys(p for t in self.templates for p in t.predicates(node)))


class _Lowering:
    """Clears one comparison of its denominator and its square root."""

    def __init__(self, comparison: UserComparison, controller: Controller) -> None:
        self.comparison = comparison
        self.space = space = PolynomialSpace(
            controller, comparison.columns.values(), len(comparison.free)
        )
        self.values = {symbol: space.variable(c) for symbol, c in comparison.columns.items()}
        self.values |= dict(zip(comparison.free, map(Surd.of, space.free), strict=True))

    def template(self) -> _Template:
        difference, unsquared = self.comparison.difference, None
        if has_root(difference):
            difference, unsquared = self._squared(difference)
        value = exactly(difference, self.values, self.space.ring)
        parts, divisor = self.space.cleared(self._by_free_number(value), value.denominator)
        family = self.space.family(parts)
        if not any(monomial for part in family.parts for monomial in part):
            raise self.comparison.line.error("its variables cancel out")
        if not self.comparison.free and family.at([Fraction(1)]) is None:
            raise Inexact(TOO_WIDE)
        if not divisor.is_ground and not (signs := self.space.signs(divisor)).all():
            rule = "the sides count as equal" if signs.min() < 0 < signs.max() else "it is infinite"
            state = self.space.example(signs == 0)
            note(f"{self.comparison.line}: where it divides by zero, as at {state}, {rule}")
        return _Template(self.comparison, family, unsquared)

    def _by_free_number(self, value: Surd) -> list[Poly]:
        """The numerator's fixed part, and its factor of each free number."""
        count, line = len(self.space.columns), self.comparison.line
        powers = [sum(monomial[count:]) for monomial in value.plain]
        if max(powers, default=0) > 1 or any(any(m[count:]) for m in value.denominator):
            raise line.error(
                "free numbers cannot be fitted where they divide or multiply each other. "
                "Multiply out, and give each term a ? of its own."
            )
        factors = [value.plain.diff(number) for number in self.space.free]
        if not all(factors):
            raise line.error("a free number cancels out")
        fixed = {m: c for m, c in value.plain.items() if not any(m[count:])}
        return [self.space.ring(fixed), *factors]

    def _squared(self, difference: Expr) -> tuple[Expr, Expr | None]:
        """`rooted + rest` without its root, and how to get a free number back from its square."""
        terms = [term for term in sympy.Add.make_args(difference) if has_root(term)]
        rooted, rest, free = terms[0], difference - terms[0], self.comparison.free
        if len(terms) > 1 or has_root(rooted**2):
            raise Inexact(f"a square root must be a factor of just one term. {_SQUARE_IT}")
        if free and (rooted.has(*free) or len(free) > 1 or rest.free_symbols != set(free)):
            raise Inexact(f"a square root can have a free threshold and no more. {_SQUARE_IT}")
        sign = self._root_signs(rooted)
        if free:
            (number,) = free
            fixed, slope = rest.as_independent(number, as_Add=True)
            if not (slope / number).is_Rational or sign.min() < 0 < sign.max():
                raise Inexact(f"squaring would lose a sign. {_SQUARE_IT}")
            way = -1 if sign.min() < 0 else 1
            return way * (rooted**2 - number), (-way * sympy.sqrt(number) - fixed) * number / slope
        squares = rooted**2 - rest**2
        larger, other = self._signs(squares), self._signs(rest)
        holds = np.where(larger > 0, sign > 0, (other > 0) & ((larger < 0) | (sign > 0)))
        wrong, way = min(
            (((way * larger > 0) != holds, way) for way in (1, -1)), key=lambda w: w[0].sum()
        )
        if wrong.any():
            state = self.space.example(wrong)
            raise Inexact(f"squaring both sides would change the outcome at {state}. {_SQUARE_IT}")
        return way * squares, None

    def _root_signs(self, term: Expr) -> Signs:
        signs = np.ones(len(self.space.states), np.int8)
        for factor in sympy.Mul.make_args(term):
            inner = self._signs(factor**2 if is_root(factor) else factor)
            if is_root(factor) and (inner < 0).any():
                state = self.space.example(inner < 0)
                raise Inexact(f"it takes the square root of a negative number at {state}")
            signs *= inner
        return signs

    def _signs(self, expr: Expr) -> Signs:
        value = exactly(expr, self.values, self.space.ring)
        below = self.space.signs(value.denominator)
        if not below.all():
            state = self.space.example(below == 0)
            raise Inexact(f"it has a square root, and divides by zero at {state}")
        return self.space.signs(value.plain) * below
