"""The greedy learner of the paper's comparisons: a node takes the least impure split."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from exactree.learner.core.array_types import Indices
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.monomials import ArrayPolynomial
from exactree.learner.core.mutable_tree import AnyPredicate
from exactree.learner.core.node_problem import Candidate, NodeProblem, axis_candidates
from exactree.learner.core.threshold import Measure, SplitScorer
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.greedy.classifiers import classifier_candidates
from exactree.learner.greedy.oc1 import oc1_candidates
from exactree.learner.options import Proposer, Recipe, SplitKind
from exactree.learner.splits.categorical import best_group, best_value
from exactree.learner.splits.proposed import proposals, scored
from exactree.learner.splits.sparsify import sparsify, with_positive_lead

TIE = 1e-9
"""A later, less simple kind of predicate must be better by more than this."""


@dataclass(frozen=True)
class GreedyChooser:
    recipe: Recipe
    degree: int
    proposers: Sequence[Proposer] = ()

    def choose(self, data: Dataset, problem: NodeProblem, meter: WorkMeter) -> AnyPredicate:
        scorer = problem.scorer(data, Measure[self.recipe.impurity.name])
        [(least, best)], columns = axis_candidates(data, problem, scorer, meter)
        if least > TIE:
            for score, predicate in self._others(data, problem, scorer, columns, meter):
                if score < least - TIE:
                    least, best = score, predicate
                if least <= TIE:
                    break
        if isinstance(best, ArrayPolynomial) and best.unrounded:
            rows, yes = problem.rows, best.holds(data.states, problem.rows)
            return with_positive_lead(data, rows, yes, sparsify(data, rows, yes, best, meter))[0]
        return best

    def _others(
        self,
        data: Dataset,
        problem: NodeProblem,
        scorer: SplitScorer,
        columns: Indices,
        meter: WorkMeter,
    ) -> Iterator[Candidate]:
        rows, splits = problem.rows, self.recipe.splits
        for kind, finder in ((SplitKind.VALUE, best_value), (SplitKind.GROUPS, best_group)):
            if kind in splits:
                for column in sorted(data.categorical.intersection(columns.tolist())):
                    yield finder(data, rows, column, scorer, meter)
        for predicate in proposals(data, problem, self.proposers):
            yield scored(data, rows, predicate, scorer, meter)
        for kind in splits:
            for score, polynomial in self._fitted(kind, data, rows, scorer, columns, meter):
                yield (score / self.recipe.priority if score > TIE else 0.0), polynomial

    def _fitted(
        self,
        kind: SplitKind,
        data: Dataset,
        rows: Indices,
        scorer: SplitScorer,
        columns: Indices,
        meter: WorkMeter,
    ) -> Iterator[Candidate]:
        if kind is SplitKind.OC1:
            yield from oc1_candidates(data, rows, scorer, columns, meter)
        elif kind.is_fitted:
            degree = self.degree if kind is SplitKind.POLYNOMIAL else 1
            logistic = kind is SplitKind.LOGISTIC
            yield from classifier_candidates(data, rows, scorer, columns, degree, logistic, meter)
