"""Find the pieces of a piecewise law first, and then the tree that tells them apart.

This suits explicit MPC, whose pieces meet along slanted lines.

1. `piece_finding` gives approximate laws, until hardly a row is near none of them.
2. Each piece gets an exact law for the rows that no other piece is near, and so does each cluster
   of rows that is then left. The default search learns a tree that sends each row to a law that is
   right for it. Rows with none get extra laws.
3. Those laws may be a little off along the borders, which costs leaves. If so, a tree in which rows
   may go to any piece near them settles the borders, and step 2 is repeated for its leaves' rows.
   While the tree is ragged, that is done again with a narrower meaning of near.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Floats, Mask
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.monomials import MAX_SUM, ArrayPolynomial
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.laws.boxes import tree_of_boxes
from exactree.learner.laws.fit import Shape, fit_leaf, shape_of, shortened
from exactree.learner.laws.piece_finding import find_pieces
from exactree.learner.laws.piece_laws import leaf_for_most, small_pieces
from exactree.learner.laws.problem import LawProblem, LawTree
from exactree.learner.search.search import SearchSettings, quick_search
from exactree.learner.tree.model import LawLeaf
from exactree.learner.tree.predicate import Monomial, Polynomial, max_magnitude


class _Outline(NamedTuple):
    """What is known of a piece before it has an exact law."""

    shape: Shape
    misses: Floats
    """By how many counts it misses each row."""
    slack: float

    @property
    def near(self) -> Mask:
        return self.misses <= self.slack


def tree_of_one_piece(
    problem: LawProblem, settings: SearchSettings, meter: WorkMeter
) -> LawTree | None:
    """One law for all unsaturated rows, and constants where it is wrong, as beyond a pole."""
    rows = np.flatnonzero(problem.informative)
    if not 0 < len(rows) < len(problem.data.rows):
        return None
    if not (fits := fit_leaf(problem, rows, meter, ratios=True, whole_scale=True)):
        return None
    leaf = LawLeaf(tuple(shortened(fit, meter) for fit in fits))
    right = [problem.suits(leaf, problem.data.rows)]
    found = _tree_over(problem, right, tuning.LEAVES_PER_PIECE, settings, meter)
    return found and LawTree(found.root, [leaf, *found.leaves])


def tree_of_pieces(
    problem: LawProblem, max_laws: int, settings: SearchSettings, meter: WorkMeter
) -> LawTree | None:
    """None if few pieces do not describe the table."""
    data, end = problem.data, meter.work + tuning.BORDER_WORK
    if not (pieces := find_pieces(problem, max_laws, meter)):
        return None
    outlines = [_Outline(one.shape, one.misses(problem, data.rows), one.slack) for one in pieces]
    near = np.array([outline.near for outline in outlines])
    max_leaves = tuning.LEAVES_PER_PIECE * len(pieces)

    def outlined(leaves: Sequence[LawLeaf], slack: float) -> list[_Outline]:
        return [
            _Outline(shape_of(*one.laws), problem.misses(one, data.rows), slack) for one in leaves
        ]

    def exact_tree(leaves: list[LawLeaf]) -> LawTree | None:
        right = [problem.suits(leaf, data.rows) for leaf in leaves]
        hinted = replace(settings, hints=_creases(leaves, data))
        found = _tree_over(problem, right, max_leaves, hinted, meter)
        return found and LawTree(found.root, [*leaves, *found.leaves])

    leaves, small = _leaves_for(problem, outlines, near & (near.sum(axis=0) == 1), meter)
    best = exact_tree(leaves + small)
    if best and best.leaf_count <= len(pieces):
        return best
    outlines += outlined(small, tuning.BORDER_SLACKS[0])
    for slack in tuning.BORDER_SLACKS:
        fewer = best.leaf_count - 1 if best else max_leaves
        if not (loose := _tree_over(problem, [o.near for o in outlines], fewer, settings, meter)):
            break
        sent_to = np.empty(len(data.states), np.int64)
        for leaf, rows in loose.root.route_rows(data.states, data.rows):
            sent_to[rows] = leaf.label
        owned = sent_to == np.arange(len(outlines))[:, None]
        leaves, small = _leaves_for(problem, outlines, owned, meter)
        trees = filter(None, (best, exact_tree(leaves + small)))
        best = min(trees, key=lambda tree: tree.leaf_count, default=None)
        if not leaves or (best and (best.is_tidy or meter.work > end)):
            break
        outlines = outlined(leaves + small, slack)
    return best


def _leaves_for(
    problem: LawProblem, outlines: Sequence[_Outline], owned: Mask, meter: WorkMeter
) -> tuple[list[LawLeaf], list[LawLeaf]]:
    """For the pieces that own a row, and for small pieces in what those leave."""
    is_shared, leaves = np.sum([outline.near for outline in outlines], axis=0) > 1, []
    for outline, own in zip(outlines, owned, strict=True):
        if own.any():
            surest_first = np.flatnonzero(own)[np.lexsort((outline.misses[own], is_shared[own]))]
            leaves.append(leaf_for_most(problem, surest_first, outline.shape, meter))
    return leaves, small_pieces(problem, leaves, meter)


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


def _tree_over(
    problem: LawProblem,
    served: list[Mask],
    max_leaves: int,
    settings: SearchSettings,
    meter: WorkMeter,
) -> LawTree | None:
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
            extra += boxes.leaves
    table = np.array([*served, *(problem.suits(leaf, data.rows) for leaf in extra)])
    quicker = replace(settings, effort=max(settings.effort - 1, 0))
    root = quick_search(problem.choices(table, data.rows), quicker, max_leaves, meter)
    return LawTree(root, extra) if root else None
