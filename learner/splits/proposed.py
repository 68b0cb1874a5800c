"""Ask for the user's predicates at one node, and score them."""

from collections.abc import Sequence

from exactree.learner.core.array_types import Indices
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.monomials import ArrayPolynomial
from exactree.learner.core.node_problem import Candidate, NodeProblem
from exactree.learner.core.threshold import SplitScorer
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.options import Proposer
from exactree.learner.tree.predicate import Polynomial
from exactree.learner.tuning import Work


def proposals(
    data: Dataset, problem: NodeProblem, proposers: Sequence[Proposer]
) -> list[Polynomial]:
    if not proposers:
        return []
    states, weights = data.states[problem.rows], data.weights[problem.rows]
    return [
        predicate for one in proposers for predicate in one.propose(states, problem.labels, weights)
    ]


def scored(
    data: Dataset,
    rows: Indices,
    predicate: Polynomial | ArrayPolynomial,
    scorer: SplitScorer,
    meter: WorkMeter,
) -> Candidate:
    """A predicate with its own threshold. The score is infinite if it does not split the rows."""
    terms = predicate.terms if isinstance(predicate, Polynomial) else predicate.coefficients
    meter.add(len(rows) * Work.PROPOSAL_TERM * (len(terms) + 1))
    return scorer.score(predicate.holds(data.states, rows)), predicate
