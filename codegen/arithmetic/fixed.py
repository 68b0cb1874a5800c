"""Predicates as exact integer conditions, with sums that several have in common computed once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import combinations

from exactree.codegen.analysis.field_values import is_plain
from exactree.codegen.arithmetic.conditions import ArmBuilder, remarks_on
from exactree.codegen.emit.identifiers import comment
from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.expression import Expression, Name, all_of, any_of, negation
from exactree.codegen.ir.graph import is_threshold, runs
from exactree.codegen.ir.polynomial import LoweredSum, SumBounds, Terms, lower, unnamed
from exactree.codegen.ir.program import Arm, Block, Comment, Declare, Statement
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import I32
from exactree.controller.model import Ranges, Variable
from exactree.learner.tree.predicate import Member, Polynomial, Predicate
from exactree.learner.tree.printing import describe_sum

_MAX_SHARED = 3
"""Shared sums in a function. More would not stay in registers."""
_MAX_COMPARED = 24
"""Polynomials in a function beyond which pairs are not searched for common terms."""

_SPLIT = Cost(6.5, 2.2)
"""A comparison, a branch, and its share of setting the decision."""
_RUN = Cost(3.5, 2)
_LONG_THRESHOLD = Cost(2, 1)

SharedSums = dict[Terms, str]
"""The sums that a function computes once, with their variables' names."""


@dataclass(frozen=True)
class IntegerConditions:
    variables: Sequence[Variable]
    ranges: Ranges

    def costs(self, predicates: Sequence[Predicate]) -> tuple[Cost, list[Cost]]:
        shared = self._shared(predicates)
        opening = sum((lower(terms, self.ranges).cost for terms in shared), Cost())
        costs, computed = [], set[Terms]()
        for predicate in predicates:
            cost = _SPLIT
            if isinstance(predicate, Member):
                cost += _RUN * (min(len(runs(predicate)), 4 + len(predicate.members) // 8) - 1)
            elif not is_threshold(predicate):
                total = self._sum(predicate, shared).cost
                # The compiler keeps most sums that are compared more than once.
                cost += Cost(0, total.instructions) if predicate.terms in computed else total
                computed.add(predicate.terms)
            if isinstance(predicate, Polynomial) and abs(predicate.threshold) >= 4096:
                cost += _LONG_THRESHOLD
            costs.append(cost)
        return opening, costs

    def bounds(self, functions: Iterable[Sequence[Predicate]]) -> dict[Polynomial, SumBounds]:
        """Of each polynomial's sum. If two functions compute it differently, the tighter."""
        found: dict[Polynomial, SumBounds] = {}
        for predicates in functions:
            shared = self._shared(predicates)
            for polynomial in (p for p in predicates if isinstance(p, Polynomial)):
                bounds = self._sum(polynomial, shared).bounds
                earlier = found.get(polynomial, bounds)
                found[polynomial] = min(earlier, bounds, key=lambda b: (b.type.bits, b.headroom))
        return found

    def for_function(
        self, predicates: Sequence[Predicate], scope: Scope
    ) -> tuple[Block, ArmBuilder]:
        shared, statements = self._shared(predicates), list[Statement]()
        for terms, name in shared.items():
            total = lower(terms, self.ranges, scope.field)
            text = comment(describe_sum([(Fraction(c), m) for c, m in terms], self.variables))
            remarks = [
                f"Shared by the predicates below: {text}.",
                self._bounds_remark(terms, total),
            ]
            statements += [Comment(remarks), Declare(Name(name), total.expression)]
        return statements, partial(self._arm, shared, scope)

    def _arm(
        self, shared: SharedSums, scope: Scope, predicate: Predicate, outcome: bool, body: Block
    ) -> Arm:
        remarks = remarks_on(predicate, outcome, self.variables)
        if isinstance(predicate, Member):
            is_member = self._membership(predicate, scope)
            return Arm(is_member if outcome else negation(is_member), body, Comment(remarks))
        total = self._sum(predicate, shared, scope.field)
        if not is_threshold(predicate):
            remarks.append(self._bounds_remark(predicate.terms, total))
        value, threshold = total.expression, predicate.threshold
        return Arm(value > threshold if outcome else value <= threshold, body, Comment(remarks))

    def _bounds_remark(self, terms: Terms, total: LoweredSum) -> str:
        in_units = all(is_plain(self.variables[c]) for _, monomial in terms for c in monomial)
        low, high = total.bounds.result
        return (
            f"{'Stays' if in_units else 'In grid coordinates, stays'} within [{low}, {high}] "
            f"over the input ranges; exact in {total.bounds.type.name}."
        )

    def _membership(self, member: Member, scope: Scope) -> Expression:
        field, (low, high) = scope.field(member.column), self.ranges[member.column]
        conditions = []
        for first, last in runs(member):
            start, end = (scope.constant(member.column, k) for k in (first, last))
            sides = [field >= start] if first > low else []
            sides += [field <= end] if last < high else []
            conditions.append(field.eq(start) if first == last else all_of(*sides))
        return any_of(*conditions)

    def _sum(
        self, polynomial: Polynomial, shared: SharedSums, field: Callable[[int], Name] = unnamed
    ) -> LoweredSum:
        for terms, name in shared.items():
            if set(terms) <= set(polynomial.terms):
                rest = tuple(term for term in polynomial.terms if term not in terms)
                return lower(rest, self.ranges, field, (name, lower(terms, self.ranges).bounds))
        return lower(polynomial.terms, self.ranges, field)

    def _shared(self, predicates: Sequence[Predicate]) -> SharedSums:
        """The sums worth computing once; each polynomial uses the first that it has."""
        sums = [set(p.terms) for p in predicates if isinstance(p, Polynomial) and len(p.terms) > 1]
        shared: SharedSums = {}
        while 1 < len(sums) <= _MAX_COMPARED and len(shared) < _MAX_SHARED:
            savings = {}
            for common in {frozenset(a & b) for a, b in combinations(sums, 2)}:
                terms = tuple(sorted(common, key=lambda term: term[1]))
                if len(terms) > 1 and (total := lower(terms, self.ranges)).bounds.type == I32:
                    savings[terms] = (sum(common <= s for s in sums) - 1) * total.cost.bytes
            if not savings:
                break
            best = max(sorted(savings), key=savings.__getitem__)
            shared[best] = "shared_sum" + (f"_{len(shared) + 1}" if shared else "")
            sums = [s for s in sums if not set(best) <= s]
        return shared
