"""Predicates as binary32 conditions over values in the table's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from exactree.codegen.analysis import binary32
from exactree.codegen.analysis.float_proof import FloatPredicate
from exactree.codegen.arithmetic.conditions import ArmBuilder, remarks_on
from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.expression import Constant, Expression, Name, joined, signed_sum
from exactree.codegen.ir.graph import is_threshold
from exactree.codegen.ir.program import Arm, Block, Comment
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import FLOAT
from exactree.controller.model import Variable
from exactree.learner.tree.predicate import Monomial, Predicate

COMPARISON = Cost(16, 4)
"""A constant, a comparison, a move of the flags and a branch."""
_FACTOR = Cost(4, 1)


@dataclass(frozen=True)
class FloatConditions:
    variables: Sequence[Variable]
    proven: Mapping[Predicate, FloatPredicate]

    def costs(self, predicates: Sequence[Predicate]) -> tuple[Cost, list[Cost]]:
        costs, seen = [], set[tuple[Fraction, Monomial]]()
        for predicate in predicates:
            cost = COMPARISON
            if not is_threshold(predicate):
                terms = self.proven[predicate].terms
                factors = [len(m) + (abs(c) != 1) for c, m in terms]
                new = sum(n for n, term in zip(factors, terms, strict=True) if term not in seen)
                cost += Cost(_FACTOR.bytes * (new + 2), _FACTOR.instructions * sum(factors))
                seen.update(terms)
            costs.append(cost)
        return Cost(), costs

    def for_function(
        self, predicates: Sequence[Predicate], scope: Scope
    ) -> tuple[Block, ArmBuilder]:
        return [], partial(self._arm, scope)

    def _arm(self, scope: Scope, predicate: Predicate, outcome: bool, body: Block) -> Arm:
        proof, parts = self.proven[predicate], []
        for coefficient, monomial in proof.terms:
            factors: list[Expression] = [Name(scope.field(c).name, FLOAT) for c in monomial]
            if abs(coefficient) != 1:
                factors.insert(0, Constant(float(binary32.nearest(abs(coefficient))), FLOAT))
            parts.append((coefficient > 0, joined("*", factors)))
        remarks = remarks_on(predicate, outcome, self.variables)
        if is_threshold(predicate):
            total = parts[0][1]
            remarks[0] += "; the constant lies midway between the sides."
        else:
            total = signed_sum(parts)
            remarks.append(
                f"The constant lies midway between the two sides. No state is closer to it than "
                f"{proof.margin.margin:g}, and rounding moves the sum by at most "
                f"{proof.margin.error_bound:g}."
            )
        threshold = float(proof.threshold)
        return Arm(total > threshold if outcome else total <= threshold, body, Comment(remarks))
