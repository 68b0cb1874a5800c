"""The predicates worth trying at one node of the default search."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Indices
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.monomials import ArrayPolynomial
from exactree.learner.core.mutable_tree import AnyPredicate
from exactree.learner.core.node_problem import Candidate, NodeProblem, axis_candidates
from exactree.learner.core.threshold import CLEAN, Measure, SplitScorer
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.options import Proposer
from exactree.learner.search.flash_estimate import predicate_price
from exactree.learner.splits.categorical import best_group
from exactree.learner.splits.polynomial import PolynomialFitter
from exactree.learner.splits.proposed import proposals, scored
from exactree.learner.splits.sparsify import sparsify
from exactree.learner.tree.predicate import Polynomial
from exactree.learner.tuning import Work


@dataclass(frozen=True)
class SplitFinder:
    """One style of choosing predicates."""

    degree: int
    split_label_penalty: float = 1.0
    clean_choices: int = 1
    """How many clean splits are found and rounded, so as to take the cheapest."""
    proposers: Sequence[Proposer] = ()
    proposed: Sequence[Polynomial | ArrayPolynomial] = ()
    """Earlier proposals, which cost far less to try than asking again."""

    def choose(self, data: Dataset, problem: NodeProblem, meter: WorkMeter) -> AnyPredicate:
        return min(self._candidates(data, problem, meter), key=_score)[1]

    def diverse_splits(
        self, data: Dataset, problem: NodeProblem, meter: WorkMeter
    ) -> list[AnyPredicate]:
        """For look-ahead: the best of each kind first, and no two that split alike."""
        found = self._candidates(data, problem, meter)
        ranked = sorted(found, key=_score)
        if ranked[0][0] <= CLEAN:
            return [ranked[0][1]]
        peel = problem.scorer(data, Measure.GAIN_PER_SPLIT_LABEL, tuning.PEELING_PENALTY)
        ready = [
            one for one in found if not (isinstance(one[1], ArrayPolynomial) and one[1].unrounded)
        ]
        mixed = [
            ranked[0],
            min(ready, key=_score),
            *axis_candidates(data, problem, peel, meter)[0],
        ]
        distinct: dict[bytes, AnyPredicate] = {}
        for _, predicate in (*mixed, *ranked[1:3], *ready, *ranked[3:]):
            yes = predicate.holds(data.states, problem.rows)
            distinct.setdefault(np.packbits(yes ^ yes[0]).tobytes(), predicate)
        return list(distinct.values())

    def _candidates(self, data: Dataset, problem: NodeProblem, meter: WorkMeter) -> list[Candidate]:
        """Simplest kind first. A clean split ends the search, since no other can do better."""
        scorer = problem.scorer(data, Measure.GAIN_PER_SPLIT_LABEL, self.split_label_penalty)
        found, columns = axis_candidates(data, problem, scorer, meter, tuning.AXIS_CANDIDATES)
        if found[0][0] <= CLEAN:
            return found
        found += _groups(data, problem.rows, columns, scorer, meter)
        offered = [*self.proposed, *proposals(data, problem, self.proposers)]
        offers = (scored(data, problem.rows, predicate, scorer, meter) for predicate in offered)
        found += [candidate for candidate in offers if candidate[0] < np.inf]
        if min(map(_score, found)) <= CLEAN:
            return found
        meter.add(Work.SORT_ROW * len(problem.rows) + Work.FIT_LABEL * len(problem.label_ids))
        fitter = PolynomialFitter(data, problem, scorer, columns, self.degree)
        for degree in range(1, self.degree + 1):
            if separators := fitter.exact_separators(degree, self.clean_choices, meter):
                if degree > 1 and len(problem.label_ids) > 3:
                    # An approximate hyperplane may happen to be clean, and is then cheaper.
                    planes = fitter.approximate_separators(1, meter)
                    separators = [plane for score, plane in planes if score <= CLEAN] or separators
                return [
                    (CLEAN, _cheapest(data, problem.rows, separators[: self.clean_choices], meter))
                ]
        return [*found, *fitter.approximate_separators(self.degree, meter)]


def _score(candidate: Candidate) -> float:
    return candidate[0]


def _groups(
    data: Dataset, rows: Indices, columns: Indices, scorer: SplitScorer, meter: WorkMeter
) -> list[Candidate]:
    many_valued = [
        column
        for column in columns.tolist()
        if column in data.categorical and data.ranges[column][1] - data.ranges[column][0] >= 2
    ]
    return [
        best_group(data, rows, column, scorer, meter)
        for column in many_valued[: tuning.GROUPED_COLUMNS]
    ]


def _cheapest(
    data: Dataset, rows: Indices, separators: list[ArrayPolynomial], meter: WorkMeter
) -> ArrayPolynomial:
    if len(separators) == 1:
        return separators[0]
    ready = [sparsify(data, rows, one.holds(data.states, rows), one, meter) for one in separators]
    return min(ready, key=lambda one: predicate_price(data, one))
