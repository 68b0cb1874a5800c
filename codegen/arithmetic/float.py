"""Predicates as binary32 conditions over values in the table's units."""

from collections.abc import Mapping, Sequence

from exactree.codegen.analysis import binary32
from exactree.codegen.analysis.binary32 import Limits
from exactree.codegen.analysis.float_proof import FloatTest
from exactree.codegen.arithmetic.fixed import remarks_on
from exactree.codegen.emit import syntax
from exactree.codegen.ir.graph import is_threshold
from exactree.codegen.layouts.base import Routine, Scope
from exactree.codegen.layouts.branches import Condition, Local
from exactree.controller.model import Variable
from exactree.learner.tree.predicate import Predicate

TEST_BYTES = 16
"""A constant, a comparison, a move of the flags and a branch."""
_FACTOR_BYTES = 4


class FloatArithmetic:
    """The float arithmetic of the `branches` layout."""

    def __init__(self, variables: Sequence[Variable], tests: Mapping[Predicate, FloatTest]) -> None:
        self._variables, self._tests = variables, tests

    def bytes(self, predicates: Sequence[Predicate]) -> int:
        sums = [self._tests[p].terms for p in predicates if not is_threshold(p)]
        terms = {term for terms in sums for term in terms}
        factors = sum(len(monomial) + (abs(c) != 1) for c, monomial in terms)
        return TEST_BYTES * len(predicates) + _FACTOR_BYTES * (factors + 2 * len(sums))

    def locals(self, predicates: Sequence[Predicate], scope: Scope) -> list[Local]:
        return []

    def conditions(self, tests: Sequence[tuple[Predicate, bool]], scope: Scope) -> list[Condition]:
        return [self._condition(predicate, outcome, scope) for predicate, outcome in tests]

    def _condition(self, predicate: Predicate, outcome: bool, scope: Scope) -> Condition:
        test, text = self._tests[predicate], ""
        for coefficient, monomial in test.terms:
            factors = [scope.field(column) for column in monomial]
            if abs(coefficient) != 1:
                factors.insert(0, syntax.real(binary32.nearest(abs(coefficient))))
            product = " * ".join(factors)
            text += " - " if coefficient < 0 else " + "
            text += f"({product})" if len(factors) > 1 else product
        text = text[3:] if text.startswith(" + ") else f"-{text[3:]}"
        remarks = remarks_on(predicate, outcome, self._variables)
        if is_threshold(predicate):
            remarks = (f"{remarks[0]}; the constant lies midway between the sides.", *remarks[1:])
        else:
            text = f"({text})"
            remarks += (
                f"The constant lies midway between the two sides. No state is closer to it than "
                f"{test.margin.margin:g}, and rounding moves the sum by at most "
                f"{test.margin.error_bound:g}.",
            )
        return Condition(
            f"{text} {'>' if outcome else '<='} {syntax.real(test.threshold)}", remarks
        )


def float_check(limits: Mapping[int, Limits]) -> Routine:
    """A guard for branches over floats. A comparison with NaN is false, so NaN is refused."""

    def write(scope: Scope) -> str:
        conditions = [
            f"({scope.field(column)} > {syntax.real(limit.low)}) && "
            f"({scope.field(column)} < {syntax.real(limit.high)})"
            for column, limit in limits.items()
        ]
        return scope.render("ranges.c", scan=None, conditions=conditions)

    size = 4 + (2 * TEST_BYTES + _FACTOR_BYTES) * len(limits)
    return Routine("ranges", tuple(limits), size, "a range check", write, indexes_fields=False)
