"""Predicates as exact integer conditions, with sums that several have in common computed once."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations

from exactree.codegen.analysis.field_values import is_plain
from exactree.codegen.emit import syntax
from exactree.codegen.emit.identifiers import comment
from exactree.codegen.ir.graph import is_threshold, runs
from exactree.codegen.ir.polynomial import Expression, Terms, constant_bytes, lower, named
from exactree.codegen.layouts.base import Scope
from exactree.codegen.layouts.branches import Condition, Local
from exactree.controller.model import Ranges, Variable
from exactree.learner.tree.predicate import Member, Polynomial, Predicate
from exactree.learner.tree.printing import describe, describe_sum

_MAX_SHARED = 3
"""Shared sums in a function. More would not stay in registers."""
_MAX_COMPARED = 24
"""Polynomials in a function beyond which pairs are not searched for common terms."""

_NEGATED = {">": "<=", ">=": "<", "<": ">=", "<=": ">"}

Field = Callable[[int], str]


class IntegerArithmetic:
    """The fixed-point arithmetic of the `branches` layout."""

    def __init__(self, variables: Sequence[Variable], ranges: Ranges) -> None:
        self._variables, self._ranges = variables, ranges
        self.emitted: dict[Predicate, Expression] = {}
        """The sum of each polynomial that has been written; the tightest, if written twice."""

    def bytes(self, predicates: Sequence[Predicate]) -> int:
        shared = self._shared(predicates)
        total = sum(lower(terms, self._ranges, str).bytes for terms in shared)
        for predicate in predicates:
            if isinstance(predicate, Member):
                total += min(6 * len(runs(predicate)), 16 + len(predicate.members) // 8 * 6)
                continue
            total += 2 + max(2, constant_bytes(predicate.threshold))
        # The compiler keeps most sums that are tested more than once.
        for predicate in dict.fromkeys(predicates):
            if isinstance(predicate, Polynomial) and not is_threshold(predicate):
                total += self._sum(predicate, shared, str).bytes
        # Few fields stay in registers; with more, each test loads its own.
        columns = [column for predicate in set(predicates) for column in predicate.columns]
        return total + 2 * (len(columns) if len(set(columns)) > 5 else 0)

    def locals(self, predicates: Sequence[Predicate], scope: Scope) -> list[Local]:
        found = []
        for terms, name in self._shared(predicates).items():
            expression = lower(terms, self._ranges, scope.field)
            text = describe_sum([(Fraction(c), m) for c, m in terms], self._variables)
            remarks = (
                f"Shared by the tests below: {comment(text)}.",
                self._bounds(terms, expression),
            )
            found.append(Local(name, expression.text, remarks))
        return found

    def conditions(self, tests: Sequence[tuple[Predicate, bool]], scope: Scope) -> list[Condition]:
        shared = self._shared([predicate for predicate, _ in tests])
        return [self._condition(p, outcome, shared, scope) for p, outcome in tests]

    def _condition(
        self, predicate: Predicate, outcome: bool, shared: dict[Terms, str], scope: Scope
    ) -> Condition:
        remarks = remarks_on(predicate, outcome, self._variables)
        if isinstance(predicate, Member):
            code = self._membership(predicate, scope)
            return Condition(code if outcome else f"!({code})", remarks)
        expression = self._sum(predicate, shared, scope.field)
        if not is_threshold(predicate):
            remarks += (self._bounds(predicate.terms, expression),)
            earlier = self.emitted.get(predicate, expression)
            self.emitted[predicate] = min(earlier, expression, key=lambda e: (e.bits, e.headroom))
        comparison = f"{'>' if outcome else '<='} {syntax.signed(predicate.threshold)}"
        return Condition(f"{expression.operand} {comparison}", remarks)

    def _bounds(self, terms: Terms, expression: Expression) -> str:
        in_units = all(is_plain(self._variables[c]) for _, monomial in terms for c in monomial)
        return (
            f"{'Stays' if in_units else 'In grid coordinates, stays'} within [{expression.low}, "
            f"{expression.high}] over the input ranges; exact in int{expression.bits}_t."
        )

    def _membership(self, member: Member, scope: Scope) -> str:
        field, (low, high) = scope.field(member.column), self._ranges[member.column]
        tests = []
        for first, last in runs(member):
            start, end = (scope.constant(member.column, k) for k in (first, last))
            sides = [f"{field} >= {start}"] * (first > low) + [f"{field} <= {end}"] * (last < high)
            tests.append(f"{field} == {start}" if first == last else joined("&&", sides))
        return joined("||", tests)

    def _sum(self, polynomial: Polynomial, shared: dict[Terms, str], field: Field) -> Expression:
        for terms, name in shared.items():
            if set(terms) <= set(polynomial.terms):
                known = named(name, lower(terms, self._ranges, field))
                rest = tuple(term for term in polynomial.terms if term not in terms)
                return lower(rest, self._ranges, field, known)
        return lower(polynomial.terms, self._ranges, field)

    def _shared(self, predicates: Sequence[Predicate]) -> dict[Terms, str]:
        """The sums worth computing once, by name; each polynomial uses the first that it has."""
        sums = [set(p.terms) for p in predicates if isinstance(p, Polynomial) and len(p.terms) > 1]
        shared: dict[Terms, str] = {}
        while 1 < len(sums) <= _MAX_COMPARED and len(shared) < _MAX_SHARED:
            savings = {}
            for common in {frozenset(a & b) for a, b in combinations(sums, 2)}:
                terms = tuple(sorted(common, key=lambda term: term[1]))
                if len(terms) > 1 and (expression := lower(terms, self._ranges, str)).bits == 32:
                    savings[terms] = (sum(common <= s for s in sums) - 1) * expression.bytes
            if not savings:
                break
            best = max(sorted(savings), key=savings.__getitem__)
            shared[best] = "shared_sum" + (f"_{len(shared) + 1}" if shared else "")
            sums = [s for s in sums if not set(best) <= s]
        return shared


def remarks_on(
    predicate: Predicate, outcome: bool, variables: Sequence[Variable]
) -> tuple[str, ...]:
    """The condition in the table's names and units, and the user's expression that it is from."""
    text = describe(predicate, variables)
    if not outcome:
        rest, sign, last = ["", "", *text.rsplit(" ", 2)][-3:]
        is_named = any(variables[column].categories for column in predicate.columns)
        is_comparison = isinstance(predicate, Polynomial) and sign in _NEGATED and not is_named
        text = f"{rest} {_NEGATED[sign]} {last}" if is_comparison else f"not ({text})"
    if isinstance(predicate, Polynomial) and predicate.source:
        return comment(text), f"From: {comment(predicate.source)}"
    return (comment(text),)


def joined(operator: str, conditions: Sequence[str]) -> str:
    if len(conditions) == 1:
        return conditions[0]
    return f" {operator} ".join(f"({condition})" for condition in conditions)
