"""Offer the learner the best of the expressions that domain knowledge gives."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactree.controller.model import Controller, States
from exactree.learner.core.array_types import Floats, Indices, Ints, LabelIds
from exactree.learner.core.dataset import spread
from exactree.learner.knowledge.derive.census import census
from exactree.learner.knowledge.derive.expressions import Expressions, combine
from exactree.learner.knowledge.derive.laws import identities
from exactree.learner.knowledge.fit.algebra import Inexact, Surd, exactly, rational, times
from exactree.learner.knowledge.fit.interval_sweep import (
    NOISE,
    NodeRows,
    best_gaps,
    best_number,
    node_rows,
)
from exactree.learner.knowledge.fit.lowering import Family, PolynomialSpace
from exactree.learner.knowledge.syntax.grammar import spell_expression
from exactree.learner.knowledge.syntax.model import Knowledge
from exactree.learner.options import Proposer
from exactree.learner.tree.predicate import Polynomial
from exactree.support.errors import BadInput
from exactree.support.numbers import spell
from exactree.support.progress import note, phase

RANKING_STAGES = ((96, 400), (768, 60), (8192, 16))
"""On a sample of so many rows, so many expressions are kept for the next, larger sample."""
PROPOSALS = 3
VALUES_AT_ONCE = 1 << 15
SAMPLE_WEIGHT = 4096
"""The weights of a sample add up to about this, so that their entropies are tabulated."""


def knowledge_proposer(
    knowledge: Knowledge, controller: Controller, rounds: int = 1, sums: bool = False
) -> Proposer:
    """Solve the laws and combine them. A round that would be too large is refused beforehand."""
    columns = list(knowledge.bind(controller.variables))
    with phase("Combining the laws"):
        solved = identities(knowledge)
        expressions = combine(knowledge, solved, rounds, sums)
        if not expressions.batches:
            raise BadInput(
                f"{knowledge.path}: no expression can be formed. It takes a law with a variable "
                "or a constant for all but one of its quantities, or --sums."
            )
        constants = [constant.value for constant in knowledge.constants]
        counted = census(expressions, len(columns), constants)
    newest = f", {counted.newest} from round {rounds - 1}'s results alone" if rounds > 1 else ""
    note(
        f"{knowledge.path}: {len(solved)} identities give {counted.last_round} in round {rounds}"
        f"{newest}; {len(counted.useful):,} offer splits of their own"
    )
    if counted.too_rooted:
        note(
            f"{knowledge.path}: left out {counted.too_rooted:,} with more than one square root, "
            "which have no exact integer code"
        )
    return _Generated(expressions, counted.useful, controller, columns, constants)


class _Generated:
    """Ranks expressions in floating point, and lowers only the winners to integer polynomials.

    An expression `f` gives the predicate `f > c`. One with a square root has two values, and gives
    the predicate that `c` lies between them, which is free of the root.
    """

    def __init__(
        self,
        expressions: Expressions,
        useful: Indices,
        controller: Controller,
        columns: list[int],
        constants: list[Fraction],
    ) -> None:
        self.columns = frozenset(columns)
        self._expressions, self._useful, self._constants = expressions, useful, constants
        self._variables = {column: controller.variables[column] for column in columns}
        self._space = space = PolynomialSpace(controller, columns)
        self._exact = [space.variable(column) for column in columns]
        self._exact += [Surd.of(space.ring(rational(value))) for value in constants]
        self._families: dict[int, Family | None] = {}

    def propose(self, states: States, labels: LabelIds, weights: Ints) -> Sequence[Polynomial]:
        node, numbers = node_rows(states, labels, weights), self._useful
        for rows, kept in RANKING_STAGES:
            numbers = self._ranked(np.sort(numbers), _sample(node, rows))[:kept]
        found: dict[Polynomial, None] = {}
        for predicate in self._lowered(numbers, node):
            found[predicate] = None
            if len(found) == PROPOSALS:
                break
        return list(found)

    def _ranked(self, numbers: Indices, node: NodeRows) -> Indices:
        """Those that divide the rows, best first; of equal ones, that of the earlier round."""
        inputs, scores = self._inputs(node.states), np.empty(len(numbers))
        size = max(1, VALUES_AT_ONCE // len(node.labels))
        for start in range(0, len(numbers), size):
            intervals = self._intervals(numbers[start : start + size], inputs)
            scores[start : start + size] = best_gaps(*intervals, node, NOISE).scores
        return numbers[np.argsort(scores, kind="stable")[: np.isfinite(scores).sum()]]

    def _inputs(self, states: States) -> Floats:
        rows = [float(v.origin) + float(v.step) * states[:, c] for c, v in self._variables.items()]
        return np.array(rows + [np.full(len(states), float(value)) for value in self._constants])

    def _intervals(self, numbers: Indices, inputs: Floats) -> tuple[Floats, Floats]:
        """For each expression and row, the thresholds for which the predicate holds."""
        high = self._expressions.evaluate(numbers, inputs, np.sqrt)
        low = np.full_like(high, -np.inf)
        rooted = self._expressions.roots[numbers] > 0
        one = high[rooted]
        other = self._expressions.evaluate(numbers[rooted], inputs, lambda x: -np.sqrt(x))
        low[rooted], high[rooted] = np.minimum(one, other), np.maximum(one, other)
        return low, high

    def _lowered(self, numbers: Indices, node: NodeRows) -> Iterator[Polynomial]:
        inputs = self._inputs(node.states)
        for number in numbers.tolist():
            if number not in self._families:
                self._families[number] = self._family(number)
            if (family := self._families[number]) is None:
                continue
            low, high = self._intervals(np.array([number]), inputs)
            found = best_number(family, node, low[0], high[0], NOISE)
            if found and 0 < found[1].holds(node.states).sum() < len(node.states):
                yield replace(found[1], source=self._source(number, found[0]))

    def _family(self, number: int) -> Family | None:
        """Weighted by the powers of the threshold; None if it has no exact form in 64 bits."""
        space = self._space
        try:
            value = self._expressions.build(
                number, self._exact, lambda formula, values: exactly(formula, values, space.ring)
            )
            below = value.denominator
            if self._expressions.roots[number]:
                square = times(below, below)
                parts, below = [-value.norm(), 2 * times(value.plain, below), -square], square
            else:
                parts = [value.plain, -below]
            return space.family(space.cleared(parts, below)[0])
        except Inexact:
            return None

    def _source(self, number: int, threshold: Fraction) -> str:
        text = spell_expression(self._expressions.symbolic(number))
        if self._expressions.roots[number]:
            return f"{spell(threshold)} lies between the two values of {text}"
        return f"{text} > {spell(threshold)}"


def _sample(node: NodeRows, size: int) -> NodeRows:
    """About `size` rows, in which rare labels get more than their share, weighted to make up."""
    if len(node.labels) <= size:
        return node
    counts = np.bincount(node.labels)
    chance = (1 / np.sqrt(counts))[node.labels]
    order = np.argsort(node.labels, kind="stable")
    cumulative = chance[order].cumsum()
    marks = spread(size << 10, size) * (cumulative[-1] / (size << 10))
    rows = order[np.unique(cumulative.searchsorted(marks))]
    weights = node.weights[rows] / chance[rows]
    weights = np.ceil(weights * (SAMPLE_WEIGHT / weights.sum())).astype(np.int64)
    return node_rows(node.states[rows], node.labels[rows], weights)
