"""The greedy learner of the paper's comparisons: each node takes the test of least impurity."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from exactree.learner.core.array_types import Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.grow import Candidate, Question, axis_candidates
from exactree.learner.core.mutable_tree import Test
from exactree.learner.core.work_meter import Meter
from exactree.learner.greedy.classifiers import classifier_candidates
from exactree.learner.greedy.oc1 import oc1_candidates
from exactree.learner.options import Proposer, Recipe
from exactree.learner.search.candidates import judged, proposals
from exactree.learner.splits.categorical import best_group, best_value
from exactree.learner.splits.monomials import Form
from exactree.learner.splits.sparsify import plainest, upright
from exactree.learner.splits.threshold import ENTROPY, GINI, MIN_LABEL, Ruler

MEASURES = {"entropy": ENTROPY, "gini": GINI, "min-label": MIN_LABEL}

TIE = 1e-9
"""A later, less simple kind of test must be better by more than this."""


@dataclass(frozen=True)
class Greedy:
    recipe: Recipe
    degree: int
    proposers: Sequence[Proposer] = ()

    def choose(self, data: Dataset, question: Question, meter: Meter) -> Test:
        ruler = question.ruler(data, MEASURES[self.recipe.impurity])
        [(least, best)], columns = axis_candidates(data, question, ruler, meter)
        if least > TIE:
            for score, test in self._others(data, question, ruler, columns, meter):
                if score < least - TIE:
                    least, best = score, test
                if least <= TIE:
                    break
        if isinstance(best, Form) and best.rough:
            rows, yes = question.rows, best.holds(data.states, question.rows)
            return upright(data, rows, yes, plainest(data, rows, yes, best, meter))[0]
        return best

    def _others(
        self, data: Dataset, question: Question, ruler: Ruler, columns: Rows, meter: Meter
    ) -> Iterator[Candidate]:
        rows, splits = question.rows, self.recipe.splits
        for kind, finder in (("value", best_value), ("groups", best_group)):
            if kind in splits:
                for column in sorted(data.categorical.intersection(columns.tolist())):
                    yield finder(data, rows, column, ruler, meter)
        for test in proposals(data, question, self.proposers):
            yield judged(data, rows, test, ruler, meter)
        for kind in splits:
            for score, form in self._fitted(kind, data, rows, ruler, columns, meter):
                yield (score / self.recipe.priority if score > TIE else 0.0), form

    def _fitted(
        self, kind: str, data: Dataset, rows: Rows, ruler: Ruler, columns: Rows, meter: Meter
    ) -> Iterator[Candidate]:
        if kind == "oc1":
            yield from oc1_candidates(data, rows, ruler, columns, meter)
        elif kind in ("linear", "logistic"):
            yield from classifier_candidates(
                data, rows, ruler, columns, 1, kind == "logistic", meter
            )
        elif kind == "polynomial":
            yield from classifier_candidates(data, rows, ruler, columns, self.degree, False, meter)
