"""The tests worth trying at one node of the default search."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from exactree.learner.core.array_types import Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.grow import Candidate, Question, axis_candidates
from exactree.learner.core.mutable_tree import Test
from exactree.learner.core.work_meter import Meter
from exactree.learner.options import Proposer
from exactree.learner.search.flash_estimate import price_of
from exactree.learner.splits.categorical import best_group
from exactree.learner.splits.monomials import Form
from exactree.learner.splits.polynomial import Fitter
from exactree.learner.splits.sparsify import plainest
from exactree.learner.splits.threshold import CLEAN, YIELD, Ruler
from exactree.learner.tree.predicate import Polynomial

AXIS_CANDIDATES = 3
PEEL_CAUTION = 8.0
"""So cautious that the best cut is one that divides a single label."""

GROUP_COLUMNS = 4
"""Groups of values are tried for so many of the most telling categorical variables."""


@dataclass(frozen=True)
class Finder:
    """One style of choosing tests."""

    degree: int
    caution: float = 1.0
    """See `Ruler.caution`."""
    choices: int = 1
    """How many clean splits are found and rounded, so as to take the plainest."""
    proposers: Sequence[Proposer] = ()
    known: Sequence[Polynomial] = ()
    """Earlier proposals, which cost far less to try than asking again."""

    def choose(self, data: Dataset, question: Question, meter: Meter) -> Test:
        return min(self._candidates(data, question, meter), key=_score)[1]

    def varied(self, data: Dataset, question: Question, meter: Meter) -> list[Test]:
        """Tests for look-ahead: the best of each kind first, and no two that divide alike."""
        found = self._candidates(data, question, meter)
        ranked = sorted(found, key=_score)
        if ranked[0][0] <= CLEAN:
            return [ranked[0][1]]
        peel = question.ruler(data, YIELD, PEEL_CAUTION)
        plain = [one for one in found if not (isinstance(one[1], Form) and one[1].rough)]
        mixed = [
            ranked[0],
            min(plain, key=_score),
            *axis_candidates(data, question, peel, meter)[0],
        ]
        distinct: dict[bytes, Test] = {}
        for _, test in (*mixed, *ranked[1:3], *plain, *ranked[3:]):
            yes = test.holds(data.states, question.rows)
            distinct.setdefault(np.packbits(yes ^ yes[0]).tobytes(), test)
        return list(distinct.values())

    def _candidates(self, data: Dataset, question: Question, meter: Meter) -> list[Candidate]:
        """Simplest kind first. A clean split ends the search, since no other can do better."""
        ruler = question.ruler(data, YIELD, self.caution)
        found, columns = axis_candidates(data, question, ruler, meter, AXIS_CANDIDATES)
        if found[0][0] <= CLEAN:
            return found
        found += _groups(data, question.rows, columns, ruler, meter)
        offered = [*self.known, *proposals(data, question, self.proposers)]
        judgements = (judged(data, question.rows, test, ruler, meter) for test in offered)
        found += [candidate for candidate in judgements if candidate[0] < np.inf]
        if min(map(_score, found)) <= CLEAN:
            return found
        meter.add(30 * len(question.rows) + 2000 * len(question.names))
        fitter = Fitter(data, question, ruler, columns, self.degree)
        for degree in range(1, self.degree + 1):
            if forms := fitter.clean(degree, self.choices, meter):
                if degree > 1 and len(question.names) > 3:
                    # A hyperplane may yet part two groups of labels that are no target.
                    forms = [
                        form for score, form in fitter.rough(1, meter) if score <= CLEAN
                    ] or forms
                return [(CLEAN, _plainest_of(data, question.rows, forms[: self.choices], meter))]
        return [*found, *fitter.rough(self.degree, meter)]


def _score(candidate: Candidate) -> float:
    return candidate[0]


def _groups(
    data: Dataset, rows: Rows, columns: Rows, ruler: Ruler, meter: Meter
) -> list[Candidate]:
    many_valued = [
        column
        for column in columns.tolist()
        if column in data.categorical and data.ranges[column][1] - data.ranges[column][0] >= 2
    ]
    return [best_group(data, rows, column, ruler, meter) for column in many_valued[:GROUP_COLUMNS]]


def _plainest_of(data: Dataset, rows: Rows, forms: list[Form], meter: Meter) -> Form:
    if len(forms) == 1:
        return forms[0]
    plain = [plainest(data, rows, form.holds(data.states, rows), form, meter) for form in forms]
    return min(plain, key=lambda form: price_of(data, form))


def proposals(data: Dataset, question: Question, proposers: Sequence[Proposer]) -> list[Polynomial]:
    if not proposers:
        return []
    states, weights = data.states[question.rows], data.weights[question.rows]
    return [test for one in proposers for test in one.propose(states, question.labels, weights)]


def judged(data: Dataset, rows: Rows, test: Polynomial, ruler: Ruler, meter: Meter) -> Candidate:
    """A test with its own threshold. The score is infinite if it does not divide the rows."""
    meter.add(len(rows) * (10 * len(test.terms) + 10))
    return ruler.cut(test.holds(data.states, rows).astype(np.int64)).score, test
