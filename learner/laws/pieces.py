"""Find the pieces of a piecewise law first, and then the tree that tells them apart.

This suits explicit MPC, whose pieces meet along slanted lines.

1. `piece_finding` gives approximate laws, until hardly a row is near none of them.
2. Each piece gets an exact law for the rows that no other piece is near. The default search then
   learns a tree that sends each row to a law that is right for it. Rows with none get extra laws.
3. Those laws may be a little off along the borders, which costs leaves. If so, a tree in which rows
   may go to any piece near them settles the borders, and step 2 is repeated for its leaves' rows.
"""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np

from exactree.controller.row_keys import first_rows, rank, row_keys
from exactree.learner import tuning
from exactree.learner.core.array_types import Indices, Mask
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.monomials import MAX_SUM, ArrayPolynomial
from exactree.learner.core.mutable_tree import MutableNode
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.laws.boxes import tree_of_boxes
from exactree.learner.laws.fit import LawFit, Shape, fit_law, shortened
from exactree.learner.laws.piece_finding import find_pieces
from exactree.learner.laws.problem import LawProblem
from exactree.learner.search.search import SearchSettings, quick_search
from exactree.learner.tree.law import Law
from exactree.learner.tree.model import LawLeaf
from exactree.learner.tree.predicate import Monomial, Polynomial, max_magnitude


def tree_of_pieces(
    problem: LawProblem, max_laws: int, settings: SearchSettings, meter: WorkMeter
) -> tuple[MutableNode, list[LawLeaf]] | None:
    """A tree whose labels index the list; None if few pieces do not describe the table."""
    data = problem.data
    if not (pieces := find_pieces(problem, max_laws, meter)):
        return None
    misses = np.array([piece.misses(problem, data.rows) for piece in pieces])
    near = misses <= np.array([[piece.slack] for piece in pieces])
    is_shared, max_leaves = near.sum(axis=0) > 1, tuning.LEAVES_PER_PIECE * len(pieces)

    def exact_tree(owned: Mask) -> tuple[MutableNode, list[LawLeaf]] | None:
        leaves = []
        for piece, own, missed_by in zip(pieces, owned, misses, strict=True):
            if len(rows := np.flatnonzero(own)):
                surest_first = rows[np.lexsort((missed_by[rows], is_shared[rows]))]
                leaves.append(_exact_leaf(problem, surest_first, piece.shape, meter))
        right = [problem.suits(leaf, data.rows) for leaf in leaves]
        found = _tree_over(
            problem, right, max_leaves, replace(settings, hints=_creases(leaves, data)), meter
        )
        return found and (found[0], leaves + found[1])

    first = exact_tree(near & ~is_shared)
    if first and len(first[0].leaves()) <= len(pieces):
        return first
    fewer = len(first[0].leaves()) - 1 if first else max_leaves
    if not (loose := _tree_over(problem, list(near), fewer, settings, meter)):
        return first
    sent_to = np.empty(len(data.states), np.int64)
    for leaf, rows in loose[0].route_rows(data.states, data.rows):
        sent_to[rows] = leaf.label
    second = exact_tree(sent_to == np.arange(len(pieces))[:, None])
    return min(filter(None, (first, second)), key=lambda tree: len(tree[0].leaves()), default=None)


def _creases(leaves: list[LawLeaf], data: Dataset) -> list[ArrayPolynomial]:
    """Where two laws are equal. If the output is continuous, its pieces meet only there."""
    found = []
    for pair in combinations(leaves[: tuning.MAX_CREASED_PIECES], 2):
        for one, other in zip(pair[0].laws, pair[1].laws, strict=True):
            terms: Counter[Monomial] = Counter()
            for law, factor in ((one, other.divisor.constant), (other, -one.divisor.constant)):
                terms.update({monomial: c * factor for c, monomial in law.numerator.terms})
            threshold = other.numerator.constant * one.divisor.constant
            threshold -= one.numerator.constant * other.divisor.constant
            crease = Polynomial(tuple((c, m) for m, c in terms.items() if c), threshold)
            if (
                crease.terms
                and max(max_magnitude(crease.terms, data.ranges), abs(threshold)) < MAX_SUM
            ):
                found.append(ArrayPolynomial.of(crease))
    return found


def _exact_leaf(problem: LawProblem, rows: Indices, shape: Shape, meter: WorkMeter) -> LawLeaf:
    """Laws for as many of the rows as can have one. In a conflict, the last row gives way."""
    laws = []
    for scale in range(len(problem.coding.scales)):
        law, conflicts = Law.always(0), 0
        while len(rows):
            fit = fit_law(problem, scale, rows, shape, meter, whole_scale=True)
            if isinstance(fit, LawFit):
                law = shortened(fit, meter)
                break
            last, conflicts = int(fit.max(initial=0)) or len(rows) - 1, conflicts + 1
            rows = np.delete(rows, last) if conflicts < tuning.MAX_LAW_CONFLICTS else rows[:last]
        laws.append(law)
    return LawLeaf(tuple(laws))


def _tree_over(
    problem: LawProblem,
    served: list[Mask],
    max_leaves: int,
    settings: SearchSettings,
    meter: WorkMeter,
) -> tuple[MutableNode, list[LawLeaf]] | None:
    """A tree that sends each row to a piece that serves it, or else to an extra law.

    `served` has a mask for each piece. Labels past those index the list of extra laws.
    """
    data, left = problem.data, np.ones(len(problem.data.states), np.bool_)
    for rows in served:
        left &= ~rows
    # The saturated rows that no law reaches are far from the others, and only need constants.
    extra: list[LawLeaf] = []
    for part in (left & problem.informative, left & ~problem.informative):
        if part.any():
            if not (
                boxes := tree_of_boxes(problem, np.flatnonzero(part), tuning.MAX_EXTRA_LAWS, meter)
            ):
                return None
            extra += boxes[1]
    table = np.array([*served, *(problem.suits(leaf, data.rows) for leaf in extra)])
    keys, label_of = rank(row_keys(np.packbits(table, axis=0), len(data.states)))
    examples = first_rows(label_of, len(keys))
    labels = tuple(tuple(np.flatnonzero(table[:, row]).tolist()) for row in examples)
    choices = replace(data, labels=labels, label_of=label_of.astype(np.int32), any_action=True)
    quicker = replace(settings, effort=max(settings.effort - 1, 0))
    root = quick_search(choices, quicker, max_leaves, meter)
    return (root, extra) if root else None
